"""Recognise a file of policies, and propose its keys and rating factors."""

from collections.abc import Sequence
from itertools import permutations

from ..contract import Kind
from ..reading.vocabulary import heading_for
from .matching import Match, by_name, free_dates, free_numbers, share
from .proposal import Entry, Proposal
from .sample import FileSample, SampledColumn

_MOST_FACTORS = 12
_MOST_LEVELS = 50


def as_policies(sample: FileSample) -> Match | None:
    """For a file that has no accident or report date."""
    match = by_name(sample, "policies")
    if not match.has("start_date", "end_date"):
        _cover_by_content(match)
    if not (match.has("start_date", "end_date") or match.has("exposure") or match.has("premium")):
        return None
    _experience_by_content(match)
    return match


def link_policies(policies: Sequence[Match], claims: Sequence[Match]) -> None:
    """Settle `policy_id` on both sides, by the values that the files share."""


def complete_policies(proposal: Proposal) -> None:
    if not any(m.has("exposure") or m.has("start_date", "end_date") for m in proposal.matches):
        proposal.derive.append(
            Entry("exposure", "1", "No dates or exposure were found. Is each row one year?")
        )


def rating_factors(policies: Sequence[Match]) -> list[str]:
    def could_rate(column: SampledColumn) -> bool:
        levels = column.text.n_unique()
        if heading_for("latitude", [column.heading]) or heading_for("longitude", [column.heading]):
            return False
        if column.numbers is None:
            return column.dates is None and 1 < levels <= _MOST_LEVELS
        return levels > 1 and not column.is_unique and not _follows_claims(column, policies[0])

    shared = set.intersection(*({column.heading for column in match.unused} for match in policies))
    found = [
        column.heading for column in policies[0].unused if column.heading in shared and could_rate(column)
    ]
    return list(filter(None, found))[:_MOST_FACTORS]


def _follows_claims(column: SampledColumn, match: Match) -> bool:
    """A claim flag or an average cost would foretell the claims perfectly."""
    counts = match.columns["claim_count"].numbers if match.has("claim_count") else None
    if counts is None or column.numbers is None:
        return False
    return bool((column.numbers.filter(counts == 0).fill_null(0) == 0).all())


def _cover_by_content(match: Match) -> None:
    for (first, starts), (last, ends) in permutations(free_dates(match), 2):
        if share((ends - starts).dt.total_days().is_between(364, 366)) > 0.5:
            for name, column in (("start_date", first), ("end_date", last)):
                match.guess(name, column, "these two dates mostly lie a year apart")
            return
    for column, values in free_numbers(match) if not match.has("exposure") else ():
        if share(values.is_between(0, 1.01)) > 0.9 and values.n_unique() > 3:
            match.guess("exposure", column, "its values are nearly all between 0 and 1")
            return


def _experience_by_content(match: Match) -> None:
    """A claim count and a claim amount are mostly zero, and zero in the same rows."""
    named = [(c, c.numbers) for name, c in match.columns.items() if name in ("claim_count", "claim_amount")]
    numbers = [(column, values) for column, values in (*named, *free_numbers(match)) if values is not None]
    sparse = [(column, values) for column, values in numbers if 0.5 < share(values == 0) < 1]
    for (counted, counts), (costed, costs) in permutations(sparse, 2):
        either = (counts > 0) | (costs > 0)
        together = share(((counts > 0) & (costs > 0)).filter(either)) > 0.9
        if together and counted.suits(Kind.COUNT) and costs.sum() > 10 * counts.sum():
            for name, column in (("claim_count", counted), ("claim_amount", costed)):
                if not match.has(name) and column in match.unused:
                    match.guess(name, column, "a count and an amount are zero in the same rows")
            return
