"""Whether what the book takes for a movement is one, and what it takes for a balance."""

from collections.abc import Iterator

import numpy as np

from ...doubts import Doubt
from ...extract import Remark
from ...meaning.estimates import Estimate, balances_within, better_estimate
from ...meaning.histories import agree
from ...meaning.payments import PaidForm, is_negative, proved_form, running_within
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
    """A ledger may repeat all that its claim has paid on each row, beside the true payments."""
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
    """A ledger may keep a total to date for each claimant, so that the column as a whole often falls."""
    if mapped.shape != "transactions" or mapped.values("paid") is None:
        return None
    if (column := running_within(mapped.histories, "_paid")) is None:
        return None
    message = f"this is a total to date for each of a claim's values of {column}."
    remedy = {"running_totals": ["paid"], "columns.subclaim": column}
    return mapped.doubt("running_total", message, mapped.heading("paid"), None, remedy)


def _paid_form(mapped: Mapped) -> PaidForm | None:
    histories, paid = mapped.histories, mapped.values("paid")
    if paid is None:
        return None
    proved = proved_form(histories, paid, mapped.values("totals"), mapped.values("case_reserve"))
    if proved is None and says(mapped.heading("paid"), "to_date") and histories.steps(paid).seldom_falls():
        return PaidForm(False, "its heading says so, and it does not fall")
    return proved


def never_falls(mapped: Mapped) -> Iterator[Remark]:
    """No more than a remark, since a few payments may each exceed the one before by chance."""
    histories, paid = mapped.histories, mapped.values("paid")
    if paid is None or mapped.shape == "claims" or mapped.settings.types or not mapped.load.moves("paid"):
        return
    paid = np.where(histories.rows["_day"] <= mapped.valuation, paid, np.nan)
    rises, _, falls = histories.steps(paid)
    if rises >= 3 and not falls and np.nansum(paid) > 0 and _paid_form(mapped) is None:
        share = histories.carried(paid)[histories.last].sum() / np.nansum(paid)
        message = (
            f"{mapped.heading('paid')} is taken as each row's payment, though it never falls within a claim. "
            f"If it is the total to date, only {share:.0%} of its sum was paid, and the book must say so."
        )
        yield Remark("never_falls", message)


def paid_form(mapped: Mapped) -> Doubt | None:
    proved = _paid_form(mapped)
    if proved is None or proved.moves == mapped.load.moves("paid"):
        return None
    moves, proof = proved
    remedy = {"running_totals": [] if moves else ["paid"]}
    if mapped.shape == "snapshots":
        remedy = {"changes": sorted({*mapped.settings.changes} ^ {"paid"})}
    code, message = "running_total", f"this is a total to date, since {proof}. Its rows would be added up."
    if moves:
        code, message = "not_a_balance", f"this is a movement, since {proof}. Only its last row would count."
    return mapped.doubt(code, message, mapped.heading("paid"), mapped.where(~mapped.histories.first), remedy)


def estimate_form(mapped: Mapped) -> Doubt | None:
    name = "case_reserve" if mapped.load.has("case_reserve") else "incurred"
    paid, values, heading = mapped.to_date("paid"), mapped.values(name), mapped.heading(name)
    if paid is None or values is None or not mapped.is_mapped(name):
        return None
    better = better_estimate(mapped.histories, values, Estimate(name, mapped.load.moves(name)), paid)
    if better is None:
        return None
    (meant, moves), proof = better
    remedy: dict[str, object] = {} if meant == name else {f"columns.{meant}": heading, f"columns.{name}": ""}
    changes = ({*mapped.settings.changes} - {name, meant}) | ({meant} if moves else set())
    if changes != {*mapped.settings.changes}:
        remedy["changes"] = sorted(changes)
    message = f"this behaves like {better[0]}: {proof}."
    return mapped.doubt("not_a_balance", message, heading, mapped.where(values < 0), remedy)


def repeated_reserve(mapped: Mapped) -> Doubt | None:
    histories, reserves = mapped.histories, mapped.values("case_reserve")
    if reserves is None or mapped.shape != "transactions" or mapped.load.moves("case_reserve"):
        return None
    paid = mapped.to_date("paid")
    # Settled claims have paid without ever having had a reserve.
    never = paid is not None and np.any(histories.last & (paid > 0) & (histories.cumulated(reserves) == 0))
    if not (never and histories.is_repeated(reserves) and histories.steps(reserves).stays >= _MANY_STEPS):
        return None
    message = "a claim's rows all have the same reserve, so this is today's, and no history."
    return mapped.doubt(
        "repeated_reserve", message, mapped.heading("case_reserve"), None, {"columns.case_reserve": ""}
    )


def several_balances(mapped: Mapped) -> Doubt | None:
    reserves = mapped.values("case_reserve")
    if reserves is None or mapped.shape != "transactions" or mapped.load.moves("case_reserve"):
        return None
    if (column := balances_within(mapped.histories, reserves)) is None:
        return None
    message = f"a claim has a balance for each value of {column}, and only the last would count."
    return mapped.doubt(
        "several_balances", message, mapped.heading("case_reserve"), None, {"columns.subclaim": column}
    )
