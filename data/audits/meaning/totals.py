"""Whether the amounts are whole: parts add up to totals, and paid and case reserve to incurred."""

import numpy as np

from ...doubts import Doubt
from ...meaning.amounts import choose_amounts
from ...meaning.histories import CENTS, Values
from ...meaning.parts import parts_of
from ...meaning.sums import Sum
from ...meaning.words import amount_role, says
from ...reading.parts import STATED
from .mapping import Mapped, differ, mapping_of


def parts_differ(mapped: Mapped) -> Doubt | None:
    for name in (name for name in mapped.settings.parts if STATED.format(name) in mapped.rows):
        added, stated = (mapped.rows[each].fill_null(0).to_numpy() for each in (name, STATED.format(name)))
        if differ(added, stated):
            message = f"{mapped.heading(name)} is not this total. Is a part missing?"
            rows = mapped.rows["_row"].filter(np.abs(added - stated) > CENTS)
            return mapped.doubt("parts_differ", message, mapped.settings.columns.get(name, name), rows)
    return None


def period_for_total(mapped: Mapped) -> Doubt | None:
    """A bordereau has what was paid in this period, and what before it."""
    paid, heading = mapped.values("paid"), mapped.heading("paid")
    if (
        paid is None
        or mapped.load.moves("paid")
        or not (mapped.is_mapped("paid") and says(heading, "change", "previous"))
    ):
        return None
    whole = choose_amounts(mapped.histories).sums.get("paid")
    if whole and heading in whole.added and differ(whole.of(mapped.histories.numbers), paid):
        return mapped.doubt(
            "part_for_total", f"paid to date is {whole}.", heading, None, mapping_of("paid", whole)
        )
    return None


def part_for_total(mapped: Mapped) -> Doubt | None:
    numbers = mapped.histories.numbers
    for name in filter(mapped.is_mapped, ("paid", "case_reserve", "incurred")):
        own, heading = mapped.values(name), mapped.heading(name)
        if own is None or says(heading, "recovery"):
            continue
        alike = [other for other in numbers if other in mapped.free and amount_role(other) == name]
        # A balance is also the one before it plus its change, and neither of those is a part.
        alike = [other for other in alike if not says(other, "previous")]
        unnamed = [other for other in numbers if other in mapped.free and amount_role(other) == "amount"]
        for total in (*alike, *(unnamed if name == "paid" else ())):
            rest = numbers[total] - np.nan_to_num(own)
            others = {other: numbers[other] for other in alike if other != total}
            if differ(numbers[total], own) and (parts := parts_of(rest, others, fewest=1)):
                message = f"this is only a part: {heading} + {Sum(parts)} = {total}."
                rows, remedy = mapped.where(np.abs(rest) > CENTS), mapping_of(name, Sum((total,)))
                return mapped.doubt("part_for_total", message, heading, rows, remedy)
    return None


def incurred_differs(mapped: Mapped) -> Doubt | None:
    """Paid + case reserve must be one of the file's incurred amounts, gross or net of recoveries."""
    paid, reserve, wholes = mapped.values("paid"), mapped.values("case_reserve"), _incurred_amounts(mapped)
    if paid is None or reserve is None or not wholes or not mapped.is_mapped("case_reserve"):
        return None
    paid, reserve = np.nan_to_num(paid), np.nan_to_num(reserve)
    if any(
        _explained(mapped, paid, reserve, whole) for whole in (*wholes.values(), Sum((*wholes,)).of(wholes))
    ):
        return None
    heading, whole = next(iter(wholes.items()))
    rows = np.abs(whole - paid - reserve) > CENTS
    added = f"{mapped.heading('paid')} + {mapped.heading('case_reserve')}"
    remedy: dict[str, object] = {"columns.case_reserve": "", "columns.incurred": heading}
    if (found := choose_amounts(mapped.histories)).adds_up:
        remedy = mapping_of("paid", found.sums["paid"]) | mapping_of(
            "case_reserve", found.sums["case_reserve"]
        )
    message = f"{added} is not this amount, in {rows.mean():.0%} of the rows."
    return mapped.doubt("incurred_differs", message, heading, mapped.where(rows), remedy)


def _incurred_amounts(mapped: Mapped) -> dict[str, Values]:
    histories, declared = mapped.histories, mapped.values("incurred")
    found = {} if declared is None else {mapped.heading("incurred"): declared}
    for heading, values in histories.numbers.items():
        if amount_role(heading) == "incurred" and not says(heading, "previous"):
            found[heading] = values
    # A ledger may repeat the claim's present amount on every row.
    return {h: v for h, v in found.items() if mapped.shape != "transactions" or not histories.is_repeated(v)}


def _explained(mapped: Mapped, paid: Values, reserve: Values, whole: Values) -> bool:
    """Whether paid + reserve is `whole`: row by row, allowing for recoveries, or at the claims' ends."""
    histories, given = mapped.histories, ~np.isnan(whole)
    recoveries = [np.nan_to_num(v) for h, v in histories.numbers.items() if amount_role(h) == "recovery"]
    recoveries += [np.sum(recoveries, axis=0)] if len(recoveries) > 1 else []
    for payments in (paid, *(paid + sign * each for each in recoveries for sign in (1, -1))):
        if histories.adds_up(payments * given, reserve * given, whole):
            return True
    own = histories.to_date(paid, mapped.load.moves("paid"))
    own += histories.to_date(reserve, mapped.load.moves("case_reserve"))
    ends = histories.last & given
    return any(not differ(own[ends], histories.to_date(whole, moves)[ends]) for moves in (False, True))


def amounts_swapped(mapped: Mapped) -> Doubt | None:
    """Paid and incurred meet when a claim is settled, and until then incurred is the larger."""
    paid, incurred = mapped.to_date("paid"), mapped.to_date("incurred")
    plain = mapped.is_mapped("paid") and mapped.is_mapped("incurred") and not mapped.settings.parts
    if paid is None or incurred is None or not plain or mapped.load.has("case_reserve"):
        return None
    above, below = paid > incurred + CENTS, paid < incurred - CENTS
    settled = ~above & ~below & (paid > 0)
    # Recoveries may put gross payments above a net incurred amount, but only on a few claims.
    if (
        above.sum() < max(2, 20 * below.sum(), 0.15 * len(paid))
        or not settled.any()
        or mapped.load.moves("paid")
    ):
        return None
    first, second = mapped.heading("paid"), mapped.heading("incurred")
    message = f"wherever the two differ, this is more than {second}."
    remedy = {"columns.paid": second, "columns.incurred": first}
    return mapped.doubt("amounts_swapped", message, first, mapped.where(above), remedy)


def reserve_for_paid(mapped: Mapped) -> Doubt | None:
    """A closed claim has paid, and has no reserve."""
    rows = mapped.rows
    if (
        mapped.shape != "claims"
        or not all(map(mapped.is_mapped, ("paid", "case_reserve")))
        or "close_date" not in rows
    ):
        return None
    closed = rows.filter(rows["close_date"].is_not_null())
    turned = closed.filter(closed["paid"].fill_null(0) == 0, closed["case_reserve"] > 0)
    if not len(turned) >= 0.5 * len(closed) > 0 or closed["paid"].abs().sum() or not rows["paid"].sum():
        return None
    first, second = mapped.heading("paid"), mapped.heading("case_reserve")
    message = f"no closed claim has any of this, and most have some {second}."
    remedy = {"columns.paid": second, "columns.case_reserve": first}
    return mapped.doubt("amounts_swapped", message, first, turned["_row"], remedy)
