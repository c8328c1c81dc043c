"""Rows that could count twice, or under the wrong head, once a file's amounts are known."""

import re
from pathlib import PurePosixPath

import polars as pl

from ...meaning.amounts import Amounts
from ...meaning.histories import Histories, Values
from ...meaning.subtotals import without_subtotals
from ...meaning.words import says, words
from ..proposal import Entry
from .keys import varies
from .layout import Layout


def check_rows(layout: Layout, found: Amounts) -> None:
    if layout.shape == "transactions":
        _ask_of_other_ledgers(layout, found)
    if layout.shape == "snapshots":
        _ask_of_finer_runs(layout)
    if (paid := found.sums.get("paid")) is None:
        return
    if len(paid.headings) == 1:
        _ask_of_a_period(layout, paid.headings[0])
    amounts = paid.of(layout.numbers)
    if not _leave_out_subtotals(layout, amounts) and layout.shape == "claims":
        _ask_of_recurring_claims(layout, amounts, str(paid))


def _leave_out_subtotals(layout: Layout, amounts: Values) -> bool:
    claim, accident = layout.names.get("claim_id"), layout.names.get("accident_date")
    keys = [layout.columns[claim].text.alias(claim)] if claim else []
    keys += [layout.dates[accident].alias(accident)] if accident else []
    labels = (layout.columns[heading].text.alias(heading) for heading in layout.columns)
    if found := without_subtotals(keys, labels, amounts):
        layout.keys.append(Entry("where", found[0], "The other rows are subtotals: they add up to these."))
    return found is not None


def _ask_of_recurring_claims(layout: Layout, amounts: Values, paid: str) -> None:
    """The amounts of several claimants go up and down from one row to the next."""
    if (claim := layout.text("claim_id")) is None:
        return
    if accident := layout.names.get("accident_date"):
        claim = claim + layout.columns[accident].text
    places = pl.int_range(len(claim), eager=True)
    rows = Histories.of(pl.DataFrame({"paid": amounts}), claim, places, "claims")
    if rows.steps(rows.rows["paid"].to_numpy()).seldom_falls(max(3, 0.1 * len(claim))):
        layout.questions.append(
            f"Claims have several rows, and {paid} seldom falls from one to the next. Should they be added "
            "up? If each has the claim's total, keep one with `where`, or date them as [sources.snapshots]."
        )


def _ask_of_a_period(layout: Layout, paid: str) -> None:
    """One period's payments give a total to date only where all periods are there, each once."""
    in_the_year = re.search(r"\b(ytd|year to date)\b", words(paid))
    runs = layout.dates.get(layout.names.get("valuation", ""))
    yearly = runs is not None and runs.n_unique() == runs.dt.year().n_unique()
    if (layout.shape == "claims" and says(paid, "change")) or (in_the_year and not yearly):
        layout.questions.append(f"{paid} seems to cover only a period. Is it all that the claim has paid?")


def _ask_of_other_ledgers(layout: Layout, found: Amounts) -> None:
    """Recoveries and reserves may come in files of their own, under the headings of the payments."""
    paid = found.sums.get("paid")
    if not found.sums and "type" not in layout.names:
        layout.questions.append(f"No amount of {layout.samples[0].file} is taken. Does it hold recoveries?")
    if paid is None or says(str(paid), "paid") or "type" in layout.names:
        return
    for file in (sample.file for sample in layout.samples):
        name, own = PurePosixPath(file).stem, (layout.files == file).to_numpy()
        other = says(name, "recovery", "reserve") and not says(name, "paid", "movement")
        if other and (paid.of(layout.numbers)[own] > 0).any():
            layout.questions.append(f"{paid} of {file} is taken as paid. Is it a recovery, or a reserve?")


def _ask_of_finer_runs(layout: Layout) -> None:
    """Where one column has a run's year and another its month, the runs of a year would be added up."""
    claim, run = layout.text("claim_id"), layout.columns.get(layout.names["valuation"])
    if claim is None or run is None:
        return
    for heading in layout.free(levels=12):
        finer = re.search("month|quarter|qtr", words(heading)) and not says(
            heading, "paid", "reserve", "change"
        )
        if finer and varies(claim + run.text, layout.columns[heading].text) > 0.5:
            layout.questions.append(f"Does {heading} also date the runs? Then derive `valuation` from both.")
