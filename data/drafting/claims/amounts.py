"""The keys that say what a file's amounts are."""

import json
from collections.abc import Sequence

import numpy as np
import polars as pl

from ...meaning.amounts import Amounts
from ...meaning.forms import read_amounts
from ...meaning.histories import CENTS, Histories, Values
from ...meaning.payments import running_within
from ...meaning.row_types import RowTypes, read_types
from ...meaning.words import amount_role, closed_by_words
from ..proposal import Entry
from .layout import Layout
from .order import find_order
from .rows import check_rows
from .state import status_column

_MOST_TRIED = 4
_KINDS = ("payment", "expense", "recovery", "-recovery", "reserve", "ignore")


def find_amounts(layout: Layout, others: Sequence[Layout]) -> None:
    """Add the amounts' columns, keys and questions to `layout`. `others` are the book's other claims data."""
    each_row = layout.histories(_closed=_closed(layout), _totals=_claim_totals(layout, others))
    each_row = _by_subclaim(layout, each_row) if layout.shape == "transactions" else each_row
    histories = each_row.by_run()
    closed, totals = histories.rows["_closed"], histories.rows["_totals"]
    found = read_amounts(
        histories,
        closed.fill_null(False).to_numpy() if closed.count() else None,
        totals.to_numpy() if totals.count() else None,
    )
    beside_history = layout.shape == "claims" and any(other.shape != "claims" for other in others)
    paid = found.sums.get("paid")
    if beside_history and (paid is None or amount_role(str(paid)) != "paid"):
        # The history has the payments, and an amount of no stated kind may be an estimate.
        found = Amounts({name: each for name, each in found.sums.items() if name != "paid"})
    elif paid is None and layout.shape == "claims" and len(found.sums) == 1:
        layout.questions.append(
            "No column seems to hold what was paid. Name it, or delete this to go on without."
        )
    typed = _types(layout, each_row, found)
    if typed:
        _add_types(layout, each_row, found, typed)
    else:
        _add_sums(layout, found)
    check_rows(layout, found)
    if layout.shape == "transactions":
        _ask_of_repeated_reserves(layout, each_row, found)
        if (balances := _balances(layout, each_row, found, typed)) is not None:
            find_order(layout, each_row, balances)
    else:
        layout.reserves = _reserves(layout, found)


def _by_subclaim(layout: Layout, histories: Histories) -> Histories:
    paying = [
        heading for heading in histories.numbers if amount_role(heading) in ("paid", "amount", "unknown")
    ]
    for column in filter(None, (running_within(histories, heading) for heading in paying[:_MOST_TRIED])):
        layout.names["subclaim"] = column
        layout.doubts["subclaim"] = "a claim has a total to date for each of its values"
        return histories.split_by(column)
    return histories


def _closed(layout: Layout) -> pl.Series:
    """Which rows are of closed claims; all null where nothing says."""
    if heading := status_column(layout):
        status = layout.columns[heading].text
        if closed := closed_by_words(status.drop_nulls().unique()):
            return status.is_in(closed)
    if "close_date" in layout.names and layout.shape != "transactions":
        return layout.dates[layout.names["close_date"]].is_not_null()
    return layout.files.clear(len(layout.files)).cast(pl.Boolean)


def _claim_totals(layout: Layout, others: Sequence[Layout]) -> pl.Series:
    """On each row of a ledger, what the file of claims says that its claim has paid."""
    claim = layout.text("claim_id")
    for other in others:
        ids, heading = other.text("claim_id"), other.names.get("paid")
        if layout.shape == "transactions" and claim is not None and ids is not None and heading:
            totals = pl.DataFrame({"id": ids, "paid": other.columns[heading].numbers}).unique("id")
            return claim.to_frame("id").join(totals, on="id", how="left", maintain_order="left")["paid"]
    return layout.files.clear(len(layout.files)).cast(pl.Float64)


def _types(layout: Layout, histories: Histories, found: Amounts) -> RowTypes | None:
    paid = found.sums.get("paid")
    standing = (
        layout.shape == "transactions"
        and "paid" not in found.changes
        and "paid" in found.proofs
        and len(found.sums) > 1
    )
    if layout.shape == "claims" or paid is None or len(paid.headings) > 1 or standing:
        return None
    heading = "".join(paid.headings)
    return read_types(histories, histories.numbers[heading], heading)


