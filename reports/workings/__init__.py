"""reserving.xlsx: each line's triangle, factors, methods and blend as live formulas."""

from io import BytesIO

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname

from ...models.reserving.tables import RESERVES
from ..close import Close
from ..workbook import set_title, sheet_name, which_close, which_currency
from .line import Workings
from .sheet import KEY, Cell, Sheet, house_styles


def has_workings(close: Close) -> bool:
    return RESERVES in close.results


def workings_bytes(close: Close) -> bytes:
    """A summary, and a sheet for each line. The same close gives the same bytes."""
    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as workbook:
        set_title(workbook, "Reserving", close)
        styles, taken = house_styles(workbook, close), {"summary"}
        summary = Sheet(workbook.add_worksheet("Summary"), styles, close.book.name)
        summary.note(which_close(close))
        summary.note(f"{which_currency(close)}. {KEY}")
        booked: list[Cell] = []
        for line in close.lines:
            name = sheet_name(line, taken)
            total = Workings(Sheet(workbook.add_worksheet(name), styles, line), close, line).write()
            booked.append(Cell(total.value, f"{quote_sheetname(name)}!{total.formula}"))
        summary.start("Booked reserves", close.lines, "Line")
        live = summary.column("In this workbook", booked)
        stored = summary.column("In the close", [Cell(each.value) for each in booked])
        gaps = [Cell(each.value and 0, f"{live[at]}-{stored[at]}") for at, each in enumerate(booked)]
        summary.column("Difference", gaps)
    return file.getvalue()
