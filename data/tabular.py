"""Results that print as a table, at a prompt and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from math import isnan
from typing import TYPE_CHECKING, ClassVar

import polars as pl
import polars.selectors as cs

if TYPE_CHECKING:
    from ..reports.notebook import Picture

_MOST_ROWS = 60


class Tabular(ABC):
    """A result that prints as a table. A dataclass needs `repr=False` to do so."""

    _plotted: ClassVar[tuple[str, ...]] = ()
    """The columns that `plot` draws against the first, for a result without a chart of its own."""

    @abstractmethod
    def to_frame(self) -> pl.DataFrame:
        """The figures, unrounded, as a Polars frame."""

    def plot(self, width: float = 480, height: float = 260) -> "Picture":
        """The result's chart, in the reports' style. The size is in points."""
        # The one import against the order of the folders. It is late, so no model ever loads Matplotlib.
        from ..reports.notebook import plot

        return plot(self, width, height)

    def _shown(self) -> pl.DataFrame:
        """What is printed. An empty figure is left blank, and NaN is a question mark."""
        return self.to_frame()

    def _remarks(self) -> Sequence[str]:
        """The sentences under the table."""
        return ()

    def __repr__(self) -> str:
        shown = self._shown()
        columns = [
            [(text.rjust if kind.is_numeric() else text.ljust)(max(map(len, texts))) for text in texts]
            for kind, texts in zip(shown.dtypes, zip(*_written(shown), strict=True), strict=True)
        ]
        lines = ("  ".join(row).rstrip() for row in zip(*columns, strict=True))
        return "\n".join([*lines, *self._remarks()])

    def _repr_html_(self) -> str:
        def marked(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

        headings, *rows = _written(self._shown())
        body = "".join(f"<tr>{marked('td', row)}</tr>" for row in rows)
        table = f"<table><thead><tr>{marked('th', headings)}</tr></thead><tbody>{body}</tbody></table>"
        return table + marked("p", self._remarks())


def frame_of(**columns: object) -> pl.DataFrame:
    """The columns that are not None, with NaN as empty."""
    frame = pl.DataFrame({name: values for name, values in columns.items() if values is not None})
    return frame.with_columns(cs.float().fill_nan(None))


def _written(frame: pl.DataFrame) -> list[list[str]]:
    """The headings and the rows as text. A long table loses its middle."""
    places = _decimal_places(frame)

    def text(name: str, value: object) -> str:
        if isinstance(value, float):
            return "?" if isnan(value) else f"{value:z,.{places[name]}f}"
        return "" if value is None else str(value)

    def lines(part: pl.DataFrame) -> list[list[str]]:
        return [list(map(text, frame.columns, row)) for row in part.iter_rows()]

    if frame.height <= _MOST_ROWS:
        return [frame.columns, *lines(frame)]
    half = _MOST_ROWS // 2
    return [frame.columns, *lines(frame.head(half)), ["..."] * frame.width, *lines(frame.tail(half))]


def _decimal_places(frame: pl.DataFrame) -> dict[str, int]:
    """Ratios get four. Amounts get two, or none where they are whole or the table has large ones."""
    figures = [each.filter(each.is_finite()).abs() for each in frame.select(cs.float())]
    large = any((each >= 10_000).any() for each in figures)

    def places(column: pl.Series) -> int:
        if (column == column.round()).all():
            return 0
        return 4 if (column < 10).all() else 0 if large and (column >= 100).any() else 2

    return {each.name: places(each) for each in figures}
