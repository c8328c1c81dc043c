"""The back-test: last year's reserve against the payments since."""

import polars as pl

from ....data.period import Period
from ....data.results import Results
from ....data.settings import Book
from ....data.settings.reserving.methods import method_title
from ....models.reserving.backtest.tables import BACKTEST, BACKTEST_PERCENTILES, BACKTEST_SCORES
from ...blocks import Block, Chart, Column, DataTable, Heading, Paragraph
from ...charts import Lines, Series
from ...close import Close
from ...formats import Numbers, long_date
from ..shared import lines_by_size, notes_of, with_titles

_TITLED = pl.col("method").map_elements(method_title, pl.String)
_MOST_ROWS = 25


def backtest_section(close: Close) -> list[Block]:
    results = close.results
    if BACKTEST not in results:
        return []
    order = pl.col("line").cast(pl.Enum(lines_by_size(close)))
    then = Period.containing(results[BACKTEST]["as_at"][0], close.book.year_end)
    rows = with_titles(close, results[BACKTEST].sort(order, maintain_order=True), then)
    columns = [
        Column("line", "Line"),
        Column("method", "Method"),
        Column("reserve", "Forecast", "money"),
        Column("actual", "Paid", "money"),
        Column("relative_error", "Error", "percent"),
        Column("q05", "5% quantile", "money", optional=True),
        Column("q95", "95% quantile", "money", optional=True),
        Column("percentile", "Percentile", "percent", optional=True),
    ]
    note = "The percentile is the forecast's probability of paying less than was paid."
    blocks: list[Block] = [
        Heading("Back-test"),
        Paragraph(
            f"The booked method was run again on the book as it stood on {long_date(rows['as_at'][0])}. Its "
            "forecast of the next twelve months is set against what was paid on the same accidents. It is "
            "not the reserve that was booked then, which may have rested on other settings."
        ),
        DataTable(rows, columns, "Forecast and paid", note=note, most_rows=_MOST_ROWS),
    ]
    if BACKTEST_PERCENTILES in results:
        scores = [
            Column("method", "Method"),
            Column("lines", "Lines", "count"),
            Column("median_error", "Median error", "percent"),
            Column("coverage", "In the 90% interval", "percent"),
            Column("ks_distance", "Kolmogorov-Smirnov distance", "number", decimals=1),
            Column("ks_limit", "Its 5% limit", "number", decimals=1),
        ]
        blocks += [
            DataTable(results[BACKTEST_SCORES].with_columns(_TITLED), scores, "Over all lines"),
            Chart(
                percentile_plot(results),
                "Percentiles of the outcomes",
                "Forecasts with the right distribution follow the diagonal. Below it, they were too high.",
            ),
        ]
    return blocks + notes_of(close, "backtest", most=2)


def percentile_plot(results: Results) -> Lines:
    """The p-p plot."""
    series = [
        Series(method_title(rows["method"][0]), rows["percentile"], x=rows["expected"])
        for rows in results[BACKTEST_PERCENTILES].partition_by("method", maintain_order=True)
    ]
    return Lines(
        [], series, "percent", x_format="percent", x_label="Expected", y_label="Observed", diagonal=True
    )


def percentile_plot_svg(results: Results, book: Book) -> bytes:
    from ...charts.draw import svg

    return svg(percentile_plot(results), Numbers(book.report, book.currency, "units", 0), 360, 340)
