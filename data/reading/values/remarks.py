"""Tell the user which dates were taken as empty, and which name only a period."""

from collections import Counter
from collections.abc import Mapping

import polars as pl

from ...contract import Kind
from ..grid import Findings
from ..headings import Field
from .forms import Form, as_text


def grain_code(column: str, grain: str) -> str:
    """The code of the remark that a column of the contract names only years, quarters or months."""
    return f"{column}_by_{grain}"


class DateRemarks:
    """What became of one file's date columns."""

    def __init__(self, file: str, forms: Mapping[Field, Form]) -> None:
        self._file = file
        self._forms = {field: form for field, form in forms.items() if form.kind is Kind.DATE}
        self._emptied: dict[Field, Counter[str]] = {field: Counter() for field in self._forms}

    def add(self, cells: pl.DataFrame, rows: pl.DataFrame) -> None:
        for field, emptied in self._emptied.items():
            given, days = cells[str(field.index)], rows[field.name]
            if days.null_count() > given.null_count():
                text = as_text(given.filter(days.is_null()))
                emptied.update(dict(text.filter(text.str.contains("[0-9]")).value_counts().rows()))

    def report(self, findings: Findings) -> None:
        for field, form in self._forms.items():
            if emptied := self._emptied[field]:
                spellings, count = ", ".join(sorted(emptied)[:3]), emptied.total()
                message = (
                    f"{field.heading} has {spellings} on {count:,} row{'s' * (count > 1)}. "
                    "That stands for no date, and was read as empty."
                )
                findings.remark("zero_date", message, self._file)
            if form.grain:
                message = (
                    f"{field.heading} holds only {form.grain}s. Each was read as its first day in the "
                    f"book's calendar, so no triangle can be finer than a {form.grain}."
                )
                findings.remark(grain_code(field.name, form.grain), message, self._file)
