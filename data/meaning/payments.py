"""Whether a column of payments holds movements or totals to date."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from .histories import CENTS, Histories, Values, agree
from .words import amount_role

_INDEXATION = 1.15
"""An instalment that is indexed rises by less than this factor."""
_FEWEST_OPEN_STEPS = 10


class PaidForm(NamedTuple):
    moves: bool
    """True for movements, and False for totals to date."""
    proof: str


def is_negative(paid: Values) -> bool:
    """Whether payments are written as negative amounts."""
    return bool(np.nansum(paid) < 0 and np.sum(paid < 0) > max(4 * np.sum(paid > 0), 2))


def proved_form(
    histories: Histories, paid: Values, totals: Values | None = None, reserve: Values | None = None
) -> PaidForm | None:
    """What the values prove `paid` to be, by the strongest evidence that there is; or None.

    `totals` is what the claims file says that each row's claim has paid, and `reserve` is the case reserve.
    """
    if histories.first.all():
        return None
    return (
        _by_running_sums(histories, paid)
        or _by_claim_totals(histories, paid, totals)
        or _by_case_reserve(histories, paid, reserve, while_open=True)
        or _by_steps(histories, paid)
        or _by_case_reserve(histories, paid, reserve)
    )


def running_within(histories: Histories, heading: str) -> str | None:
    """The column, such as the claimant, for each of whose values this amount is a total to date."""
    # Any part of one running total keeps rising too, so the whole must be seen to fall.
    rises, _, falls = histories.steps(histories.rows[heading].to_numpy())
    if falls <= 0.15 * (rises + falls):
        return None
    for column in histories.possible_subclaims:
        parts = histories.split_by(column)
        if _keeps_rising(parts, parts.rows[heading].to_numpy()):
            return column
    return None


def _by_running_sums(histories: Histories, paid: Values) -> PaidForm | None:
    for name, other in _possibly_paid(histories):
        if histories.is_running_sum(other, paid):
            return PaidForm(True, f"{name} is its running sum")
        if histories.is_running_sum(paid, other):
            return PaidForm(False, f"it is the running sum of {name}")
    return None


def _possibly_paid(histories: Histories) -> Iterator[tuple[str, Values]]:
    """The amounts that are no estimates, and each incurred amount less each case reserve."""
    numbers = histories.numbers
    incurreds, reserves = (
        [name for name in numbers if amount_role(name) == role] for role in ("incurred", "case_reserve")
    )
    yield from ((name, values) for name, values in numbers.items() if name not in incurreds + reserves)
    for incurred, reserve in product(incurreds, reserves):
        yield f"{incurred} less {reserve}", numbers[incurred] - np.nan_to_num(numbers[reserve])


def _by_claim_totals(histories: Histories, paid: Values, totals: Values | None) -> PaidForm | None:
    """A claim's total is either the sum of its rows or the last of them."""
    added, standing = histories.cumulated(paid), histories.carried(paid)
    telling = histories.last & (np.abs(added - standing) > CENTS)
    for name, total in _claim_totals(histories, paid, totals):
        sums, lasts = (int((np.abs(total - each) <= CENTS)[telling].sum()) for each in (added, standing))
        fewer, more = sorted((sums, lasts))
        if more >= max(2, 0.2 * telling.sum()) and fewer < 0.1 * more:
            return PaidForm(sums > lasts, f"{name} is {'its sum' if sums > lasts else 'its last value'}")
    return None


def _claim_totals(histories: Histories, paid: Values, totals: Values | None) -> Iterator[tuple[str, Values]]:
    if totals is not None:
        yield "the total in the file of claims", totals
    for name, values in histories.numbers.items():
        # Once a claim is settled, its incurred amount is all that it has paid.
        incurred_to_date = amount_role(name) == "incurred" and np.mean(values < 0) < 0.02
        if (incurred_to_date or histories.is_repeated(values)) and not agree(values, paid):
            yield f"at a claim's end {name}", histories.carried(values)


def _by_steps(histories: Histories, paid: Values) -> PaidForm | None:
    rises, _, falls = histories.steps(paid)
    if falls >= 3 and falls > 0.35 * (rises + falls):
        return PaidForm(True, f"it falls in {falls:,} of {rises + falls:,} steps")
    if _keeps_rising(histories, paid):
        return PaidForm(False, f"it rises {rises:,} times and falls {falls:,} times")
    return None


def _keeps_rising(histories: Histories, values: Values) -> bool:
    """Whether it rises more steadily than an advance and a settlement, or indexed instalments, explain."""
    rises, _, falls = histories.steps(values)
    long = np.bincount(histories.claim, np.nan_to_num(values) != 0) > 2
    if rises < 15 or long.sum() < 3 or falls > 0.08 * rises:
        return False
    sizes, earlier = np.abs(values), np.abs(histories.before(values))
    rising = (earlier > CENTS) & (sizes > earlier + CENTS)
    first_rises = rising & (histories.cumulated(rising.astype(np.float64)) == 1)
    return bool(np.mean(sizes[first_rises] > _INDEXATION * earlier[first_rises]) > 0.2)


def _by_case_reserve(
    histories: Histories, paid: Values, reserve: Values | None, while_open: bool = False
) -> PaidForm | None:
    """A case reserve falls by about what is paid.

    That proves most `while_open`: an estimate that is never reduced falls at the close by the claim's total.
    """
    if reserve is None:
        return None
    balances = histories.to_date(reserve, changes=bool(np.mean(reserve < 0) > 0.05))
    released, earlier = histories.before(balances) - balances, histories.before(paid)
    telling = (earlier > CENTS) & ~np.isnan(paid) & (np.abs(released) > CENTS)
    if while_open and (telling := telling & (balances > CENTS)).sum() < _FEWEST_OPEN_STEPS:
        return None
    as_movements, as_totals = (np.abs(each - released)[telling] for each in (paid, paid - earlier))
    rises, _, falls = histories.steps(paid)
    if _fits_better(as_movements, as_totals) and (falls or histories.shape == "transactions"):
        return PaidForm(True, "the case reserve falls by about this amount")
    if _fits_better(as_totals, as_movements) and rises >= 2 and falls <= 0.1 * rises:
        return PaidForm(False, "the case reserve falls by about as much as it rises")
    return None


def _fits_better(misses: Values, rival: Values) -> bool:
    """Whether one reading misses by far less, or it alone is exact more often than chance explains."""
    hits, rival_hits = np.sum(misses <= CENTS), np.sum(rival <= CENTS)
    exact = hits >= max(2, 0.1 * len(misses)) and rival_hits < 0.1 * hits
    return bool(exact or (len(misses) >= 3 and 3 * misses.sum() < rival.sum()))
