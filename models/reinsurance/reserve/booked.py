"""The booked gross reserve of a line, as the treaties need it."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ....data.period import DAYS_A_YEAR
from ....data.results import Results
from ....transforms.triangle import Matrix, Vector
from ...reserving.tables import CASH_FLOWS, RESERVE_QUANTILES, RESERVE_TOTALS, RESERVES
from ..cession import Index


@dataclass(frozen=True, eq=False)
class Booked:
    reserve: Vector
    """By origin, like `has_case_reserve` and `errors`. NaN is unknown."""
    has_case_reserve: np.ndarray
    errors: Vector
    """The line's error is shared out by reserve where the method gives none by origin."""
    error: float
    quantiles: Vector
    """At the `LEVELS`; none where the reserve has no distribution."""
    dates: pl.DataFrame
    """`date` and `years` of the future payments."""
    days: Index
    """The middle of each future step."""
    cash_flows: Matrix
    """By future date and origin."""

    def replaced_by(self, reserve: Vector) -> "Booked":
        """Another reserve, for a comparison that needs no cash flows and no range."""
        days, flows, quantiles = self.days[:0], self.cash_flows[:0], self.quantiles[:0]
        return replace(self, reserve=reserve, days=days, cash_flows=flows, quantiles=quantiles)


def read_booked(reserved: Results, origins: tuple[str, ...], today: int) -> Booked:
    rows = pl.DataFrame({"origin": origins}).join(
        reserved[RESERVES].filter("selected"), on="origin", how="left", maintain_order="left"
    )
    flows = reserved[CASH_FLOWS].filter("selected").sort("date", maintain_order=True)
    dates = flows.unique("date", keep="first", maintain_order=True).select("date", "years")
    schedule = np.zeros((dates.height, len(origins)))
    place = flows["origin"].replace_strict(origins, range(len(origins)), return_dtype=pl.Int64).to_numpy()
    np.add.at(schedule, (flows["date"].rank("dense").to_numpy() - 1, place), flows["amount"].to_numpy())
    reserve, errors = rows["reserve"].to_numpy(), rows["std_error"].fill_null(0).to_numpy()
    error = float(reserved[RESERVE_TOTALS].filter("selected")["std_error"].sum())
    if not errors.any() and (size := np.nansum(np.abs(reserve))):
        errors = error * np.nan_to_num(np.abs(reserve)) / size
    return Booked(
        reserve,
        rows["case_reserve"].is_not_null().to_numpy(),
        errors,
        error,
        reserved[RESERVE_QUANTILES].sort("level")["reserve"].to_numpy(),
        dates,
        today + np.round(DAYS_A_YEAR * dates["years"].to_numpy()).astype(int),
        schedule,
    )
