"""Dates that name only a year cannot give triangles by quarter."""

from collections.abc import Sequence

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
    paid_on = ("transactions", "date") if run.has("transactions") else ("claims", "close_date")
    remarks = {(extract.source, each.code): each for extract in extracts for each in extract.remarks}
    for axis, (source, column) in (("origin", ("claims", "accident_date")), ("development", paid_on)):
        if by_quarter[axis] and (remark := remarks.get((source, grain_code(column, "year")))):
            message = (
                f"this column holds only years, and the book asks for {axis} by quarter: each year would "
                f'fall wholly in its first quarter. Set {axis} = "year" under [reserving].'
            )
            run.doubts.append(Doubt(source, "finer_than_dates", message, file=remark.file, column=column))
