"""Next year's payment on a claim: the tariff's ground-up curves under the terms of the policies in force."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...data.settings.risk import LineRisk
from ...transforms.line import LineBook
from ...transforms.samples import cover_terms
from ...transforms.triangle import Matrix, Vector
from ..pricing.deductibles.payments import Cover
from ..pricing.ground_up.curve import Curve
from ..pricing.rating import StoredTariff
from ..refusal import Refusal
from .distributions.interpolation import parabolas_between
from .distributions.loss import Loss
from .distributions.sizes import discrete, given_positive, payment
from .uncertainty import DRAWS, Draws

Index = NDArray[np.intp]

MOST_UNSEEN = 0.2
"""Where more of the mean than this lies above the largest past claim, it rests on the fitted tail."""
_FEWEST_CLAIMS = 30
_WIDEST_SCALING = 5.0
_BANDS = 4
_STEPS = 160
_MOST_LIMITS = 20
_USUAL = 0.1
"""Claims that are rarer than this in a year seldom meet, so the errors that they share add nothing."""
_REMOTE = 1e-5
"""Beyond a claim that is this rare in a year, the tail goes on as the best estimate's does."""


@dataclass(frozen=True, eq=False)
class Claims:
    """Next year's paid claims, averaged over draws of the parameters."""

    size: Loss
    number: float
    """As a multiple of the number at the best estimates."""
    costs: Vector
    """Each draw's expected claims, likewise. A claim counts only up to the size `_USUAL`."""

    @property
    def error(self) -> float:
        """The standard deviation of the expected claims over the draws, as a share of their mean."""
        return float(self.costs.std() / self.costs.mean())


@dataclass(frozen=True, eq=False)
class PastSizes:
    """The past payments themselves."""

    payments: Vector
    scaled_by: float
    cap: float

    @property
    def description(self) -> str:
        return f"the {len(self.payments):,} past claims themselves"

    def under(self, draws: Draws) -> Claims:
        error = self.payments.std() / self.payments.mean() / np.sqrt(len(self.payments))
        prices, counts = draws.prices() * np.exp(error * draws.scores["severity"][0]), draws.counts()
        size = payment(discrete(self.scaled_by * prices.mean() * self.payments), limit=self.cap)
        return Claims(size, float(counts.mean()), counts * prices)

    def in_bands(self, mean_claims: Vector, draws: Draws) -> tuple[Index, list[Loss]]:
        return np.zeros(len(mean_claims), np.intp), [self.under(draws).size]


