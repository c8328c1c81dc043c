"""`quarterclose reserve`: one triangle file, without a book. Heavy imports wait until it runs."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ...data.errors import InputError, Problem, suggest
from .output import warn

if TYPE_CHECKING:
    import polars as pl

    from ...data.results import Results
    from ...data.settings.reserving import ReservingSettings
    from ...data.settings.section import Grain

_SHOWN = {"paid": "Paid", "ultimate": "Ultimate", "reserve": "Reserve", "std_error": "Standard error"}
_RATES = {"future_inflation", "loss_ratio", "paid_share_at_last_age", "settlement_trend"}


def reserve(
    file: Annotated[Path, Argument(help="A cumulative triangle, long or wide.")],
    method: Annotated[str, Option(help="The reserving method.")] = "chain_ladder",
    as_json: Annotated[bool, Option("--json", help="Print JSON, with cash flows and parameters.")] = False,
    line: Annotated[str | None, Option(help="The line to reserve, if the file holds several.")] = None,
    basis: Annotated[str | None, Option(help="Project paid or incurred claims.")] = None,
    average: Annotated[str | None, Option(help="Of link ratios: volume, simple or regression.")] = None,
    latest: Annotated[int | None, Option(help="Average only so many latest link ratios.")] = None,
    tail: Annotated[str | None, Option(help="A factor, exponential or inverse_power.")] = None,
    loss_ratio: Annotated[float | None, Option(help="The a-priori loss ratio, such as 0.7.")] = None,
    last_variance: Annotated[str | None, Option(help="Mack's last variance: mack or log_linear.")] = None,
    draws: Annotated[int | None, Option(help="The size of a simulation; 10,000 by default.")] = None,
    seed: Annotated[int, Option(min=0, help="The seed of a simulation.")] = 0,
    year_end: Annotated[int, Option(min=1, max=12, help="The month in which the year ends.")] = 12,
    inflation: Annotated[float | None, Option(help="Yearly claims inflation, such as 0.03.")] = None,
    incremental: Annotated[bool, Option("--incremental", help="The cells are not cumulative.")] = False,
    ages: Annotated[str | None, Option(help="What the ages count, if the file leaves it open.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, Option(help="The file's encoding, such as windows-1250.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, if the file leaves it open.")] = None,
    date_order: Annotated[str | None, Option(help="The order of day and month, likewise.")] = None,
) -> None:
    """Reserve one triangle file."""
    from ...data.reading.triangles.file import read_triangle_file
    from ...models.reserving.inputs import ReservingInputs
    from ...models.reserving.judgement.booking import book
    from ...models.reserving.step import booking_tables
    from ...transforms import triangles_from_cells

    settings = _settings(
        method=method,
        last_variance=last_variance,
        draws=draws,
        basis=_override(measure=basis),
        average=_override(kind=average, latest=latest),
        tail=_override(kind=tail) if tail and tail[0].isalpha() else _override(factor=tail),
        loss_ratio=_override(value=loss_ratio),
        inflation=_override(rate=inflation),
    )
    read = read_triangle_file(
        file,
        cumulative=not incremental,
        ages=ages,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        year_end=year_end,
    )
    for remark in read.remarks:
        warn(remark.message)
    cells = _one_line(read.cells, line, file)
    _check_origins(cells["origin"], year_end, file)
    triangles = triangles_from_cells(cells, development=_development(cells), year_end=year_end)
    inputs = ReservingInputs(triangles, settings, seed)
    booking = book(inputs)
    if booking.unbooked:
        raise booking.unbooked
    summary = _summary(booking_tables(inputs, booking)) | {"valuation": inputs.triangles.axes.valuation}
    if as_json:
        print(json.dumps(summary, default=str, allow_nan=False, indent=2))
    else:
        _show(summary)


def _override(**keys: object) -> dict[str, object] | None:
    given = {key: value for key, value in keys.items() if value is not None}
    return given | {"reason": "Given on the command line."} if given else None


def _settings(**given: object) -> "ReservingSettings":
    from pydantic import ValidationError

    from ...data.settings.reserving import ReservingSettings

    try:
        return ReservingSettings.model_validate(
            {key: each for key, each in given.items() if each is not None}
        )
    except ValidationError as error:
        problems = []
        for fault in error.errors():
            key = "latest" if "latest" in fault["loc"] else str(fault["loc"][0]).replace("_", "-")
            message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            problems.append(Problem("bad_option", f"--{key} {fault['input']}: {message}"))
        raise InputError(*problems) from None


def _one_line(cells: "pl.DataFrame", line: str | None, file: Path) -> "pl.DataFrame":
    names = cells["line"].drop_nulls().unique().to_list() if "line" in cells else []
    if line is None and len(names) <= 1:
        return cells
    if matching := [name for name in names if line is not None and name.casefold() == line.casefold()]:
        return cells.filter(cells["line"].is_in(matching))
    fault = "it holds several lines; name one with --line." if line is None else "it has no such line."
    raise InputError(Problem("bad_option", fault, str(file), value=line, advice=suggest(line or "", names)))


def _half_yearly(days: "pl.Series") -> bool:
    months = days.dt.month().unique().sort()
    return len(months) == 2 and months[1] - months[0] == 6


def _check_origins(origins: "pl.Series", year_end: int, file: Path) -> None:
    if _half_yearly(origins):
        message = "the origins are half-years, and only years and quarters can be reserved."
        advice = "Add them up to years, as a book does. If they are quarters, add those between as zeros."
        raise InputError(Problem("bad_triangle", message, str(file), advice=advice))
    months = origins.dt.month().unique()
    # A year may be named by its first month, which is read as the end of its first quarter.
    if len(months) == 1 and (months[0] - year_end) % 12 not in (0, 1, 3):
        warn(
            f"The origin {origins[0]} was taken as the year that holds it and ends in month {year_end}. If "
            "the origins begin or end on such days, set --year-end."
        )


def _development(cells: "pl.DataFrame") -> "Grain | None":
    """Years for half-yearly valuations, which as quarters would have no two cells in a row."""
    if cells["origin"].dt.month().n_unique() > 1 or not _half_yearly(cells["valuation"]):
        return None
    warn("The valuations are half-yearly. Only those whole years before the latest are used.")
    return "year"


def _summary(results: "Results") -> dict[str, Any]:
    from ...data.results import NOTES
    from ...models.reserving.tables import CASH_FLOWS, PARAMETERS, RESERVE_TOTALS, RESERVES

    keys = ("line", "method", "selected", "part")
    parts = {"origins": RESERVES, "cash_flows": CASH_FLOWS, "parameters": PARAMETERS, "notes": NOTES}
    return results[RESERVE_TOTALS].drop("line", "selected").row(0, named=True) | {
        name: results[table].drop(keys, strict=False).to_dicts() for name, table in parts.items()
    }


def _parameter(name: str, value: float | None) -> str:
    """A rate as a percentage; otherwise about six figures, and never with an exponent."""
    if value is None:
        return "-"
    if name in _RATES:
        return f"{value:z.2%}"
    places = 6 - len(str(int(abs(value))).lstrip("0"))
    return f"{value:z,.{places}f}".rstrip("0").rstrip(".") if places > 0 else f"{value:,.0f}"


def _show(summary: dict[str, Any]) -> None:
    from rich.console import Console
    from rich.table import Table

    from ...data.settings.methods import method_title

    places = 0 if abs(summary["ultimate"]) >= 10_000 else 2

    def figure(value: float | None) -> str:
        return "-" if value is None else f"{value:z,.{places}f}"

    table = Table(title=f"{method_title(summary['method'])} at {summary['valuation']}", show_footer=True)
    table.add_column("Origin", "Total")
    for key, label in _SHOWN.items():
        table.add_column(label, figure(summary[key]), justify="right", overflow="fold")
    for row in summary["origins"]:
        table.add_row(row["origin"], *(figure(row[key]) for key in _SHOWN))
    console = Console(markup=False, highlight=False)
    console.print(table)
    if summary["std_error"] is not None:
        console.print(
            f"Error: {summary['error_basis']}. Over one year: {figure(summary['one_year_std_error'])}."
        )
        console.print(f"90% interval: {figure(summary['q05'])} to {figure(summary['q95'])}.")
    for each in summary["parameters"]:
        if each["label"] is None:
            value = each["text"] or _parameter(each["parameter"], each["value"])
            console.print(f"{each['parameter'].replace('_', ' ').capitalize()}: {value}")
    for each in summary["notes"]:
        console.print(f"Note: {each['message']}")
