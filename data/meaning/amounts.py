"""Which of a file's columns are paid, case reserve and incurred."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, permutations, product

import numpy as np

from ..settings.sources.claims import Amount
from .columns import MoneyColumns
from .estimates import Estimate, likeliest_estimate
from .histories import CENTS, Histories, Mask, Values, agree
from .sums import Sum
from .words import is_part, says

_MOST_UNNAMED = 8
_MOST_TRIALS = 3000
_MANY_SETTLED = 0.3
"""The share of the paying claims that must end without a reserve, to show that a column is an estimate."""
_ROLES: tuple[Amount, ...] = ("paid", "case_reserve", "incurred")


@dataclass
class Amounts:
    """A reading of a file's amounts."""

    sums: dict[Amount, Sum] = field(default_factory=dict)
    changes: set[Amount] = field(default_factory=set)
    """The amounts that are movements, not balances."""
    proofs: dict[Amount, str] = field(default_factory=dict)
    """What bears the reading out."""
    questions: dict[Amount, str] = field(default_factory=dict)
    """What could still change a figure."""
    rivals: dict[Amount, list[Sum]] = field(default_factory=dict)
    """The other readings that a question offers."""
    adds_up: bool = False
    """Whether paid + case reserve = incurred."""
    form_is_open: bool = False
    """Whether paid may as well be a running total as a movement."""


def choose_amounts(histories: Histories, closed: Mask | None = None) -> Amounts:
    """`closed` marks the rows of closed claims, where the file says which they are."""
    columns = MoneyColumns(histories)
    return _by_identity(columns, closed) or _by_words(columns, closed)


def _by_identity(columns: MoneyColumns, closed: Mask | None) -> Amounts | None:
    """The reading in which paid + case reserve = incurred. Columns of no stated kind may fill a gap."""
    histories, numbers = columns.histories, columns.numbers
    unnamed = [Sum((heading,)) for heading in columns.unnamed[:_MOST_UNNAMED]]
    paids, reserves, incurreds = (list(_variants(columns, role, unnamed)) for role in _ROLES)

    def fits(paid: Sum, reserve: Sum, incurred: Sum) -> bool:
        headings = paid.headings + reserve.headings + incurred.headings
        telling = len(set(headings)) == len(headings) and (reserves or reserve.of(numbers).any())
        return bool(telling) and histories.adds_up(*(each.of(numbers) for each in (paid, reserve, incurred)))

    trials = islice(product(paids or unnamed, reserves or unnamed, incurreds or unnamed), _MOST_TRIALS)
    fitting = [trial for trial in trials if fits(*trial)]
    if not fitting:
        return None
    if not incurreds:
        fitting.sort(key=lambda trial: -abs(trial[2].of(numbers).sum()))
    if {*fitting[0][1].headings} & {*columns.unnamed}:
        # A part of paid would add up just as well, but would not run out.
        fitting = [trial for trial in fitting if trial[2] == fitting[0][2]]
        fitting.sort(key=lambda trial: -histories.ends_at_nil(trial[1].of(numbers), closed))
    paid, reserve, incurred = fitting[0]
    proof = f"{paid} + {reserve} = {incurred}"
    found = Amounts(dict(zip(_ROLES, fitting[0], strict=True)), proofs={"paid": proof}, adds_up=True)
    if not (reserves or incurreds or _is_reserve(histories, reserve.of(numbers), paid.of(numbers), closed)):
        found.questions["paid"] = f"{proof}. Are these paid, case reserve and incurred, or parts of paid?"
        found.rivals["paid"] = [incurred, reserve]
    elif paid.added[1:] and {paid.added[-1], reserve.added[0]} <= {*columns.unnamed}:
        found.questions["paid"] = f"{proof}. Is {paid.added[-1]} a part of paid, or of the case reserve?"
    elif rivals := [trial for trial in fitting if says(str(trial[0]), "net") != says(str(paid), "net")]:
        _choose_between(columns, found, *rivals[0])
    elif (recoveries := columns.recoveries()) and not {*recoveries.headings} & {*paid.headings}:
        _leave_gross(columns, found, recoveries)
    return found


def _variants(columns: MoneyColumns, role: Amount, unnamed: list[Sum]) -> Iterator[Sum]:
    """The likely readings, and then those that only an identity could bear out."""
    readings, recoveries = columns.readings(role), columns.recoveries()
    readings += [Sum.joined(readings)] if len(readings) > 1 else []
    yield from readings
    if role == "paid" and recoveries:
        yield from (reading.less(recoveries) for reading in readings)
    if readings and _is_partial(readings[0]):
        yield from (Sum.joined([readings[0], other]) for other in unnamed)
        yield from unnamed


def _is_partial(amount: Sum) -> bool:
    return all(map(is_part, amount.added))


