"""Next year's payment on a claim: the close's ground-up fit under the terms of the policies in force."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import stats

from ...data.results import Results
from ...data.settings.risk import LineRisk
from ...transforms.line import LineBook
from ...transforms.samples import cover_terms
from ...transforms.sums import exact_sum
from ..pricing.deductibles.families import frozen
from ..pricing.deductibles.tables import SEVERITY_FITS
from ..pricing.large_claims.tables import LARGE_CLAIM_FITS
from ..refusal import Refusal
from .distributions.interpolation import tabulate
from .distributions.loss import Loss, Vector
from .distributions.sizes import as_loss, discrete, given_positive, payment, spliced

_KEYS = ("deductible", "share", "franchise")
_MOST_TERMS = 40
_WIDEST_SCALING = 5.0
_FEWEST_CLAIMS = 30
MOSTLY_SEEN = 0.2


@dataclass(frozen=True, eq=False)
class ClaimSize:
    payment: Loss
    description: str
    scaled_by: float
    ground_up: Loss | None


def claim_size(
    line: LineBook,
    policies: pl.DataFrame,
    fits: Results,
    payments: Vector,
    mean: float | None,
    settings: LineRisk,
) -> ClaimSize:
    """`payments` are the past claims', and `mean` is the tariff's cost of a paid claim next year."""
    cap = settings.largest_claim or np.inf
    if settings.severity == "empirical":
        if not len(payments):
            raise Refusal("no_severity", "The line has no single claim amounts.")
        factor = mean / payments.mean() if mean else 1.0
        size = payment(discrete(factor * payments), limit=cap)
        return ClaimSize(size, f"the {len(payments):,} past claims themselves", factor, None)

    ground_up, description = _ground_up(fits)
    terms, factor = _terms(line, policies, ground_up), 1.0
    if settings.severity == "auto" and mean:
        # The tariff's mean knows only the sizes that have occurred. Where the fit puts much of its own
        # beyond them, matching the whole means would shrink every claim to pay for that tail.
        largest = payments.max(initial=0)
        unseen = share_unseen(_paid(ground_up, terms, factor, np.inf), payments)
        ceiling = max(cap, largest) if cap < np.inf or unseen < MOSTLY_SEEN else largest
        factor = _factor(lambda factor: _paid(ground_up, terms, factor, ceiling).mean(), mean)
    size = _paid(ground_up, terms, factor, cap)
    if np.isinf(size.mean()):
        raise Refusal("infinite_mean", "The fitted tail has no finite mean and no limit; set largest_claim.")
    return ClaimSize(size, description, factor, ground_up)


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


def _ground_up(fits: Results) -> tuple[Loss, str]:
    selected = fits[SEVERITY_FITS].filter("selected")
    if selected.is_empty():
        raise Refusal("no_severity", "The line has no severity fit with a finite mean.")
    body, family = frozen(selected.row(0, named=True)), selected["family"][0]
    tails = fits[LARGE_CLAIM_FITS].filter(basis="loss").drop_nulls(["shape", "scale", "share_above"])
    if tails.is_empty():
        return as_loss(body), family
    tail = tails.row(0, named=True)
    excess = stats.genpareto(tail["shape"], scale=tail["scale"])
    return spliced(body, tail["threshold"], excess, tail["share_above"]), f"{family}, generalised Pareto tail"


def _terms(line: LineBook, policies: pl.DataFrame, ground_up: Loss) -> pl.DataFrame:
    """Terms with a `weight`: the policies'; failing those the claims', grossed up for truncation."""
    terms = cover_terms(policies).with_columns(weight=policies["years"]).filter("valid")
    stated = (pl.col("deductible") > 0) | (pl.col("share") > 0) | pl.col("limit").is_finite()
    if terms.filter(stated).is_empty():
        terms = cover_terms(line.claims).filter("valid")
        terms = terms.with_columns(weight=1 / np.maximum(ground_up.sf(terms["deductible"].to_numpy()), 1e-6))
    if terms.is_empty():
        return pl.DataFrame(
            {"deductible": 0.0, "share": 0.0, "franchise": False, "limit": np.inf, "weight": 1.0}
        )
    terms = terms.group_by(*_KEYS, "limit", maintain_order=True).agg(exact_sum("weight"))
    for digits in 2, 1:
        if terms.n_unique(_KEYS) > _MOST_TERMS:
            terms = terms.with_columns(pl.col("deductible", "share").round_sig_figs(digits).name.keep())
    if terms["limit"].n_unique() > 10 * _MOST_TERMS:
        limit = pl.col("limit")
        terms = terms.with_columns(pl.when(limit.is_finite()).then(limit.round_sig_figs(2)).otherwise(limit))
    return terms.with_columns(pl.col("share").clip(upper_bound=0.999)).sort(*_KEYS, "limit")


def _paid(ground_up: Loss, terms: pl.DataFrame, factor: float, cap: float) -> Loss:
    """The payment, given that there is one, when every loss is `factor` times as large."""
    groups, bends = [], [cap]
    for (deductible, share, franchise), rows in terms.group_by(_KEYS, maintain_order=True):
        above = np.r_[rows["weight"].to_numpy()[::-1].cumsum()[::-1], 0] / terms["weight"].sum()
        groups.append((deductible, share, franchise, rows["limit"].to_numpy(), above))
        knee = deductible if franchise else deductible * (1 - share) / share if share else 0.0
        bends += [knee, *rows["limit"]]

    def sf(y: Vector) -> Vector:
        total = np.zeros(len(y))
        for deductible, share, franchise, limits, above in groups:
            loss = np.maximum(y, deductible) if franchise else np.maximum(y + deductible, y / (1 - share))
            total += above[np.searchsorted(limits, y, "right")] * ground_up.sf(loss / factor)
        return total

    upper = min(terms["limit"].to_numpy().max(), cap, factor * ground_up.upper)
    typical = factor * ground_up.rough_isf(0.5) + terms["deductible"].to_numpy().mean()
    most_paid = 1 - terms.filter(pl.col("limit").is_infinite())["share"].to_numpy().min(initial=0.999)
    tail = ground_up.index, ground_up.decay / (factor * most_paid)
    return given_positive(tabulate(sf, min(typical, upper), upper, bends, *tail))
