"""Meyers' (2019) changing-settlement-rate model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....data.settings.reserving.judgement import Exclusion
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Matrix, Triangle
from ...numerics.division import ratio
from ...refusal import Refusal
from ..arguments import require_draws, require_same
from ..distribution import Simulated
from ..inputs import ReservingInputs
from ..patterns.links import named
from ..patterns.pattern import Pattern, development
from ..patterns.timing import spread
from ..reserve import Errors, Parameter, Remark, Reserve
from ..settlement.blocks import Blocks
from ..settlement.posterior import Posterior, freedom, sample_posterior
from .chain_ladder import idle_origins

_LEAST_FREEDOM = 6  # that of a full triangle of five origins
_MOST_OF_ONE_DRAW = 0.5  # of the variance


@plain_arguments
def settlement_rate(
    paid: Triangle,
    pattern: Pattern | None = None,
    draws: int = 10_000,
    seed: int = 0,
    exclude: Sequence[Exclusion] = (),
) -> Reserve:
    """The posterior mean of what is still to be paid. `pattern` only times it and adds any tail.

    Each origin has a level of its own with a flat prior, so premium is not needed.
    """
    require_draws(draws)
    pattern, blocks, rng = pattern or development(paid), Blocks(paid.axes), np.random.default_rng(seed)
    require_same(paid, pattern.triangle)
    cells = blocks.summed(np.where(named(paid.axes, *exclude), np.nan, paid.values))
    rows, ages = np.flatnonzero((cells > 0).any(axis=1)), np.flatnonzero((cells > 0).any(axis=0))
    logs = np.log(np.where(cells > 0, cells, np.nan))[np.ix_(rows, ages)]
    if freedom(logs) < _LEAST_FREEDOM:
        raise Refusal(
            "too_few_cells", "The settlement-rate model needs at least five origins' worth of positive cells."
        )
    posterior = sample_posterior(logs, (rows - rows[0]) * blocks.months / 12, rng)

    picked = np.arange(draws) % len(posterior.level)
    noise = np.sqrt(posterior.variance[picked, -1:]) * rng.standard_normal((draws, len(rows)))
    reached = np.full((draws, blocks.count), np.nan)
    reached[:, rows] = np.exp(np.minimum(posterior.level[picked] + noise, 100))
    unpaid = _by_origin(reached, blocks, int(ages[-1]), pattern)
    pattern.refuse_gaps(np.isnan(unpaid[0]) & ~np.isnan(paid.latest))
    totals = np.nansum(unpaid, axis=1)

    errors = Errors(unpaid.std(axis=0), float(totals.std()), "Posterior predictive distribution")
    reserve = Reserve(paid.axes, paid.latest, spread(unpaid.mean(axis=0), pattern.payout))
    return replace(reserve, errors=errors, predictive=Simulated(totals)).noting(
        *_diagnostics(posterior, totals, int((cells <= 0).sum())), *pattern.remarks, *idle_origins(pattern)
    )


def _by_origin(reached: Matrix, blocks: Blocks, last_age: int, pattern: Pattern) -> Matrix:
    """Draws of each origin's reserve, from those of each block's amount at the last age that was fitted."""
    axes, latest = blocks.axes, pattern.triangle.latest
    horizon = np.maximum(blocks.columns(last_age), pattern.start).clip(0, axes.shape[1] - 1)
    member = (blocks.of_origin == np.arange(blocks.count)[:, None]) & (horizon > pattern.start)
    expected = np.nan_to_num(pattern.developed[horizon] - pattern.developed[pattern.start]).clip(0)
    weights = member * np.where((member @ expected > 0)[:, None], expected, 1.0)
    unpaid = np.nan_to_num(reached - member @ np.nan_to_num(latest))
    whole = latest + unpaid @ ratio(weights, weights.sum(axis=1, keepdims=True), 0.0)
    later = ratio(1, pattern.developed[horizon])
    return np.where(whole == 0, 0.0, whole * later) * axes.elapsed - latest


def _diagnostics(posterior: Posterior, totals: Matrix, left_out: int) -> list[Parameter | Remark]:
    checked = posterior.convergence
    notes: list[Parameter | Remark] = [
        Parameter("gamma", float(posterior.gamma.mean())),
        Parameter("gamma_std", float(posterior.gamma.std())),
        Parameter("r_hat", checked.r_hat),
        Parameter("effective_draws", checked.effective_draws),
    ]
    if not checked.converged:
        message = (
            f"The sampler has not converged (R-hat {checked.r_hat:.2f}, {checked.effective_draws:.0f} "
            "effective draws), so the reserve and its error are unreliable."
        )
        notes.append(Remark("not_converged", message))
    squares = (totals - totals.mean()) ** 2
    if squares.max() > _MOST_OF_ONE_DRAW * squares.sum():
        message = "The triangle is so erratic that single draws decide the mean and error. Use the quantiles."
        notes.append(Remark("unstable_mean", message))
    if left_out:
        message = f"Cells that are zero or negative have no logarithm: {left_out} are left out of the fit."
        notes.append(Remark("cells_left_out", message))
    return notes


def run(inputs: ReservingInputs) -> Reserve:
    draws, exclude = inputs.settings.draws, inputs.exclusions(inputs.basis)
    return inputs.less_paid(settlement_rate(inputs.losses, inputs.pattern, draws, inputs.seed, exclude))
