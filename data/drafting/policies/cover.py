"""The dates of cover, and how the rows of one policy follow or replace one another."""

from itertools import permutations
from typing import get_args

import polars as pl

from ...extract import column_key
from ...meaning.overlaps import end_dates, overlaps
from ...reading.headings import kinds_of
from ...settings.sources.policies import EndorsementPremium
from ...sql import identifier
from ..matching import Match, free_dates, share
from ..proposal import Entry, Proposal
from .columns import derive, headed, numbers_of, take

_DATES = ("start_date", "end_date")
_CANCELLED = "cancel|lapse|terminat|storn|resili|anula|baja|annull|megszun|torles|rozwiaz"


def find_cover(match: Match) -> None:
    """The values may overrule a part of a heading: `start of contract` can be the day a customer joined."""
    named = {name: match.columns[name] for name in _DATES if match.has(name)}
    sure = {name: column for name, column in named.items() if name not in match.doubts}
    dates = [*((c, c.dates) for c in named.values() if c.dates is not None), *free_dates(match)]
    terms = {
        (first, last): _share_of_terms(ends - starts) + 0.2 * ([first, last] == list(named.values()))
        for (first, starts), (last, ends) in permutations(dates, 2)
        if all(sure.get(name, c) is c for name, c in zip(_DATES, (first, last), strict=True))
    }
    if terms and terms[best := max(terms, key=terms.__getitem__)] > 0.2:
        for name, column in zip(_DATES, best, strict=True):
            take(match, name, column, "these two dates often lie a term of cover apart")


def _share_of_terms(lengths: pl.Series) -> float:
    """The share that are a year long. Half-years count half, as they prove less."""
    days = lengths.dt.total_days()
    return share(days.is_between(364, 366)) + share(days.is_between(180, 184)) / 2


def find_policy_id(match: Match) -> None:
    """Where no heading names it: the rows of one policy end on one day, or follow one another."""
    if match.has("policy_id") or not match.has(*_DATES):
        return
    dates = pl.DataFrame({name: match.columns[name].dates for name in _DATES})
    start, end, key = pl.col("start_date"), pl.col("end_date"), pl.col("key")
    chained = (end == end.shift()) | (start - end.shift()).dt.total_days().is_between(0, 1)
    shares = {}
    for column in match.unused:
        coded = column.dates is None if column.numbers is None else (column.numbers % 1 == 0).all()
        if coded and not column.text.has_nulls() and len(dates) / 20 < column.text.n_unique() < len(dates):
            rows = dates.with_columns(key=column.text).sort("key", "start_date")
            shares[column] = share(rows.select(chained.filter(key == key.shift())).to_series())
    # Where all policies renew on one day, any column is chained. A key then has the most values.
    keys = [column for column in shares if shares[column] >= max(0.7, *shares.values()) - 0.02]
    if keys and dates["start_date"].n_unique() > 2:
        column = max(keys, key=lambda column: column.text.n_unique())
        match.guess("policy_id", column, "the rows that share a value follow one another as a policy's do")


def add_cover(proposal: Proposal) -> None:
    """Propose the keys for cancellations, renewal dates, several covers and endorsements."""
    dated = [match for match in proposal.matches if match.has(*_DATES)]
    if not dated:
        return
    _add_cancellation(proposal, dated[0])
    rows = pl.concat(map(_rows, dated), how="diagonal_relaxed").drop_nulls(_DATES)
    if end_dates(rows).are_renewals:
        doubt = "Cover ends on the day on which it would renew, so that day is not counted."
        proposal.keys.append(Entry("end_date_is", "renewal", doubt))
        rows = rows.with_columns(pl.col("end_date") - pl.duration(days=1))
    if (found := overlaps(rows)) is None:
        return
    if found.covers:
        doubt = "This column tells apart the vehicles or covers under one policy number."
        proposal.keys.append(Entry("covers", list(found.covers), doubt))
    if found.endorsed:
        others = tuple(meaning for meaning in get_args(EndorsementPremium) if meaning != found.premium)
        doubt = f"{found.count:,} rows start while an earlier row of their policy runs, and replace it. "
        doubt += (
            "Their premiums show what they are for."
            if found.certain
            else "Is their premium for their own_dates, for the full_term, or additional? If they are other "
            'vehicles or covers, delete endorsements and add meant = ["endorsement_rows"].'
        )
        proposal.keys.append(
            Entry("endorsements", found.premium, doubt, asks=not found.certain, choices=others)
        )


def _rows(match: Match) -> pl.DataFrame:
    """The sample as the audits will see it."""
    size, columns = len(match.sample.columns[0].text), match.columns
    free = {
        column_key(c.heading): next(values for values in (c.numbers, c.dates, c.text) if values is not None)
        for c in match.unused
        if column_key(c.heading) not in ("", *kinds_of("policies"))
    }
    ids = columns["policy_id"].text if match.has("policy_id") else None
    return pl.DataFrame({name: columns[name].dates for name in _DATES} | free).with_columns(
        policy_id=match.sample.file + pl.int_range(size).cast(pl.String) if ids is None else ids,
        line=columns["line"].text.str.to_lowercase() if match.has("line") else pl.lit(""),
        premium=pl.lit(numbers_of(match, "premium"), pl.Float64),
    )


def _add_cancellation(proposal: Proposal, match: Match) -> None:
    starts, ends = (match.columns[name].dates for name in _DATES)
    for column, days in free_dates(match):
        if headed(column, _CANCELLED) and int(((days >= starts) & (days < ends)).sum()) > len(days) / 100:
            doubt = (
                f"{column.heading} falls within the cover of some rows, which are taken to end then. "
                "Is their premium net of the refund? If it is the whole term's, derive what was kept."
            )
            expression = f"least({proposal.expression('end_date')}, {identifier(column.heading)})"
            derive(proposal, Entry("end_date", expression, doubt, asks=True))
            return
