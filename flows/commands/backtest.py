"""`quarterclose backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...data.errors import InputError, Problem
from .options import AsJson, BookFolder, Quarter
from .output import print_json, print_table, say, warn

if TYPE_CHECKING:
    from datetime import date

    from ...data.results import Results
    from ...data.settings import Book
    from ...transforms.snapshot import Snapshot

OutFile = Annotated[
    Path, typer.Option("--out", metavar="FILE", help="Where to write the result: CSV, or .parquet.")
]

_MOST_ROWS = 30
_MOST_WARNINGS = 10


def backtest(book: BookFolder, period: Quarter, out: OutFile, as_json: AsJson = False) -> None:
    """Reserve as at an earlier quarter, and score each method against what was paid afterwards."""
    from ... import data, transforms
    from ...data.period import Period
    from ...data.results import NOTES
    from ...data.tables import INPUTS
    from ...models.reserving.backtest.scores import score_backtest
    from ...models.reserving.backtest.tables import BACKTEST, BACKTEST_PERCENTILES, BACKTEST_SCORES
    from ...reports.sections.reserving.backtest import percentile_plot_svg
    from ..versions.workspace import Workspace
    from .out_file import check_out, write_out

    settings = data.load_book(book)
    as_at = Period.parse(period).end(settings.year_end)
    records = data.read_book(book, None)
    inputs = [book / name for name in ("book.toml", *records.audit[INPUTS]["file"])]
    check_out(out, inputs, Workspace.of(book))
    if as_at >= records.valuation:
        message = f"the book's claims end on {records.valuation}, so it shows no later payments."
        raise InputError(Problem("bad_period", message, value=period, advice="Choose an earlier quarter."))
    results = _run(transforms.as_at(records), as_at, settings)
    results += score_backtest(results)
    reasons = [f"{line}: {message}" for line, message in results[NOTES].select("line", "message").rows()]
    if BACKTEST not in results:
        raise InputError(Problem("no_backtest", f"no line can be back-tested. {' '.join(reasons[:3])}"))

    write_out(results[BACKTEST], out)
    written = [out]
    if BACKTEST_PERCENTILES in results:
        written.append(out.with_name(f"{out.stem}-pp.svg"))
        written[-1].write_bytes(percentile_plot_svg(results, settings))
    if as_json:
        scores, skipped = results[BACKTEST_SCORES].to_dicts(), results[NOTES].to_dicts()
        print_json({"scores": scores, "skipped": skipped, "files": written})
        return
    for reason in reasons[:_MOST_WARNINGS]:
        warn(reason)
    if len(reasons) > _MOST_WARNINGS:
        warn(f"{len(reasons) - _MOST_WARNINGS} more forecasts are missing; --json lists them all.")
    say(f"{settings.name}: reserves as at {as_at} against payments up to {records.valuation}\n")
    _show(results)
    say(f"\nWrote {' and '.join(map(str, written))}")


def _run(snapshot: "Snapshot", as_at: "date", book: "Book") -> "Results":
    from ...data.results import Results
    from ...models.reserving.backtest.step import backtest_line
    from ...models.reserving.judgement.benchmark import with_peers
    from ..runtime.progress import on_terminal
    from ..runtime.workers import in_worker
    from ..versions.fingerprint import seed_for

    # The seeds are those of a close, so a method gives here what it gave, or would have given, at the time.
    started = [
        in_worker(
            backtest_line,
            with_peers(line, snapshot, book.line(line.name).reserving),
            as_at,
            book.line(line.name).reserving,
            seed_for(book.seed, line.name, "reserves"),
        )
        for line in snapshot.lines
    ]
    with on_terminal() as progress:
        for done, future in enumerate(started):
            progress("back-test", done, len(started))
            future.result()
    return Results.gather(future.result() for future in started)


def _show(results: "Results") -> None:
    import polars as pl

    from ...models.reserving.backtest.tables import BACKTEST, BACKTEST_SCORES

    def percent(*names: str) -> pl.Expr:
        return pl.col(*names) * 100

    if results[BACKTEST].height <= _MOST_ROWS:
        rows = results[BACKTEST].select(
            "line", "method", "reserve", "actual", percent("relative_error", "percentile")
        )
        print_table(["Line", "Method", "Forecast", "Paid", "Error %", "Percentile"], rows.rows(), 1)
        say()
    scores = results[BACKTEST_SCORES].select(
        "method",
        "lines",
        percent("median_error", "mean_error_of_premium", "coverage"),
        "ks_distance",
        "ks_limit",
    )
    headers = [
        "Median error %",
        "Mean error, % of premium",
        "In 90% interval %",
        "KS distance",
        "Its 5% limit",
    ]
    print_table(["Method", "Lines", *headers], scores.rows())
