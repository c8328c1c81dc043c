"""Choose the family and the tail of a line's ground-up loss, and tabulate them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit, logsumexp, softmax

from ....data.results import Results
from ....data.settings.pricing import PricingSettings
from ....transforms.triangle import Matrix, Vector
from ...refusal import Refusal
from ..deductibles.families import FAMILIES
from ..deductibles.severity import Losses
from ..glm.design import Design, Term
from ..glm.fit import Glm
from ..glm.shrinkage import with_weak_priors
from ..tables import SIZE_BOOK, SIZE_CURVES
from .body import Body, Part
from .curve import LEAST_PARETO_SHAPE
from .tail import SplicedTail, candidate_tails

_AS_GOOD = 2.0
_UNLIKELY = 10.0
"""A candidate whose log evidence lies so far under the best is not tried again."""
_ALIKE = 0.05
"""Where the log scales spread by less, a tail that follows them is no other than one that does not."""


@dataclass(frozen=True, eq=False)
class GroundUpFit:
    body: Body
    factors: Design
    """The rating factors, with a row for each claim and under weak priors."""
    tails: list[SplicedTail]
    tail_probability: float
    tail: SplicedTail | None
    """The likeliest of `tails`, if the claims show that there is one."""

    @property
    def tail_part(self) -> Part | None:
        return self.tail.part() if self.tail else None

    @property
    def selected(self) -> Self:
        """The fit without the candidate tails that quotes would not use."""
        return replace(self, tails=[self.tail] if self.tail else [])

    def final(self, settings: PricingSettings, offset: Vector | None = None) -> Self:
        """The fit with its factors shrunk and its tail searched for again.

        A fit that has a term for time needs the `offset` that replaces it.
        """
        body, part = self.body, self.tail_part
        if offset is not None:
            body = body.at_prices(offset).fitted(part)
        body = body.shrunk(part)
        earlier = self.tails if self.tail else []
        tails = _tails(body, self.factors, settings, earlier) or earlier
        tail = _likeliest(tails) if self.tail else None
        if tail and self.factors.terms:
            with suppress(Refusal):
                tail = tail.by_factors(self.factors, body.part())
        return replace(self, body=body, tails=tails, tail=tail)

    def tables(self, line: str) -> Results:
        body, models = self.body, {"scale": self.body.scale, "shape": self.body.shape}
        errors, correlations = _errors([body.scales, body.shapes], body.covariance)
        shaped = FAMILIES[body.family].shapes is not None
        common = {
            "line": line,
            "family": body.family,
            "scale": body.scale.base,
            "shape": body.shape.base if shaped else 1.0,
            "scale_error": errors[0],
            "shape_error": errors[1] * shaped,
            "body_correlation": correlations[0],
        }
        weights = softmax([tail.log_evidence for tail in self.tails]) if self.tails else np.zeros(0)
        if self.tail:
            models["odds"], parts = self.tail.odds_model, []
        else:
            # Five calm years do not rule a tail out, so having none counts as one threshold among the others.
            chance = self.tail_probability * len(self.tails)
            weights = weights * chance / (chance + 1 - self.tail_probability)
            parts = [SIZE_CURVES.of(selected=True, weight=1 - weights.sum(), **common)]
        parts += [_tail_rows(self, weights, common)] if self.tails else []
        return Results.gather([*parts, *(_multipliers(line, *pair) for pair in models.items())])


def fit_ground_up(
    losses: Losses, factors: Design, offset: Vector, time: Term | None, settings: PricingSettings
) -> GroundUpFit:
    """Fit each family under weak priors on the factors, take the best, and test it for a tail.

    If a tail is likely, the families are compared again beside it, as a lighter one may then suffice.
    """
    losses.require_sizes()
    factors, bodies = with_weak_priors(factors), []
    scales = factors.with_terms([*factors.terms, *([time] if time else [])])
    # A level whose claims are all alike has no shape of its own.
    for shapes in (factors, factors.with_terms([])):
        bodies = bodies or _fitted(
            Body.unfitted(family, losses, offset, scales, shapes)
            for family in dict.fromkeys(settings.deductibles.families)
        )
    if not (alone := _best(bodies)):
        raise Refusal("no_severity", "No family of ground-up losses has a fit with a finite mean.")
    if not (tails := _tails(alone, factors, settings, [])):
        return GroundUpFit(alone, factors, [], 0.0, None)
    tail, evidence = _likeliest(tails), logsumexp([each.log_evidence for each in tails]) - np.log(len(tails))
    if evidence > 0 and (beside := _best(_fitted(bodies, tail.part()))):
        evidence += max((alone.aic - beside.aic) / 2 - tail.gain, 0)
        if expit(evidence) > 1 - settings.large_claims.significance:
            return GroundUpFit(beside, factors, tails, float(expit(evidence)), tail)
    return GroundUpFit(alone, factors, tails, float(expit(evidence)), None)


def _fitted(bodies: Iterable[Body], tail: Part | None = None) -> list[Body]:
    fits = []
    for body in bodies:
        with suppress(Refusal):
            fits.append(body.fitted(tail))
    return fits


def _best(bodies: list[Body]) -> Body | None:
    """Among the bodies with a finite mean, the first that is within 2 of the lowest AIC."""
    finite = [b for b in bodies if b.family != "pareto" or b.shape.fitted.min() > LEAST_PARETO_SHAPE]
    return next((body for body in finite if body.aic < min(each.aic for each in finite) + _AS_GOOD), None)


def _tails(
    body: Body, factors: Design, settings: PricingSettings, earlier: list[SplicedTail]
) -> list[SplicedTail]:
    """The candidate tails: those that are the same for every policy, and those that grow with its scale.

    If the body was fitted beside one of the `earlier` tails, only the thresholds near the likely ones are
    tried, on a finer grid. If it was fitted alone, each candidate may move it.
    """
    if not settings.large_claims.splice:
        return []
    scale = body.scale
    relative = scale.design.predictor(scale.coefficients) - scale.coefficients[0]
    size = factors.predictor(scale.coefficients) - scale.coefficients[0]
    units = {False: body.offset + relative - size} | (
        {True: body.offset + relative} if size.std() > _ALIKE else {}
    )
    moves = np.linalg.cholesky(_of_means([body.scales, body.shapes], body.covariance)).T
    moves = moves[: 0 if earlier else 2 if FAMILIES[body.family].shapes else 1]
    likely = [tail for tail in earlier if tail.log_evidence > _likeliest(earlier).log_evidence - _UNLIKELY]
    tails = []
    for scaled, unit in units.items():
        near = [tail.threshold for tail in likely if tail.scaled == scaled]
        if near or not earlier:
            tails += candidate_tails(body, moves, np.exp(unit), scaled, settings.large_claims.fewest, near)
    return tails


def _likeliest(tails: list[SplicedTail]) -> SplicedTail:
    return max(tails, key=lambda tail: tail.log_evidence)


def _of_means(designs: list[Design], covariance: Matrix) -> Matrix:
    """The covariance of the first predictors' means over the claims."""
    from scipy.linalg import block_diag

    means = block_diag(*(design.score(np.ones(design.rows)) / design.rows for design in designs))
    return means @ covariance[: means.shape[1], : means.shape[1]] @ means.T


