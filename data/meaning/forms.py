"""Whether a file's amounts are balances or changes, and which way round their sign is."""

import numpy as np

from .amounts import Amounts, choose_amounts
from .estimates import Estimate, better_estimate
from .histories import Histories, Mask, Values, agree
from .payments import is_negative, proved_form
from .sums import Sum
from .words import says


def read_amounts(histories: Histories, closed: Mask | None = None, totals: Values | None = None) -> Amounts:
    """`closed` marks closed claims' rows. `totals` is what another file says that each claim has paid."""
    found = choose_amounts(histories, closed)
    if "paid" not in found.sums:
        return found
    paid = found.sums["paid"].of(histories.numbers)
    if is_negative(paid):
        found.sums["paid"], paid = Sum(()).less(found.sums["paid"]), -paid
        found.proofs["paid"] = "payments are written as negative amounts"
        for role in ("case_reserve", "incurred"):
            if role in found.sums and histories.starts_negative(found.sums[role].of(histories.numbers)):
                found.sums[role] = Sum(()).less(found.sums[role])
    if histories.shape != "claims" and _paid_moves(histories, found, paid, totals):
        found.changes.add("paid")
    _settle_estimate(histories, found, histories.to_date(paid, "paid" in found.changes))
    reserve = found.sums.get("case_reserve")
    if reserve and "case_reserve" not in found.changes and is_negative(reserve.of(histories.numbers)):
        found.questions["case_reserve"] = f"{reserve} is nearly always negative. Is its sign the other way?"
        found.rivals["case_reserve"] = [Sum(()).less(reserve)]
    return found


def _paid_moves(histories: Histories, found: Amounts, paid: Values, totals: Values | None) -> bool:
    """Whether paid is a movement: by proof, or else by its heading, which may leave the form open."""
    name, reserve = str(found.sums["paid"]), None
    if "case_reserve" in found.sums and not found.adds_up:
        reserve = found.sums["case_reserve"].of(histories.numbers)
    if proved := proved_form(histories, paid, totals, reserve):
        found.proofs["paid"] = "; ".join(filter(None, (found.proofs.get("paid"), proved.proof)))
        return proved.moves
    if histories.shape == "snapshots":
        return says(name, "change") and not says(name, "previous", "to_date")
    rises, stays, falls = histories.steps(paid)
    if found.adds_up:
        reserve, incurred = (found.sums[role].of(histories.numbers) for role in ("case_reserve", "incurred"))
        if agree(np.nan_to_num(paid) + np.nan_to_num(reserve), incurred):
            # All three are then of one kind, and only changes in a reserve are often negative.
            return bool(np.mean(reserve < 0) > 0.05)
    if says(name, "to_date"):
        found.form_is_open = falls > 0.2 * (rises + stays)
        return False
    if says(name, "total") and rises + stays and not falls:
        found.form_is_open = rises + stays < 3
        return False
    # A few payments may each exceed the one before by chance.
    by_chance = 6 if says(name, "change", "amount") or "payment" in name.lower() else 3
    found.form_is_open = rises >= by_chance and falls <= 0.15 * rises
    return True


def _settle_estimate(histories: Histories, found: Amounts, paid: Values) -> None:
    """Decide what the column of estimates holds. A history needs only one, and prefers the case reserve."""
    role = "case_reserve" if "case_reserve" in found.sums else "incurred"
    if role not in found.sums:
        return
    column = found.sums[role]
    taken = Estimate(role, histories.shape != "claims" and says(str(column), "change"))
    if better := better_estimate(histories, column.of(histories.numbers), taken, paid):
        taken, proof = better
        found.proofs[taken.measure] = proof
    if taken.measure != role or histories.shape != "claims":
        found.sums = {"paid": found.sums["paid"], taken.measure: column}
        if role in found.questions:
            found.questions[taken.measure] = found.questions.pop(role)
    if taken.changes:
        found.changes.add(taken.measure)
