"""A year's loss distribution as table rows."""

import numpy as np

from ...data.results import Results
from .distributions.aggregate import Aggregate
from .distributions.loss import Loss
from .tables import LOSS_CURVES, LOSS_QUANTILES

_RETURN_PERIODS = np.array([2, 5, 10, 20, 50, 100, 200, 500, 1000])
_EXCEEDANCE = 1 / (1 + np.exp(np.r_[np.arange(-9, -3, 0.2), np.arange(-3, 12.01, 0.05)]))


def finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def year_figures(
    total: Aggregate | Loss, std: float, premium: float, confidence: float
) -> dict[str, float | None]:
    worst = total.ppf(confidence)
    return {
        "confidence": confidence,
        "mean": total.mean(),
        "std": finite(std),
        "value_at_risk": worst,
        "tail_value_at_risk": total.tvar(confidence),
        "unexpected_loss": worst - total.mean(),
        "premium": premium,
        "expected_profit": premium - total.mean(),
        "capital": np.maximum(worst - premium, 0),
    }


def distribution_tables(line: str | None, basis: str, total: Aggregate | Loss) -> Results:
    levels, losses = 1 - 1 / _RETURN_PERIODS, total.isf(_EXCEEDANCE)
    worst = total.ppf(levels)
    return LOSS_QUANTILES.of(
        line=line,
        basis=basis,
        return_period=_RETURN_PERIODS,
        level=levels,
        value_at_risk=worst,
        tail_value_at_risk=total.tvar(levels),
        stop_loss_premium=total.stop_loss(worst),
    ) + LOSS_CURVES.of(
        line=line, basis=basis, exceedance=_EXCEEDANCE, loss=losses, stop_loss_premium=total.stop_loss(losses)
    )
