"""Whether what the book takes for a movement is one, and what it takes for a balance."""

import numpy as np

from ...doubts import Doubt
from ...meaning.forms import is_negative
from ...meaning.histories import Estimate, agree
from ...meaning.words import says
from .mapping import Mapped

_MANY_STEPS = 10


def negative_payments(mapped: Mapped) -> Doubt | None:
    paid, heading = mapped.values("paid"), mapped.heading("paid")
    if paid is None or not is_negative(paid):
        return None
    remedy = {
        f"parts.{name}": [f"-{mapped.heading(name)}"]
        for name in ("paid", "case_reserve", "incurred")
        if mapped.is_mapped(name)
        and name not in mapped.settings.parts
        and (values := mapped.values(name)) is not None
        and (name == "paid" or mapped.histories.starts_negative(values))
    }
    return mapped.doubt(
        "wrong_sign", "nearly all payments are negative.", heading, mapped.where(paid < 0), remedy
    )


def repeated_total(mapped: Mapped) -> Doubt | None:
    histories, paid = mapped.histories, mapped.values("paid")
    if paid is None or not (mapped.load.moves("paid") and histories.is_repeated(paid)):
        return None
    ends = histories.last & ~histories.first
    for name, values in histories.numbers.items():
        if name in mapped.free and agree(histories.cumulated(values), paid, ends):
            message = f"each of a claim's rows repeats its total, which is the sum of {name}."
            remedy = {"columns.paid": name}
            return mapped.doubt("running_total", message, mapped.heading("paid"), mapped.where(ends), remedy)
    return None


def several_totals(mapped: Mapped) -> Doubt | None:
    if mapped.shape != "transactions" or mapped.values("paid") is None:
        return None
    if (column := mapped.histories.running_within("_paid")) is None:
        return None
    message = f"this is a total to date for each of a claim's values of {column}."
    remedy = {"running_totals": ["paid"], "columns.subclaim": column}
    return mapped.doubt("running_total", message, mapped.heading("paid"), None, remedy)


def paid_form(mapped: Mapped) -> Doubt | None:
    histories, paid, heading = mapped.histories, mapped.values("paid"), mapped.heading("paid")
    if paid is None or histories.first.all():
        return None
    proved = histories.paid_moves(
        paid, histories.rows["_totals"].to_numpy() if "_totals" in histories.rows else None
    )
    if proved is None and (reserve := mapped.values("case_reserve")) is not None:
        proved = histories.paid_moves_against(paid, reserve)
    rises, stays, falls = histories.steps(paid)
    if proved is None and says(heading, "to_date") and rises + stays and falls <= 0.1 * rises:
        proved = False, "its heading says so, and it does not fall"
    if proved is None or proved[0] == mapped.load.moves("paid"):
        return None
    moves, proof = proved
    remedy = {"running_totals": [] if moves else ["paid"]}
    if mapped.shape == "snapshots":
        remedy = {"changes": sorted({*mapped.settings.changes} ^ {"paid"})}
    code, message = "running_total", f"this is a total to date, since {proof}. Its rows would be added up."
    if moves:
        code, message = "not_a_balance", f"this is a movement, since {proof}. Only its last row would count."
    return mapped.doubt(code, message, heading, mapped.where(~histories.first), remedy)


def estimate_form(mapped: Mapped) -> Doubt | None:
    name = "case_reserve" if mapped.load.has("case_reserve") else "incurred"
    paid, values, heading = mapped.to_date("paid"), mapped.values(name), mapped.heading(name)
    if paid is None or values is None or not mapped.is_mapped(name):
        return None
    better = mapped.histories.better_estimate(values, (name, mapped.load.moves(name)), paid)
    if better is None:
        return None
    (meant, moves), proof = better
    remedy: dict[str, object] = {} if meant == name else {f"columns.{meant}": heading, f"columns.{name}": ""}
    changes = ({*mapped.settings.changes} - {name, meant}) | ({meant} if moves else set())
    if changes != {*mapped.settings.changes}:
        remedy["changes"] = sorted(changes)
    message = f"this behaves like {described(better[0])}: {proof}."
    return mapped.doubt("not_a_balance", message, heading, mapped.where(values < 0), remedy)


def repeated_reserve(mapped: Mapped) -> Doubt | None:
    histories, reserves = mapped.histories, mapped.values("case_reserve")
    if reserves is None or mapped.shape != "transactions" or mapped.load.moves("case_reserve"):
        return None
    paid = mapped.to_date("paid")
    # Settled claims have paid without ever having had a reserve.
    never = paid is not None and np.any(histories.last & (paid > 0) & (histories.cumulated(reserves) == 0))
    if not (never and histories.is_repeated(reserves) and histories.steps(reserves)[1] >= _MANY_STEPS):
        return None
    message = "a claim's rows all have the same reserve, so this is today's, and no history."
    return mapped.doubt(
        "repeated_reserve", message, mapped.heading("case_reserve"), None, {"columns.case_reserve": ""}
    )


def several_balances(mapped: Mapped) -> Doubt | None:
    reserves = mapped.values("case_reserve")
    if reserves is None or mapped.shape != "transactions" or mapped.load.moves("case_reserve"):
        return None
    if (column := mapped.histories.subclaims(reserves)) is None:
        return None
    message = f"a claim has a balance for each value of {column}, and only the last would count."
    return mapped.doubt(
        "several_balances", message, mapped.heading("case_reserve"), None, {"columns.subclaim": column}
    )


def described(estimate: Estimate) -> str:
    name = "the case reserve" if estimate[0] == "case_reserve" else "the incurred amount"
    return f"changes in {name}" if estimate[1] else name
