"""Hold a file's totals row against the rows above it."""

import re
from collections.abc import Mapping
from decimal import Decimal

import polars as pl

from ...contract import Kind
from ...errors import Problem
from ..grid import LINE, Findings
from ..headings import Field
from .forms import DATED, Form, convert, written_number_forms

_TOTAL_WORD = re.compile(r"(?i)total|\bsum|össze|razem|ogółem")
_CENT = Decimal("0.01")


class ControlTotals:
    """Only amounts, counts and exposure are checked: the foot of another column may be an average."""

    def __init__(self, file: str, forms: Mapping[Field, Form]) -> None:
        self._file, self._rows, self._complete = file, 0, True
        self._forms = {
            field: form
            for field, form in forms.items()
            if field.kind in (Kind.MONEY, Kind.COUNT) or (field.kind and field.name == "exposure")
        }
        # Columns that say which row this is, and have been filled in every row so far.
        self._keys = {field.name for field in forms if field.kind in (Kind.ID, Kind.LEVEL, *DATED)}
        self._sums = dict.fromkeys(self._forms, Decimal(0))

    def add(self, rows: pl.DataFrame, *, complete: bool) -> None:
        self._rows += rows.height
        self._complete = self._complete and complete
        self._keys = {name for name in self._keys if not rows[name].has_nulls()}
        for field in self._sums:
            self._sums[field] += Decimal(str(rows[field.name].sum()))

    def without_bare_total(self, rows: pl.DataFrame, cells: pl.DataFrame, findings: Findings) -> pl.DataFrame:
        """The file's last rows, less one that holds only the sums and perhaps words like `Total motor`."""
        above, last = rows.head(-1), rows.tail(1)
        if self._file in findings.totals or not last.height or self._rows + above.height < 2:
            return rows
        if not (self._is_unlike_data(last, above) and self._holds_a_sum(last, above)):
            return rows
        findings.totals[self._file] = cells.tail(1)
        return above

    def _is_unlike_data(self, last: pl.DataFrame, above: pl.DataFrame) -> bool:
        """It lacks a key that every other row has, or is labelled as a total, and says nothing else."""
        texts = {str(column[0]) for column in last if column.count() and not column.dtype.is_numeric()}
        if len(texts) > 1 or not all(map(_TOTAL_WORD.search, texts)):
            return False
        lacks_a_key = any(last[name].has_nulls() and not above[name].has_nulls() for name in self._keys)
        return lacks_a_key or (bool(texts) and self._rows + above.height > 2)

    def _holds_a_sum(self, last: pl.DataFrame, above: pl.DataFrame) -> bool:
        return any(
            abs(Decimal(str(stated)) - earlier - Decimal(str(above[field.name].sum()))) < _CENT
            for field, earlier in self._sums.items()
            if (stated := last[field.name][0])
        )

    def check(self, findings: Findings, setting: str) -> None:
        foot = findings.totals.get(self._file)
        if foot is None:
            return
        line, agreed = foot[LINE][0], []
        for field, added in self._sums.items() if setting == "check" and self._complete else ():
            cell = foot[str(field.index)]
            stated = self._stated(cell, self._forms[field])
            if not stated:
                continue
            gap, total = min((abs(total - added), total) for total in stated)
            if gap <= self._tolerance(total):
                agreed.append(
                    field.heading + (f" (but for {gap.normalize():f} of rounding)" if gap > 1e-6 else "")
                )
                continue
            message = f"this total differs from the rows above it, which add up to {added.normalize():,f}."
            advice = (
                'See whether rows are missing. If it is not their sum, set totals = "ignore" in book.toml.'
            )
            findings.add(Problem("control_total", message, self._file, line, field.heading, cell[0], advice))
        outcome = f"The rows agree with it in {', '.join(agreed)}." if agreed else "It was not checked."
        findings.remark("control_total", f"Row {line} is a totals row. {outcome}", self._file)

    @staticmethod
    def _stated(cell: pl.Series, form: Form) -> list[Decimal]:
        """The total's readings. It may be the only value of its column large enough to group its digits."""
        forms = written_number_forms(Kind.MONEY)
        values = (
            convert(cell, each)[0][0] for each in forms if form.sense in (None, each.sense) or form.clean
        )
        return [value for value in values if value is not None]

    def _tolerance(self, total: Decimal) -> Decimal:
        """The total is rounded as it is written, and each row to the cent."""
        places = max(0, -int(total.normalize().as_tuple().exponent))
        return Decimal(10) ** -places / 2 + Decimal(self._rows).sqrt() * _CENT
