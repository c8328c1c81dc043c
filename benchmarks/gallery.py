"""`auto` on simulated lines of many kinds, against what is truly unpaid.

    python benchmarks/gallery.py [--seeds 40] [--ranges | --claims DATA]

`--ranges` instead sets the standard error against the true one, at other valuation dates and grains.
`--claims` instead asks whether claim rows give a better view, here and on DATA/loss-runs.
"""

import argparse
import shutil
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from individual import line_of
from simulated_lines import FIRST_YEAR, KINDS, Kind, simulate

from quarterclose.data import read_book
from quarterclose.data.period import month_end, month_of
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.flows.commands.output import print_table
from quarterclose.models.reserving import auto
from quarterclose.models.reserving.backtest.step import compare
from quarterclose.models.reserving.inputs import ReservingInputs
from quarterclose.models.reserving.judgement.booking import book
from quarterclose.transforms import as_at, build_triangles
from quarterclose.transforms.calendar import Axes
from quarterclose.transforms.line import LineBook

WITHOUT = {
    "all": (),
    "no premium": ("premium",),
    "no incurred": ("incurred",),
    "paid alone": ("premium", "incurred"),
}
BY_CLAIM = ("medium", "short, wild", "long, wild", "large claims", "faster settlement", "growing")
LAYOUTS = {  # the month of the valuation, the months of an origin and of a step, and whether it is a start-up
    "at the year end": (12, 12, 12, False),
    "at March": (3, 12, 12, False),
    "at September": (9, 12, 12, False),
    "at September, begun during its first year": (9, 12, 12, True),
    "at September, quarterly development": (9, 12, 3, False),
    "at September, quarterly origins": (9, 3, 3, False),
}
VIEWS = ("frequency_severity", "individual", "capped")


def gallery(seeds: int) -> int:
    """The number of cases that are biased by over 15% or covered under 80%, and mostly not warned of."""
    rows, faults = [], 0
    for number, (name, kind) in enumerate(KINDS.items()):
        lines = (simulate(kind, 1000 * number + seed) for seed in range(seeds))
        triangles, truth = zip(*((line.triangles(), line.unpaid()) for line in lines), strict=True)
        for data, dropped in WITHOUT.items():
            reserves = [auto(replace(each, **dict.fromkeys(dropped))) for each in triangles]
            totals = np.array([each.total for each in reserves])
            levels = [
                r.distribution.percentile(t) for r, t in zip(reserves, truth, strict=True) if r.distribution
            ]
            codes = [{each.code for each in r.remarks if each.level == "warning"} for r in reserves]
            bias, covered = (
                totals.sum() / sum(truth) - 1,
                np.sum(np.abs(np.array(levels) - 0.5) <= 0.45) / seeds,
            )
            warned = np.mean([bool(each) for each in codes])
            faults += bool((abs(bias) > 0.15 or covered < 0.8) and warned < 0.5)
            commonest = Counter(code for each in codes for code in each).most_common(1)
            shares = (bias, np.median(np.abs(totals / truth - 1)), covered, warned)
            rows.append(
                [name, data, *(f"{each:z.0%}" for each in shares), commonest[0][0] if commonest else ""]
            )
    print_table(["Kind", "Data", "Bias", "Median error", "In 90% interval", "Warned", "Mostly of"], rows)
    print(f"{faults} of {len(rows)} cases miss a target without a warning")
    return faults


