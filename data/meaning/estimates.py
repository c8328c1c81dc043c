"""Whether a column of estimates is the case reserve or the incurred amount, and holds balances or changes.

Under the right reading a case reserve is seldom negative, and it runs out when its claim is settled.
"""

from itertools import product
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from .histories import CENTS, Histories, Values
from .payments import proved_form

Measure = Literal["case_reserve", "incurred"]


class Estimate(NamedTuple):
    """One way to read a column of estimates."""

    measure: Measure
    changes: bool

    def __str__(self) -> str:
        name = "the case reserve" if self.measure == "case_reserve" else "the incurred amount"
        return f"changes in {name}" if self.changes else name

    def case_reserves(self, histories: Histories, values: Values, paid: Values) -> Values:
        """The balance after each row. `paid` is to date."""
        return histories.to_date(values, self.changes) - (paid if self.measure == "incurred" else 0)


_READINGS = (
    Estimate("case_reserve", False),
    Estimate("incurred", False),
    Estimate("case_reserve", True),
    Estimate("incurred", True),
)


class _Outcome(NamedTuple):
    """What a reading makes of the case reserves."""

    negative: float
    """The share of them that are negative."""
    settled: int
    """The number of claims that have paid something and end without one."""

    @classmethod
    def of(cls, histories: Histories, reserves: Values, paid: Values) -> "_Outcome":
        held = np.abs(reserves) > CENTS
        settled = histories.last & ~held & (np.abs(paid) > CENTS)
        return cls(float((reserves < -CENTS).sum() / max(held.sum(), 1)), int(settled.sum()))


def likeliest_estimate(histories: Histories, values: Values, paid: Values) -> tuple[Estimate, float]:
    """The reading by which most paying claims end without a reserve, and their share.

    `paid` may be movements or totals. A reading that makes reserves negative counts for nothing.
    """
    best, most = _READINGS[0], 0.0
    proved = proved_form(histories, paid)
    for estimate, moves in product(_READINGS, [proved.moves] if proved else [False, True]):
        to_date = histories.to_date(paid, moves)
        reserves = estimate.case_reserves(histories, values, to_date)
        outcome = _Outcome.of(histories, reserves, to_date)
        settled = outcome.settled / _paying_claims(histories, to_date)
        # A reserve is there from the start, unlike a payment, which is also often nil at the end.
        held = histories.first.all() or np.mean(reserves[histories.first & ~histories.last] > CENTS) > 0.7
        if settled > most and outcome.negative < 0.03 and held and np.any(reserves > CENTS):
            best, most = estimate, settled
    return best, most


def better_estimate(
    histories: Histories, values: Values, taken: Estimate, paid: Values
) -> tuple[Estimate, str] | None:
    """A reading that the values clearly favour over the one `taken`, and why. `paid` is to date."""
    outcomes = {
        each: _Outcome.of(histories, each.case_reserves(histories, values, paid), paid) for each in _READINGS
    }
    old, paying = outcomes[taken], _paying_claims(histories, paid)
    for estimate, new in sorted(outcomes.items(), key=lambda e: 2 * e[1].negative - e[1].settled / paying):
        # Some reserves are truly negative, for recoveries to come. Those run out like any other.
        fewer_negative = old.negative > max(0.05, 3 * new.negative)
        mended = fewer_negative and (new.settled >= old.settled or old.negative > 0.3)
        if mended and (new.settled > old.settled or (estimate.changes and not histories.first.all())):
            return estimate, f"{old.negative:.0%} of the case reserves would otherwise be negative"
        if new.negative <= old.negative + 0.05 and new.settled >= max(2, 2 * old.settled + 0.15 * paying):
            proof = f"the reserves of {new.settled:,} claims then run out, and otherwise of {old.settled:,}"
            return estimate, proof
    return None


def _paying_claims(histories: Histories, paid: Values) -> int:
    return max(int(np.sum(np.abs(paid[histories.last]) > CENTS)), 1)


def balances_within(histories: Histories, balances: Values) -> str | None:
    """The column, such as the claimant, for each of whose values a claim has a balance that runs out."""
    if histories.first.all():
        return None
    whole = Histories(histories.rows.with_columns(_balance=balances), histories.first, histories.shape)
    ended = whole.rows["_claim"].filter(histories.last & (np.abs(histories.carried(balances)) <= CENTS))
    for heading in histories.possible_subclaims:
        parts = whole.split_by(heading)
        values = parts.rows["_balance"].to_numpy()
        rows = parts.rows.select(
            "_whole", held=np.nan_to_num(values) != 0, left=parts.carried(values), part=parts.claim
        )
        ends = rows.group_by("part").agg(pl.first("_whole"), pl.any("held"), pl.last("left")).filter("held")
        claims = ends.group_by("_whole").agg(pl.len(), spent=(pl.col("left").abs() <= CENTS).all())
        spent = claims.filter(pl.col("len") > 1, pl.col("_whole").is_in(ended.implode()))["spent"]
        if len(spent) >= 2 and spent.sum() >= 0.9 * len(spent):
            return heading
    return None
