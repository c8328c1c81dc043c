"""Whether a column of types splits the amounts, and whether each type is what the book says."""

import numpy as np

from ...doubts import Doubt
from ...meaning.estimates import Estimate
from ...meaning.histories import CENTS
from ...meaning.row_types import RowTypes, is_r_code, read_types
from ...meaning.words import says
from .mapping import Mapped, differ


def types_unused(mapped: Mapped) -> Doubt | None:
    each_row, heading = mapped.each_row, mapped.heading("paid")
    if not mapped.is_mapped("paid") or mapped.settings.running_totals:
        return None
    amounts = each_row.rows["_paid"].to_numpy()
    if (typed := read_types(each_row, amounts, heading)) is None:
        return None
    levels = each_row.rows[typed.heading]
    suspect = [
        code for code in typed.unknown if says(code, "reserve", "recovery", "total") or is_r_code(code)
    ]
    paid = np.where(levels.is_in(suspect).fill_null(False).to_numpy(), 0, typed.paid(levels, amounts))
    if not (differ(paid, amounts) and differ(paid, -amounts)):
        return None
    message = (
        f"this column splits {heading} into {', '.join(list(typed.types)[:8])}, and all would count as paid."
    )
    remedy: dict[str, object] = {
        "columns.amount": heading,
        "columns.type": typed.heading,
        "types": typed.types,
    }
    if typed.estimate and typed.estimate.changes:
        remedy["changes"] = [typed.estimate.measure]
    if mapped.shape == "claims":
        message, remedy = f"{message} Give such rows as [sources.transactions] or [sources.snapshots].", {}
    rows = each_row.rows["_row"].filter(np.abs(paid - np.nan_to_num(amounts)) > CENTS)
    return mapped.doubt("typed_amounts", message, typed.heading, rows, remedy)


def wrong_sign(mapped: Mapped) -> Doubt | None:
    typed, rows = _declared(mapped), mapped.each_row.rows
    for kind, sign in (("payment", 1), ("expense", 1), ("recovery", -1)):
        against = -sign * typed.signed(rows["_type"], rows["_amount"].to_numpy(), kind)
        if np.nansum(against) > CENTS:
            own = {level: each for level, each in typed.types.items() if each.endswith(kind)}
            turned = {level: kind if each != kind else f"-{kind}" for level, each in own.items()}
            message = f"the {kind} rows would {'raise' if sign < 0 else 'lower'} what was paid."
            at, remedy = rows["_row"].filter(against > 0), {"types": typed.types | turned}
            return mapped.doubt("wrong_sign", message, mapped.heading("amount"), at, remedy)
    return None


def reserve_rows(mapped: Mapped) -> Doubt | None:
    typed, each_row = _declared(mapped), mapped.each_row
    measure = typed.measure()
    if measure is None or mapped.shape != "transactions":
        return None
    typed.estimate = Estimate(measure, mapped.load.moves(measure))
    typed.revise_estimate(each_row, each_row.rows["_amount"].to_numpy(), mapped.load.moves("paid"))
    if typed.proof is None:
        return None
    message = f"the reserve rows behave like {typed.estimate}: {typed.proof}."
    remedy = {"types": typed.types, "changes": [typed.estimate.measure] if typed.estimate.changes else []}
    return mapped.doubt("not_a_balance", message, mapped.heading("amount"), None, remedy)


def _declared(mapped: Mapped) -> RowTypes:
    declared = {level.casefold(): kind for level, kind in mapped.settings.types.items()}
    levels = mapped.each_row.rows["_type"].drop_nulls().unique(maintain_order=True)
    return RowTypes("_type", {level: declared.get(level.casefold(), "ignore") for level in levels})
