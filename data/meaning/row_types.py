"""A column that says what each row's amount is: a payment, an expense, a recovery or a reserve."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from .estimates import Estimate, Measure, better_estimate
from .histories import CENTS, Histories, Mask, Values
from .words import says, words

_KIND_OF = {"case_reserve": "reserve", "incurred": "incurred"}
_FEW_TYPES = 4
_FLAGS = {"y": True, "yes": True, "true": True, "n": False, "no": False, "false": False}
_PAYMENTS = ("p", "check", "settlement", "final", "partial", "eft", "ach", "wire", "cash", "transfer")


@dataclass
class RowTypes:
    """A reading of the column `heading`, whose values are here called levels."""

    heading: str
    types: dict[str, str] = field(default_factory=dict)
    """The kind of each level, as the book's key `types` has it."""
    unknown: list[str] = field(default_factory=list)
    """The levels whose entry is a mere guess."""
    opposed: list[str] = field(default_factory=list)
    """Unknown levels whose amounts lower paid. Beside incurred amounts it matters whether they are
    reversals, which give the reserve back, or recoveries, which do not."""
    estimate: Estimate | None = None
    """What the reserve rows hold, where there are some."""
    proof: str | None = None
    """What shows that, where it is not what their type says."""

    def signed(self, levels: pl.Series, amounts: Values, *kinds: str) -> Values:
        """The amounts of these kinds, with the signs that a close gives them, and NaN on the other rows."""
        signs = {
            level: -1.0 if (kind[0] == "-") != kind.endswith("recovery") else 1.0
            for level, kind in self.types.items()
            if kind.removeprefix("-") in kinds
        }
        return levels.replace_strict(signs, default=None, return_dtype=pl.Float64).to_numpy() * amounts

    def paid(self, levels: pl.Series, amounts: Values) -> Values:
        return np.nan_to_num(self.signed(levels, amounts, "payment", "expense", "recovery"))

    def measure(self) -> Measure | None:
        """What the reserve rows estimate, where there are some."""
        kinds = {kind.removeprefix("-") for kind in self.types.values()}
        return "case_reserve" if "reserve" in kinds else "incurred" if "incurred" in kinds else None

    def estimates(self, levels: pl.Series, amounts: Values) -> Values:
        return self.signed(levels, amounts, _KIND_OF[self.measure() or "case_reserve"])

    def spent(self, histories: Histories, amounts: Values, moves: bool = True) -> Values:
        """What has been paid to date. A recovery gives no reserve back."""
        return histories.to_date(
            self.signed(histories.rows[self.heading], amounts, "payment", "expense"), moves
        )

    def revise_estimate(self, histories: Histories, amounts: Values, paid_moves: bool = True) -> None:
        """Take the reserve rows for something else, if the values favour that."""
        assert self.estimate is not None
        estimates, taken = (
            self.estimates(histories.rows[self.heading], amounts),
            _KIND_OF[self.estimate.measure],
        )
        spent = self.spent(histories, amounts, paid_moves)
        if better := better_estimate(histories, estimates, self.estimate, spent):
            self.estimate, self.proof = better
            meant = _KIND_OF[self.estimate.measure]
            self.types = {level: kind.replace(taken, meant) for level, kind in self.types.items()}


def read_types(histories: Histories, amounts: Values, heading: str) -> RowTypes | None:
    """The column, if any, that makes `amounts`, headed `heading`, more than a column of payments."""
    found = filter(None, (_TypeColumn(histories, amounts, name).types(heading) for name in histories.levels))
    best = min(found, key=lambda typed: (len(typed.unknown), -len({*typed.types.values()})), default=None)
    if best and (measure := best.measure()):
        own = [level for level, kind in best.types.items() if kind.endswith(_KIND_OF[measure])]
        ledger = histories.shape == "transactions"
        best.estimate = Estimate(measure, ledger and any(says(level, "change", "decrease") for level in own))
        if ledger:
            best.revise_estimate(histories, amounts)
        if best.estimate.measure == "incurred":
            best.unknown += best.opposed
    return best


def is_r_code(level: str) -> bool:
    """Of the codes that say nothing, those with an R are the likely reserves and recoveries."""
    return len(level) <= 4 and words(level).startswith("r")


def _kind(level: str) -> str | None:
    """A level's kind, as far as its words tell. Words of two kinds, as in `Recovery reserve`, do not."""
    if "reinsur" in words(level):
        return None
    if says(level, "recovery"):
        return None if says(level, "reserve") else "recovery"
    if says(level, "incurred") and words(level) != "inc":
        return "incurred"
    if says(level, "reserve"):
        return None if says(level, "paid") else "reserve"
    if says(level, "expense") or words(level) == "e":
        return "expense"
    return "payment" if says(level, "paid", "part", "reversal") or words(level) in _PAYMENTS else None


