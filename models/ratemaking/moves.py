"""Which relativities have moved since an earlier tariff by more than chance.

The two fits share most of their claims, so their errors nearly cancel. Where one sample holds the other, the
difference of the estimates has the difference of their variances (Hausman, 1978): today's variance, times
the information that is new over that which is old.
"""

from datetime import date

import numpy as np
import polars as pl
from scipy.special import ndtri

from ...data.results import Results
from ...transforms.factors import UNSEEN, Codes, Factor
from ...transforms.line import LineBook
from ...transforms.triangle import Matrix, Vector
from ..numerics.division import ratio
from ..pricing.glm.design import Design
from ..pricing.glm.shrinkage import with_weak_priors
from ..pricing.sample import TariffSample
from ..pricing.tables import CLAIM_FORECAST, RELATIVITIES
from .dated_tariff import DatedTariff
from .new_claims import FALSE_ALARMS, has_past_estimates, incurred_on
from .tables import RELATIVITY_MOVES

_LEAST_MOVE = 0.001
"""Two fits to the same claims may differ in their last digits."""


def relativity_moves(
    line: LineBook, sample: TariffSample, current: DatedTariff, earlier: DatedTariff, name: str
) -> Results:
    """The table `relativity_moves`. A line's rows share one allowance for false alarms (Bonferroni)."""
    claimed, turnover = sample.counts > 0, _turnover(line, current, earlier)
    factors, before = current.rate_book.factors, {(f.name, f.column): f for f in earlier.rate_book.factors}
    variances = _variances(Design.of(factors, sample.policies.filter(claimed)), sample.counts[claimed])
    # For each model, the variance of one claim and the share of it that comes from revisions.
    models = {"frequency": (next(iter(current.results[CLAIM_FORECAST]["dispersion"]), 1.0), 0.0)}
    if len(sizes := sample.costs.sized.means):
        models["severity"] = (sizes.var() / sizes.mean() ** 2, _revised_share(line, earlier.valuation))

    parts = []
    for factor, variance in zip(factors, variances, strict=True):
        if (old := before.get((factor.name, factor.column))) is None:
            continue
        cross = _cross_table(factor, old, sample)
        for model, (dispersion, revised) in models.items():
            now, was = _levels(current, factor, model), _levels(earlier, old, model)
            if now is not None and was is not None:
                rows = _aligned(now, was, cross)
                new_share = pl.max_horizontal("growth", turnover) + pl.col("regrouping") + revised
                error = (new_share * pl.Series(dispersion * variance)).sqrt()
                parts.append(rows.with_columns(error=error).filter(pl.col("before").is_finite()))
    if not parts:
        return Results()
    rows, move = pl.concat(parts), pl.col("now") - pl.col("before")
    margin = (-ndtri(FALSE_ALARMS / 2 / len(rows)) * pl.col("error")).clip(_LEAST_MOVE)
    rows = rows.with_columns(
        pl.col("before", "now").exp(),
        change=move.exp() - 1,
        margin=margin.exp() - 1,
        beyond_chance=move.abs() > margin,
    )
    return RELATIVITY_MOVES.of(rows, line=line.name, tariff=name)


def _levels(tariff: DatedTariff, factor: Factor, model: str) -> pl.DataFrame | None:
    """The model's relativities in the order of the factor's levels, or None if it does not rate by it."""
    rows = tariff.results[RELATIVITIES].filter(model=model, factor=factor.name, interaction=False)
    return rows.sort(pl.col("level").cast(pl.Enum(factor.levels))) if len(rows) else None


def _aligned(now: pl.DataFrame, was: pl.DataFrame, cross: Matrix) -> pl.DataFrame:
    """Both tariffs' log relativities on today's levels, and by how much each level's exposure has changed.

    `regrouping` is the exposure that a level and its nearest forerunner do not share, over what they do.
    """
    own, theirs = cross.sum(axis=1, keepdims=True), cross.sum(axis=0)
    before, weights = pl.col("before"), pl.col("claims") * pl.col("before").is_finite()
    return now.with_columns(
        now=pl.col("relativity").log(),
        before=ratio(cross, own) @ np.log(was["relativity"].to_numpy()),
        growth=ratio(now["exposure"].to_numpy(), ratio(cross, theirs, 0.0) @ was["exposure"].to_numpy()) - 1,
        regrouping=ratio(own + theirs - 2 * cross, cross, 1.0).min(axis=1).clip(0, 1).round(9),
    ).with_columns(
        *(logs - (logs * weights).fill_nan(0).sum() / weights.sum() for logs in (before, pl.col("now"))),
        regrouped=pl.col("regrouping") > 0,
    )


def _turnover(line: LineBook, current: DatedTariff, earlier: DatedTariff) -> float:
    """The claims that are in only one of the fits, over the earlier one's. A window of years drops some."""
    now, old = current.claim_count, earlier.claim_count
    known_since = line.claims.filter(
        pl.col("known_on") > earlier.valuation, pl.col("policy_row").is_not_null()
    )
    added = max(len(known_since), now - old)
    return (added + (old + added - now)) / old


def _cross_table(factor: Factor, old: Factor, sample: TariffSample) -> Matrix:
    """The exposure in each of today's levels (down) and the earlier ones (across)."""
    down, across = factor.codes(sample.policies), old.codes(sample.policies)
    seen, shape = (down != UNSEEN) & (across != UNSEEN), (len(factor.levels), len(old.levels))
    cells: Codes = (down * shape[1] + across)[seen]
    return np.bincount(cells, sample.exposure[seen], shape[0] * shape[1]).reshape(shape)


def _variances(design: Design, counts: Vector) -> list[Vector]:
    """The variance of each log relativity against its factor's average, if one claim has a variance of 1."""
    covariance, variances = np.linalg.inv(design.gram(counts) + with_weak_priors(design).penalty), []
    for term, span in zip(design.terms, design.spans, strict=True):
        centred = term.basis - term.total(counts) @ term.basis / counts.sum()
        variances.append((centred @ covariance[span, span] * centred).sum(axis=1))
    return variances


def _revised_share(line: LineBook, day: date) -> float:
    """How much of the variance of the log sizes has come from revisions since that day.

    Without past case reserves, a claim that was still open counts as wholly new.
    """
    claims = line.claims.with_columns(then=incurred_on(line, day))
    claims = claims.filter(pl.col("known_on") <= day, pl.col("incurred") > 0)
    if has_past_estimates(line, [day]):
        now, then = pl.col("incurred").log(), pl.when(pl.col("then") > 0).then(pl.col("then").log())
        share = (now - then.fill_null(now.mean())).pow(2).mean() / now.var()
    else:
        share = (~pl.col("settled") | (pl.col("close_date") > day).fill_null(False)).mean()
    return claims.select(share.fill_nan(None)).item() or 0.0
