"""The rate indication against simulated truth, and the alarms of the monitoring.

    python benchmarks/rates.py [--books N] [--shock 1.5]

Each book has six years of annual policies. One zone reports slowly, first estimates are low, claims are
commoner in summer, and rates rose within the last year. It is priced at 2026Q2 and at 2026Q3. With a shock,
one zone's frequency is multiplied by it in the last quarter; without one, every alarm is false.
"""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from quarterclose.data import load_book, read_book
from quarterclose.data.results import Results, Stored
from quarterclose.data.settings import LineSettings
from quarterclose.models.pricing import price_line
from quarterclose.models.ratemaking.step import monitor_tariff, review_rates
from quarterclose.models.reserving.step import reserve_line
from quarterclose.transforms import as_at
from quarterclose.transforms.line import LineBook
from quarterclose.transforms.snapshot import line_as_at

VALUATION, BEFORE, RISE = date(2026, 9, 30), date(2026, 6, 30), date(2026, 4, 1)
POLICIES, INFLATION, SIGMA = 30_000, 1.05, 1.0
BOOK = f"""
[pricing]
factors = ["zone", "age", "colour"]
holdout = 0
[rates]
variable_expenses = 0.25
profit = 0.05
[reserving]
on_level = {{ rate_changes = [{{ date = {RISE}, change = 0.08 }}], reason = "The rate history." }}
"""


def simulate(folder: Path, seed: int, shock: float) -> float:
    """Write a book, and return the change that its rates truly need. Days count from the valuation."""
    rng = np.random.default_rng(seed)
    start = rng.integers(-6 * 365, 1, POLICIES)
    zone, age = rng.choice(3, POLICIES, p=[0.5, 0.3, 0.2]), rng.integers(18, 80, POLICIES)
    frequency = 0.3 * np.array([1, 1.4, 0.8])[zone] * np.where(age < 30, 1.5, 1)
    mu = 7 + 0.3 * (zone == 2)
    premium = 900 * np.where(start >= (RISE - VALUATION).days, 1.08, 1)

    row = np.repeat(np.arange(POLICIES), rng.poisson(frequency * 1.2 * shock))
    day = start[row] + rng.integers(0, 365, len(row))
    shocked = np.where((zone[row] == 1) & (day > (BEFORE - VALUATION).days), shock, 1)
    kept = rng.random(len(row)) < (1 + 0.2 * np.cos(2 * np.pi * (day + 45) / 365.25)) * shocked / 1.2 / shock
    row, day = row[kept], day[kept]
    size = rng.lognormal(mu[row], SIGMA) * INFLATION ** (day / 365.25)
    report = day + rng.exponential(np.where(zone[row] == 2, 90, 10)).astype(int)
    close = report + 1 + rng.exponential(150, len(row)).astype(int)

    def dates(days: np.ndarray) -> pl.Series:
        return pl.Series(np.datetime64(VALUATION) + days)

    claim, estimate = np.arange(len(row)), size * rng.lognormal(-0.3, 0.4, len(row))
    sources = {
        "policies": {"policy_id": np.arange(POLICIES), "line": "motor", "premium": premium}
        | {"start_date": dates(start), "end_date": dates(start + 364), "age": age}
        | {"zone": np.array(["a", "b", "c"])[zone], "colour": rng.choice(list("pqrst"), POLICIES)},
        "claims": {"claim_id": claim, "policy_id": row, "line": "motor", "accident_date": dates(day)}
        | {"report_date": dates(report), "close_date": dates(close)},
        "transactions": {"claim_id": np.r_[claim, claim], "date": dates(np.r_[report, close])}
        | {"paid": np.r_[0 * size, size].round(2), "case_reserve": np.r_[estimate, 0 * size].round(2)},
    }
    for name, columns in sources.items():
        pl.DataFrame(columns).write_parquet(folder / f"{name}.parquet")
    paths = "".join(f'[sources.{name}]\npath = "{name}.parquet"\n' for name in sources)
    (folder / "book.toml").write_text(BOOK + paths)

    cost = frequency * np.exp(mu + SIGMA**2 / 2) * INFLATION ** ((start + 365) / 365.25 + 0.5)
    return cost[start + 364 >= 0].mean() / (1 - 0.25 - 0.05) / (900 * 1.08) - 1


def priced(line: LineBook, settings: LineSettings) -> Results:
    reserves = reserve_line(line, settings.reserving, 0)
    return reserves + price_line(line, settings.pricing, reserves=reserves)


def judge(seed: int, shock: float) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        truth = simulate(Path(name), seed, shock)
        settings, line = load_book(name).line("motor"), as_at(read_book(Path(name), "2026Q3")).line("motor")
    now, before = priced(line, settings), priced(line_as_at(line, BEFORE), settings)
    indication = review_rates(line, now, settings.rates, reserving=settings.reserving)
    watched = monitor_tariff(line, now, settings.pricing, Stored(BEFORE, before), "2026Q2")
    figures = {
        "needed over true premium": (1 + indication.named("rate_indications")["own_change"][0]) / (1 + truth)
    }
    for measure in ("claims", "cost"):
        rows = watched.named("new_claims").filter(measure=measure)
        figures[f"{measure}: A/E"] = rows["ratio"][0]
        figures[f"{measure}: alarm on the line"] = rows["beyond_chance"][0]
        figures[f"{measure}: alarm on a segment"] = rows["beyond_chance"][1:].any()
    moved = watched.named("relativity_moves").filter("beyond_chance")
    figures["a relativity moved"] = len(moved) > 0
    figures["the shocked one moved"] = len(moved.filter(model="frequency", level="b")) > 0
    return {name: float(value) for name, value in figures.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=100)
    parser.add_argument("--shock", type=float, default=1.0)
    given = parser.parse_args()
    for column in pl.DataFrame([judge(seed, given.shock) for seed in range(given.books)]):
        print(f"{column.name}: mean {column.mean():.3f}, standard deviation {column.std():.3f}")
