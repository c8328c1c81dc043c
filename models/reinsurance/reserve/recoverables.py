"""The reinsurers' share of the booked reserve, as the mean over its outcomes, and when it is paid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ....transforms.triangle import Matrix, Vector
from ..accounts import Past, Placed, sliding_commissions, with_stop_losses
from ..cession import summed
from ..ledger import Ledger
from ..periods import Rows
from .booked import Booked
from .outcomes import Outcomes, Unpaid
from .sampling import OUTCOMES
from .spread import origin_factors, to_booked, with_estimation_error, within_limits


@dataclass(frozen=True, eq=False)
class Recoverables:
    """The first side is gross, and the others are the treaties."""

    ultimate: Matrix
    """By side and origin."""
    cash_flows: np.ndarray
    """By future date, side and origin."""
    reinstatement_reserve: Vector
    """For each treaty, the reinstatement premium that is expected beyond that on incurred recoveries."""
    commission_reserve: Vector
    """Likewise the sliding commission."""
    unpaid: Matrix | None
    """By side and outcome, if the booked reserve has a distribution. Gross follows that distribution."""


def recoverables(ledger: Ledger, past: Past, booked: Booked, claims: Outcomes) -> Recoverables:
    """Every claim is paid along its origin's gross pattern, and the treaties are applied at each date."""
    periods, today = ledger.periods, int(ledger.days[-1])
    origins = periods.origin_of(periods.cells.day)
    factors, repeated = origin_factors(ledger, booked, claims)[:, origins], np.arange(OUTCOMES) % claims.count

    def after(change: np.ndarray, each_outcome: bool) -> np.ndarray:
        """The split of all payments with `change` added. Terms on a year's total need `each_outcome`."""
        mean = change.mean(axis=1, keepdims=True)
        if each_outcome:
            moved = within_limits(ledger, past, change[:, repeated] * factors, change[:, repeated])
            mean = mean + moved - moved.mean(axis=1, keepdims=True)
        return with_stop_losses(ledger, past.paid_split + mean, today)

    stops = any(treaty.kind == "stop_loss" for treaty in periods.treaties)
    path, steps = [past.paid[-1]], _run_off(ledger, past, booked, claims)
    for change, _ in islice(steps, len(booked.days)):
        path.append(periods.by_origin(after(change, stops).mean(axis=1)))
    change, due = next(steps)
    split = after(change, stops or any(treaty.sliding_commission for treaty in periods.treaties))
    return Recoverables(
        periods.by_origin(split.mean(axis=1)),
        np.diff(path, axis=0),
        due - past.reinstatement[-1],
        sliding_commissions(ledger, split, today, ended_only=False) - past.slide[-1],
        _unpaid(ledger, past, booked, change[:, repeated], factors) if len(booked.quantiles) else None,
    )


def _unpaid(ledger: Ledger, past: Past, booked: Booked, change: np.ndarray, factors: Matrix) -> Matrix:
    """What each side has still to pay in each outcome, scaled so that gross has the booked distribution."""
    periods, today = ledger.periods, int(ledger.days[-1])
    known = ~np.isnan(booked.reserve)[periods.origin_of(periods.cells.day)]
    moved = with_estimation_error(ledger, past, change) * factors
    moved *= to_booked(moved[0][:, known].sum(axis=1), booked)[:, None]
    ultimates = with_stop_losses(ledger, past.paid_split + within_limits(ledger, past, moved, change), today)
    return (ultimates - with_stop_losses(ledger, past.paid_split, today))[..., known].sum(axis=2)


def _run_off(
    ledger: Ledger, past: Past, booked: Booked, claims: Outcomes
) -> Iterator[tuple[np.ndarray, Vector]]:
    """For each future date, and last for the end, the split of what is paid from now until then.

    It is before stop losses, and comes with the reinstatement premiums. Whatever the booked cash flows hold
    beyond the claims is paid as a pooled row in each stretch.
    """
    periods, today, reserve = ledger.periods, int(ledger.days[-1]), booked.reserve
    drawn, averaged = claims.drawn, claims.averaged
    single = Placed(ledger, drawn, drawn.outcome, claims.count)
    rest = Rows.sums(periods.starts, periods.starts)
    sums = replace(averaged, pooled=np.ones(len(averaged.day), bool))
    sums += Unpaid.new(rest, np.zeros(len(rest.day)))
    pooled = Placed(ledger, sums)
    paid = drawn.paid(ledger)
    deflated = np.pad(past.deflated, ((0, 0), (0, 1)))[:, drawn.claim]
    start, before = single.cede(paid, deflated, today)[0], paid
    drawn_origins, origins = periods.origin_of(drawn.day), periods.origin_of(sums.day)
    days = [*booked.days, max(booked.days, default=today)]
    for day, spent in zip(days, [*booked.cash_flows.cumsum(axis=0), reserve], strict=True):
        progress = np.clip(np.divide(spent, reserve, out=np.ones(len(spent)), where=reserve != 0), 0, 1)
        amounts = paid + drawn.future * progress[drawn_origins]
        deflated, before = deflated + (amounts - before) * single.deflators(day), amounts
        split, due = single.cede(amounts, deflated, today)
        amounts = sums.future * progress[origins]
        left = spent - periods.by_origin((split - start)[0].mean(axis=0))
        left -= summed(origins, amounts * sums.weight, len(spent))
        amounts[-len(rest.day) :] = left[periods.origins] * periods.shares(today)
        yield split - start + pooled.cede(amounts, amounts * pooled.deflators(today), today)[0], due
