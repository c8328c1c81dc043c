"""Say why a factor that the book names has no relativities in the tariff."""

import numpy as np

from ....data.extract import column_key
from ....data.results import Level, Results, note
from ....data.settings.pricing import PricingSettings
from ....transforms.factors import value_text
from ..sample import TariffSample
from ..tables import PART
from .factors import is_protected, setting_for
from .fit import Tariff


def unrated_factors(sample: TariffSample, tariff: Tariff, settings: PricingSettings) -> Results:
    """A note for each such factor. Protected factors and aliased levels have notes of their own."""
    notes = Results()
    for name in settings.factors:
        if not is_protected(name, sample.policies, settings) and (
            found := _reason(name, sample, tariff, settings)
        ):
            level, reason = found
            notes += note(sample.line, PART, level, "factor_not_rated", f"{name} is not rated: {reason}.")
    return notes


def _reason(
    name: str, sample: TariffSample, tariff: Tariff, settings: PricingSettings
) -> tuple[Level, str] | None:
    """Why the factor is not rated, or None if it is. A gap in the data is a warning, and a finding is not."""
    column = column_key(name)
    values = sample.policies[column]
    factor = next((factor for factor in tariff.cells.factors if factor.column == column), None)
    if not values.count():
        return "warning", "it is empty on every policy row that has exposure"
    if factor is None:
        return "info", "the territory model takes its place"
    if np.ptp(tariff.cells.codes[tariff.cells.factors.index(factor)]) == 0:
        if values.n_unique() == 1:
            return (
                "warning",
                f"every policy row that has exposure has the same value, {value_text(values[0])}",
            )
        if factor.cuts is not None and setting_for(factor.name, settings.bands) is None:
            return "info", "the claims do not change along it, so it has one band"
        return "warning", "its bands or merged levels put every policy row in one level"
    tables = (table for rate in tariff.rates.values() for table in rate.tables if factor in table.factors)
    if settings.simplify != "none" and not any(table.logs.any() for table in tables):
        return "info", f'its levels do not differ significantly, and simplify is "{settings.simplify}"'
    return None
