"""`compound` against the packages aggregate and GEMAct, at equal accuracy.

Each tool builds the distribution from its parameters and gives the mean and the 99.5% quantile. A peer is
timed on the smallest grid that gets both right to 0.1%; the search for that grid, which knows the answer,
is not timed. Ours chooses its own grid, and that is timed.

    python benchmarks/speed/compound.py
"""

import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import aggregate  # pyright: ignore[reportMissingImports]
import gemact  # pyright: ignore[reportMissingImports]
import numpy as np
import twiggy  # pyright: ignore[reportMissingImports]
from scipy import optimize, special, stats
from timing import best_seconds

from quarterclose.models.risk import compound

LEVEL, TOLERANCE, SCALE = 0.995, 1e-3, 1000.0
Answer = tuple[float, float]


@dataclass(frozen=True)
class Case:
    claims: float
    family: str
    shape: float

    def size(self) -> Any:
        return getattr(stats, self.family)(self.shape, scale=SCALE)


CASES = [Case(claims, *size) for size in (("gamma", 2), ("lognorm", 2)) for claims in (3, 1000, 100_000)]


def reference(case: Case) -> Answer:
    """Gamma claims have a closed form; lognormal ones get a plain transform on four million points."""
    mean = case.claims * case.size().mean()
    if case.family == "gamma":
        n = np.arange(1, 2 * case.claims + 60)
        mass = stats.poisson.pmf(n, case.claims)
        root: Any = optimize.brentq(
            lambda x: mass @ special.gammaincc(n * case.shape, x) - (1 - LEVEL), 0, 9 * mean
        )
        return mean, root * SCALE
    cells, sigma = 2**22, case.shape
    step = 2 * (mean + case.size().isf(1e-4 / case.claims)) / cells / SCALE
    x = np.arange(1, cells // 2) * step
    z = np.log(x) / sigma
    limited = np.exp(sigma**2 / 2) * special.ndtr(z - sigma) + x * special.ndtr(-z)
    size = -np.diff(np.diff(limited, prepend=0) / step, prepend=1)
    cdf = np.fft.irfft(np.exp(case.claims * (np.fft.rfft(size, cells) - 1))).cumsum()
    return mean, float(np.interp(LEVEL, cdf, np.arange(cells) + 0.5)) * step * SCALE


def ours(case: Case) -> Answer:
    total = compound(stats.poisson(case.claims), case.size())
    return total.mean(), total.ppf(LEVEL)


def by_aggregate(case: Case, log2: int, step: float) -> Answer:
    size = {"sev_name": case.family, "sev_a": case.shape, "sev_scale": SCALE}
    total = aggregate.Aggregate("total", exp_en=case.claims, freq_name="poisson", **size)
    total.update(log2=log2, bs=step, normalize=False)
    return total.agg_m, total.q(LEVEL)


def by_gemact(case: Case, log2: int, step: float) -> Answer:
    name, key = ("gamma", "a") if case.family == "gamma" else ("lognormal", "shape")
    size = gemact.Severity(dist=name, par={key: case.shape, "scale": SCALE})
    total = gemact.LossModel(
        frequency=gemact.Frequency(dist="poisson", par={"mu": case.claims}),
        severity=size,
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=2**log2,
        n_sev_discr_nodes=2**log2,
        sev_discr_step=step,
    )
    return case.claims * size.model.mean(), total.ppf(LEVEL)


def error(answer: Answer, right: Answer) -> float:
    return float(np.abs(np.divide(answer, right) - 1).max())


def smallest_grid(peer: Callable[..., Answer], case: Case, right: Answer) -> Callable[[], Answer] | None:
    for log2 in range(10, 22):
        for reach in 1.5, 4.0, 12.0:
            run = partial(peer, case, log2, reach * right[1] / 2**log2)
            # A quantile is read off the grid, so a step above twice the tolerance is right only by luck.
            with suppress(ValueError):  # GEMAct refuses a grid on which rounding makes a probability negative
                if reach / 2**log2 <= 2 * TOLERANCE and error(run(), right) <= TOLERANCE:
                    return run
    return None


def main() -> int:
    warnings.simplefilter("ignore")
    twiggy.emitters.clear()  # GEMAct's log
    print(f"{'case':<24}{'our error':>10}{'ours, ms':>10}{'aggregate':>11}{'GEMAct':>9}{'speed-up':>10}")
    agreed = True
    for case in CASES:
        right = reference(case)
        off = error(ours(case), right)
        runs = [smallest_grid(peer, case, right) for peer in (by_aggregate, by_gemact)]
        times = iter(best_seconds(partial(ours, case), *filter(None, runs), repeats=9))
        mine, first, second = (1000 * next(times) if run else np.inf for run in (ours, *runs))
        name, ratio = f"{case.claims:,} x {case.family}({case.shape})", min(first, second) / mine
        print(f"{name:<24}{off:>10.0e}{mine:>10.1f}{first:>11.1f}{second:>9.1f}{ratio:>10.2f}")
        agreed &= off <= TOLERANCE
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
