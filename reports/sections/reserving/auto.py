"""What stands behind a line's automatic reserve."""

import polars as pl

from ....models.reserving.ensemble.tables import AUTO_VIEWS, AUTO_WEIGHTS
from ...blocks import Block, Chart, Column, DataTable
from ...charts import Bars, Series
from ...close import Close
from ..shared import reserving_of

_VIEWS = {
    **{
        f"{measure}_{kind}": f"{measure.capitalize()}, {words}"
        for measure in ("paid", "incurred")
        for kind, words in (
            ("development", "by factors"),
            ("premium", "from premium"),
            ("exposure", "from exposure"),
            ("level", "from other origins"),
        )
    },
    "tail": "After the last age",
    "case_reserves": "Case reserves above the blend",
}


def auto_blocks(close: Close, line: str) -> list[Block]:
    """The weights of `auto`, for a line's page."""
    results = close.results.only(AUTO_VIEWS, AUTO_WEIGHTS).for_line(line)
    if AUTO_VIEWS not in results:
        return []
    titled = pl.col("view").replace(_VIEWS)
    columns = [
        Column("view", "View"),
        Column("reserve", "Its own reserve", "money"),
        Column("weight", "Average weight", "percent"),
        Column("contribution", "Contribution", "money"),
    ]
    note = (
        "A view is one way to estimate the reserve. In each origin, the smaller the error of a view's past "
        "forecasts, the more it weighs, and it loses its weight where the origin's own claims contradict "
        "it. The views' factors differ from the selected ones: they leave out one-off movements, and are "
        "restated for any trend or shift."
    )
    if reserving_of(close, line).large_claims:
        note += (
            " The views see capped claims, so the contributions leave out the reserve for what lies above "
            "the cap. The reserve_parameters sheet of the workbook gives it."
        )
    weights = results[AUTO_WEIGHTS].drop_nulls("weight").with_columns(titled)
    views = weights.partition_by("view", maintain_order=True)
    series = [Series(rows["view"][0], rows["weight"]) for rows in views]
    return [
        DataTable(results[AUTO_VIEWS].with_columns(titled), columns, "The automatic reserve", note=note),
        Chart(Bars(views[0]["origin"], series, "percent", stacked=True), "Weights by origin", height=40),
    ]
