"""A file's columns of money by role, and the ways in which those of one role make up a whole amount."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from .histories import CENTS, Histories, agree
from .parts import parts_of
from .sums import Sum
from .words import Role, amount_role, is_part, says

_MOST_COLUMNS = 24
_UNNAMED: tuple[Role, ...] = ("amount", "unknown")


class MoneyColumns:
    """`roles` says what each column is. One that restates another, as a running sum does, has none."""

    def __init__(self, histories: Histories) -> None:
        self.histories = histories
        self.numbers = {heading: np.nan_to_num(values) for heading, values in histories.numbers.items()}
        self.roles: dict[str, Role] = {h: amount_role(h) for h in self.numbers if self._could_be_money(h)}
        self.previous = {heading for heading in self.roles if says(heading, "previous")}
        """Those that hold an amount as it was before the row."""
        if histories.shape == "transactions":
            self._drop_claim_totals()
        if not histories.first.all():
            for total, change in permutations(list(self.roles)[:_MOST_COLUMNS], 2):
                if {total, change} <= self.roles.keys():
                    self._reconcile(total, change)

    def having(self, *roles: Role) -> list[str]:
        return [heading for role in roles for heading in self.roles if self.roles[heading] == role]

    @property
    def unnamed(self) -> list[str]:
        return self.having(*_UNNAMED)

    def readings(self, role: Role) -> list[Sum]:
        """The ways to make up a whole amount, likeliest first."""
        headings = self.having(role)
        if role == "paid" and headings and all(says(heading, "expense") for heading in headings):
            headings = self.having("amount")[:1] + headings
        earlier = [heading for heading in headings if heading in self.previous]
        current = [heading for heading in headings if heading not in earlier]
        if role == "paid" and earlier and current and self.histories.shape != "transactions":
            return self._of_a_bordereau(current, earlier)
        standing = [heading for heading in current if not says(heading, "change")]
        wholes = self.wholes(standing or current or earlier)
        if role == "paid" and wholes and says(str(wholes[0]), "paid"):
            # Beside what is headed as paid, a `Damage Amount` may be another part, or what was claimed.
            named = Sum(tuple(heading for heading in wholes[0].added if says(heading, "paid", "expense")))
            wholes += [] if named in wholes else [named]
        return wholes

    def wholes(self, headings: Sequence[str]) -> list[Sum]:
        """The whole amounts among these columns: a total stands for its parts, and other parts add up."""
        tops = sorted(headings, key=self._likelihood)
        for total in list(tops):
            while total in tops and (covered := self._covered(total, tops)):
                tops = [heading for heading in tops if heading not in covered]
        parts = tuple(heading for heading in headings if heading in tops and is_part(heading))
        rest = sum((self.numbers[heading] for heading in parts), np.zeros(len(self.histories.first)))
        found = []
        for heading in (heading for heading in tops if heading not in parts):
            if says(heading, "total") or not rest.any():
                found.append(Sum((heading,)))
            else:
                could_hold = np.mean(rest > self.numbers[heading] + CENTS) < 0.01
                found += [Sum((heading, *parts)), *([Sum((heading,))] if could_hold else [])]
        return found or ([Sum(parts)] if parts else [])

    def _covered(self, total: str, among: Sequence[str]) -> tuple[str, ...]:
        """The columns for which `total` stands.

        One head of cost does not stand for another that equals it, and damages do not stand for expenses.
        """
        parts = self.parts(total, among)
        if is_part(total) and not says(total, "total"):
            expenses = not says(total, "expense") and any(says(part, "expense") for part in parts)
            return () if expenses or len(parts) == 1 else parts
        return parts

    def recoveries(self) -> Sum | None:
        """As a positive amount, whichever sign the file gives it."""
        wholes = self.wholes([heading for heading in self.having("recovery") if heading not in self.previous])
        if not wholes:
            return None
        headings = wholes[0].added if says(wholes[0].added[0], "total") else Sum.joined(wholes).added
        negative = tuple(heading for heading in headings if self.numbers[heading].sum() < 0)
        return Sum(tuple(heading for heading in headings if heading not in negative), negative)

    def _of_a_bordereau(self, current: list[str], earlier: list[str]) -> list[Sum]:
        """Paid to date, in a file that also gives what had been paid before this period."""
        totals = [heading for heading in current if {*earlier} & {*self.parts(heading, current + earlier)}]
        if totals := totals or [heading for heading in current if says(heading, "to_date")]:
            return self.wholes(totals)
        if self._includes(self.wholes(current)[0], self.wholes(earlier)[0]):
            return self.wholes(current)
        return [Sum.joined([now, self.wholes(earlier)[0]]) for now in self.wholes(current)]

    def _includes(self, now: Sum, before: Sum) -> bool:
        """Whether `now` includes `before`: it is then seldom less, as one period's payments often are."""
        values, earlier = now.of(self.numbers), before.of(self.numbers)
        lower = (values < earlier - CENTS)[earlier > 0]
        return not says(str(now), "change") and len(lower) > 1 and bool(lower.mean() < 0.2)

    def parts(self, total: str, among: Sequence[str]) -> tuple[str, ...]:
        others = {heading: self.numbers[heading] for heading in among if heading != total}
        return parts_of(self.numbers[total], others, fewest=1)

    def _likelihood(self, heading: str) -> tuple[bool, ...]:
        """A key that sorts the likeliest whole amount first."""
        empty = not self.numbers[heading].any()
        return is_part(heading), not says(heading, "total"), says(heading, "net"), empty

    def _could_be_money(self, heading: str) -> bool:
        """Years, row numbers and small codes are not money, unless their heading says that they are."""
        values = self.numbers[heading][self.numbers[heading] != 0]
        if amount_role(heading) != "unknown" or (values % 1).any():
            return True
        years = len(values) > 2 and values.min() > 1900 and values.max() < 2100
        counter = len(values) > 20 and len(set(values)) == len(self.numbers[heading]) > np.ptp(values) / 2
        return not (years or counter) and np.abs(values).max(initial=0) >= 20

    def _drop_claim_totals(self) -> None:
        """A ledger may repeat its claim's present figures on every row."""
        own: dict[str, Role] = {
            h: role for h, role in self.roles.items() if not self.histories.is_repeated(self.numbers[h])
        }
        if {"paid", *_UNNAMED} & {*own.values()}:
            self.roles = own

    def _reconcile(self, total: str, change: str) -> None:
        """Of a running sum and its changes, keep one. Mark an amount that is brought forward."""
        histories, totals, changes = self.histories, self.numbers[total], self.numbers[change]
        named: list[Role] = [self.roles[h] for h in (total, change) if self.roles[h] not in _UNNAMED]
        if histories.is_running_sum(totals, changes):
            # A total is the better of the two where it carries an opening balance.
            complete = agree(totals, histories.cumulated(changes))
            moves = histories.shape == "transactions" and named[:1] in ([], ["paid"]) and complete
            kept, dropped = (change, total) if moves else (total, change)
            self.roles[kept] = named[0] if named else self.roles[kept]
            del self.roles[dropped]
        elif histories.is_brought_forward(totals, changes):
            self.previous.add(total)
            if set(named) <= {"paid"}:
                self.roles[total] = self.roles[change] = "paid"