class _TypeColumn:
    """One column of levels, tried as the types of `amounts`."""

    def __init__(self, histories: Histories, amounts: Values, name: str) -> None:
        self.histories, self.amounts, self.name = histories, amounts, name
        self.levels, self.filled = histories.rows[name], np.abs(np.nan_to_num(amounts)) > CENTS
        self.present = self.levels.drop_nulls().unique(maintain_order=True).to_list()
        self.masks = {level: (self.levels == level).fill_null(False).to_numpy() for level in self.present}
        # A type whose rows mostly have no amount here has it in another column.
        self.rows: dict[str, Mask] = {
            level: own & self.filled for level, own in self.masks.items() if np.mean(self.filled[own]) > 0.2
        }
        paying = [rows for level, rows in self.rows.items() if _kind(level) == "payment"] or [self.filled]
        self.outgoing = self._sign(np.any(paying, axis=0))
        """The sign that the file gives a payment."""
        self.kinds = {level: self._kind_of(level) for level in self.present}
        told = sum(rows.sum() for level, rows in self.rows.items() if self.kinds[level])
        self.known = float(told / max(self.filled.sum(), 1))
        """The share of the amounts whose kind is known."""
        self.varies = bool((self.levels.ne_missing(self.levels.shift()).to_numpy() & ~histories.first).any())
        """Whether a claim has several levels."""

    def types(self, heading: str) -> RowTypes | None:
        coded = self._holds_codes() and not says(heading, "paid")
        if not (coded or self._has_telling_words(heading)):
            return None
        typed = RowTypes(self.name)
        for level in self.present:
            kind = self.kinds[level] or (
                self._guess(typed, level, coded) if level in self.rows else "payment"
            )
            typed.types[level] = self._with_sign(typed, level, kind) if level in self.rows else kind
        changed = np.abs(typed.paid(self.levels, self.amounts) - np.nan_to_num(self.amounts) * self.outgoing)
        return typed if typed.unknown or changed.sum() > CENTS else None

    def _holds_codes(self) -> bool:
        """Whether this is so like a column of types that a level which says nothing must be asked about."""
        staged = len(self.rows) <= _FEW_TYPES and any(map(self._opens, self.rows))
        return (
            self.varies
            and (self._is_headed() or self.known > 0.3 or staged)
            and not says(self.name, "status")
        )

    def _has_telling_words(self, heading: str) -> bool:
        """Whether the levels' own words make this a column of types for the amounts under `heading`."""
        if says(self.name, "status"):
            if self.varies and any(says(level, "reversal") for level in self.rows):
                return True
            if says(heading, "paid"):  # it was paid, though the claim's status is `Outstanding`
                return False
        if not self.varies:
            return self.known > 0.99 and any(says(level, "paid") for level in self.rows)
        # One word among a payee's or a cause's, as in `Federal Reserve`, makes no type.
        plain = {self.kinds[level] for level in self.rows if self._is_headed() or " " not in words(level)}
        return self.known > 0.8 or bool({"reserve", "recovery"} & plain)

    def _kind_of(self, level: str) -> str | None:
        """By its words; by the heading, for a flag; or else by its amounts."""
        if words(level) in _FLAGS and says(self.name, "recovery"):
            return "recovery" if _FLAGS[words(level)] else "payment"
        return _kind(level) or ("reserve" if self._opens(level) and self._runs_out(level) else None)

    def _opens(self, level: str) -> bool:
        """A reserve is set before anything is paid, so its code opens nearly every claim."""
        long = self.histories.first & ~self.histories.last
        opens = level in self.rows and long.sum() >= 3 and self.rows[level][long].mean() > 0.9
        elsewhere = any(says(name, "reserve", "incurred") for name in self.histories.numbers)
        return (
            self.histories.shape == "transactions"
            and bool(opens)
            and not (elsewhere or says(self.name, "status"))
        )

    def _runs_out(self, level: str) -> bool:
        """Whether, as balances or as changes, these amounts end at nil on many claims that have others."""
        histories, own = self.histories, np.where(self.masks[level], self.amounts, np.nan)
        both = (histories.cumulated(np.abs(each)) > 0 for each in (own, self.amounts * ~self.masks[level]))
        ends = histories.last & np.all([*both], axis=0)
        spent = max(np.sum(np.abs(histories.to_date(own, moves)[ends]) <= CENTS) for moves in (False, True))
        return bool(spent >= max(2, 0.25 * ends.sum()))

    def _is_headed(self) -> bool:
        of_the_claim = says(self.name, "part", "accident", "claim") and not says(self.name, "movement")
        return says(self.name, "type") and not of_the_claim

    def _sign(self, rows: Mask) -> int:
        return -1 if rows.any() and np.median(self.amounts[rows]) < 0 else 1

    def _guess(self, typed: RowTypes, level: str, coded: bool) -> str:
        """The kind of a level that nothing explains. `typed` notes it if it must be asked about."""
        rows = self.rows[level]
        if coded and is_r_code(level) and self._opens(level):
            return "reserve"
        doubtful = says(level, "recovery", "reserve", "total") or "reinsur" in words(level)
        typelike = len(level) < 4 or self._is_headed() or self._opens(level)
        if doubtful or (coded and typelike and self._sign(rows) == self.outgoing):
            typed.unknown.append(level)
        elif self._sign(rows) != self.outgoing:
            typed.opposed.append(level)
        return "payment"

    def _with_sign(self, typed: RowTypes, level: str, kind: str) -> str:
        """The kind, with a minus where the file's sign is not the one that a close expects."""
        rows, reverses = self.rows[level], says(level, "reversal")
        sign = self._sign(rows)
        if kind == "recovery":
            turned = (sign < 0) != reverses
        elif kind in ("reserve", "incurred"):
            lowers = reverses or says(level, "decrease")
            turned = sign > 0 if lowers else self._sign(rows & self.histories.first) < 0
        elif reverses and sign == self.outgoing and says(self.name, "status"):
            typed.unknown.append(level)
            return "ignore"
        elif reverses and sign == self.outgoing:
            # It either takes back an earlier row, or is itself the row that no longer counts.
            sizes = pl.DataFrame({"claim": self.histories.claim, "size": np.abs(self.amounts)})
            typed.unknown += [] if sizes.is_duplicated().to_numpy()[rows].all() else [level]
            turned = sign > 0
        else:
            turned = self.outgoing < 0
        return f"-{kind}" if turned else kind
