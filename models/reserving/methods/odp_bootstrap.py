"""England and Verrall's (1999, 2002) bootstrap of the chain ladder, with gamma process error.

A negative mean keeps its sign, and has the variance of its size.
"""

from dataclasses import replace

import numpy as np

from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..arguments import require_draws
from ..distribution import Simulated
from ..inputs import ReservingInputs
from ..patterns import links
from ..patterns.pattern import Pattern, development
from ..reserve import Errors, Parameter, Remark, Reserve
from .chain_ladder import completed, idle_origins

_MOST_CELLS = 1_000_000  # of one batch of draws


@plain_arguments
def odp_bootstrap(
    paid: Triangle, pattern: Pattern | None = None, draws: int = 10_000, seed: int = 0
) -> Reserve:
    """The chain-ladder reserve, with the distribution of its pseudo-triangles' future payments.

    A draw in which the amounts behind a factor change sign is degenerate, and is left out and counted.
    """
    require_draws(draws)
    pattern = pattern or development(paid)
    reserve = Reserve.from_projection(paid, completed(paid, pattern))
    fitted, dispersion, residuals = _fit(paid, pattern)
    sums, rng = _sums(pattern, fitted != 0), np.random.default_rng(seed)
    means = fitted[fitted != 0]
    noise = np.sqrt(np.abs(means))[:, None] * sums
    batch = max(_MOST_CELLS // max(len(means), len(pattern.factors)), 1)
    outcomes = np.vstack(
        [
            _outcomes(
                pattern, means @ sums, rng.choice(residuals, (count, len(means))) @ noise, dispersion, rng
            )
            for count in np.diff([*range(0, draws, batch), draws])
        ]
    )
    if 2 * len(outcomes) < draws:
        raise Refusal(
            "degenerate_draws", "Most pseudo-triangles give no factors: the triangle is too sparse."
        )
    totals = outcomes.sum(axis=1)
    error = float(totals.std(ddof=1))
    by_origin = np.where(np.isnan(reserve.by_origin), np.nan, outcomes.std(axis=0, ddof=1))
    notes: list[Parameter | Remark] = [
        Parameter("dispersion", dispersion),
        Parameter("draws", draws),
        Parameter("degenerate_draws", draws - len(totals)),
        Parameter("simulated_mean", float(totals.mean())),
        Parameter("simulation_error", error / len(totals) ** 0.5),
    ]
    if len(totals) < 0.99 * draws:
        message = f"{1 - len(totals) / draws:.0%} of the draws were degenerate, so the range is unreliable."
        notes.append(Remark("degenerate_draws", message))
    reserve = replace(reserve, errors=Errors(by_origin, error, "Bootstrap"), predictive=Simulated(totals))
    return reserve.noting(*notes, *pattern.remarks, *idle_origins(pattern))


def _fit(paid: Triangle, pattern: Pattern) -> tuple[Matrix, float, Vector]:
    """The fitted increments, the dispersion, and Pearson residuals with mean 0 and that variance."""
    developed = pattern.developed[: len(paid.axes.ages)]
    behind = (np.arange(len(developed)) <= paid.last_known[:, None]) & (paid.latest != 0)[:, None]
    cumulative = np.outer(ratio(paid.latest, developed[pattern.start]), developed)
    fitted = np.where(behind, np.diff(cumulative, axis=1, prepend=0.0), 0.0)
    pattern.refuse_gaps(np.asarray(np.isnan(fitted).any(axis=1)))
    fitted[np.abs(fitted) < 1e-12 * np.abs(fitted).max()] = 0.0
    used = (fitted != 0) & ~np.isnan(paid.increments)
    freedom = int(used.sum() - used.any(axis=0).sum() - used.any(axis=1).sum() + 1)
    if freedom <= 0 or not used.any():
        raise Refusal("few_cells", "The triangle has no more cells than parameters, so it has no residuals.")
    residuals = ratio(paid.increments - fitted, np.sqrt(np.abs(fitted)))
    dispersion = float(np.sum(residuals[used] ** 2) / freedom)
    # A cell that is alone in its row or column is fitted exactly, and says nothing of the noise.
    pool = residuals[used & (used.sum(axis=0) > 1) & (used.sum(axis=1) > 1)[:, None]]
    pool = pool - pool.mean() if len(pool) else np.zeros(1)
    return fitted, dispersion, pool * np.sqrt(dispersion) / (pool.std() or 1.0)


def _sums(pattern: Pattern, cells: links.Mask) -> Matrix:
    """What each increment adds to every factor's opening amounts, its growth, and every origin's latest."""
    origins, ages = np.nonzero(cells)
    steps, used = np.arange(pattern.used.shape[1]), pattern.used[origins]
    opening, growth = used & (ages[:, None] <= steps), used & (ages[:, None] == steps + 1)
    return np.hstack([opening, growth, np.eye(len(cells))[origins]]).astype(float)


def _outcomes(
    pattern: Pattern, expected: Vector, shocks: Matrix, dispersion: float, rng: np.random.Generator
) -> Matrix:
    """Future payments by sound draw and origin. Chosen factors and the tail do not vary."""
    inside = len(pattern.calculated)
    opening, growth, latest = np.split(expected + shocks, [inside, 2 * inside], axis=1)
    varies = pattern.averaged & (expected[:inside] != 0)
    change = ratio(growth, opening, 0.0) - ratio(expected[inside : 2 * inside], expected[:inside], 0.0)
    factors = np.nan_to_num(pattern.factors[:inside], nan=1.0, posinf=1.0) + change * varies
    factors = np.column_stack([factors, np.full(len(factors), pattern.tail_factor)])
    sound = ((opening * expected[:inside] > 0) | ~varies).all(axis=1)

    # Of one unit at each age: what is still to come, and the same with every step counted as positive.
    net, gross = np.zeros((2, len(factors), inside + 2))
    for age in reversed(range(inside + 1)):
        net[:, age] = factors[:, age] * (1 + net[:, age + 1]) - 1
        gross[:, age] = np.abs(factors[:, age] - 1) + np.abs(factors[:, age]) * gross[:, age + 1]
    elapsed, start = pattern.triangle.axes.elapsed, pattern.start
    mean = latest * ((1 + net[:, start]) * elapsed - 1)
    if dispersion < 1e-12 * np.abs(expected).max():
        return mean[sound]
    # A gamma of shape zero takes no random number, so rounding noise here would shift all later draws.
    offsetting = np.where(gross - np.abs(net) > 1e-12 * (1 + gross), gross - np.abs(net), 0.0)
    both_ways = np.abs(latest) * elapsed * offsetting[:, start] / 2
    up, down = (rng.standard_gamma((np.maximum(side, 0) + both_ways) / dispersion) for side in (mean, -mean))
    return dispersion * (up - down)[sound]


def run(inputs: ReservingInputs) -> Reserve:
    return inputs.less_paid(odp_bootstrap(inputs.losses, inputs.pattern, inputs.settings.draws, inputs.seed))
