"""A result's chart, for a notebook. It is drawn here because models know no renderer."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..data.frames import bad_argument
from ..data.settings.report import ReportSettings
from ..data.tabular import Tabular
from ..models.curve import Curve
from ..models.pricing.deductibles.severity import SeverityFit
from ..models.pricing.experience.buhlmann import Credibility
from ..models.pricing.glm.fit import Glm
from ..models.reinsurance.programme import Outcome
from ..models.reserving.patterns.pattern import Pattern
from ..models.reserving.reserve import Reserve
from ..models.risk.distributions.loss import Measures
from ..transforms.triangle import Triangle, Triangles
from .charts import Bars, Intervals, Lines, Plot, Series
from .charts.draw import svg
from .formats import Numbers, words

_NAMED_ORIGINS = 6
_MOST_BARS = 60


@dataclass(frozen=True)
class Picture:
    """A chart as SVG, which a notebook shows by itself."""

    svg: str

    def __repr__(self) -> str:
        return '<A chart. A notebook shows it, and save("chart.svg") writes it.>'

    def save(self, path: Path | str) -> None:
        if Path(path).suffix.lower() != ".svg":
            raise bad_argument(f"a picture is SVG, so {path} must end in .svg.")
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


def plot(result: object, width: float = 480, height: float = 260) -> Picture:
    """Draw a result in the reports' style. The size is in points."""
    numbers = Numbers(ReportSettings(), "", "units", 0)
    return Picture(svg(chart_of(result), numbers, width, height).decode())


def chart_of(result: object) -> Plot:
    match result:
        case Triangles():
            return chart_of(result.to_date)
        case Triangle():
            return _development(result)
        case Pattern():
            developed = Series("", result.developed, style="marked")
            return Lines(result.ages, [developed], "percent", x_label="Age in months", y_label="Developed")
        case Reserve():
            parts = [Series("To date", result.paid), Series("Reserve", result.by_origin)]
            return Bars(result.axes.origins, parts, stacked=True, x_label="Origin")
        case Glm():
            return _relativities(result)
        case Credibility():
            means = [Series("Own mean", result.means), Series("Premium", result.premiums)]
            return Bars(result.groups.astype(str), means, "general")
        case SeverityFit():
            return _exceedance(result.distribution())
        case Measures():
            return _exceedance(result)
        case Outcome():
            return _exceedance(result.total)
        case Curve():
            rates = Series("", result.rates, style="marked")
            return Lines(result.maturities, [rates], "percent", x_label="Years", y_label="Spot rate")
        case Tabular() if result._plotted:
            return _columns(result.to_frame(), result._plotted)
    advice = "Its `to_frame()` gives the figures." if isinstance(result, Tabular) else "Give one result."
    raise bad_argument(f"there is no chart of the class {type(result).__name__}.", advice)


def _columns(frame: pl.DataFrame, names: Sequence[str]) -> Bars | Lines:
    """Bars by the first column, or lines if that is a quantity. Too many rows to label are ranked."""
    names, label = [name for name in names if name in frame], frame.columns[0]
    y_label = words(names[0]) if len(names) == 1 else ""
    if frame[label].dtype.is_float():
        frame = frame.sort(label)
        series = [Series(words(name), frame[name], style="marked") for name in names]
        return Lines(frame[label], series, "general", x_label=words(label), y_label=y_label, from_zero=True)
    if frame.height <= _MOST_BARS:
        series = [Series(words(name), frame[name]) for name in names]
        return Bars(frame[label], series, "general", x_label=words(label), y_label=y_label)
    ranked = frame.sort(names[0], nulls_last=True)
    series = [Series(words(name), ranked[name]) for name in names]
    x_label = f"Rows, in order of {words(names[0]).lower()}"
    return Lines(np.arange(frame.height) + 1, series, "general", x_label=x_label, y_label=y_label)


def _development(triangle: Triangle) -> Lines:
    """Only the newest origins are named, as more colours could not be told apart."""
    rows = list(zip(triangle.axes.origins, triangle.values, strict=True))
    older = [Series("", values, style="faint") for _, values in rows[:-_NAMED_ORIGINS]]
    newest = [Series(origin, values, style="marked") for origin, values in rows[-_NAMED_ORIGINS:]]
    return Lines(triangle.axes.ages, [*older, *newest], x_label="Age in months", from_zero=True)


def _relativities(model: Glm) -> Intervals:
    """With 95% intervals. The first coefficient is the base rate, which is on another scale."""
    rows = model.to_frame()[1:]
    if rows.is_empty():
        raise bad_argument("a model without factors has no relativities to draw.")
    low, high = ((rows["coefficient"] + z * rows["std_error"]).exp() for z in (-1.96, 1.96))
    return Intervals(rows["term"], [Series("", rows["relativity"], low=low, high=high)])


def _exceedance(distribution: Any) -> Lines:
    chances = 1 / (1 + np.geomspace(0.001, 1000, 200))
    curve = Series("", chances)
    return Lines(
        distribution.isf(chances), [curve], "percent", x_format="money", y_label="Chance of exceeding"
    )
