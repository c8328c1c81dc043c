"""Whether a file's amounts are balances or changes, and which way round their sign is."""

import numpy as np

from .amounts import Amounts, choose_amounts
from .histories import Estimate, Histories, Mask, Values, agree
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


def is_negative(paid: Values) -> bool:
    return bool(np.nansum(paid) < 0 and np.sum(paid < 0) > max(4 * np.sum(paid > 0), 2))


def _paid_moves(histories: Histories, found: Amounts, paid: Values, totals: Values | None) -> bool:
    name = str(found.sums["paid"])
    proved = histories.paid_moves(paid, totals)
    if proved is None and "case_reserve" in found.sums and not found.adds_up:
        proved = histories.paid_moves_against(paid, found.sums["case_reserve"].of(histories.numbers))
    if proved:
        found.proofs["paid"] = "; ".join(filter(None, (found.proofs.get("paid"), proved[1])))
        return proved[0]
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
    """One estimate is enough for a history, and the file's own case reserve comes first."""
    role = "case_reserve" if "case_reserve" in found.sums else "incurred"
    if role not in found.sums:
        return
    column = found.sums[role]
    taken: Estimate = (role, histories.shape != "claims" and says(str(column), "change"))
    if better := histories.better_estimate(column.of(histories.numbers), taken, paid):
        taken, proof = better
        found.proofs[taken[0]] = proof
    if taken[0] != role or histories.shape != "claims":
        found.sums = {"paid": found.sums["paid"], taken[0]: column}
        if role in found.questions:
            found.questions[taken[0]] = found.questions.pop(role)
    if taken[1]:
        found.changes.add(taken[0])
