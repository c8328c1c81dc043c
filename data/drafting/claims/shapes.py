"""Whether a file holds claims, a ledger or loss runs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import polars as pl

from ...meaning.words import amount_role, says
from ...reading.grid import FILE
from ..matching import Match, share
from ..proposal import Entry
from ..sample import FileSample
from .amounts import find_amounts
from .dates import claim_date, find_claim_dates, row_date
from .keys import find_claim_ids, named_ids
from .layout import Layout, layouts_of
from .state import find_closure, find_currency, find_descriptions


def is_claims_data(sample: FileSample) -> bool:
    """Whether the headings leave no doubt: they name a claim's own dates, or its number."""
    layout = Layout([sample])
    # A policy's date of loss is mostly empty, and a triangle's accident periods are no days.
    dated = any(
        claim_date(heading) in ("accident_date", "report_date")
        and share(days.is_null()) < 0.5
        and _are_days(days)
        for heading, days in layout.dates.items()
    )
    numbers = (layout.columns[heading].text for heading in named_ids(layout))
    numbered = any(text.n_unique() > min(len(text) / 4, 50) and "0" not in text for text in numbers)
    priced = any(re.search("(?i)prem|expo", heading) for heading in layout.columns)
    return dated or (numbered and not priced)


def has_days(sample: FileSample) -> bool:
    """Whether a file is dated by the day, as no triangle is."""
    days = (dates.drop_nulls().dt.day() for dates in Layout([sample]).dates.values())
    return any(day.n_unique() > 2 and (day.is_between(2, 21) & (day != 15)).any() for day in days)


def _are_days(days: pl.Series) -> bool:
    """Whether some dates are not the first, middle or last days of months, by which periods are named."""
    day = days.drop_nulls().dt.day()
    return bool((~day.is_in([1, 15]) & (day < 28)).any())


def match_claim_files(samples: Sequence[FileSample]) -> list[Match]:
    """The files that turn out to hold claims or their history, each with its columns and keys."""
    layouts = layouts_of(samples)
    find_claim_ids(layouts)
    for layout in layouts:
        _find_shape(layout, [other for other in layouts if other is not layout])
    listings = [layout for layout in layouts if layout.shape == "claims"]
    for layout in sorted(layouts, key=lambda layout: layout.shape != "claims"):
        describes_claims = layout.shape == "claims" or not listings
        find_currency(layout)
        if describes_claims:
            find_claim_dates(layout)
            find_descriptions(layout)
        find_amounts(layout, [other for other in layouts if other is not layout])
        if describes_claims:
            find_closure(layout)
    for one, other in combinations(listings, 2):
        if (claim := one.text("claim_id")) is not None and _share_claims(claim, other.text("claim_id")):
            files = f"{one.samples[0].file} and {other.samples[0].file}"
            one.questions.append(f"{files} have the same claim numbers. Are they different claims?")
    useful = ("paid", "accident_date", "loss", "date", "valuation")
    kept = [layout for layout in layouts if layout.keys or any(name in layout.names for name in useful)]
    return [match for layout in kept for match in layout.matches()]


def _find_shape(layout: Layout, others: Sequence[Layout]) -> None:
    claim = layout.text("claim_id")
    if claim is None:
        return
    heading = row_date(layout) or _lone_date(layout, claim, others)
    if heading is None:
        return
    days = layout.files if heading == FILE else layout.dates[heading]
    listed = heading == FILE or (
        says(heading, "valuation") and not says(heading, "movement") and not _are_daily(days)
    )
    layout.shape, layout.names["date"] = "transactions", heading
    if listed or (_lists_every_claim(claim, days) and _has_totals_to_date(layout)):
        layout.shape, layout.names["valuation"] = "snapshots", layout.names.pop("date")
    if heading == FILE and any(len(days) > 1 for days in layout.named_days.values()):
        doubt = "The files' names may put the day or the month first."
        layout.keys.append(Entry("date_order", "dmy", doubt, asks=True, choices=("mdy",)))
    if layout.shape == "snapshots" and _lists_only_what_moved(layout, claim, days):
        doubt = "Claims come back after runs that lack them, so a run lists only those that moved."
        layout.keys.append(Entry("absent", "unchanged", doubt))


