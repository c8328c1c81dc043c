"""What every kind of file is turned into: named columns of cells, which come in batches."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import polars as pl

from ..doubts import Doubt
from ..errors import InputError, Problem
from ..extract import Remark
from . import limits

FILE = "_file"
LINE = "_line"  # of the file, and not of business
FIELDS = "_fields"  # how many a row of a text file has
EXCLUDED = "_excluded"


@dataclass(frozen=True)
class Dialect:
    """What the user has declared about a file. Each key is that of the book, and None means "find out"."""

    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    date_order: str | Mapping[str, str] | None = None
    totals: str = "check"
    ages: str | None = None
    cumulative: bool = True
    measure: str | None = None
    prior: str | None = None
    country: str | None = None
    year_end: int = 12


@dataclass
class Findings:
    """What one pass over the files has come across."""

    problems: list[Problem] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    totals: dict[str, pl.DataFrame] = field(default_factory=dict)  # each file's totals row

    @property
    def room(self) -> int:
        """How many more problems are taken before reading stops."""
        return limits.PROBLEMS - len(self.problems)

    def add(self, *problems: Problem) -> None:
        self.problems.extend(problems)
        if self.room <= 0:
            message = f"reading stopped after {len(self.problems):,} problems."
            raise InputError(*self.problems, Problem("too_many_problems", message))

    def remark(self, code: str, message: str, file: str | None = None) -> None:
        if (remark := Remark(code, message, file)) not in self.remarks:
            self.remarks.append(remark)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the problems that end the block, so that the next file can be read."""
        try:
            yield
        except InputError as error:
            if self.room <= 0:
                raise
            self.add(*error.problems)

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


@dataclass(frozen=True)
class Grid:
    """A table as its file holds it. A batch has `_line` and the columns "0", "1", ... in the header's order.

    `batches` can be called again and gives at least one batch. A column without a heading has the name "".
    """

    file: str
    header: tuple[str, ...]
    batches: Callable[[Findings], Iterator[pl.DataFrame]]
    header_row: int | None = None
    comma_separated: bool = False
    titles: tuple[str, ...] = ()
    """The rows above the headings, and the name of a sheet."""
    doubts: tuple[Doubt, ...] = ()
    """What was left open when its columns were chosen."""
    written_header: tuple[str, ...] = ()
    """The file's own headings, where `header` is that of a triangle that has been laid out anew."""

    @classmethod
    def of_frame(cls, frame: pl.DataFrame) -> "Grid":
        """A notebook's table, with its rows counted from 1."""
        cells = frame.rename({name: str(index) for index, name in enumerate(frame.columns)})
        cells = cells.with_columns(pl.int_range(1, frame.height + 1).alias(LINE))
        return cls("the table", tuple(frame.columns), lambda _: iter([cells]))


def refusal(
    kind: str, message: str, file: str, row: int | None = None, advice: str | None = None
) -> InputError:
    return InputError(Problem(kind, message, file, row, advice=advice))


def listed(lines: list[int]) -> str:
    """`row 3` or `rows 3, 5, 8, 9, 11 and 20 more`."""
    more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f"row{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"