def _choose_between(columns: MoneyColumns, found: Amounts, *rival: Sum) -> None:
    """Choose between gross and net paid, or ask. A close needs it net of recoveries, not of reinsurance."""
    recoveries, numbers, paid = columns.recoveries(), columns.numbers, found.sums["paid"]
    gap = paid.less(rival[0]).of(numbers)
    if recoveries and agree(gap, recoveries.of(numbers)):
        found.sums.update(zip(_ROLES, rival, strict=False))
        found.proofs["paid"] = f"{rival[0]} is net of {recoveries}"
    elif np.any(np.abs(gap) > CENTS):
        basis = "net of recoveries and gross of reinsurance"
        found.questions["paid"] = f"Is {paid} or {rival[0]} the whole amount paid, {basis}?"
        found.rivals["paid"] = [rival[0]]


def _is_reserve(histories: Histories, values: Values, paid: Values, closed: Mask | None) -> bool:
    """A case reserve is there while a claim is open, and runs out."""
    if closed is not None and closed.any() and not closed.all():
        return histories.ends_at_nil(values, closed) > 0.95 and histories.ends_at_nil(values, ~closed) < 0.5
    return not histories.first.all() and likeliest_estimate(histories, values, paid)[1] >= _MANY_SETTLED


def _by_words(columns: MoneyColumns, closed: Mask | None) -> Amounts:
    """The reading by the headings, where no identity holds. The values fill the gaps, or raise questions."""
    found, numbers = Amounts(), columns.numbers
    for role in _ROLES:
        if readings := columns.readings(role):
            found.sums[role], first = readings[0], readings[0].of(numbers)
            if others := [other for other in readings[1:] if not agree(other.of(numbers), first)]:
                found.rivals[role] = others
    if found.sums.keys() <= {"paid"}:
        _estimate_by_values(columns, found, closed)
    if "paid" not in found.sums and len(found.sums) < 2:
        _paid_by_values(columns, found)
        _tell_paid_from_incurred(columns, found)
    if rivals := found.rivals.pop("paid", None):
        _choose_between(columns, found, rivals[0])
    if len(found.sums) == len(_ROLES):
        _ask_of_a_gap(columns, found)
    elif "paid" in found.sums:
        _net_of_recoveries(columns, found)
        _ask_of_leftovers(columns, found)
    for role, rivals in found.rivals.items():
        whole = role.replace("_", " ")
        found.questions.setdefault(role, f"Is {found.sums[role]} or {rivals[0]} the whole {whole}?")
    return found


def _estimate_by_values(columns: MoneyColumns, found: Amounts, closed: Mask | None) -> None:
    """A column of no stated kind is an estimate if, by that reading, settled claims have no reserve left."""
    histories, numbers = columns.histories, columns.numbers
    used = found.sums["paid"].headings if found.sums else ()
    unnamed = [Sum((heading,)) for heading in columns.unnamed[:_MOST_UNNAMED] if heading not in used]
    pairs = product(found.sums.values(), unnamed) if found.sums else permutations(unnamed, 2)

    def is_borne_out(estimate: Estimate, paid: Sum, column: Sum) -> bool:
        """In one listing, only the claims' status tells a reserve from any column that is often zero."""
        incurred = estimate.measure == "incurred"
        if not histories.first.all() or (incurred and found.sums and closed is None):
            return True
        reserve = column.less(paid) if incurred else column
        return _is_reserve(histories, reserve.of(numbers), paid.of(numbers), closed)

    tried = []
    for paid, column in pairs:
        estimate, settled = likeliest_estimate(histories, column.of(numbers), paid.of(numbers))
        if settled >= _MANY_SETTLED and is_borne_out(estimate, paid, column):
            tried.append((settled, estimate.measure, paid, column))
    if tried:
        settled, role, paid, column = max(tried, key=lambda each: each[0])
        found.sums.update({"paid": paid, role: column})
        found.proofs[role] = f"by this reading, {settled:.0%} of the claims that paid have no reserve left"


def _paid_by_values(columns: MoneyColumns, found: Amounts) -> None:
    """Where no heading says paid, take the column that looks most like claim amounts."""
    unnamed, numbers = columns.unnamed, columns.numbers
    wholes = columns.wholes(unnamed[:_MOST_UNNAMED])
    if len(wholes) > 1:
        skewed = [heading for heading in unnamed if _is_skewed(numbers[heading])]
        wholes = columns.wholes(columns.having("amount") or skewed or unnamed)
    if wholes:
        found.sums["paid"], found.rivals["paid"] = wholes[0], wholes[1:]
        found.proofs["paid"] = "no heading says paid, and this is the likeliest amount"


