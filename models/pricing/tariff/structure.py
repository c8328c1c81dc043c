"""The shape of a tariff before anything is fitted: its levels, cells and the tables that the book lists."""

import numpy as np
import polars as pl

from ....data.errors import InputError, Problem
from ....data.extract import column_key
from ....data.settings.load import BOOK_FILE
from ....data.settings.pricing import PricingSettings
from ....transforms.cells import Cells, tariff_cells
from ....transforms.factors import MISSING, Factor, as_numbers, quantile_cuts
from ....transforms.triangle import Vector
from ..glm.design import Design
from ..sample import TariffSample
from .banding import CANDIDATES, best_cuts
from .factors import rating_factors, setting_for, with_base
from .interactions import LARGEST_TABLE, full_table

_FEWEST_BANDS, _SMOOTH_BANDS = 4, 10


def banded_cells(sample: TariffSample, settings: PricingSettings) -> Cells:
    """The cells, once each number without bands of its own has been cut where its claims change."""
    policies, sizes = sample.policies, sample.costs.sized
    # A column that is empty for the whole line says nothing, and a later value should not stop a quote.
    factors = [f for f in rating_factors(policies, settings, CANDIDATES) if policies[f.column].count()]
    automatic = [f.cuts is not None and setting_for(f.name, settings.bands) is None for f in factors]
    if not any(automatic):
        return tariff_cells(policies, factors)
    chosen = best_cuts(
        factors,
        [factor.codes(policies) for factor in factors],
        automatic,
        sample.mature_exposure * sample.cover.frequency,
        sample.counts,
        (sizes.rows, np.log(sizes.means / sample.cover.severity[sizes.rows])),
    )
    for index, (factor, cuts) in enumerate(zip(factors, chosen, strict=True)):
        if cuts is None:
            continue
        if cuts and settings.shrinks(settings.frequency):
            # Neighbouring bands are tied, so further ones cost little and let a slope show between the steps.
            cuts = _with_even_cuts(cuts, policies[factor.column], sample.exposure, _SMOOTH_BANDS)
        elif settings.interactions != "none" and len(cuts) + 1 < _FEWEST_BANDS:
            # A number with no effect of its own may have one in a pair.
            cuts = _with_even_cuts(cuts, policies[factor.column], sample.exposure, _FEWEST_BANDS)
        banded = Factor.banded(factor.name, cuts, MISSING in factor.levels)
        factors[index] = with_base(banded, policies, sample.exposure, settings)
    return tariff_cells(policies, factors)


def listed_design(cells: Cells, settings: PricingSettings) -> Design:
    """The factors, and a full table for each pair that the book lists and the tariff may use."""
    design = Design.on(cells)
    place = {factor.column: index for index, factor in enumerate(cells.factors)}
    keys = [(column_key(first), column_key(second)) for first, second in settings.pairs]
    pairs = sorted({tuple(sorted(place[key] for key in pair)) for pair in keys if set(pair) <= place.keys()})
    tables = []
    for first, second in ((design.terms[a], design.terms[b]) for a, b in pairs):
        if (size := len(first.basis) * len(second.basis)) > LARGEST_TABLE:
            message = (
                f"in pricing, the interaction of {first.name} and {second.name} has {size:,} combinations; "
                f"the most is {LARGEST_TABLE:,}."
            )
            raise InputError(Problem("bad_factor", message, BOOK_FILE, advice="Merge or band their levels."))
        tables.append(full_table(first, second))
    return design.with_terms([*design.terms, *tables])


def _with_even_cuts(
    cuts: tuple[float, ...], values: pl.Series, exposure: Vector, bands: int
) -> tuple[float, ...]:
    """Add the cuts of so many equal bands, but for those that would leave a sliver beside a chosen cut."""
    numbers = as_numbers(values).to_numpy()
    every = sorted({*cuts, *quantile_cuts(values, exposure, bands)})
    below = np.bincount(np.searchsorted(every, numbers, side="right"), exposure).cumsum() / exposure.sum()
    share = dict(zip(every, below, strict=False))
    return tuple(
        cut for cut in every if cut in cuts or all(abs(share[cut] - share[own]) > 0.4 / bands for own in cuts)
    )
