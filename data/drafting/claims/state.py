"""What describes a claim: its line, its currency, its terms, and whether it is closed."""

import numpy as np
import polars as pl

from ...meaning.currencies import currencies_of
from ...meaning.histories import CENTS
from ...meaning.words import amount_role, closed_by_words, says
from ...sql import literal
from ..matching import by_name, share
from ..proposal import Entry, Proposal, first_of
from .keys import varies
from .layout import Layout

_LABELS = ("line", "policy_id", "event_id")
_TERMS = ("loss", "deductible", "deductible_type", "deductible_share", "limit")
_MOST_LINES = 30
_MOST_STATUSES = 20


def find_currency(layout: Layout) -> None:
    texts = [heading for heading in layout.free(levels=200) if layout.columns[heading].numbers is None]
    found = {heading: currencies_of(layout.columns[heading].text.drop_nulls().unique()) for heading in texts}
    if currencies := sorted((heading for heading in texts if found[heading]), key=lambda h: len(found[h])):
        layout.names["currency"] = currencies[0]
        if len({tuple(layout.columns[heading].text) for heading in currencies}) > 1:
            layout.questions.append(
                f"Are the amounts in the currency of {currencies[0]}, or of {currencies[1]}?"
            )
    elif headed := [heading for heading in texts if says(heading, "currency")]:
        layout.names["currency"] = headed[0]


def find_descriptions(layout: Layout) -> None:
    """The claim's line, policy, event and terms. A ledger does not give the terms."""
    named = by_name(layout.samples[0], "claims")
    for name in _LABELS if layout.shape == "transactions" else (*_LABELS, *_TERMS):
        heading = named.columns[name].heading if named.has(name) else ""
        claimed = name in _TERMS and amount_role(heading) in ("paid", "case_reserve", "incurred")
        if heading in layout.free() and not claimed:
            layout.names[name] = heading
            layout.doubts |= {name: named.doubts[name]} if name in named.doubts else {}
    if not {"line", "policy_id"} & layout.names.keys():
        _guess_line(layout)


def _guess_line(layout: Layout) -> None:
    claim = layout.text("claim_id")
    for heading in layout.free(levels=_MOST_LINES):
        column = layout.columns[heading]
        if not says(heading, "line") or column.numbers is not None:
            continue
        if claim is None or layout.shape == "claims" or varies(claim, column.text) < 0.2:
            layout.names["line"] = heading
            layout.doubts["line"] = "it is taken for the line of business"
            return


def status_column(layout: Layout) -> str | None:
    """A column of few values that is headed as a status, or whose values say open and closed."""
    merits = {}
    for heading in layout.free(levels=_MOST_STATUSES):
        column = layout.columns[heading]
        told = [level for level in column.text.drop_nulls().unique() if says(level, "open", "closed")]
        by_values = share(column.text.is_in(told)) > 0.8
        plainly = by_values and any(len(level) > 3 for level in closed_by_words(told))
        if column.dates is None and (says(heading, "status") or (plainly and not says(heading, "type"))):
            merits[heading] = (by_values, says(heading, "status"))
    return max(merits, key=merits.__getitem__, default=None)


def find_closure(layout: Layout) -> None:
    """What says whether a claim is closed, and when."""
    if heading := status_column(layout):
        _add_status(layout, heading)
    if layout.shape == "claims" and "close_date" not in layout.names:
        _stand_in_for_close_date(layout)


def _add_status(layout: Layout, heading: str) -> None:
    """A status whose words say nothing is closed if its claims have no reserve, while those of others do."""
    status, reserves = layout.columns[heading].text, layout.reserves
    levels = status.drop_nulls().unique()
    closed = closed_by_words(levels)
    if reserves is not None:
        rows = pl.DataFrame({"status": status, "held": np.abs(np.nan_to_num(reserves)) > CENTS}).drop_nulls()
        held = dict(rows.group_by("status").mean().rows())
        if max(held.values(), default=0) > 0.5:
            unreserved = (level for level in held if held[level] < 0.02 and not says(level, "open"))
            closed = sorted({*closed, *unreserved})
    # Unless some rows of a ledger say open, it may be the payment that is paid, or final.
    if any(says(level, "open") for level in levels) or (closed and layout.shape != "transactions"):
        layout.names["status"] = heading
        layout.keys.append(Entry("closed", closed, f"These values of {heading} are taken to mean closed."))


def _stand_in_for_close_date(layout: Layout) -> None:
    """The day of a claim's last payment dates all that it paid."""
    paying = [
        heading for heading in layout.free() if heading in layout.dates and says(heading, "movement", "last")
    ]
    if paying and "status" in layout.names:
        layout.names["last_date"] = paying[0]
    elif paying and layout.reserves is None:
        layout.names["close_date"] = paying[0]
        layout.doubts["close_date"] = "each amount is taken as paid in full on that day"


def complete_claims(proposal: Proposal) -> None:
    """A close date from the status and the last movement, where the files have no other."""
    status, last = proposal.expression("status"), proposal.expression("last_date")
    closed = next((entry.value for entry in proposal.keys if entry.key == "closed"), None)
    if proposal.has("close_date") or not (status and last and isinstance(closed, list) and closed):
        return
    is_closed = f"{status} IN ({', '.join(map(literal, closed))})"
    if proposal.has("case_reserve") and not all(match.has("status") for match in proposal.matches):
        is_closed = f"coalesce({is_closed}, {proposal.expression('case_reserve')} = 0)"
    day = first_of([last, proposal.expression("report_date"), proposal.expression("accident_date")])
    doubt = "There is no close date, so a closed claim counts as closed and paid on its last movement."
    proposal.derive.append(Entry("close_date", f"CASE WHEN {is_closed} THEN {day} END", doubt))
