"""The columns that could be rating factors."""

from collections.abc import Sequence

import polars as pl

from ...extract import column_key
from ...meaning.parts import parts_of
from ...reading.headings import kinds_of
from ...reading.vocabulary import heading_for
from ..matching import Match, free_numbers, share
from ..sample import SampledColumn
from .columns import all_read, headed, numbers_of
from .experience import CLAIM, PAST
from .keys import CLAIMED
from .premium import PREMIUM

_MOST_FACTORS = 12
_MOST_LEVELS = 50
_OUTCOMES = ("claim_count", "claim_amount", CLAIMED)


def rating_factors(policies: Sequence[Match]) -> list[str]:
    match = policies[0]
    shared = set.intersection(*({column.heading for column in each.unused} for each in policies))
    if (premium := numbers_of(match, "premium")) is not None:
        shared -= {*parts_of(premium, {column.heading: values for column, values in free_numbers(match)})}
    found = [
        name
        for name in ("region", "sum_insured")
        if match.has(name) and _could_rate(match.columns[name], name)
    ]
    free = [
        # A column that has a contract's name and is not read as that is stored with a 2.
        f"{key}_2" if (key := column_key(column.heading)) in kinds_of("policies") else column.heading
        for column in match.unused
        if column.heading in shared
        and _could_rate(column)
        and not _leaks_claims(column, match)
        and not _restates(column, match)
    ]
    return list(filter(None, [*free, *found]))[:_MOST_FACTORS]


def _could_rate(column: SampledColumn, name: str | None = None) -> bool:
    levels = column.text.drop_nulls().n_unique() + column.text.has_nulls()
    if heading_for("latitude", [column.heading]) or heading_for("longitude", [column.heading]):
        return False
    if column.numbers is None or name == "region" or not all_read(column, column.numbers):
        coded = column.is_unique and len(column.text) > 3
        return (
            (column.dates is None or column.numbers is not None) and 1 < levels <= _MOST_LEVELS and not coded
        )
    numbered = (
        column.is_unique and (column.numbers % 1 == 0).all() and (levels > 30 or column.numbers.is_sorted())
    )
    return levels > 1 and not (numbered and name is None) and not headed(column, PREMIUM)


def _leaks_claims(column: SampledColumn, match: Match) -> bool:
    """A claim flag, an average cost or a record that counts this year's claims knows the outcome.

    Such a column has a value that is common among rows without a claim, and next to absent among the others.
    """
    if column.numbers is not None and headed(column, CLAIM) and not headed(column, PAST):
        return True
    outcomes = [values for name in _OUTCOMES if (values := numbers_of(match, name)) is not None]
    cells = (
        column.text if column.numbers is None else column.numbers.fill_null(0).cast(pl.String)
    ).fill_null("")
    for claimed in (values.fill_null(0) > 0 for values in outcomes):
        clear, hit = cells.filter(~claimed), cells.filter(claimed)
        if clear.is_empty() or hit.is_empty():
            continue
        for usual, rows in clear.value_counts(sort=True).head(3).iter_rows():
            common, among_claims = rows / len(clear), share(hit == usual)
            if common > 0.99 and among_claims < 0.9 and (usual in ("", "0.0") or len(hit) >= 10):
                return True
            if common * len(hit) >= 20 and common > 0.15 and among_claims < 0.03 * common:
                return True
    return False


def _restates(column: SampledColumn, match: Match) -> bool:
    """Whether it rises and falls with a column in use, as days do beside years, or a logarithm does."""
    used = (
        numbers_of(match, name)
        for name in ("exposure", "premium", "deductible", "sum_insured", "claim_amount")
    )
    return column.numbers is not None and any(
        pl.select(pl.corr(values, column.numbers, method="spearman").fill_nan(0).fill_null(0)).item() > 0.9999
        for values in used
        if values is not None and len(values) > 20
    )
