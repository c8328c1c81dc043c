"""The exposure of rows without dates. A rating factor may also lie between 0 and 1."""

from itertools import permutations

import polars as pl

from ...meaning.volumes import claims_elasticity, exposure_unit, why_no_exposure
from ..matching import Match, share
from ..proposal import Entry, Proposal
from ..sample import SampledColumn
from .columns import ask, derive, numbers_of, open_numbers, release, says, take

_EXPOSURE = (
    "expos|^expo(?!r)|^exp(weights?)?$|ekspoz|esposiz|kitett|jahreseinh|(policy|car|vehicle|risk)years"
)
_AGE = "^age|(?<!t)(?<!cover)age|alter|anc|tenure|senior|licen|since|kor$|wiek|log|^ln"


def find_exposure(match: Match) -> None:
    if match.has("start_date", "end_date"):
        return
    counts = numbers_of(match, "claim_count")
    if (named := numbers_of(match, "exposure")) is not None:
        vague = not says(match.columns["exposure"], _EXPOSURE) and _whole_years(named)
        if not (
            vague or share(named < 0) > 0.5 or (why_no_exposure(named, counts) and not exposure_unit(named))
        ):
            return
        release(match, "exposure")
    judged = {c: _judged(c, values, counts) for c, values in open_numbers(match, "exposure").items()}
    if found := [(column, *verdict) for column, verdict in judged.items() if verdict]:
        column, _, reason = max(found, key=lambda each: (each[1], says(each[0], _EXPOSURE)))
        take(match, "exposure", column, reason)


def add_exposure(proposal: Proposal) -> None:
    undated = [match for match in proposal.matches if not match.has("start_date", "end_date")]
    match = next((match for match in undated if match.has("exposure")), None)
    if match is None or (values := numbers_of(match, "exposure")) is None:
        if undated and (dates := _term_like(undated[0])) and not proposal.has("exposure"):
            question = f"Is each row a year, or are {dates} its start_date and end_date? If so, map them."
            derive(proposal, Entry("exposure", "1", question, asks=True))
        elif undated and not proposal.has("exposure"):
            derive(
                proposal, Entry("exposure", "1", "No dates or exposure were found, so each row is a year.")
            )
        return
    column = match.columns["exposure"]
    if unit := exposure_unit(values):
        years = f"{proposal.expression('exposure')} / {unit[1]:g}"
        derive(proposal, Entry("exposure", years, f"{column.heading} is in {unit[0]}."))
    verdict = _judged(column, values, numbers_of(match, "claim_count"))
    if "exposure" in match.doubts and verdict and not verdict[0]:
        question = (
            f"Is {column.heading} the exposure? {verdict[1].capitalize()}, but it could be a rating factor. "
            'If it is one, set exposure = "1" under derive.'
        )
        ask(proposal, "exposure", question)


def _term_like(match: Match) -> str | None:
    """The headings of two dates of which one follows the other within about a year."""
    dated = [(c.heading, c.dates) for c in match.sample.columns if c.dates is not None and c.numbers is None]
    for (first, starts), (last, ends) in permutations(dated, 2):
        days = (ends - starts).dt.total_days()
        if share(days.is_between(1, 400)) > 0.8 and days.count() > len(days) / 2:
            return f"{first} and {last}"
    return None


def _whole_years(values: pl.Series) -> bool:
    """As a policy's `duration` is where it is its age, and not the time that the row was covered."""
    return (values % 1 == 0).all() and values.n_unique() > 3 and not exposure_unit(values)


def _judged(column: SampledColumn, values: pl.Series, counts: pl.Series | None) -> tuple[bool, str] | None:
    """Whether the column is exposure beyond doubt, and why it may be. None where it is not."""
    unit = exposure_unit(values)
    if share(values > 0) < 0.8 or (values < 0).any() or (not unit and why_no_exposure(values, counts)):
        return None
    if says(column, _EXPOSURE) and not says(column, "^log|^ln|unit|type|class|zone"):
        return True, "its heading says so"
    low, high = (-1.0, 2.0) if counts is None else claims_elasticity(values, counts)
    if high < 0.3 or says(column, _AGE):
        return None
    proportional = low > 0.3 and high > 0.8
    if unit:
        timed = says(column, "day|month|week|jour|mois|tage|monat|dias|mes|giorn|nap|dni|mies")
        sure = proportional or (unit[0] == "days" and share(values >= 365) > 0.2)
        if sure or timed:
            return sure or not says(
                column, "pay|term|instal|start|incep"
            ), f"it stops at a full year of {unit[0]}"
        return (False, "it stops at a full year of months") if values.n_unique() > 6 else None
    if share(values <= 1.01) > 0.9 and values.n_unique() > 3:
        reaches_both_ends = share(values >= 0.995) >= 0.15 and share(values < 0.3) > 0.02
        if reaches_both_ends or _counts_days(values) or proportional:
            return True, "its values are parts of a year"
        return (
            (False, "its values lie between 0 and 1")
            if (values > 0.9).any() and (values < 0.2).any()
            else None
        )
    if (
        counts is not None
        and share(counts > 0) > 0.5
        and proportional
        and low < 1.1
        and not says(column, "prem|amount|pay|cost")
    ):
        return False, "the claims of these gathered rows grow in step with it"
    return None


def _counts_days(values: pl.Series) -> bool:
    parts = values.filter(values < 0.99).unique()
    return len(parts) > 10 and any(
        share(((days := parts * year) - days.round()).abs() < 0.03) > 0.9 for year in (365, 365.25, 366)
    )
