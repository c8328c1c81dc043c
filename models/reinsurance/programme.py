"""Next year's result under a reinsurance programme."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from ...data.settings.reinsurance import Terms, check_layers
from ...data.tabular import Tabular, frame_of
from ..refusal import Refusal
from ..risk.distributions.aggregate import Aggregate, finite_mean
from ..risk.distributions.counts import Count, as_count, binomial
from ..risk.distributions.fourier import Part
from ..risk.distributions.loss import Loss, Vector
from ..risk.distributions.sizes import Distribution, as_loss, discrete, transformed
from ..risk.ruin.adjustment import HEAVY_TAIL, discrete_adjustment_coefficient
from ..risk.ruin.probability import one_year_capital
from .cession import Risks, cede, cede_premium, commission_rate, reinstated
from .simulation import simulate_years


@dataclass(frozen=True, eq=False)
class Account:
    """A year's business before reinsurance. A premium that is not known is NaN."""

    frequency: Distribution
    severity: Distribution
    premium: float
    expenses: float = 0.0
    insured_premiums: Vector | None = field(default=None, repr=False)
    """For a surplus treaty: a row of the policies' premiums and a row of their sums insured."""
    insured_claims: Vector | None = field(default=None, repr=False)
    """For a surplus treaty: a row of past claims and a row of their sums insured."""
    catastrophes: Part | None = field(default=None, repr=False)
    """The count and the size of events. Each is many small claims, which no per-claim layer sees."""
    load: float = 0.0
    """A cost that is the same every year, and that no layer sees."""

    @cached_property
    def count(self) -> Count:
        return as_count(self.frequency)

    @cached_property
    def size(self) -> Loss:
        return as_loss(self.severity)

    @cached_property
    def parts(self) -> dict[str, Part]:
        """The independent parts of the year's total, by what each amount is."""
        parts = {"claim": (self.count, self.size)}
        if self.catastrophes:
            parts["event"] = self.catastrophes
        if self.load:
            parts["load"] = binomial(1, 1), discrete([self.load])
        return parts

    @cached_property
    def gross(self) -> Aggregate:
        return Aggregate(self.parts.values())

    @cached_property
    def without_catastrophes(self) -> "Account":
        return self if len(self.parts) == 1 else replace(self, catastrophes=None, load=0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Tabular):
    """What the insurer keeps."""

    total: Aggregate | Loss
    """The year's net claims, with any reinstatement premiums and the slide of any commission."""
    premium: float
    """What is left for them after expenses and reinsurance premiums, with commission."""
    recoveries: float
    """Expected, less the expected reinstatement premiums."""
    price: float
    """The reinsurance premiums less commission."""
    claim: Loss | None = None
    """The net size of a claim, if every treaty acts on single claims alone and there are no catastrophes."""
    draws: int = 0
    """The number of simulated years; 0 if the distribution is worked out."""
    tail_index: float = np.inf
    """Moments of this order and up are infinite, which simulated years cannot show."""
    heavy: bool = False
    """Whether the tail that is kept is heavier than exponential."""
    treaties: tuple[Terms, ...] = ()
    """In the order in which they apply, each with its price."""
    ceded_premium: float = 0.0
    """The reinsurance premiums before commission."""

    @property
    def expected_profit(self) -> float:
        return self.premium - self.total.mean()

    def std(self) -> float:
        return self.total.std() if self.tail_index > 2 else np.inf

    def unexpected_loss(self, probability: float = 0.005) -> float:
        """The value at risk less the mean."""
        return self.total.isf(probability) - self.total.mean()

    def capital(self, probability: float = 0.005, normal: bool = False) -> float:
        """The capital that the year's loss exceeds with this probability."""
        return one_year_capital(self.total, self.premium, probability, normal)

    def adjustment_coefficient(self) -> float:
        if self.heavy:
            raise Refusal("heavy_tail", HEAVY_TAIL)
        r = discrete_adjustment_coefficient(self.total, self.premium)
        if isinstance(self.total, Loss):
            x, mass = self.total.points
            unsure = x > self.total.isf(20 / self.draws if self.draws else 1e-8)
            if mass[unsure] @ np.exp(r * (x[unsure] - self.premium)) > 0.1:
                raise Refusal(
                    "too_remote", "The adjustment coefficient depends on years too rare to be measured."
                )
        return r

    def to_frame(self) -> pl.DataFrame:
        """One row, with the capital at 99.5%."""
        return frame_of(
            price=[self.price],
            recoveries=[self.recoveries],
            net_premium=[self.premium],
            net_claims=[self.total.mean()],
            expected_profit=[self.expected_profit],
            capital=[self.capital()],
        )


