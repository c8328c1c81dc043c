"""The CPU cost of a table cell and of a chart, beside WeasyPrint on a plain table of the same figures."""

import time
from collections.abc import Callable

import numpy as np
import polars as pl
from weasyprint import HTML

from quarterclose.data.period import Period
from quarterclose.data.results import Results
from quarterclose.data.settings import Book
from quarterclose.reports.blocks import Block, Chart, Column, DataTable, Document
from quarterclose.reports.charts import Bars, Series
from quarterclose.reports.close import Close
from quarterclose.reports.pdf import render_pdf

ROWS, COLUMNS, CHARTS = 150, 8, 6


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def ours(*blocks: Block) -> float:
    close = Close(Book(), Period(2026, 3), 1, (), Results())
    return seconds(lambda: render_pdf(Document("x", "X", [lambda _: list(blocks)], brief=True), close))


def main() -> None:
    frame = pl.DataFrame(np.random.default_rng(0).integers(10**7, size=(ROWS, COLUMNS)))
    chart = Chart(Bars(range(2015, 2025), [Series("Paid", frame[:10, 0]), Series("Reserve", frame[:10, 1])]))
    ours(chart)
    empty = ours()
    table = ours(DataTable(frame, [Column(key, key, "count") for key in frame.columns])) - empty
    rows = "".join(f"<tr>{''.join(f'<td>{value:,}</td>' for value in row)}</tr>" for row in frame.rows())
    plain = seconds(HTML(string=f"<table>{rows}</table>").write_pdf) - seconds(HTML(string="a").write_pdf)
    print(f"an empty document: {empty:.2f} s")
    print(f"a chart: {(ours(*[chart] * CHARTS) - empty) / CHARTS:.2f} s")
    print(
        f"table cells a second: {ROWS * COLUMNS / table:,.0f}, in {table / plain:.2f} of a plain table's time"
    )


if __name__ == "__main__":
    main()