def _tell_paid_from_incurred(columns: MoneyColumns, found: Amounts) -> None:
    """An amount of no stated kind that is never less than the case reserve may include it."""
    if found.sums.keys() != {"paid", "case_reserve"} or columns.histories.shape == "transactions":
        return
    whole, reserve = (found.sums[role].of(columns.numbers) for role in ("paid", "case_reserve"))
    rest = (whole - reserve)[reserve > CENTS]
    if not len(rest) or rest.min() < -CENTS:
        return
    if rest.min() > CENTS or found.rivals["paid"]:
        found.questions["paid"] = f"Is {found.sums['paid']} what was paid, or the incurred amount?"
        return
    found.sums["incurred"] = found.sums.pop("paid")
    found.proofs["incurred"] = "it is never less than the case reserve, and at times the same"


def _is_skewed(values: Values) -> bool:
    """Claim amounts have a long tail: the largest tenth holds much of the total."""
    largest = np.sort(values)[-max(len(values) // 10, 1) :]
    return len(set(values)) > 10 and largest.sum() > 0.3 * values.sum() > 0


def _ask_of_a_gap(columns: MoneyColumns, found: Amounts) -> None:
    """All three amounts are named, and do not add up. Either the reserve is only a part, or we must ask."""
    paid, reserve, incurred = (found.sums[role] for role in _ROLES)
    found.rivals.pop("incurred", None)
    gap = incurred.less(paid).less(reserve).of(columns.numbers)
    if np.abs(gap).sum() <= 0.01 * np.abs(incurred.of(columns.numbers)).sum():
        return
    if _is_partial(reserve) and not _is_partial(paid) and not _is_partial(incurred) and gap.min() > -CENTS:
        del found.sums["case_reserve"]
        found.rivals.pop("case_reserve", None)
        found.proofs["incurred"] = f"{reserve} is only a part, so the case reserve is this less {paid}"
    else:
        found.questions["case_reserve"] = f"{paid} + {reserve} is not {incurred}. Which of them are right?"


def _net_of_recoveries(columns: MoneyColumns, found: Amounts) -> None:
    """In a history, recoveries come off, unless paid is net already or the incurred amount is gross."""
    numbers, paid, recoveries = columns.numbers, found.sums["paid"], columns.recoveries()
    if recoveries is None or says(str(paid), "net") or not recoveries.of(numbers).any():
        return
    net = paid.less(recoveries)
    if columns.histories.shape == "claims":
        _leave_gross(columns, found, recoveries)
        return
    if (incurred := found.sums.get("incurred")) and columns.histories.shape == "snapshots":
        gross_nil, net_nil = (
            np.sum(np.abs(incurred.less(each).of(numbers)) <= CENTS) for each in (paid, net)
        )
        if net_nil <= gross_nil:
            _leave_gross(columns, found, recoveries)
            return
    found.sums["paid"], found.proofs["paid"] = net, f"{recoveries} comes off what was paid"


def _leave_gross(columns: MoneyColumns, found: Amounts, recoveries: Sum) -> None:
    """The file's own total stands, unless its recoveries would move that by a tenth."""
    paid, numbers = found.sums["paid"], columns.numbers
    if says(str(paid), "net"):
        return
    said = (found.proofs.get("paid"), f"{recoveries} is not taken off")
    found.proofs["paid"] = "; ".join(filter(None, said))
    if recoveries.of(numbers).sum() >= 0.1 * paid.of(numbers).sum() > 0:
        remedy = "If not, take it off here, and off any incurred amount."
        found.questions.setdefault("paid", f"Is {paid} net of {recoveries} already? {remedy}")
        found.rivals.setdefault("paid", [paid.less(recoveries)])


def _ask_of_leftovers(columns: MoneyColumns, found: Amounts) -> None:
    """Where the reading may not be whole, an unused column that looks like money may be the rest of it."""
    histories, used = columns.histories, {h for amount in found.sums.values() for h in amount.headings}
    partial = any(_is_partial(amount) for amount in found.sums.values())
    if histories.first.all():
        left = [h for h in columns.unnamed if partial and (columns.numbers[h] * 10 % 1 > 0.01).any()]
    else:
        guessed = len(found.sums) < 2 or any(heading in columns.unnamed for heading in used)
        moving = (
            heading for heading in columns.unnamed if not histories.is_repeated(columns.numbers[heading])
        )
        left = [heading for heading in moving if (partial or guessed) and columns.numbers[heading].any()]
    covered = {part for heading in used for part in columns.parts(heading, left)}
    if left := [heading for heading in left if heading not in used | covered]:
        paid = found.sums["paid"]
        found.questions.setdefault(
            "paid", f"Paid is taken to be {paid}. Is {left[0]} paid too, or a reserve?"
        )
        found.rivals.setdefault("paid", [Sum((*paid.added, left[0]), paid.taken_off), Sum((left[0],))])
