"""Dates that name only a year cannot give triangles by quarter."""

from collections.abc import Sequence
from itertools import product

from ..doubts import Doubt
from ..extract import Extract
from ..reading.values.remarks import grain_code
from .run import AuditRun


def audit_grain(run: AuditRun, extracts: Sequence[Extract]) -> None:
    reserving = [run.book.reserving, *(line.reserving for line in run.book.lines.values())]
    by_quarter = {
        "origin": any(settings.origin == "quarter" for settings in reserving),
        "development": any(settings.development == "quarter" for settings in reserving),
    }
    paid_on = "date" if run.has("transactions") else "close_date"
    dated = [extract for extract in extracts if extract.source in ("claims", "transactions", "snapshots")]
    for extract, (axis, column) in product(
        dated, {"origin": "accident_date", "development": paid_on}.items()
    ):
        remark = next((each for each in extract.remarks if each.code == grain_code(column, "year")), None)
        if remark and by_quarter[axis]:
            message = (
                f"this column holds only years, and the book asks for {axis} by quarter: each year would "
                f'fall wholly in its first quarter. Set {axis} = "year" under [reserving].'
            )
            run.doubts.append(
                Doubt(extract.source, "finer_than_dates", message, file=remark.file, column=column)
            )