def _add_sums(layout: Layout, found: Amounts) -> None:
    for name, amount in found.sums.items():
        question, proof = found.questions.get(name), found.proofs.get(name)
        rivals = tuple(rival.parts for rival in found.rivals.get(name, ()))
        if len(amount.parts) > 1 or amount.taken_off or (question and rivals):
            doubt = question or proof or "The file has no total, so these are added up."
            layout.keys.append(
                Entry(f"parts.{name}", amount.parts, doubt, asks=bool(question), choices=rivals)
            )
            continue
        layout.names[name] = amount.added[0]
        layout.doubts |= {name: proof} if proof else {}
        layout.questions += [question] if question else []
    running = layout.shape == "transactions" and "paid" in found.sums and "paid" not in found.changes
    if found.form_is_open:
        doubt = f"Is {found.sums['paid']} each row's payment, or the total to date?"
        value, other = (["paid"], []) if running else ([], ["paid"])
        layout.keys.append(Entry("running_totals", value, doubt, asks=True, choices=(other,)))
    elif running:
        layout.keys.append(
            Entry("running_totals", ["paid"], f"{found.sums['paid']} is taken as the total to date.")
        )
    if changes := sorted(found.changes - ({"paid"} if layout.shape == "transactions" else set())):
        layout.keys.append(Entry("changes", list(changes), "These are taken as changes, not as balances."))


def _add_types(layout: Layout, histories: Histories, found: Amounts, typed: RowTypes) -> None:
    (heading,) = found.sums.pop("paid").headings
    layout.names |= {"amount": heading, "type": typed.heading}
    for level, kind in typed.types.items():
        unknown = level in typed.unknown
        doubt = f"What are the rows whose {typed.heading} is {level}?" if unknown else None
        others = tuple(other for other in _KINDS if other != kind)
        layout.keys.append(
            Entry(f"types.{json.dumps(level, ensure_ascii=False)}", kind, doubt, asks=unknown, choices=others)
        )
    if typed.estimate is None:
        found.form_is_open, found.changes = False, found.changes - {"paid"}
        _add_sums(layout, found)
        return
    measure, moves = typed.estimate
    estimates = typed.estimates(histories.rows[typed.heading], histories.numbers[heading])
    revised = np.bincount(histories.claim, ~np.isnan(estimates)).max() > 1
    if typed.proof or layout.shape == "snapshots" or _runs_out(histories, typed, estimates, heading):
        doubt = f"The reserve rows are changes: {typed.proof or 'their type says so'}."
        layout.keys += [Entry("changes", [measure], doubt)] if moves else []
    else:
        doubt = (
            f"The reserve rows are taken as {'changes' if moves else 'balances'}, which payments do not use "
            'up. Is that so? If payments do, their type is "incurred".'
        )
        value, other = ([measure], []) if moves else ([], [measure])
        layout.keys.append(Entry("changes", value, doubt, asks=bool(revised), choices=(other,)))


def _runs_out(histories: Histories, typed: RowTypes, estimates: Values, heading: str) -> bool:
    """Whether settled claims bear out the reading of the reserve rows."""
    assert typed.estimate is not None
    paid = typed.spent(histories, histories.numbers[heading])
    reserves = typed.estimate.case_reserves(histories, estimates, paid)
    estimated = np.bincount(histories.claim, np.nan_to_num(estimates) != 0) > 0
    return bool(np.any((np.abs(reserves[histories.last]) <= CENTS) & estimated))


def _ask_of_repeated_reserves(layout: Layout, histories: Histories, found: Amounts) -> None:
    for heading, values in histories.numbers.items() if found.sums.keys() <= {"paid"} else ():
        if amount_role(heading) == "case_reserve" and histories.is_repeated(values):
            layout.questions.append(
                f"{heading} repeats each claim's present reserve, which gives no history. Supply it in a "
                "file of claims, or delete this to reserve from the payments alone."
            )


def _balances(layout: Layout, histories: Histories, found: Amounts, typed: RowTypes | None) -> Values | None:
    """A ledger's amount that is a balance and no change, if it has one."""
    if typed and typed.estimate:
        values = typed.estimates(histories.rows[typed.heading], histories.numbers[layout.names["amount"]])
        return None if typed.estimate.changes else values
    standing = [amount for name, amount in found.sums.items() if name not in found.changes]
    return standing[-1].of(histories.numbers) if standing else None


def _reserves(layout: Layout, found: Amounts) -> Values | None:
    """The case reserve of each row, where one row says it."""
    numbers = layout.numbers
    if found.changes:
        return None
    if "case_reserve" in found.sums:
        return found.sums["case_reserve"].of(numbers)
    if {"paid", "incurred"} <= found.sums.keys():
        return found.sums["incurred"].less(found.sums["paid"]).of(numbers)
    return None
