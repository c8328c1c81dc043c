"""Whether a line's data can support its treaties, and warnings about the rows that a treaty misses."""

import numpy as np
import polars as pl

from ...data.results import Results, note
from ...data.settings.reinsurance import Treaty
from ...transforms.calendar import Axes
from ...transforms.exposure import DATED
from ..refusal import Refusal
from .ledger import Ledger
from .tables import PART

_LONGEST_EVENT = 31  # days


def require_data(ledger: Ledger) -> None:
    """Refuse a treaty that the line's data cannot support."""
    line, treaties, axes = ledger.line, ledger.periods.treaties, ledger.triangles.axes
    for treaty, subject in zip(treaties, ledger.premiums.subject, strict=True):
        lacks = None
        if treaty.kind in ("surplus", "excess_of_loss") and not ledger.by_claim:
            lacks = "single claims, and the line has only triangles"
        elif treaty.kind == "surplus" and not line.policies["sum_insured"].count():
            lacks = "the policies' sums insured"
        elif treaty.attaching and axes.basis != "underwriting" and not _has_policy_dates(ledger):
            lacks = "the start dates of the claims' policies, or triangles by underwriting period"
        elif not treaty.attaching and axes.basis != "accident" and not _takes_all_alike(treaty, axes):
            lacks = f"accident dates, and the line has only triangles by {axes.basis} period"
        elif (treaty.retention_ratio or treaty.limit_ratio) and np.isnan(subject).any():
            lacks = "the premium of every year that it covers"
        if lacks:
            raise Refusal(
                "treaty_lacks_data", f"The treaty {treaty.name} needs {lacks}. No net figure is given."
            )


def data_warnings(ledger: Ledger) -> Results:
    line, treaties, notes = ledger.line, ledger.periods.treaties, Results()
    surplus = any(treaty.kind == "surplus" for treaty in treaties)
    if surplus and (missing := ledger.claims["sum_insured"].null_count()):
        message = f"{missing:,} claims have no sum insured, so none of them is ceded to a surplus treaty."
        notes += note(line.name, PART, "warning", "no_sum_insured", message)
    if any(t.attaching for t in treaties) and (missing := ledger.claims["attached"].null_count()):
        message = (
            f"{missing:,} claims have no policy with a start date, so they attach on their accident dates."
        )
        notes += note(line.name, PART, "warning", "no_attachment_date", message)
    if any(treaty.per == "event" for treaty in treaties):
        notes += _about_events(ledger)
    if any(treaty.indexation for treaty in treaties) and not line.has_transactions:
        message = (
            "The line has no transactions, so the indexation clause takes a claim as paid on its close date, "
            "or else on the valuation date. That understates the recoveries on claims paid earlier."
        )
        notes += note(line.name, PART, "warning", "indexed_without_payments", message)
    undated = line.policies.filter(~DATED & pl.col("premium").is_not_null()).height
    if undated and treaties:
        message = (
            f"{undated:,} policy rows have no dates, so their premium is in neither gross nor ceded here."
        )
        notes += note(line.name, PART, "warning", "undated_premium", message)
    return notes


def _has_policy_dates(ledger: Ledger) -> bool:
    return ledger.by_claim and (ledger.claims.is_empty() or ledger.claims["attached"].count() > 0)


def _takes_all_alike(treaty: Treaty, axes: Axes) -> bool:
    """Whether the treaty cedes the same of a claim, whichever of its dates counts."""
    always = treaty.in_force(axes.start) and treaty.in_force(axes.valuation)
    return always and treaty.kind == "quota_share" and not treaty.sliding_commission


def _about_events(ledger: Ledger) -> Results:
    day = pl.col("accident_date")
    events = ledger.claims.drop_nulls("event_id").group_by("event_id", maintain_order=True)
    spans = events.agg(days=(day.max() - day.min()).dt.total_days()).sort("days", maintain_order=True)
    if spans.is_empty():
        message = "No two claims share an event_id, so the event cover takes each claim as an event."
        return note(ledger.line.name, PART, "warning", "no_events", message)
    if long := spans.filter(pl.col("days") > _LONGEST_EVENT).height:
        name, days = spans.row(-1)
        message = (
            f"The accidents of {long:,} events span more than {_LONGEST_EVENT} days; those of {name} span "
            f"{days:,}. Each is ceded as one loss. If the treaty's hours clause divides it, give each part "
            "its own event_id."
        )
        return note(ledger.line.name, PART, "warning", "long_event", message)
    return Results()
