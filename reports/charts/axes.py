"""Axes in the house style, with margins measured from their labels so that nothing is clipped."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator

from ..formats import Format, Numbers
from ..typeface import shortened, text_width
from .plots import Values

SIZE = 7.5
INK, GREY, RULE = "#222b36", "#5f6b7a", "#dfe4ea"
_OTHER_COLOURS = ("#3f9c95", "#8a63a8", "#8fa9c9", "#b5484d", "#7c9a3d", "#8c7355", "#d4b13f", "#5f6b7a")
_SLANT = 40


def floats(values: Values) -> np.ndarray:
    if isinstance(values, pl.Series):
        values = values.cast(pl.Float64).to_numpy()
    return np.array([np.nan if value is None else value for value in values], dtype=float)


def texts(values: Values) -> list[str]:
    return ["–" if value is None else " ".join(str(value).split()) for value in values]


@dataclass
class Canvas:
    """One chart being drawn. Lengths are in points.

    Ticks are plain text and one grid line: Matplotlib's own have five artists each, and are slow to draw.
    """

    width: float
    height: float
    numbers: Numbers
    left: float = 6
    right: float = 8
    top: float = 6
    bottom: float = 4
    axes: Axes = field(init=False)

    def __post_init__(self) -> None:
        self.figure = Figure(figsize=(self.width / 72, self.height / 72), dpi=72, frameon=False)
        self.axes = self.figure.add_axes((0, 0, 1, 1), frameon=False)
        self.axes.set_axis_off()

    def colour(self, index: int) -> str:
        palette = (self.numbers.settings.colour, self.numbers.settings.accent, *_OTHER_COLOURS)
        return palette[index % len(palette)]

    def values(self, axis: Axis, format: Format, label: str = "", grid: bool = True) -> None:
        """Round ticks in the book's number format. Call it when everything is drawn."""
        upright = axis is self.axes.yaxis
        low, high = sorted(self.axes.get_ylim() if upright else self.axes.get_xlim())
        if axis.get_scale() == "log":
            steps = (1,) if high / low > 300 else (1, 2, 5) if high / low > 5 else np.arange(1, 10, 0.5)
            ticks = LogLocator(subs=tuple(steps), numticks=7).tick_values(low, high)
        else:
            bins = 5 if upright or self.width < 300 else 8
            locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=format in ("count", "text"))
            ticks = locator.tick_values(low, high)
        ticks = [float(tick) for tick in ticks if low <= tick <= high]
        labels = self.tick_labels(ticks, format, axis.get_scale() == "log")
        widest = max((text_width(text, SIZE) for text in labels), default=0)
        if upright:
            self.left = max(self.left, widest + 7 + (12 if label else 0))
        else:
            step = math.ceil(len(ticks) * (widest + 8) / max(self.width - self.left - 20, 1)) or 1
            ticks, labels = ticks[::step], labels[::step]
            self.bottom += 12
            self.right, self.left = max(self.right, widest / 2 + 1), max(self.left, widest / 2 + 1)
        self.ticks(axis, ticks, labels)
        if grid:
            self.grid(axis, ticks)
        self.title(axis, label)

    def ticks(self, axis: Axis, places: Sequence[float], labels: Sequence[str], **style: Any) -> None:
        axes = self.axes
        upright = axis is axes.yaxis
        transform, va, ha = (axes.get_yaxis_text1_transform if upright else axes.get_xaxis_text1_transform)(4)
        style = {"transform": transform, "va": va, "ha": ha} | style
        for place, text in zip(places, labels, strict=True):
            axes.text(0 if upright else place, place if upright else 0, text, **style)

    def grid(self, axis: Axis, places: Sequence[float]) -> None:
        at, across = np.repeat(places, 3), np.tile([0, 1, np.nan], len(places))
        if axis is self.axes.yaxis:
            line = Line2D(across, at, transform=self.axes.get_yaxis_transform())
        else:
            line = Line2D(at, across, transform=self.axes.get_xaxis_transform())
        line.set(color=RULE, linewidth=0.5, zorder=0.5, clip_on=False)
        self.axes.add_artist(line)

    def tick_labels(self, ticks: Sequence[float], format: Format, each: bool = False) -> list[str]:
        """With the fewest decimals that print the ticks exactly, all alike unless `each` is set."""
        if each:
            return [self.tick_labels([tick], format)[0] for tick in ticks]
        if format == "text":  # such as years, which take no separator
            return [f"{tick:g}" for tick in ticks]
        if format == "money" and self.numbers.is_unscaled and max(map(abs, ticks), default=0) >= 1e6:
            millions = self.tick_labels([tick / 1e6 for tick in ticks], "number")
            return [f"{text}m" if tick else "0" for tick, text in zip(ticks, millions, strict=True)]
        shown = np.array(ticks) * {"money": 1 / self.numbers.scale, "percent": 100}.get(format, 1)
        close = 1e-6 * np.abs(shown).max(initial=0)
        places = next((n for n in range(12) if np.allclose(shown.round(n), shown, 0, close)), 12)
        return [self.numbers(tick, format, places) for tick in ticks]

    def categories(self, labels: Sequence[str], label: str = "", ordered: bool = False) -> None:
        """Labels under the chart: level if they fit, else thinned if `ordered`, else slanted."""
        room = (self.width - self.left - self.right) / max(len(labels), 1)
        widest = max((text_width(text, SIZE) for text in labels), default=0)
        wrapped = [_wrapped(text, room - 4) for text in labels]
        places = range(len(labels))
        if all(wrapped):
            self.ticks(self.axes.xaxis, places, ["\n".join(rows or []) for rows in wrapped])
            self.bottom += 3 + 9 * max((len(rows or []) for rows in wrapped), default=1)
        elif ordered or all(text[:4].isdigit() and len(text) <= 7 for text in labels):
            step = math.ceil((widest + 8) / room)
            places = places[(len(labels) - 1) % step :: step]
            self.ticks(self.axes.xaxis, places, [labels[place] for place in places])
            self.bottom += 12
            self.right, self.left = max(self.right, widest / 2), max(self.left, widest / 2)
        else:
            places, longest = places[:: math.ceil(11 / room)], min(widest, 0.42 * self.height)
            short = [shortened(labels[place], SIZE, longest) for place in places]
            self.ticks(self.axes.xaxis, places, short, rotation=_SLANT, ha="right", rotation_mode="anchor")
            self.bottom += 10 + longest * math.sin(math.radians(_SLANT))
            self.left = max(self.left, longest * math.cos(math.radians(_SLANT)) - room / 2 + 4)
        self.title(self.axes.xaxis, label)

    def rows(self, labels: Sequence[str]) -> None:
        """Labels beside a horizontal chart, from the top down."""
        short = [shortened(text, SIZE, 0.36 * self.width) for text in labels]
        self.ticks(self.axes.yaxis, range(len(labels)), short)
        self.axes.set_ylim(len(labels) - 0.4, -0.6)
        self.left = max((text_width(text, SIZE) for text in short), default=0) + 7

    def title(self, axis: Axis, label: str) -> None:
        if label and axis is self.axes.yaxis:
            text = shortened(label, SIZE, self.height - 16)
            self.figure.text(1 / self.width, 0.5, text, rotation=90, ha="left", va="center")
        elif label:
            self.bottom += 11
            self.figure.text(0.54, 3 / self.height, shortened(label, SIZE, 0.85 * self.width), ha="center")

    def legend(self, entries: Sequence[tuple[str, str, str]]) -> None:
        """A key above the chart, from (name, colour, symbol); a symbol is `o`, `s`, `-` or `--`."""
        x, y = 0.0, 9.0
        for name, colour, symbol in entries:
            text = shortened(" ".join(name.split()), SIZE, self.width - 20)
            needed = text_width(text, SIZE) + 21
            if x and x + needed > self.width + 8:
                x, y = 0.0, y + 10
            up = 1 - (y - 2.5) / self.height
            if symbol in ("o", "s"):
                sample = Line2D([(x + 3.5) / self.width], [up], marker=symbol, ms=5, mew=0, color=colour)
            else:
                sample = Line2D([x / self.width, (x + 7.5) / self.width], [up, up], lw=1.5, color=colour)
                sample.set_dashes((2, 1) if symbol == "--" else ())
            self.figure.add_artist(sample)
            self.figure.text((x + 10) / self.width, 1 - y / self.height, text)
            x += needed
        if entries:
            self.top = y + 9

    def place(self) -> None:
        wide = max(self.width - self.left - self.right, 10) / self.width
        tall = max(self.height - self.top - self.bottom, 10) / self.height
        self.axes.set_position((self.left / self.width, self.bottom / self.height, wide, tall))


def _wrapped(text: str, width: float) -> list[str] | None:
    """The text on at most three rows, or None if it does not fit."""
    rows: list[str] = []
    for word in text.split() or [" "]:
        if rows and text_width(f"{rows[-1]} {word}", SIZE) <= width:
            rows[-1] += f" {word}"
        else:
            rows.append(word)
    return rows if len(rows) <= 3 and all(text_width(row, SIZE) <= width for row in rows) else None
