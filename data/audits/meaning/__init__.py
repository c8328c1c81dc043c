"""Audits of meaning: whether the values of claims, ledgers and loss runs bear out the book's mapping."""

from ...meaning.histories import Shape
from ..run import AuditRun
from .forms import (
    estimate_form,
    negative_payments,
    never_falls,
    paid_form,
    repeated_reserve,
    repeated_total,
    several_balances,
    several_totals,
)
from .mapping import Mapped
from .order import no_order
from .rows import claim_recurs, dates_swapped, named_later, subtotal_rows, valued_later
from .totals import (
    amounts_swapped,
    incurred_differs,
    part_for_total,
    parts_differ,
    period_for_total,
    reserve_for_paid,
)
from .types import reserve_rows, types_unused, wrong_sign
from .units import out_of_proportion, reserve_too_small

_SOURCES: tuple[Shape, ...] = ("claims", "transactions", "snapshots")
_OF_ROWS = (dates_swapped, subtotal_rows, claim_recurs, valued_later, no_order)
_OF_TYPES = (wrong_sign, reserve_rows, reserve_too_small)
_OF_COLUMNS = (
    parts_differ,
    types_unused,
    period_for_total,
    part_for_total,
    negative_payments,
    repeated_total,
    several_totals,
    paid_form,
    repeated_reserve,
    amounts_swapped,
    reserve_for_paid,
    estimate_form,
    several_balances,
    incurred_differs,
    out_of_proportion,
    reserve_too_small,
)


def audit_meaning(run: AuditRun) -> None:
    for source in _SOURCES:
        if source in run.shaped.loads and len((mapped := Mapped.of(run, source)).histories.rows):
            for remark in (*named_later(mapped), *never_falls(mapped)):
                run.remarks.append((source, remark))
            for check in (*_OF_ROWS, *(_OF_TYPES if mapped.settings.types else _OF_COLUMNS)):
                if doubt := check(mapped):
                    run.doubts.append(doubt)
                    if doubt.code not in mapped.settings.meant:
                        break  # each check relies on those before it
