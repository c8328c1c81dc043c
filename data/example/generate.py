"""The example in memory: the extracts that its insurer would hand over, and the truth behind them."""

import math
from dataclasses import dataclass, field, fields
from datetime import date

import numpy as np
import polars as pl

from ..errors import InputError, Problem
from ..tabular import Tabular
from . import market
from .dirt import spoil
from .estimates import best_estimates
from .handling import simulate_handling
from .losses import simulate_losses
from .parameters import EXTRACT_DATE, LINES, TrueLine
from .policies import simulate_policies
from .territory import TERRITORY

DEFAULT_SEED = 2026
_ASSETS_TO_PREMIUM = 2.3
_LEADING = ("policy_id", "line", "start_date", "end_date", "premium", "region")


@dataclass(frozen=True, eq=False, repr=False)
class ExampleTruth(Tabular):
    """What really happened, whatever the extracts show of it."""

    payments: pl.DataFrame
    """Every payment and recovery, past and future: `line`, `claim_id`, `accident_date`, `report_date`,
    `date` and `paid`."""
    losses: pl.DataFrame
    """Every ground-up loss, those under the deductible too: `line`, `accident_date` and `loss`."""

    def outstanding(self, line: str, valuation: date = EXTRACT_DATE) -> float:
        """All that is paid after the date, less recoveries, on accidents up to it."""
        later = _of_line(self.payments, line, valuation).filter(pl.col("date") > valuation)
        return float(later["paid"].sum())

    def ground_up(self, line: str, valuation: date = EXTRACT_DATE) -> tuple[float, float]:
        """The lognormal mu and sigma of all losses up to the date, over all rating factors and years."""
        logarithms = np.log(_of_line(self.losses, line, valuation)["loss"].to_numpy())
        return float(logarithms.mean()), float(logarithms.std())

    def to_frame(self) -> pl.DataFrame:
        """For each line, what is outstanding on the day of the extracts."""
        names = [line.name for line in LINES]
        return pl.DataFrame({"line": names, "outstanding": list(map(self.outstanding, names))})


def _of_line(rows: pl.DataFrame, line: str, valuation: date) -> pl.DataFrame:
    if line not in (names := [known.name for known in LINES]):
        raise ValueError(f"The example has no line {line!r}, only {', '.join(names)}.")
    return rows.filter(pl.col("line") == line, pl.col("accident_date") <= valuation)


@dataclass(frozen=True, eq=False, repr=False)
class Example(Tabular):
    """One frame for each source, under the contract's column names."""

    policies: pl.DataFrame
    claims: pl.DataFrame
    transactions: pl.DataFrame
    regions: pl.DataFrame
    neighbours: pl.DataFrame
    curve: pl.DataFrame
    assets: pl.DataFrame
    best_estimates: pl.DataFrame
    truth: ExampleTruth
    earlier_assets: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The holdings of the earlier quarter ends."""
    other_items: pl.DataFrame = field(default_factory=pl.DataFrame)

    def to_frame(self) -> pl.DataFrame:
        """The number of rows in each source."""
        return pl.DataFrame({"source": SOURCES, "rows": [len(getattr(self, name)) for name in SOURCES]})


SOURCES = [each.name for each in fields(Example) if each.name != "truth"]


def generate_example(
    *, scale: float = 1.0, seed: int = DEFAULT_SEED, future: bool = False, dirty: bool = True
) -> Example:
    """Simulate the insurer. Scale 1 has about 150,000 policy rows.

    With `future`, the claims and transactions go on until every accident up to the extract date is settled.
    Without `dirty`, no row is at fault. Neither changes the truth.
    """
    if not (math.isfinite(scale) and scale > 0 and seed >= 0):
        raise InputError(Problem("example", "The example needs a scale above 0 and a seed of 0 or more."))
    *streams, dirt, misjudging = np.random.default_rng(seed).spawn(len(LINES) + 2)
    by_line = [_simulate(line, scale, rng) for line, rng in zip(LINES, streams, strict=True)]
    policies, losses, claims, transactions = (
        pl.concat(frames, how="diagonal") for frames in zip(*by_line, strict=True)
    )
    payments = transactions.filter(pl.col("paid") != 0).join(claims, on="claim_id", maintain_order="left")
    truth = ExampleTruth(
        payments.select("line", "claim_id", "accident_date", "report_date", "date", "paid"), losses
    )
    claims, transactions = _extract(claims, transactions, date.max if future else EXTRACT_DATE)
    last_year = pl.col("start_date").dt.year() == EXTRACT_DATE.year - 1
    invested = _ASSETS_TO_PREMIUM * policies.select(pl.col("premium").filter(last_year).sum()).item()
    if dirty:
        policies, claims, transactions = spoil(policies, claims, transactions, dirt)
    return Example(
        policies=policies,
        claims=claims,
        transactions=transactions,
        regions=TERRITORY.regions.select("region", "latitude", "longitude"),
        neighbours=TERRITORY.neighbours,
        curve=market.curve(),
        assets=market.assets(invested),
        best_estimates=best_estimates(truth.payments, misjudging),
        truth=truth,
        earlier_assets=pl.concat(market.assets(invested, back) for back in range(1, market.QUARTERS_HELD)),
        other_items=market.other_items(invested),
    )


def _simulate(line: TrueLine, scale: float, rng: np.random.Generator) -> tuple[pl.DataFrame, ...]:
    policies = simulate_policies(line, scale, rng)
    losses = simulate_losses(line, policies, rng)
    name = pl.lit(line.name, pl.Enum([known.name for known in LINES]))
    return (
        policies.with_columns(line=name).select(*_LEADING, pl.exclude(*_LEADING, "losses", "severity")),
        losses.select(line=pl.lit(line.name), accident_date=pl.col("accident").cast(pl.Date), loss="loss"),
        *simulate_handling(line, losses.filter(pl.col("cost") > 0), rng),
    )


def _extract(
    claims: pl.DataFrame, transactions: pl.DataFrame, day: date
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """What the claims system holds on a day. It records the loss when the claim closes."""
    known = transactions.filter(pl.col("date") <= day)
    balances = known.group_by("claim_id").agg(pl.col("paid").sum().round(2), pl.col("case_reserve").last())
    reported = claims.join(balances, on="claim_id", maintain_order="left")
    closed = pl.col("close_date") <= day
    return reported.with_columns(pl.when(closed).then(pl.col("close_date", "loss")).name.keep()), known
