"""Claims' rows in order of time, and what shows whether a column holds balances or changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np
import polars as pl
import polars.selectors as cs
from numpy.typing import NDArray

from .words import amount_role, says

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]
Shape = Literal["claims", "transactions", "snapshots"]
Estimate = tuple[Literal["case_reserve", "incurred"], bool]
"""What a column estimates, and whether it holds changes."""

CENTS = 0.021
TELLING_ROWS = 40_000
"""About so many rows, of whole claims, show what a column means as well as all of them."""
_MOST_LEVELS = 40
_NEARLY_ALL = 0.95
_INDEXED = 1.15
_ESTIMATES: tuple[Estimate, ...] = (
    ("case_reserve", False),
    ("incurred", False),
    ("case_reserve", True),
    ("incurred", True),
)


def agree(one: Values, other: Values, rows: Mask | None = None) -> bool:
    """Whether two amounts are equal, but for rounding, on nearly all the `rows` where either is not zero."""
    one, other = np.nan_to_num(one), np.nan_to_num(other)
    telling = (np.abs(one) > CENTS) | (np.abs(other) > CENTS)
    telling &= True if rows is None else rows
    one, other = one[telling], other[telling]
    if not len(one):
        return False
    rounded = not (one % 1).any() and np.median(np.abs(one)) > 200
    return bool(np.mean(np.abs(one - other) <= (1.01 if rounded else CENTS)) >= _NEARLY_ALL)


def _are_codes(numbers: pl.Series) -> bool:
    headed = numbers.name[0] != "_" and says(numbers.name, "type") and not says(numbers.name, "amount")
    return headed and numbers.n_unique() <= _MOST_LEVELS and numbers.is_in(np.arange(1e4)).all()


def _fits_better(misses: Values, rival: Values) -> bool:
    """Whether one reading is exact twice and its rival never, or else misses by far less."""
    exact = np.sum(misses <= CENTS) >= 2 and not np.any(rival <= CENTS)
    return bool(exact or (len(misses) >= 3 and 3 * misses.sum() < rival.sum()))


@dataclass(frozen=True, eq=False)
class Histories:
    """`rows` has a column for each heading, and is sorted by claim and date."""

    rows: pl.DataFrame
    first: Mask
    shape: Shape

    @classmethod
    def of(
        cls, rows: pl.DataFrame, claim: pl.Series | None, days: pl.Series | None, shape: Shape
    ) -> "Histories":
        """Without a `claim` and `days`, each row is a claim."""
        rows = rows.with_columns(
            column.cast(pl.Int64).cast(pl.String) for column in rows.select(cs.float()) if _are_codes(column)
        )
        if claim is None or days is None:
            return cls(rows, np.ones(len(rows), dtype=bool), shape)
        rows = rows.with_columns(_claim=claim, _day=days).drop_nulls(["_claim", "_day"])
        rows = rows.sort("_claim", "_day", maintain_order=True)
        return cls(rows, rows["_claim"].ne_missing(rows["_claim"].shift()).to_numpy(), shape)

    def by_run(self) -> "Histories":
        """A claim's rows in one loss run, added up."""
        if self.shape != "snapshots":
            return self
        totals = pl.when(cs.float().count() > 0).then(cs.float().sum())
        rows = self.rows.group_by("_claim", "_day", maintain_order=True).agg(totals, (~cs.float()).first())
        return Histories.of(rows, rows["_claim"], rows["_day"], self.shape)

    def split_by(self, heading: str) -> "Histories":
        """With a history for each of a claim's values in this column, and the claim as `_whole`."""
        rows = self.rows.with_columns(_whole="_claim")
        part = pl.concat_str("_claim", pl.col(heading).cast(pl.String).fill_null(""), separator="|")
        return Histories.of(rows, rows.select(part).to_series(), rows["_day"], self.shape)

    @cached_property
    def numbers(self) -> dict[str, Values]:
        """The columns that may be amounts. NaN is an empty cell."""
        columns = (
            column for column in self.rows.select(cs.float()) if column.count() and column.name[0] != "_"
        )
        return {column.name: column.to_numpy() for column in columns if amount_role(column.name) != "other"}

    @cached_property
    def levels(self) -> list[str]:
        """The columns of text that have few values."""
        return [
            c.name
            for c in self.rows.select(cs.string())
            if c.name[0] != "_" and 1 < c.n_unique() <= _MOST_LEVELS
        ]

    @cached_property
    def _counters(self) -> list[str]:
        columns = (column for column in self.rows.select(cs.float()) if column.name[0] != "_")
        return [
            c.name
            for c in columns
            if c.n_unique() > 1
            and c.is_in(np.arange(float(_MOST_LEVELS))).all()
            and amount_role(c.name) in ("other", "unknown")
        ]

    @cached_property
    def last(self) -> Mask:
        return np.roll(self.first, -1)

    @cached_property
    def claim(self) -> NDArray[np.intp]:
        return np.cumsum(self.first) - 1

    def cumulated(self, values: Values) -> Values:
        changes = np.nan_to_num(values)
        total = np.cumsum(changes)
        return total - (total - changes)[self.first][self.claim]

    def carried(self, values: Values) -> Values:
        """An empty balance leaves the one before it standing."""
        given = np.where(self.first | ~np.isnan(values), np.arange(len(values)), 0)
        return np.nan_to_num(values[np.maximum.accumulate(given)])

    def before(self, values: Values) -> Values:
        return np.where(self.first, 0, np.roll(self.carried(values), 1))

    def to_date(self, values: Values, changes: bool) -> Values:
        return self.cumulated(values) if changes else self.carried(values)

    def starts_negative(self, values: Values) -> bool:
        """A claim's first estimate has its true sign, whether the column holds balances or changes."""
        return bool(np.nansum(values[self.first]) < 0)

    def is_repeated(self, values: Values) -> bool:
        """Whether a column only repeats a figure of the whole claim on each of its rows."""
        later = ~self.first & (np.nan_to_num(values) != 0)
        return later.sum() >= 3 and agree(values, self.before(values), ~self.first)

    def is_running_sum(self, totals: Values, changes: Values) -> bool:
        earlier = self.before(totals)
        return agree(self.carried(totals) - earlier, changes, earlier != 0)

    def is_brought_forward(self, earlier: Values, changes: Values) -> bool:
        """Whether `earlier` is always itself plus `changes`, as the row before had them."""
        carried, moved = self.before(earlier + changes), self.before(changes) != 0
        return bool(moved.any()) and agree(earlier, carried, ~self.first) and agree(earlier, carried, moved)

    def adds_up(self, paid: Values, reserve: Values, incurred: Values) -> bool:
        """Whether paid + case reserve = incurred, with each as a balance or as its changes."""
        given = [np.nan_to_num(values) for values in (paid, reserve, incurred)]
        forms = [(values,) if self.first.all() else (values, self.cumulated(values)) for values in given]
        for p, r, i in product(*forms):
            # Most claims are closed, and prove nothing of the reserve.
            reserved = np.any(np.abs(r) + np.abs(i - p) > CENTS)
            if agree(p + r, i) and (not reserved or agree(r, i - p)):
                return True
        return False

    def ends_at_nil(self, values: Values, closed: Mask | None) -> float:
        """The share of the `closed` rows, or else of the claims' last rows, that have none of this amount."""
        ends = self.last if closed is None or not closed.any() else closed
        return float(np.mean(np.abs(np.nan_to_num(values[ends])) <= CENTS))

    def steps(self, values: Values) -> tuple[int, int, int]:
        """How often an amount that is not zero rises, stays and falls, in size."""
        earlier = np.abs(self.before(values))
        steps = (np.abs(values) - earlier)[(earlier > CENTS) & ~np.isnan(values)]
        return int((steps > CENTS).sum()), int((np.abs(steps) <= CENTS).sum()), int((steps < -CENTS).sum())

    def paid_moves(self, paid: Values, totals: Values | None = None) -> tuple[bool, str] | None:
        """Whether the values prove that `paid` holds movements, or totals to date; and how.

        `totals` is what the claims file says that each row's claim has paid.
        """
        if self.first.all():
            return None
        for name, other in self._witnesses():
            if self.is_running_sum(other, paid):
                return True, f"{name} is its running sum"
            if self.is_running_sum(paid, other):
                return False, f"it is the running sum of {name}"
        added, standing = self.cumulated(paid), self.carried(paid)
        telling = self.last & (np.abs(added - standing) > CENTS)
        for name, other in self._claim_totals(paid, totals):
            adds, stands = (int((np.abs(other - each) <= CENTS)[telling].sum()) for each in (added, standing))
            if max(adds, stands) >= max(2, 0.2 * telling.sum()) and min(adds, stands) < 0.1 * max(
                adds, stands
            ):
                return adds > stands, f"{name} is {'its sum' if adds > stands else 'its last value'}"
        rises, _, falls = self.steps(paid)
        if falls >= 3 and falls > 0.35 * (rises + falls):
            return True, f"it falls in {falls:,} of {rises + falls:,} steps"
        if self._keeps_rising(paid):
            return False, f"it rises {rises:,} times and falls {falls:,} times"
        return None

    def paid_moves_against(self, paid: Values, reserve: Values) -> tuple[bool, str] | None:
        """As `paid_moves`, on the weaker evidence that a case reserve falls by about what is paid."""
        balances = self.to_date(reserve, changes=bool(np.mean(reserve < 0) > 0.05))
        released, earlier = self.before(balances) - balances, self.before(paid)
        telling = (earlier > CENTS) & ~np.isnan(paid) & (np.abs(released) > CENTS)
        as_movements, as_totals = (np.abs(each - released)[telling] for each in (paid, paid - earlier))
        rises, _, falls = self.steps(paid)
        if _fits_better(as_movements, as_totals) and (falls or self.shape == "transactions"):
            return True, "the case reserve falls by about this amount"
        if _fits_better(as_totals, as_movements) and rises >= 2 and falls <= 0.1 * rises:
            return False, "the case reserve falls by about as much as it rises"
        return None

    def _keeps_rising(self, values: Values) -> bool:
        """Payments may rise every time too: an advance and a settlement, or instalments that are indexed."""
        rises, _, falls = self.steps(values)
        long = np.bincount(self.claim, np.nan_to_num(values) != 0) > 2
        if rises < 15 or long.sum() < 3 or falls > 0.08 * rises:
            return False
        sizes, earlier = np.abs(values), np.abs(self.before(values))
        rising = (earlier > CENTS) & (sizes > earlier + CENTS)
        first_rises = rising & (self.cumulated(rising.astype(np.float64)) == 1)
        return bool(np.mean(sizes[first_rises] > _INDEXED * earlier[first_rises]) > 0.2)

    def running_within(self, heading: str) -> str | None:
        """The column, such as the claimant, for each of whose values this amount is a total to date."""
        # Any part of one running total keeps rising too, so the whole must be seen to fall.
        rises, _, falls = self.steps(self.rows[heading].to_numpy())
        if falls <= 0.15 * (rises + falls):
            return None
        for column in (*self.levels, *self._counters):
            parts = self.split_by(column)
            if parts._keeps_rising(parts.rows[heading].to_numpy()):
                return column
        return None

    def _witnesses(self) -> Iterator[tuple[str, Values]]:
        by_role = {
            role: [name for name in self.numbers if amount_role(name) == role]
            for role in ("incurred", "case_reserve")
        }
        yield from (
            (name, values)
            for name, values in self.numbers.items()
            if name not in (*by_role["incurred"], *by_role["case_reserve"])
        )
        for incurred in by_role["incurred"]:
            for reserve in by_role["case_reserve"]:
                yield (
                    f"{incurred} less {reserve}",
                    self.numbers[incurred] - np.nan_to_num(self.numbers[reserve]),
                )

    def _claim_totals(self, paid: Values, totals: Values | None) -> Iterator[tuple[str, Values]]:
        if totals is not None:
            yield "the claims' own paid amount", totals
        for name, values in self.numbers.items():
            settles = amount_role(name) == "incurred" and np.mean(values < 0) < 0.02
            if (settles or self.is_repeated(values)) and not agree(values, paid):
                yield f"at a claim's end {name}", self.carried(values)

    def case_reserves(self, values: Values, estimate: Estimate, paid: Values) -> Values:
        """The balance after each row. `paid` is to date."""
        return self.to_date(values, estimate[1]) - (paid if estimate[0] == "incurred" else 0)

    def likeliest_estimate(self, values: Values, paid: Values) -> tuple[Estimate, float]:
        """The reading by which most paying claims end without a reserve, and their share.

        `paid` may be movements or totals. A reading that makes reserves negative counts for nothing.
        """
        best: tuple[Estimate, float] = (_ESTIMATES[0], 0.0)
        proved = self.paid_moves(paid)
        for estimate, moves in product(_ESTIMATES, [proved[0]] if proved else [False, True]):
            to_date = self.to_date(paid, moves)
            reserves = self.case_reserves(values, estimate, to_date)
            negative, spent = self._marks(reserves, to_date)
            settled = spent / max(np.sum(np.abs(to_date[self.last]) > CENTS), 1)
            # A reserve is there from the start, unlike a payment, which is also often nil at the end.
            held = self.first.all() or np.mean(reserves[self.first & ~self.last] > CENTS) > 0.7
            if settled > best[1] and negative < 0.03 and held and np.any(reserves > CENTS):
                best = estimate, float(settled)
        return best

    def better_estimate(self, values: Values, taken: Estimate, paid: Values) -> tuple[Estimate, str] | None:
        """A reading that the values favour over the one `taken`: a reserve is not negative, and runs out."""
        marks = {each: self._marks(self.case_reserves(values, each, paid), paid) for each in _ESTIMATES}
        negative, spent = marks[taken]
        paying = max(int(np.sum(np.abs(paid[self.last]) > CENTS)), 1)
        for estimate in sorted(marks, key=lambda each: 2 * marks[each][0] - marks[each][1] / paying):
            less, more = marks[estimate]
            # Some reserves are truly negative, for recoveries to come. Those run out like any other.
            mended = negative > max(0.05, 3 * less) and (more >= spent or negative > 0.3)
            if mended and (more > spent or (estimate[1] and not self.first.all())):
                return estimate, f"{negative:.0%} of the case reserves would otherwise be negative"
            if less <= negative + 0.05 and more >= max(2, 2 * spent + 0.15 * paying):
                return estimate, f"the reserves of {more:,} claims then run out, and otherwise of {spent:,}"
        return None

    def _marks(self, reserves: Values, paid: Values) -> tuple[float, int]:
        """The share of the reserves that are negative, and how many paying claims end without one."""
        held = np.abs(reserves) > CENTS
        spent = self.last & ~held & (np.abs(paid) > CENTS)
        return float((reserves < -CENTS).sum() / max(held.sum(), 1)), int(spent.sum())

    def subclaims(self, balances: Values) -> str | None:
        """The column, such as the claimant, for each of whose values a claim has a balance that runs out."""
        if self.first.all():
            return None
        whole = Histories(self.rows.with_columns(_balance=balances), self.first, self.shape)
        ended = whole.rows["_claim"].filter(self.last & (np.abs(self.carried(balances)) <= CENTS))
        for heading in [*self.levels, *self._counters]:
            parts = whole.split_by(heading)
            values = parts.rows["_balance"].to_numpy()
            ends = parts.rows.select(
                "_whole", held=np.nan_to_num(values) != 0, left=parts.carried(values), part=parts.claim
            )
            ends = (
                ends.group_by("part").agg(pl.first("_whole"), pl.any("held"), pl.last("left")).filter("held")
            )
            claims = ends.group_by("_whole").agg(pl.len(), spent=(pl.col("left").abs() <= CENTS).all())
            spent = claims.filter(pl.col("len") > 1, pl.col("_whole").is_in(ended.implode()))["spent"]
            if len(spent) >= 2 and spent.sum() >= 0.9 * len(spent):
                return heading
        return None
