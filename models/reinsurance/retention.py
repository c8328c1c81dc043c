"""The retention that a capital supports, and the value of a profit-sharing refund."""

from collections.abc import Sequence

import numpy as np

from ...data.settings.reinsurance import Terms
from ..refusal import Refusal
from ..risk.distributions.aggregate import as_total, finite_mean
from ..risk.distributions.loss import Vector
from ..risk.distributions.sizes import Distribution
from ..risk.utility import solve
from .programme import Account, Outcome, retained


def at_retention(account: Account, retention: float, loading: float) -> Outcome:
    """The year under one unlimited excess-of-loss layer, priced at its mean plus the loading."""
    return retained(account, [Terms(kind="excess_of_loss", retention=retention)], loading)


def retentions_to_try(account: Account, count: int = 10) -> Vector:
    """Round amounts, from one that a fifth of claims exceed to one exceeded once in a thousand years."""
    size = account.size
    low, high = size.isf(size.positive * np.array([0.2, min(1e-3 / account.count.mean, 1e-3)]))
    return np.unique([float(f"{amount:.2g}") for amount in np.geomspace(low, high, count)])


def supported_retention(
    account: Account,
    capital: float,
    probability: float = 0.005,
    loading: float = 0.0,
    offered: Sequence[float] | None = None,
    normal: bool = False,
) -> float:
    """The highest retention at which the year's loss exceeds the capital with this probability at most.

    It is infinite if the capital is enough without cover. With `offered`, it is one of those retentions.
    """
    if retained(account).capital(probability, normal) <= capital:
        return np.inf

    def shortfall(retention: float) -> float:
        return at_retention(account, retention, loading).capital(probability, normal) - capital

    tried = (
        np.r_[retentions_to_try(account, 16), account.size.isf(1e-9)] if offered is None else np.sort(offered)
    )
    for at in range(len(tried) - 1, -1, -1):
        if shortfall(tried[at]) <= 0:
            if offered is not None or at == len(tried) - 1:
                return float(tried[at])
            return solve(lambda retention: shortfall(retention) or -1e-300, tried[at], tried[at + 1], 1e-5)
    message = (
        "The line needs more capital than is stated for it, and at this price of reinsurance no retention of "
        "an excess-of-loss layer closes the gap."
    )
    raise Refusal("no_retention", message)


def expected_refund(total: Distribution, premium: float, ratio: float) -> float:
    """E[max(ratio x premium - S, 0)]: whatever the claims leave of their share of the premium goes back."""
    loss = as_total(total)
    return max(ratio * premium - finite_mean(loss) + loss.stop_loss(ratio * premium), 0.0)
