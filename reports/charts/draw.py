"""Plots as SVG, in which text stays text."""

import math
import warnings
from collections.abc import Sequence
from functools import cache
from io import BytesIO
from threading import Lock

import matplotlib
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.font_manager import fontManager

from .. import typeface
from ..formats import Numbers
from .axes import GREY, INK, RULE, SIZE, Canvas, floats, texts
from .plots import Bars, Intervals, Lines, Map, Mark, Plot, Series, Waterfall

_SETTINGS_IN_USE = Lock()  # Matplotlib reads these from one dictionary for the whole process.


def svg(plot: Plot, numbers: Numbers, width: float, height: float) -> bytes:
    """Draw a plot whose size is given in points."""
    with _SETTINGS_IN_USE, matplotlib.rc_context(), warnings.catch_warnings():
        _use_house_style()
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the PDF falls back on other fonts
        canvas = Canvas(width, height, numbers)
        match plot:
            case Bars():
                _bars(canvas, plot)
            case Lines():
                _lines(canvas, plot)
            case Intervals():
                _intervals(canvas, plot)
            case Waterfall():
                _waterfall(canvas, plot)
            case Map():
                _map(canvas, plot)
        canvas.place()
        canvas.figure.savefig(file := BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()


@cache
def _add_fonts() -> None:
    fontManager.addfont(typeface.REGULAR)


def _use_house_style() -> None:
    _add_fonts()
    matplotlib.rcdefaults()
    matplotlib.rc("svg", fonttype="none", hashsalt="quarterclose")
    matplotlib.rc("font", family=[typeface.FAMILY, "DejaVu Sans"], size=SIZE)
    matplotlib.rc("path", simplify=False)
    matplotlib.rc("text", color=GREY, parse_math=False)
    matplotlib.rc("axes", titley=1)  # or Matplotlib measures its own ticks, to place a title that is empty


def _boxes(
    canvas: Canvas, at: np.ndarray, size: float, start: np.ndarray, end: np.ndarray, colour: str, flat: bool
) -> None:
    """Bars as one collection, which is several times cheaper than a patch for each."""
    corners = np.stack(
        [[at - size / 2, start], [at + size / 2, start], [at + size / 2, end], [at - size / 2, end]]
    )
    corners = corners.transpose(2, 0, 1)[np.isfinite(end)]
    if len(corners):
        boxes = list(corners[:, :, ::-1] if flat else corners)
        canvas.axes.add_collection(PolyCollection(boxes, facecolors=colour, linewidths=0))
        canvas.axes.autoscale_view()


def _dots(canvas: Canvas, x: np.ndarray, y: np.ndarray, colour: str, size: float) -> None:
    """Each is the round end of a line of no length, so that all of them make one short path."""
    across = np.column_stack([x, x, x * np.nan]).ravel()
    canvas.axes.plot(across, y.repeat(3), color=colour, linewidth=size, solid_capstyle="round", clip_on=False)


def _whiskers(canvas: Canvas, at: np.ndarray, series: Series, colour: str, flat: bool = False) -> None:
    if series.low is not None and series.high is not None:
        along = np.column_stack([floats(series.low), floats(series.high), np.full(len(at), np.nan)]).ravel()
        points = (along, at.repeat(3)) if flat else (at.repeat(3), along)
        canvas.axes.plot(*points, color=colour, linewidth=0.8)


def _marks(canvas: Canvas, marks: Sequence[Mark]) -> None:
    axes = canvas.axes
    for number, mark in enumerate(marks):
        (axes.axhline if mark.axis == "y" else axes.axvline)(mark.value, color=GREY, lw=0.7, dashes=(4, 3))
        if mark.label and mark.axis == "y":
            axes.text(
                0.99, mark.value, mark.label, transform=axes.get_yaxis_transform(), ha="right", va="bottom"
            )
        elif mark.label:
            right = mark.value > np.mean(axes.get_xlim())
            where = {"transform": axes.get_xaxis_transform(), "va": "top", "ha": "right" if right else "left"}
            axes.text(mark.value, 0.99 - 0.09 * (number % 6), f"\xa0{mark.label}\xa0", **where)


def _curves(
    canvas: Canvas, x: np.ndarray, all_series: Sequence[Series], first: int = 0
) -> list[tuple[str, str, str]]:
    key, number = [], first
    for series in all_series:
        at, values = x if series.x is None else floats(series.x), floats(series.values)
        colour = "#b9c3cf" if series.style == "faint" else canvas.colour(number)
        number += series.style != "faint"
        if series.style == "points":
            _whiskers(canvas, at, series, colour)
            _dots(canvas, at, values, colour, 3.2 if len(at) < 80 else 2)
        else:
            if series.low is not None and series.high is not None:
                canvas.axes.fill_between(
                    at, floats(series.low), floats(series.high), color=colour, alpha=0.16, lw=0
                )
            canvas.axes.plot(
                at,
                values,
                color=colour,
                linewidth=0.7 if series.style == "faint" else 1.3,
                linestyle="--" if series.style == "dashed" else "-",
                drawstyle="steps-post" if series.style == "step" else "default",
                marker="o" if series.style == "marked" or np.isfinite(values).sum() == 1 else "",
                markersize=3,
                markeredgewidth=0,
            )
        if series.name:
            key.append((series.name, colour, {"points": "o", "dashed": "--"}.get(series.style, "-")))
    return key


def _bars(canvas: Canvas, plot: Bars) -> None:
    axes, labels, flat = canvas.axes, texts(plot.labels), plot.horizontal
    places = np.arange(len(labels), dtype=float)
    size = 0.7 if plot.stacked else 0.76 / max(len(plot.series), 1)
    above, below, key = np.zeros(len(labels)), np.zeros(len(labels)), []
    for number, series in enumerate(plot.series):
        values = floats(series.values)
        at = places if plot.stacked else places + size * (number - (len(plot.series) - 1) / 2)
        start = np.where(values < 0, below, above)
        _boxes(canvas, at, size, start, start + values, canvas.colour(number), flat)
        _whiskers(canvas, at, series, "#8793a1" if number == 0 else INK, flat)
        if plot.stacked:
            above, below = above + np.fmax(values, 0), below + np.fmin(values, 0)
        key += [(series.name, canvas.colour(number), "s")] if series.name else []
    key += _curves(canvas, places, plot.lines, len(plot.series))
    (axes.axvline if flat else axes.axhline)(0, color=GREY, linewidth=0.6)
    _marks(canvas, plot.marks)
    canvas.legend(key if len(key) > 1 else [])
    if flat:
        canvas.rows(labels)
        canvas.values(axes.xaxis, plot.format, plot.x_label)
    else:
        spare = max(0.6, (5 - len(labels)) / 2)
        axes.set_xlim(-spare, len(labels) - 1 + spare)
        canvas.values(axes.yaxis, plot.format, plot.y_label)
        canvas.categories(labels, plot.x_label)


def _lines(canvas: Canvas, plot: Lines) -> None:
    axes, named = canvas.axes, any(isinstance(value, str) for value in plot.x)
    key = _curves(canvas, np.arange(len(plot.x), dtype=float) if named else floats(plot.x), plot.series)
    if plot.log_x and any((np.asarray(line.get_xydata())[:, 0] > 0).any() for line in axes.lines):
        axes.set_xscale("log", nonpositive="mask")
    if plot.log_y and any((np.asarray(line.get_xydata())[:, 1] > 0).any() for line in axes.lines):
        axes.set_yscale("log", nonpositive="mask")
    if plot.diagonal:
        ends = [max(axes.get_xlim()[0], axes.get_ylim()[0]), min(axes.get_xlim()[1], axes.get_ylim()[1])]
        axes.plot(ends, ends, color=GREY, linewidth=0.7, dashes=(4, 3), scalex=False, scaley=False)
    if plot.from_zero and not plot.log_y:
        axes.axhline(0, color=GREY, linewidth=0.6)
    _marks(canvas, plot.marks)
    canvas.legend(key if len(key) > 1 else [])
    canvas.values(axes.yaxis, plot.format, plot.y_label)
    if named:
        axes.set_xlim(-0.5, len(plot.x) - 0.5)
        canvas.categories(texts(plot.x), plot.x_label, ordered=True)
    else:
        canvas.values(axes.xaxis, plot.x_format, plot.x_label, grid=False)


def _intervals(canvas: Canvas, plot: Intervals) -> None:
    axes, labels = canvas.axes, texts(plot.labels)
    places, key = np.arange(len(labels), dtype=float), []
    for number, series in enumerate(plot.series):
        at = places + 0.5 / len(plot.series) * (number - (len(plot.series) - 1) / 2)
        _whiskers(canvas, at, series, canvas.colour(number))
        _dots(canvas, at, floats(series.values), canvas.colour(number), 3.6)
        key += [(series.name, canvas.colour(number), "o")] if series.name else []
    _marks(canvas, [] if plot.reference is None else [Mark(plot.reference)])
    if plot.exposure is not None and (exposure := np.nan_to_num(floats(plot.exposure))).max(initial=0) > 0:
        tops = 0.4 * exposure / exposure.max()
        boxes = [[(x - 0.38, 0), (x + 0.38, 0), (x + 0.38, y), (x - 0.38, y)] for x, y in enumerate(tops)]
        bars = PolyCollection(boxes, facecolors=RULE, lw=0, zorder=0, transform=axes.get_xaxis_transform())
        axes.add_collection(bars, autolim=False)
        key.append((plot.exposure_label, "#c5cdd7", "s"))
    axes.set_xlim(-0.6, len(labels) - 0.4)
    canvas.legend(key)
    canvas.values(axes.yaxis, plot.format, plot.y_label)
    canvas.categories(labels)


def _waterfall(canvas: Canvas, plot: Waterfall) -> None:
    axes, values = canvas.axes, floats(plot.values)
    if not len(values):
        return
    places = np.arange(len(values), dtype=float)
    end = np.append(np.nancumsum(values[:-1]), values[-1])
    balance = (places == 0) | (places == places[-1])
    # Movements are small beside the balances, which are therefore cut off a little below the lowest level.
    floor = end.min() - np.ptp(end) / 2
    floor = floor if 0 < floor < end.min() else 0.0
    start = np.where(balance, floor, end - np.nan_to_num(values))
    for chosen, number in ((balance, 0), (~balance & (values > 0), 1), (~balance & (values < 0), 2)):
        _boxes(canvas, places[chosen], 0.64, start[chosen], end[chosen], canvas.colour(number), False)
    axes.hlines(end[:-1], places[:-1] - 0.32, places[1:] + 0.32, color=GREY, linewidth=0.5)
    for place, value, top in zip(places, values, np.fmax(start, end), strict=True):
        text = canvas.numbers(float(value), plot.format)
        if 0 < place < places[-1] and value > 0 and text != canvas.numbers(0, plot.format):
            text = f"+{text}"
        axes.annotate(text, (place, top), (0, 3), textcoords="offset points", ha="center", color=INK)
    axes.axhline(floor, color=GREY, linewidth=0.6)
    for place in places[balance] if floor else ():
        gap = floor + (end.min() - floor) * np.array([0.3, 0.5] * 4 + [0.3])
        axes.plot(place + np.linspace(-0.33, 0.33, 9), gap, color="white", linewidth=1.6)
    axes.set_xlim(-0.55, len(values) - 0.45)
    canvas.top = 12
    canvas.categories(texts(plot.labels))


def _map(canvas: Canvas, plot: Map) -> None:
    axes, x, y, values = canvas.axes, floats(plot.longitude), floats(plot.latitude), floats(plot.values)
    known = np.isfinite(x + y + values)
    if not known.any():
        return
    x, y, values = x[known], y[known], values[known]
    low, high = plot.limits or (values.min(), values.max())
    centre = (low + high) / 2 if plot.centre is None else plot.centre
    ends = [min(low, centre - 1e-9), centre, max(high, centre + 1e-9)]
    shades = [canvas.colour(0), "#e4e4e0", canvas.colour(1)]
    scale = LinearSegmentedColormap.from_list("", [RULE, canvas.colour(0)] if plot.centre is None else shades)
    # One path for each of a few shades keeps a map of thousands of places cheap.
    shade = np.round(np.interp(values, ends, [0, 0.5, 1]) * 14)
    size = float(np.clip(0.62 * min(canvas.width, canvas.height) / math.sqrt(len(x)), 1.2, 9))
    for step in np.unique(shade):
        _dots(canvas, x[shade == step], y[shade == step], to_hex(scale(step / 14)), size)
    axes.set_aspect(1 / max(math.cos(math.radians(y.mean())), 0.1), adjustable="datalim")
    canvas.legend(
        [(canvas.numbers(float(end), plot.format), to_hex(scale(at / 2)), "s") for at, end in enumerate(ends)]
    )
