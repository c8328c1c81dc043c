"""The exposure of rows without dates. A rating factor may also lie between 0 and 1."""

from itertools import permutations
from typing import NamedTuple

import polars as pl

from ...meaning.volumes import claims_elasticity, exposure_unit, why_no_exposure
from ..matching import Match, share
from ..proposal import Entry, Proposal
from ..sample import SampledColumn
from .columns import ask, derive, headed, numbers_of, open_numbers, release, take

_EXPOSURE = (
    "expos|^expo(?!r)|^exp(weights?)?$|ekspoz|esposiz|kitett|jahreseinh|(policy|car|vehicle|risk)years"
)
_AGE = "^age|(?<!t)(?<!cover)age|alter|anc|tenure|senior|licen|since|kor$|wiek|log|^ln"
_TIME = "day|month|week|jour|mois|tage|monat|dias|mes|giorn|nap|dni|mies"


class _Verdict(NamedTuple):
    sure: bool
    """Whether the column is exposure beyond doubt."""
    reason: str


def find_exposure(match: Match) -> None:
    if match.has("start_date", "end_date"):
        return
    counts = numbers_of(match, "claim_count")
    if (named := numbers_of(match, "exposure")) is not None:
        vague = not headed(match.columns["exposure"], _EXPOSURE) and _whole_years(named)
        unlike = why_no_exposure(named, counts) and not exposure_unit(named)
        if not (vague or unlike or share(named < 0) > 0.5):
            return
        release(match, "exposure")
    judged = {c: _judged(c, values, counts) for c, values in open_numbers(match, "exposure").items()}
    if found := {column: verdict for column, verdict in judged.items() if verdict}:
        column = max(found, key=lambda column: (found[column].sure, headed(column, _EXPOSURE)))
        take(match, "exposure", column, found[column].reason)


def add_exposure(proposal: Proposal) -> None:
    undated = [match for match in proposal.matches if not match.has("start_date", "end_date")]
    match = next((match for match in undated if match.has("exposure")), None)
    if match is None or (values := numbers_of(match, "exposure")) is None:
        if undated and not proposal.has("exposure"):
            derive(proposal, _a_year_a_row(undated[0]))
        return
    column = match.columns["exposure"]
    if unit := exposure_unit(values):
        years = f"{proposal.expression('exposure')} / {unit[1]:g}"
        derive(proposal, Entry("exposure", years, f"{column.heading} is in {unit[0]}."))
    verdict = _judged(column, values, numbers_of(match, "claim_count"))
    if "exposure" in match.doubts and verdict and not verdict.sure:
        question = (
            f"Is {column.heading} the exposure? {verdict.reason.capitalize()}, but it could be a rating "
            'factor. If it is one, set exposure = "1" under derive.'
        )
        ask(proposal, "exposure", question)


def _a_year_a_row(match: Match) -> Entry:
    if dates := _term_like(match):
        question = f"Is each row a year, or are {dates} its start_date and end_date? If so, map them."
        return Entry("exposure", "1", question, asks=True)
    return Entry("exposure", "1", "No dates or exposure were found, so each row is a year.")


def _term_like(match: Match) -> str | None:
    """The headings of two dates of which one follows the other within about a year."""
    dated = [(c.heading, c.dates) for c in match.sample.columns if c.dates is not None and c.numbers is None]
    for (first, starts), (last, ends) in permutations(dated, 2):
        days = (ends - starts).dt.total_days()
        if share(days.is_between(1, 400)) > 0.8 and days.count() > len(days) / 2:
            return f"{first} and {last}"
    return None


def _whole_years(values: pl.Series) -> bool:
    """Whether the values look like a policy's age, which `duration` may mean as well as its exposure."""
    return (values % 1 == 0).all() and values.n_unique() > 3 and not exposure_unit(values)


def _judged(column: SampledColumn, values: pl.Series, counts: pl.Series | None) -> _Verdict | None:
    """Why the column may be the exposure. None where it cannot be."""
    unit = exposure_unit(values)
    if share(values > 0) < 0.8 or (values < 0).any() or (not unit and why_no_exposure(values, counts)):
        return None
    if headed(column, _EXPOSURE) and not headed(column, "^log|^ln|unit|type|class|zone"):
        return _Verdict(True, "its heading says so")
    low, high = (-1.0, 2.0) if counts is None else claims_elasticity(values, counts)
    if high < 0.3 or headed(column, _AGE):
        return None
    proportional = low > 0.3 and high > 0.8
    if unit:
        return _as_time(column, values, unit[0], proportional)
    if share(values <= 1.01) > 0.9 and values.n_unique() > 3:
        return _as_parts_of_a_year(values, proportional)
    grouped = counts is not None and share(counts > 0) > 0.5
    if grouped and proportional and low < 1.1 and not headed(column, "prem|amount|pay|cost"):
        return _Verdict(False, "the claims of these gathered rows grow in step with it")
    return None


def _as_time(column: SampledColumn, values: pl.Series, unit: str, proportional: bool) -> _Verdict | None:
    reason = f"it stops at a full year of {unit}"
    if proportional or (unit == "days" and share(values >= 365) > 0.2):
        return _Verdict(True, reason)
    if headed(column, _TIME):
        return _Verdict(not headed(column, "pay|term|instal|start|incep"), reason)
    return _Verdict(False, reason) if values.n_unique() > 6 else None


def _as_parts_of_a_year(values: pl.Series, proportional: bool) -> _Verdict | None:
    reaches_both_ends = share(values >= 0.995) >= 0.15 and share(values < 0.3) > 0.02
    if reaches_both_ends or _counts_days(values) or proportional:
        return _Verdict(True, "its values are parts of a year")
    if (values > 0.9).any() and (values < 0.2).any():
        return _Verdict(False, "its values lie between 0 and 1")
    return None


def _counts_days(values: pl.Series) -> bool:
    """Whether the parts of a year are whole days."""
    parts = values.filter(values < 0.99).unique()
    return len(parts) > 10 and any(
        share(((days := parts * year) - days.round()).abs() < 0.03) > 0.9 for year in (365, 365.25, 366)
    )