def retained(
    account: Account,
    treaties: Sequence[Terms] = (),
    loading: float = 0.0,
    draws: int = 100_000,
    seed: int = 0,
) -> Outcome:
    """Apply the treaties in order, stop losses last. One without a price costs its mean plus `loading`.

    The distribution is worked out where the treaties are functions of one claim and then of the year's
    total. Aggregate limits, reinstatements, sliding commissions and surplus treaties are simulated.
    """
    check_layers(treaties)
    finite_mean(account.gross)
    if any(t.kind == "surplus" for t in treaties) and (
        account.insured_claims is None or account.insured_premiums is None
    ):
        raise Refusal("no_sum_insured", "A surplus treaty needs the sums insured of policies and of claims.")
    if np.isnan(account.premium) and any(t.retention_ratio or t.limit_ratio for t in treaties):
        raise Refusal("no_premium", "A stop loss that is stated in ratios needs next year's premium.")
    by_claim = [terms for terms in treaties if terms.kind != "stop_loss"]
    stops = [terms for terms in treaties if terms.kind == "stop_loss"]
    if account.gross.parts and any(
        terms.kind == "surplus" or terms.has_yearly_terms or terms.sliding_commission for terms in by_claim
    ):
        return _simulated(account, by_claim, stops, loading, draws, seed)

    kept, ceded = [], np.zeros(len(by_claim))
    for amount, (count, size) in account.parts.items():
        seen = [at for at, t in enumerate(by_claim) if t.proportional or amount in ("claim", t.per)]
        net, means = _net_of(size, [by_claim[at] for at in seen], [])
        kept.append((count, net))
        ceded[seen] += count.mean * means
    by_claim = _priced(by_claim, ceded * (1 + loading))
    total, claim = Aggregate(kept) if by_claim else account.gross, kept[0][1] if len(kept) == 1 else None
    if stops:
        mean, subject = total.mean(), _premiums(account, by_claim + stops)[0][len(by_claim) :]
        ceded = _net_of(total, stops, subject)[1]
        total, claim = _net_of(total.tabulated, stops, subject)[0], None
        stops = _priced(stops, np.minimum(ceded, mean) * (1 + loading))
    return replace(_outcome(account, by_claim + stops, total), claim=claim, heavy=not total.decay)


def _net_of(
    loss: Aggregate | Loss, treaties: Sequence[Terms], subject: Sequence[float] | Vector
) -> tuple[Loss, Vector]:
    """The distribution of what the treaties leave of an amount, and the mean that each takes.

    What a treaty takes is linear in the amount between the `bends`, where some layer starts or ends.
    """
    premiums = [np.array([premium]) for premium in subject]

    def ceded(x: Vector, count: int = len(treaties)) -> Vector:
        rows = len(x)
        risks = Risks([np.arange(rows)] * count, np.full(rows, np.nan), np.zeros(rows, bool), np.ones(rows))
        return cede(treaties[:count], risks, x, [np.repeat(premium, rows) for premium in premiums])

    bends, tower = np.zeros(1), 0
    for at, terms in enumerate(treaties):
        tower = tower if at and treaties[at - 1].tower == terms.tower else at
        if not terms.proportional:
            low = terms.retention_ratio * subject[at] if terms.retention_ratio else terms.retention or 0
            size = terms.limit_ratio * subject[at] if terms.limit_ratio else terms.limit or 0
            x = np.r_[bends, 1e4 * (bends[-1] + low + size + 1)]
            bends = np.union1d(bends, np.interp([low, low + size], x - ceded(x, tower).sum(axis=0), x))
    x = np.r_[bends, 2 * bends[-1] + 1]
    slopes = np.diff(ceded(x), axis=1) / np.diff(x)
    means = slopes @ -np.diff(loss.stop_loss(bends), append=0)
    if isinstance(loss, Aggregate) or not treaties:
        return as_loss(loss), means
    return transformed(loss, lambda x: np.maximum(x - ceded(x).sum(axis=0), 0), bends), means