def ranges(seeds: int) -> None:
    """The root-mean-square error, and then the mean standard error, as shares of the reserve."""
    kinds = {
        "very short": Kind(settlement=0.15, claims=1000, scatter=0.8, drift=0.005),
        "short": replace(KINDS["short, stable"], claims=4000),
        "medium": KINDS["medium"],
    }
    lines = [[simulate(kind, seed) for seed in range(seeds)] for kind in kinds.values()]
    rows = []
    for name, (month, origin_months, step_months, start_up) in LAYOUTS.items():
        valuation = month_end(month_of(date(FIRST_YEAR + 9, month, 1)))
        axes, row = Axes(date(FIRST_YEAR, 1, 1), valuation, origin_months, step_months), [name]
        for own in lines:
            cases = (line.during_the_year(axes, start_up) for line in own)
            reserves = [(auto(triangles), unpaid) for triangles, unpaid in cases]
            true = np.sqrt(np.mean([(each.total / unpaid - 1) ** 2 for each, unpaid in reserves]))
            row.append(f"{true:.1%} / {np.mean([each.std_error / each.total for each, _ in reserves]):.1%}")
        rows.append(row)
    print_table(["Triangle", *kinds], rows)


def candidates(line: LineBook) -> tuple[ReservingSettings, ReservingSettings]:
    """`auto` beside the methods on counts and claims, and `auto` with the largest 1% of claims capped."""
    sizes = line.movements.group_by("claim_row").agg(pl.col("paid").sum())["paid"]
    cap = {"cap": sizes.quantile(0.99), "reason": "For the benchmark."}
    beside = ReservingSettings(method="auto", compare=VIEWS[:2])
    return beside, ReservingSettings.model_validate({"method": "auto", "large_claims": cap})


def simulated_errors(name: str, seeds: int) -> Iterator[list[float]]:
    for seed in range(seeds):
        simulated = simulate(kind := replace(KINDS[name], claims=min(KINDS[name].claims, 500)), seed)
        line = line_of(f"{FIRST_YEAR + kind.years - 1}Q4", **simulated.sources())
        triangles = build_triangles(line)
        assert triangles is not None
        beside, capped = (book(ReservingInputs(triangles, each, 0, line)) for each in candidates(line))
        found = {name: each.total for name, each in beside.reserves.items()}
        found["capped"] = capped.reserves["auto"].total
        yield [found.get(view, np.nan) / simulated.unpaid() - 1 for view in ("auto", *VIEWS)]


def loss_run_errors(data: Path) -> Iterator[list[float]]:
    """Each line as at three year ends, against the payments up to the end of 2015."""
    with TemporaryDirectory() as folder:
        shutil.copytree(data / "loss-runs", folder, dirs_exist_ok=True)
        shutil.copy(Path(__file__).parents[1] / "examples" / "loss-runs" / "book.toml", folder)
        lines = as_at(read_book(Path(folder), "2015Q4")).lines
    for line in lines:
        for year in (2012, 2013, 2014):
            beside, capped = (compare(line, date(year, 12, 31), each) for each in candidates(line))
            found = {name: each.amount for name, each in beside.forecasts.items()}
            found["capped"] = capped.forecasts["auto"].amount
            yield [found.get(view, np.nan) / beside.outcome.paid - 1 for view in ("auto", *VIEWS)]


def claim_rows(data: Path, seeds: int) -> None:
    """The mean absolute error of `auto`, and with a third of the weight on each further view."""
    cases = {name: simulated_errors(name, seeds) for name in BY_CLAIM} | {"loss runs": loss_run_errors(data)}
    rows = []
    for name, found in cases.items():
        errors = np.array(list(found))
        own, refused = errors[:, :1], np.isnan(errors).sum(axis=0)
        blended = np.abs(own + np.nan_to_num(errors - own) / 3).mean(axis=0)
        rows.append(
            [name, *(f"{e:.1%}" + f" ({n} refused)" * bool(n) for e, n in zip(blended, refused, strict=True))]
        )
    print_table(["Lines", "auto", *VIEWS], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--ranges", action="store_true")
    parser.add_argument("--claims", type=Path, metavar="DATA")
    arguments = parser.parse_args()
    if arguments.ranges:
        ranges(arguments.seeds)
    elif arguments.claims:
        claim_rows(arguments.claims, arguments.seeds)
    else:
        raise SystemExit(gallery(arguments.seeds) > 0)