def _errors(designs: list[Design], covariance: Matrix) -> tuple[Vector, Vector]:
    """The standard error of each predictor's mean over the claims, and the correlation of each two."""
    covariance = _of_means(designs, covariance)
    errors = np.sqrt(covariance.diagonal())
    return errors, (covariance / np.outer(errors, errors))[np.triu_indices(len(errors), 1)]


def _tail_rows(fit: GroundUpFit, weights: Vector, common: dict) -> Results:
    """A row of `size_curves` for each candidate tail.

    The selected tail's multipliers of the odds apply to every row, so the base odds of the others are divided
    by their mean.
    """
    best, body = _likeliest(fit.tails), fit.body.part()
    relative = (fit.tail.odds_model.fitted / fit.tail.odds_model.base).mean() if fit.tail else 1.0
    rows = []
    for candidate in fit.tails:
        tail = fit.tail if fit.tail and candidate is best else candidate
        constant = tail.odds.with_terms([])
        errors, correlations = _errors([tail.odds, constant, constant], tail.covariance)
        odds = tail.odds_model.base / (1 if tail is fit.tail else relative)
        large = expit(tail.part().seen - body.seen).sum()
        figures = (tail.threshold, odds, tail.scale, tail.shape, large, *errors, *correlations)
        rows.append(
            (tail is fit.tail, tail.scaled, *figures, *tail.moved * (common["scale"], common["shape"]))
        )
    names = (
        *("selected", "tail_scaled", "threshold", "odds", "tail_scale", "tail_shape", "large_claims"),
        *("odds_error", "tail_scale_error", "tail_shape_error"),
        *("odds_scale_correlation", "odds_shape_correlation", "tail_correlation", "scale", "shape"),
    )
    return SIZE_CURVES.of(
        None, weight=weights, **common | dict(zip(names, zip(*rows, strict=True), strict=True))
    )


def _multipliers(line: str, name: str, model: Glm) -> Results:
    return Results.gather(
        SIZE_BOOK.of(
            line=line,
            model=name,
            factor=term.name,
            level=term.levels,
            multiplier=np.exp(model.effects(at)[0]),
        )
        for at, term in enumerate(model.design.terms)
        if term.factors
    )
