"""The ceded reserve against the truth: the layers applied to each claim's ultimate, less ceded paid.

python benchmarks/ceded.py [example] [splice] [simulated] [speed] [--data ../shared/data] [--seeds 20]
"""

import argparse
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from individual import FIRST_MONTH, line_of, splice_line

from quarterclose.data.example import EXTRACT_DATE, MOTOR_LIABILITY, generate_example
from quarterclose.data.period import DAYS_A_YEAR, month_end
from quarterclose.data.settings.reinsurance import Treaty
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reinsurance.tables import NET_RESERVE_RANGES, TREATIES
from quarterclose.models.reserving.step import reserve_line
from quarterclose.transforms import line_as_at
from quarterclose.transforms.line import LineBook

Book = tuple[LineBook, np.ndarray]
"""A line, and the true ultimates of all its accidents."""
Layers = Sequence[tuple[float, float | None]]
SETTINGS = ReservingSettings()


def treaties_on(line: LineBook, layers: Layers) -> list[Treaty]:
    return [
        Treaty(name=str(low), lines=(line.name,), kind="excess_of_loss", retention=low, limit=size, rate=0.01)
        for low, size in layers
    ]


def compare(label: str, books: Iterable[Book], layers: Layers) -> None:
    """Sums over the books, and how often the true ceded and net reserves lay within their 90% ranges."""
    ours, truths, inside = [], [], []
    for line, ultimates in books:
        results = cede_line(line, reserve_line(line, SETTINGS, 0), treaties_on(line, layers), SETTINGS)
        gross, ceded, net = results[NET_RESERVE_RANGES].iter_rows(named=True)
        paid = line.claims["paid"].to_numpy()
        true = [
            np.clip(ultimates - low, 0, size).sum() - np.clip(paid - low, 0, size).sum()
            for low, size in layers
        ]
        truths.append([ultimates.sum() - paid.sum(), sum(true), *true])
        ours.append([gross["reserve"], results[TREATIES]["reserve"].sum(), *results[TREATIES]["reserve"]])
        ranges = (ceded, sum(true)), (net, truths[-1][0] - sum(true))
        inside.append([side["q05"] < truth < side["q95"] for side, truth in ranges])
    gross, ceded, *each = (f"{error:+.0%}" for error in np.sum(ours, axis=0) / np.sum(truths, axis=0) - 1)
    print(
        f"{label:28} gross {gross:>5}  ceded {ceded:>5}  by layer {' '.join(each):18} "
        "in range: ceded {:.0%}, net {:.0%}".format(*np.mean(inside, axis=0)),
        flush=True,
    )


def example_book(seed: int) -> Book:
    example, motor = generate_example(seed=seed, dirty=False), pl.col("line") == MOTOR_LIABILITY.name
    claims = example.claims.filter(motor)
    line = line_of(
        "2026Q3",
        policies=example.policies.filter(motor).select(
            "policy_id", "line", "start_date", "end_date", "premium"
        ),
        claims=claims,
        transactions=example.transactions.join(
            claims.select("claim_id"), on="claim_id", maintain_order="left"
        ),
    )
    payments = example.truth.payments.filter(motor, pl.col("accident_date") <= EXTRACT_DATE)
    return line, payments.group_by("claim_id").agg(pl.col("paid").sum())["paid"].to_numpy()


def splice(data: Path) -> None:
    for name in "noInf", "inflated":
        whole = splice_line(data, name)
        for quarter in 32, 40:
            day = month_end(FIRST_MONTH + 3 * quarter - 1)
            book = (
                line_as_at(whole, day),
                whole.claims.filter(pl.col("accident_date") <= day)["paid"].to_numpy(),
            )
            compare(f"splice {name}, time {quarter}", [book], [(3e5, 2e5), (5e5, 5e5), (1e6, None)])


@dataclass(frozen=True)
class Simulated:
    """Lognormal claims, of which the larger settle later. An estimate's error fades as its claim matures."""

    a_year: int = 400
    years: int = 8
    inflation: float = 0.04
    bias: float = -0.3
    noise: float = 0.7
    limit: float = 1e12
    outsized: float = 0
    """The cost of one claim that settled lately, and whose first estimate was a fiftieth of that."""

    def book(self, seed: int) -> Book:
        random, count = np.random.default_rng(seed), self.a_year * self.years
        accident, size = random.uniform(0, self.years, count), random.lognormal(8.5, 1.5, count)
        report = accident + random.exponential(0.25, count)
        duration = random.gamma(2, 0.6, count) * (size / 5000) ** 0.3 + 0.02
        ultimate = np.minimum(size * (1 + self.inflation) ** accident, self.limit)
        error = random.normal(self.bias, self.noise, count)
        if self.outsized:
            accident[0], report[0], duration[0] = self.years - 4, self.years - 4, 3.9
            ultimate[0], error[0] = self.outsized, -np.log(50)

        def dates(years: np.ndarray) -> pl.Series:
            return pl.Series(
                (years.clip(max=60) * DAYS_A_YEAR).astype(np.int32)
                + (date(2017, 1, 1) - date(1970, 1, 1)).days
            ).cast(pl.Date)

        claims = pl.DataFrame(
            {"claim_id": np.arange(count), "line": "simulated", "limit": self.limit}
        ).with_columns(
            accident_date=dates(accident), report_date=dates(report), close_date=dates(report + duration)
        )
        moves = [
            claims.select(
                "claim_id",
                date=dates(report + progress * duration),
                paid=(ultimate * share).round(2),
                case_reserve=np.minimum(
                    ultimate * left * np.exp((1 - progress) * error), self.limit - ultimate * (1 - left)
                ).round(2),
            )
            for progress, share, left in ((0, 0, 1), (0.4, 0.2, 0.8), (0.7, 0.1, 0.7), (1, 0.7, 0))
        ]
        transactions = pl.concat(moves).sort("claim_id", "date", maintain_order=True)
        return line_of(f"{2016 + self.years}Q4", claims=claims, transactions=transactions), ultimate


KINDS = {
    "estimates too low": Simulated(),
    "estimates exact": Simulated(bias=0, noise=0),
    "estimates too high": Simulated(bias=0.4, noise=0.5),
    "15% inflation": Simulated(inflation=0.15),
    "40 claims a year": Simulated(a_year=40, years=6),
    "three years": Simulated(a_year=600, years=3),
    "policy limit of 300,000": Simulated(limit=3e5),
    "one claim of 30 million": Simulated(outsized=3e7),
}


def speed() -> None:
    for a_year in 1_250, 125_000:
        line = Simulated(a_year).book(0)[0]
        reserved, seconds = reserve_line(line, SETTINGS, 0), []
        for treaties in [], treaties_on(line, [(1e5, 1.5e5), (2.5e5, None)]):
            started = time.process_time()
            cede_line(line, reserved, treaties, SETTINGS)
            seconds.append(time.process_time() - started)
        print(
            f"{len(line.claims):,} claims: {seconds[1]:.1f} s of CPU, "
            f"{seconds[1] / seconds[0]:.0f} times that with no treaty"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["example", "splice", "simulated", "speed"])
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "data")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    seeds = range(options.seeds)
    if "example" in options.parts:
        compare("example", map(example_book, seeds), [(150_000, 350_000), (500_000, None)])
    if "splice" in options.parts:
        splice(options.data)
    if "simulated" in options.parts:
        for label, kind in KINDS.items():
            compare(label, map(kind.book, seeds), [(1e5, 1.5e5), (2.5e5, None)])
    if "speed" in options.parts:
        speed()