def _lone_date(layout: Layout, claim: pl.Series, others: Sequence[Layout]) -> str | None:
    """For a file in which no claim recurs: it may still be a ledger, or one loss run among others."""
    related = [other for other in others if _share_claims(claim, other.text("claim_id"))]
    moments = [
        h for h in layout.dates if not says(h, "last", "other_date") and claim_date(h) != "accident_date"
    ]
    moments.sort(key=lambda heading: not says(heading, "movement"))
    if not related:
        paying = [h for h in moments if says(h, "movement") and layout.dates[h].count() > 0.9 * len(claim)]
        closes = any(claim_date(heading) == "close_date" for heading in layout.dates)
        return paying[0] if paying and not closes and not claim_date(paying[0]) else None
    if not _has_accidents(layout):
        follows = any(_has_accidents(other) or len(other.dates) > len(layout.dates) for other in related)
        return moments[0] if moments and follows else None
    if all(_is_listing(each) for each in (layout, *related)):
        return next((heading for heading in moments if says(heading, "valuation")), FILE)
    return None


def _share_claims(one: pl.Series, other: pl.Series | None) -> bool:
    return (
        other is not None and max(share(a.is_in(b.implode())) for a, b in ((one, other), (other, one))) > 0.5
    )


def _has_accidents(layout: Layout) -> bool:
    return any(claim_date(heading) == "accident_date" for heading in layout.dates)


def _is_listing(layout: Layout) -> bool:
    """Whether a file lists claims with their amounts, once or in several runs."""
    dating = row_date(layout) or FILE
    numbers = (heading for heading, column in layout.columns.items() if column.numbers is not None)
    amounts = any(amount_role(heading) in ("paid", "incurred") for heading in numbers)
    return amounts and _has_accidents(layout) and (dating == FILE or says(dating, "valuation"))


def _are_daily(days: pl.Series) -> bool:
    """A ledger's `Value Date` falls on any day, where loss runs lie at least a week apart."""
    gaps = days.drop_nulls().unique().sort().diff().drop_nulls().dt.total_days()
    return len(gaps) >= 20 and share(gaps < 7) > 0.5


def _lists_every_claim(claim: pl.Series, days: pl.Series) -> bool:
    """In loss runs, nearly every claim of one date is there at the next, and the dates are few."""
    rows = pl.DataFrame({"claim": claim, "run": days.rank("dense")}).drop_nulls().unique()
    runs, earlier = rows["run"].n_unique(), rows.filter(pl.col("run") < pl.max("run"))
    again = earlier.with_columns(pl.col("run") + 1).join(rows, on=["claim", "run"], how="semi")
    return len(again) >= max(0.7 * len(earlier), 2) and len(rows) >= 1.5 * runs


def _has_totals_to_date(layout: Layout) -> bool:
    """This tells loss runs from a ledger that is booked on a few regular days."""
    histories = replace(layout.histories(), shape="snapshots").by_run()
    amounts = (
        values
        for heading, values in histories.numbers.items()
        if amount_role(heading) in ("paid", "amount", "unknown")
    )
    return any(histories.steps(values).seldom_falls() for values in amounts)


def _lists_only_what_moved(layout: Layout, claim: pl.Series, days: pl.Series) -> bool:
    if layout.names["valuation"] == FILE:
        days = days.replace_strict(
            {file: min(named, default=None) for file, named in layout.named_days.items()},
            return_dtype=pl.Date,
        )
    rows = (
        pl.DataFrame({"claim": claim, "run": days.rank("dense").cast(pl.Int64)})
        .drop_nulls()
        .unique()
        .sort("claim", "run")
    )
    gaps = rows.select(pl.col("run").diff().over("claim")).to_series().drop_nulls()
    return len(gaps) >= 5 and share(gaps > 1) > 0.15