@dataclass(frozen=True, eq=False)
class FittedSizes:
    """`DRAWS` policies stand for those in force, and each is given one of the draws."""

    places: Index
    """Among the policies in force, from the smallest mean claim."""
    claims: Vector
    """The paid claims a year that each stands for."""
    terms: Cover
    curves: Curve
    """The ground-up curves. Their figures have a row for each threshold and a column for each policy."""
    draws: Draws
    scaled_by: float = 1.0

    @classmethod
    def of(cls, line: LineBook, policies: pl.DataFrame, tariff: StoredTariff, draws: Draws) -> Self:
        """`policies` have their `claims` and `mean_claim`. They are picked in proportion to their cost."""
        claims, mean = policies["claims"].to_numpy(), policies["mean_claim"].to_numpy()
        order = np.lexsort((cover_terms(policies)["limit"].to_numpy(), mean))
        cost = np.cumsum((claims * mean)[order])
        places = order[np.searchsorted(cost, cost[-1] * (np.arange(DRAWS) + 0.5) / DRAWS)]
        curves, terms = _curves(tariff, policies[places]), _terms(line, policies[places], tariff)
        return cls(places, cost[-1] / DRAWS / mean[places], terms, curves, draws)

    @cached_property
    def best(self) -> Curve:
        return self.draws.best_estimates().curve(self.curves)

    @property
    def description(self) -> str:
        return self.best.family + ("" if self.best.tail is None else ", generalised Pareto tail")

    def capped(self, cap: float) -> Self:
        return replace(self, terms=replace(self.terms, limit=np.minimum(self.terms.limit, cap)))

    def mean(self, factor: float = 1.0, drawn: bool = False) -> float:
        """The mean payment by the best estimates or the draws, were every loss `factor` times as large."""
        curve = (self.draws.curve(self.curves) if drawn else self.best).inflated(factor)
        return float(np.average(curve.per_loss(self.terms) / self._paid(curve), weights=self.claims))

    def scaled(self, factor: float, largest: float) -> Self:
        """Scale the tariff's own curve by `factor`, and the other thresholds' curves to the same mean.

        That is the mean up to the `largest` past claim, which the past fixes whichever threshold is true.
        """
        factors = np.full((len(self.curves.varying["scale"]), 1), factor)
        if (rivals := self.draws.rows != self.draws.selected).any():
            seen = replace(self.capped(largest), claims=self.claims * rivals)
            factors[:] = _factor(partial(seen.mean, drawn=True), seen.mean(factor))
            factors[self.draws.selected] = factor
        return replace(self, curves=self.curves.inflated(factors), scaled_by=factor)

    def under(self, draws: Draws) -> Claims:
        paying, best = self._paying(draws, self._nodes), self._at_best
        knots, yearly = self._nodes[::2, None], best[::2] @ self.claims
        usual = np.interp(-min(_USUAL, yearly[0] / 2), -yearly, knots[:, 0])

        def capped_cost(paying: Matrix, cap: float | Vector) -> Vector:
            widths = np.diff(np.minimum(knots, np.minimum(cap, self.terms.limit)), axis=0)
            return (widths * paying[1::2]).sum(axis=0) + 1e-300

        costs = capped_cost(paying, usual * draws.prices()) / capped_cost(best, usual)
        number = paying[0] @ self.claims / (best[0] @ self.claims)
        return Claims(self._size(paying, self.claims), float(number), costs)

    def in_bands(self, mean_claims: Vector, draws: Draws) -> tuple[Index, list[Loss]]:
        """Each policy's band of mean claim, and each band's payment. Bands cost about the same."""
        sampled = mean_claims[self.places]
        edges = np.unique(sampled[:: DRAWS // _BANDS])[1:]
        paying, own = self._paying(draws, self._nodes), np.searchsorted(edges, sampled, "right")
        sizes = [self._size(paying, self.claims * (own == band)) for band in range(len(edges) + 1)]
        return np.searchsorted(edges, mean_claims, "right"), sizes

    def _paying(self, draws: Draws, amounts: Vector) -> Matrix:
        """By amount and policy, how many claims exceed that amount before any limit, for each claim expected.

        The past fixes how many losses pass the deductible, whatever their curve. Only prices move that.
        """
        curve = draws.curve(self.curves)
        above = curve.inflated(draws.prices()).sf(self.terms.loss_at(amounts[:, None]))
        return draws.counts() * above / self._paid(curve)

    def _paid(self, curve: Curve) -> Vector:
        return np.maximum(curve.sf(self.terms.deductible), 1e-200)

    def _size(self, paying: Matrix, claims: Vector) -> Loss:
        """The payment on a claim, mixed over the policies by their `claims` and cut at their limits."""
        room = self.terms.limit - self._nodes[:, None]
        above, reached = ((paying * within) @ claims for within in (room > 0, room >= 0))
        tail = (above[-1], *self._tail) if above[-1] > 0 else ()
        size = parabolas_between(self._nodes[::2], above[:-1:2], above[1::2], reached[2::2], *tail)
        return given_positive(size)

    @cached_property
    def _at_best(self) -> Matrix:
        return self._paying(self.draws.best_estimates(), self._nodes)

    @cached_property
    def _nodes(self) -> Vector:
        """The ends and middles of steps that widen with the amount, and break at the commonest limits."""
        limits, counts = np.unique(self.terms.limit, return_counts=True)
        finite, unit = np.isfinite(limits), self.mean() / 20
        top = max([*limits[finite], 0 if finite.all() else 2 * self._remote(self.draws)])
        steps = unit * np.sinh(np.linspace(0, np.arcsinh(top / unit), _STEPS, endpoint=False))
        common = limits[finite][np.argsort(-counts[finite], kind="stable")[:_MOST_LIMITS]]
        knots = np.unique(np.r_[steps, common, top])
        return np.interp(np.arange(2 * len(knots) - 1) / 2, np.arange(len(knots)), knots)

    def _remote(self, draws: Draws) -> float:
        """Within a factor of two, the payment without a limit that is exceeded at the rate `_REMOTE`."""
        tried = self.mean() * 2.0 ** np.arange(-1, 30)
        return float(tried[self._paying(draws, tried) @ self.claims > _REMOTE].max(initial=tried[0]))

    @cached_property
    def _tail(self) -> tuple[float, float]:
        """The `index` and `decay` of a `Loss`: those that give the best estimate's mean excess far out."""
        losses = self.claims / self._paid(self.best) * np.isinf(self.terms.limit)
        remote = 2 * self._remote(self.draws.best_estimates())
        beyond = losses @ self.best.sf(self.terms.loss_at(remote))
        excess = losses @ self.best.per_loss(self.terms, above=remote) / beyond - remote if beyond else 0.0
        excess = max(float(excess), 1e-3 * remote)
        light = _is_light(self.draws.curve(self.curves))
        return (np.inf, 1 / excess) if light else (1 + remote / excess, 0.0)


Sizes = PastSizes | FittedSizes


def claim_sizes(
    line: LineBook,
    policies: pl.DataFrame,
    tariff: StoredTariff,
    draws: Draws,
    payments: Vector,
    mean: float | None,
    settings: LineRisk,
) -> Sizes:
    """`payments` are the past claims', and `mean` is the tariff's cost of a paid claim next year."""
    cap = settings.largest_claim or np.inf
    if settings.severity == "empirical":
        if not len(payments):
            raise Refusal("no_severity", "The line has no single claim amounts.")
        return PastSizes(payments, mean / payments.mean() if mean else 1.0, cap)
    sizes = FittedSizes.of(line, policies, tariff, draws)
    if settings.severity == "auto" and mean:
        # The tariff's mean knows only the sizes that have occurred. Where the curve puts much of its own
        # beyond them, matching the whole means would shrink every claim to pay for that tail.
        largest = payments.max(initial=0) or np.inf
        unseen = 1 - sizes.capped(largest).mean() / sizes.mean() if len(payments) >= _FEWEST_CLAIMS else 0
        ceiling = max(cap, largest) if cap < np.inf or unseen < MOST_UNSEEN else largest
        sizes = sizes.scaled(_factor(sizes.capped(ceiling).mean, mean), largest)
    return sizes.capped(cap)


def share_unseen(size: Loss, payments: Vector) -> float:
    """The share of the mean that lies above the largest past claim; 0 if there are too few to tell."""
    if len(payments) < _FEWEST_CLAIMS:
        return 0.0
    return 1 - size.moment(1, payments.max()) / size.mean()


def _factor(mean_at: Callable[[float], float], wanted: float) -> float:
    """The factor on the losses that gives the wanted mean payment, by the secant method on logarithms."""
    factor, reached, elasticity = 1.0, mean_at(1.0), 1.0
    for _ in range(8):
        gap = np.log(wanted / reached) if np.isfinite(reached) else 0.0
        tried = float(np.clip(factor * np.exp(gap / elasticity), 1 / _WIDEST_SCALING, _WIDEST_SCALING))
        if abs(gap) < 1e-6 or tried == factor:
            break
        before, reached = reached, mean_at(tried)
        elasticity, factor = max(np.log(reached / before) / np.log(tried / factor), 0.05), tried
    return factor


def _curves(tariff: StoredTariff, policies: pl.DataFrame) -> Curve:
    if tariff.ground_up is None:
        raise Refusal("no_severity", "The line has no severity fit with a finite mean.")
    book = tariff.rate_book
    levels = dict(zip(book.factors, book.codes(policies, fall_back=True), strict=True))
    curves = [tariff.ground_up.curve(levels, row) for row in range(tariff.ground_up.curves.height)]
    # At odds of nil, any tail can stand in for the one that a row lacks.
    figures = {
        name: np.nan_to_num([np.broadcast_to(getattr(each, name), DRAWS) for each in curves], nan=0.5)
        for name in ("scale", "shape", "odds", "threshold", "tail_scale", "tail_shape")
    }
    return Curve(curves[0].family, **figures)


def _terms(line: LineBook, policies: pl.DataFrame, tariff: StoredTariff) -> Cover:
    """The curves are net of the terms that the tariff does not price, but still stop at no limit."""
    limits = cover_terms(policies)["limit"].to_numpy()
    if not line.policies["limit"].count() and line.claims.height:
        limits = np.full(len(limits), cover_terms(line.claims)["limit"].max())
    return replace(tariff.terms(policies), limit=limits)


def _is_light(curve: Curve) -> bool:
    thin = {"exponential": True, "gamma": True, "weibull": bool(np.min(curve.shape) >= 1)}
    return thin.get(curve.family, False) and curve.tail is None