def _simulated(
    account: Account, by_claim: list[Terms], stops: list[Terms], loading: float, draws: int, seed: int
) -> Outcome:
    years = simulate_years(
        account.count,
        account.size,
        by_claim,
        account.insured_claims,
        draws,
        seed,
        account.catastrophes,
        account.load,
    )
    ceded = [years.totals(row) for row in cede(by_claim, years.risks, years.amounts)]
    multiples = [reinstated(terms, row) for terms, row in zip(by_claim, ceded, strict=True)]
    fair = [row.mean() / (1 + more.mean()) for row, more in zip(ceded, multiples, strict=True)]
    by_claim = _priced(by_claim, np.array(fair) * (1 + loading))
    subject, prices = _premiums(account, by_claim + stops)
    net = years.totals(years.amounts) - np.sum(ceded, axis=0)
    each = Risks(
        [np.arange(years.count)] * len(stops), np.full(years.count, np.nan), net < 0, np.ones(years.count)
    )
    stopped = cede(stops, each, net, [np.full(years.count, premium) for premium in subject[len(by_claim) :]])
    stops = _priced(stops, stopped.mean(axis=1) * (1 + loading))
    extra = sum(more * price for more, price in zip(multiples, prices, strict=False) if more.any())
    for terms, row, price in zip(by_claim, ceded, prices, strict=False):
        if terms.sliding_commission and price:
            extra += (terms.commission - commission_rate(terms, row / price)) * price
    if np.isnan(extra).any():
        message = "A sliding commission, or a reinstatement priced as a rate, needs next year's premium."
        raise Refusal("no_premium", message)
    kept = net - stopped.sum(axis=0) + extra
    # Where a commission slides up by more than the claims of the best year, that much comes off the price.
    rebate = max(-kept.min(), 0.0)
    heavy = not account.size.decay and not _caps_claims(by_claim + stops)
    index = account.size.index if heavy else np.inf
    outcome = _outcome(account, by_claim + stops, discrete(kept + rebate), rebate)
    return replace(outcome, draws=years.count, tail_index=index, heavy=heavy)


def _caps_claims(treaties: Sequence[Terms]) -> bool:
    """Whether unlimited layers take the whole of an endless claim."""
    endless = [t for t in treaties if not (t.proportional or t.limit or t.limit_ratio or t.aggregate_limit)]
    return any(sum(t.share for t in endless if t.tower == one.tower) > 1 - 1e-9 for one in endless)


def _priced(treaties: Sequence[Terms], prices: Vector) -> list[Terms]:
    pairs = zip(treaties, prices, strict=True)
    return [terms if terms.priced else terms.model_copy(update={"premium": price}) for terms, price in pairs]


def _premiums(account: Account, treaties: Sequence[Terms]) -> tuple[Vector, Vector]:
    weights, insured = (
        np.array([[1.0], [np.nan]]) if account.insured_premiums is None else account.insured_premiums
    )
    return cede_premium(treaties, account.premium * weights / weights.sum(), insured, [1.0] * len(treaties))


def _outcome(
    account: Account, treaties: Sequence[Terms], total: Aggregate | Loss, rebate: float = 0
) -> Outcome:
    ceded = _premiums(account, treaties)[1]
    price = float(ceded @ [1 - terms.commission for terms in treaties]) - rebate
    left, recoveries = account.premium - account.expenses - price, account.gross.mean() - total.mean()
    return Outcome(total, left, recoveries, price, treaties=tuple(treaties), ceded_premium=float(ceded.sum()))
