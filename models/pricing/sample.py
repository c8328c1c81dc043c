"""The exposure, claim counts and claim sizes that a line's tariff is fitted to."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...data.errors import InputError, Problem
from ...data.results import Results, note
from ...data.settings.load import BOOK_FILE
from ...data.settings.pricing import PricingSettings
from ...transforms.factors import Codes
from ...transforms.line import TERMS, LineBook
from ...transforms.triangle import Vector
from ..refusal import Refusal
from .dates import years_before
from .projection.window import Window, fitted_window
from .tables import PART, TARIFF_DATA
from .tariff.cover import CoverFactors
from .tariff.factors import rating_columns

UNDER_DEDUCTIBLE = (pl.col("settled") & (pl.col("incurred") == 0) & (pl.col("deductible") > 0)).fill_null(
    False
)
"""A loss that stayed under the deductible never reached the insurer, and most are never reported."""

_MATERIAL = 0.02
_READ = ("policy_row", "policy_id", "start_date", "end_date", "premium", "region", *TERMS)


@dataclass(frozen=True, eq=False)
class Costs:
    """Amounts claimed. Each is one claim, or a policy row's total over several."""

    rows: Codes
    """The policy row of each amount."""
    totals: Vector
    claims: Vector
    years_ago: Vector
    """From the accident to the valuation date; NaN where the claim has no date."""
    weights: Vector
    """How many of next year's claims each stands for: above 1 where others are still to be reported."""
    capped: NDArray[np.bool_]
    """Whether the amount has reached its limit."""
    claim_rows: Codes
    """The line's claim that each amount is; -1 for a policy row's total."""
    paying: Vector
    """How many of the `claims` cost something. For an open claim it is the chance that it will."""
    tie: Vector
    """The factor that takes its origin to the booked ultimate. It is part of the cost, but not of the size.
    """
    tempering: Vector
    """The factor that caps a large amount, and loads every amount for what is expected above the cap."""

    @property
    def booked(self) -> Vector:
        return self.totals * self.tie

    @property
    def means(self) -> Vector:
        """The size of a claim that has a cost."""
        return self.totals / self.paying

    @property
    def sized(self) -> Self:
        """The amounts that have both a cost and a claim, and so tell the size of one."""
        return self.where((self.totals > 0) & (self.claims > 0))

    def where(self, keep: NDArray[np.bool_]) -> Self:
        return type(self)(*(getattr(self, field.name)[keep] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class TariffSample:
    """The policy rows that have exposure, and their claims."""

    line: str
    policies: pl.DataFrame
    exposure: Vector
    counts: Vector
    costs: Costs
    reported: Vector
    """For each row, the claims reported by now for each that the same cover would give next year."""
    cover: CoverFactors
    window: Window

    @property
    def mature_exposure(self) -> Vector:
        """The exposure that, at next year's frequency, would give as many claims as are reported so far."""
        return self.exposure * self.reported

    @property
    def projected_cost(self) -> float:
        """What the tariff must add up to: the cost in the end, at next year's level."""
        return float(self.costs.booked @ self.costs.weights)

    @property
    def amounts(self) -> Vector:
        """The cost of each policy row's claims."""
        return np.bincount(self.costs.rows, self.costs.booked, len(self.exposure))

    def rows_of(self, claims: pl.DataFrame) -> Codes:
        """Each claim's row in the sample; -1 if it has none, or falls outside the window."""
        keys, given = self.policies["policy_row"].to_numpy(), claims["policy_row"].fill_null(-1).to_numpy()
        rows = np.searchsorted(keys, given).clip(None, len(keys) - 1)
        return np.where((keys[rows] == given) & self.window.holds(claims), rows, -1)

    def where(self, keep: NDArray[np.bool_]) -> Self:
        costs = self.costs.where(keep[self.costs.rows])
        return replace(
            self,
            policies=self.policies.filter(keep),
            exposure=self.exposure[keep],
            counts=self.counts[keep],
            reported=self.reported[keep],
            cover=self.cover.take(np.flatnonzero(keep)),
            costs=replace(costs, rows=(np.cumsum(keep) - 1)[costs.rows]),
        )


def tariff_sample(line: LineBook, settings: PricingSettings) -> tuple[TariffSample, Results]:
    """The sample, and an account of what it leaves out."""
    policies, rows = line.policies, len(line.policies)
    if policies.is_empty():
        raise Refusal("no_policies", "There are no policies to price.")
    rated = rating_columns(policies, settings, *_READ)
    from_policies = _counts_from_policies(line, settings)
    window, said = fitted_window(line, settings.years)
    covered = line.claims.filter(pl.col("policy_row").is_not_null(), window.holds(line.claims))
    nil, covered = covered.filter(UNDER_DEDUCTIBLE), covered.filter(~UNDER_DEDUCTIBLE)
    inside, counts = window.shares(policies, line.valuation), _per_row(covered, rows)
    disagreement = Results()
    if from_policies:
        stated = (policies["claim_count"].fill_null(0).to_numpy() - _per_row(nil, rows)).clip(0)
        # A row's own count says nothing of a part of its cover.
        listed, counts = counts, np.where(inside < 1, counts, stated)
        disagreement = _disagreement(line.name, counts, listed)
    exposure = policies["exposure"].fill_null(0).to_numpy() * inside
    costs, ones = _costs(line, covered, counts, inside == 1), np.broadcast_to(1.0, rows)
    whole = TariffSample(line.name, rated, exposure, counts, costs, ones, CoverFactors.full(rows), window)
    sample = whole if (exposure > 0).all() else whole.where(exposure > 0)
    account = _account(line, whole, sample, len(nil), "claim_count" if from_policies else "claim rows")
    return sample, said + account + disagreement


def _account(line: LineBook, whole: TariffSample, sample: TariffSample, nil: int, source: str) -> Results:
    """The table `tariff_data`. `whole` has every policy row, and `nil` claims stayed under a deductible."""
    claims, window, years = line.claims, whole.window, line.policies["exposure"].fill_null(0).to_numpy()
    unexposed, priced = whole.exposure <= 0, float(sample.costs.totals.sum())
    orphans = claims.filter(pl.col("policy_row").is_null(), window.holds(claims))
    left_out = [float(whole.amounts[unexposed].sum()), float(orphans["incurred"].sum())]
    account = TARIFF_DATA.of(
        line=line.name,
        item=["in_tariff", "no_exposure", "no_policy", "under_deductible"],
        policy_rows=[len(sample.exposure), int((years <= 0).sum()), 0, 0],
        exposure=[float(sample.exposure.sum()), 0.0, 0.0, 0.0],
        claims=[int(sample.counts.sum()), int(whole.counts[unexposed].sum()), len(orphans), nil],
        amount=[priced, *left_out, 0.0],
        counted_from=source,
    )
    if window.since or window.until:
        outside = claims.filter(~window.holds(claims))
        account += TARIFF_DATA.of(
            line=line.name,
            item="outside_window",
            policy_rows=int(((years > 0) & unexposed).sum()),
            exposure=(years - whole.exposure).sum(),
            claims=len(outside),
            amount=outside["incurred"].sum(),
            counted_from=source,
        )
    if sum(left_out) > _MATERIAL * priced > 0:
        share = sum(left_out) / (sum(left_out) + priced)
        message = f"Claims without a policy or exposure are {share:.1%} of the cost, and are not priced."
        account += note(line.name, PART, "warning", "claims_left_out", message)
    return account


def _disagreement(line: str, stated: Vector, listed: Vector) -> Results:
    """A warning where the policies' own counts differ from the claim rows that they have."""
    if not listed.any() or not (differing := int((stated != listed).sum())):
        return Results()
    message = (
        f"The policies state {stated.sum():,.0f} claims and have {listed.sum():,.0f} claim rows. They "
        f"differ on {differing:,} policy rows. Frequency follows claim_count, and severity is the cost "
        'per claim so counted. Set counts = "claims" to count the rows instead.'
    )
    return note(line, PART, "warning", "counts_disagree", message)


def _counts_from_policies(line: LineBook, settings: PricingSettings) -> bool:
    stated = line.policies["claim_count"].is_not_null().any()
    if not (stated or line.has_claims):
        raise Refusal("no_claim_counts", "The book has neither a claims source nor a claim_count column.")
    if (settings.counts == "policies" and not stated) or (
        settings.counts == "claims" and not line.has_claims
    ):
        lacking = "claims source" if stated else "claim_count"
        message = f'in pricing, counts = "{settings.counts}", but line {line.name} has no {lacking}.'
        raise InputError(Problem("bad_setting", message, BOOK_FILE))
    return stated and settings.counts != "claims"


def _per_row(claims: pl.DataFrame, rows: int) -> Vector:
    return np.bincount(claims["policy_row"].to_numpy().astype(np.intp), minlength=rows).astype(np.float64)


def _costs(line: LineBook, claims: pl.DataFrame, counts: Vector, whole: NDArray[np.bool_]) -> Costs:
    """The claims' amounts, or else the totals of the policy rows that lie `whole` in the window."""
    totals = claims["incurred"].fill_null(0).to_numpy()
    if totals.any():
        rows, own = (claims[name].to_numpy().astype(np.intp) for name in ("policy_row", "claim_row"))
        numbers, years_ago = np.ones(len(rows)), years_before(claims["accident_date"], line.valuation)
        capped = totals >= claims["limit"].to_numpy()
    else:
        rows = np.flatnonzero(line.policies["claim_amount"].fill_null(0).to_numpy() * whole)
        totals, numbers, own = (
            line.policies["claim_amount"].to_numpy()[rows],
            counts[rows],
            np.full(len(rows), -1),
        )
        years_ago, capped = np.full(len(rows), np.nan), np.zeros(len(rows), bool)
    ones = np.ones(len(rows))
    return Costs(rows, totals, numbers, years_ago, ones, capped, own, numbers * (totals > 0), ones, ones)
