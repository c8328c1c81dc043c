"""The tables of `auto`, and the codes of its warnings."""

import polars as pl

from ....data.results import Table

CAUSES = (
    "case_reserving_shift",
    "curve_misfit",
    "error_driven_by_cells",
    "fitted_tail",
    "idle_case_reserves",
    "inflation_shift",
    "long_tail",
    "measures_disagree",
    "measures_mismatch",
    "one_off",
    "open_tail",
    "reserve_driven_by_cells",
    "seasonal_origin",
    "settlement_shift",
    "settlement_trend",
    "start_up",
    "uneven_origins",
    "volume_contradicted",
)
"""The codes of the warnings that a report prints beside the booked reserve."""

AUTO_WEIGHTS = Table(
    "auto_weights",
    "The weight of each view in each origin's automatic reserve",
    line=pl.String,
    origin=pl.String,
    view=pl.String,
    weight=pl.Float64,
    reserve=pl.Float64,  # the view's own, up to the triangle's last age
    contribution=pl.Float64,  # weight times reserve; an origin's rows sum to its reserve below any cap
)

AUTO_VIEWS = Table(
    "auto_views",
    "The views behind the automatic reserve",
    line=pl.String,
    view=pl.String,
    weight=pl.Float64,  # averaged over origins by their reserves; empty for what is added to the blend
    reserve=pl.Float64,  # the view's own, and the blend's in the origins where it has none
    contribution=pl.Float64,
)
