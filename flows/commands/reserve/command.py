"""The options of `reserve`. Heavy imports wait until it runs."""

import json
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ....data.errors import InputError, Problem
from ..output import warn

if TYPE_CHECKING:
    from ....data.settings.reserving import ReservingSettings

# These options are named after a key inside a table of the book, and the others after the table.
_INNER_KEYS = {"adjust", "final_ratio", "latest", "premium", "tail_from", "term_months"}
_OF_ONE_METHOD = {
    "adjust": "berquist_sherman",
    "final_ratio": "case_outstanding",
    "tail_from": "frequency_severity",
}


def _method_names() -> list[str]:
    from ....data.settings.reserving.methods import METHODS

    return list(METHODS)


def reserve(
    file: Annotated[Path, Argument(metavar="FILE", help="A triangle, long or wide: CSV, Excel or Parquet.")],
    method: Annotated[
        str, Option(help="The reserving method, such as auto or cape_cod.", autocompletion=_method_names)
    ] = "chain_ladder",
    as_json: Annotated[bool, Option("--json", help="Print JSON, with cash flows and parameters.")] = False,
    line: Annotated[str | None, Option(help="The line to reserve, if the file holds several.")] = None,
    basis: Annotated[str | None, Option(help="Project paid or incurred claims.")] = None,
    origin_basis: Annotated[
        str | None, Option(help="The origins' date: accident, underwriting or report. By default, as headed.")
    ] = None,
    term_months: Annotated[
        int | None, Option(help="Underwriting periods: a policy's term; 12 by default.")
    ] = None,
    premium: Annotated[str | None, Option(help="Underwriting periods: premium is written or earned.")] = None,
    origin: Annotated[str | None, Option(help="Add the origins up to a year, half_year or quarter.")] = None,
    development: Annotated[
        str | None, Option(help="A development step: year, half_year, quarter or month.")
    ] = None,
    average: Annotated[
        str | None, Option(help="The average of the link ratios: volume, simple or regression.")
    ] = None,
    latest: Annotated[int | None, Option(help="Average only so many latest link ratios.")] = None,
    tail: Annotated[
        str | None, Option(help="A tail factor, or a curve to fit: exponential or inverse_power.")
    ] = None,
    loss_ratio: Annotated[float | None, Option(help="The a-priori loss ratio, such as 0.7.")] = None,
    last_variance: Annotated[str | None, Option(help="Mack's last variance: mack or log_linear.")] = None,
    draws: Annotated[int | None, Option(help="The size of a simulation; 10,000 by default.")] = None,
    seed: Annotated[int, Option(min=0, help="The seed of a simulation.")] = 0,
    year_end: Annotated[int, Option(min=1, max=12, help="The month in which the year ends.")] = 12,
    inflation: Annotated[float | None, Option(help="Yearly claims inflation, such as 0.03.")] = None,
    final_ratio: Annotated[
        float | None, Option(help="For case_outstanding: paid per unit of the last age's case reserves.")
    ] = None,
    adjust: Annotated[
        str | None, Option(help="For berquist_sherman: case_reserves, settlement or both.")
    ] = None,
    tail_from: Annotated[
        int | None, Option(help="For frequency_severity: the age in months from which severity is pooled.")
    ] = None,
    incremental: Annotated[bool, Option("--incremental", help="The cells are not cumulative.")] = False,
    ages: Annotated[
        str | None, Option(help="What the ages count: months, quarters, years or calendar.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, Option(help="The file's encoding, such as windows-1250.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, if the file leaves it open.")] = None,
    date_order: Annotated[str | None, Option(help="The order of a date: dmy, mdy or ymd.")] = None,
    column: Annotated[
        list[str] | None, Option(metavar="NAME=HEADING", help="Name a column, such as paid='Net Paid'.")
    ] = None,
    measure: Annotated[str | None, Option(help="What a wide file's cells are: paid or incurred.")] = None,
    add_up: Annotated[
        list[str] | None, Option(metavar="HEADING", help="Add the rows up over a column, such as region.")
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="HEADING=VALUE", help="Use only these rows, such as one scenario.")
    ] = None,
    shared_premium: Annotated[
        bool | None,
        Option("--shared-premium/--own-premium", help="Whether rows that are added up repeat their total."),
    ] = None,
    prior: Annotated[str | None, Option(help="The origin that also holds all earlier ones.")] = None,
    history_from: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], help="Cells valued before this day are unknown.")
    ] = None,
    meant: Annotated[list[str] | None, Option(metavar="CODE", help="Go on in spite of this doubt.")] = None,
) -> None:
    """Reserve one triangle file."""
    from ....models.refusal import Refusal
    from ....models.reserving.inputs import ReservingInputs
    from ....models.reserving.judgement.booking import book
    from ....models.reserving.step import booking_tables
    from .summary import show, summarise
    from .triangle_file import in_options, pairs, read_triangles

    settings = _settings(
        method=method,
        origin=origin,
        development=development,
        origin_basis=origin_basis,
        underwriting=_given(term_months=term_months, premium=premium),
        last_variance=last_variance,
        draws=draws,
        basis=_override(measure=basis),
        average=_override(kind=average, latest=latest),
        tail=_override(kind=tail) if tail and tail[0].isalpha() else _override(factor=tail),
        loss_ratio=_override(value=loss_ratio),
        inflation=_override(rate=inflation),
        case_outstanding=_given(final_ratio=final_ratio),
        berquist_sherman=_given(adjust=adjust),
        frequency_severity=_given(tail_from=tail_from),
    )
    _warn_of_unused(
        method,
        loss_ratio=loss_ratio,
        inflation=inflation,
        adjust=adjust,
        final_ratio=final_ratio,
        tail_from=tail_from,
    )
    if inflation is not None and inflation >= 1:
        warn(f"--inflation {inflation:g} means {inflation:.0%} a year. For 3%, write 0.03.")
    triangles = read_triangles(
        file,
        settings,
        history_from=history_from and history_from.date(),
        columns=pairs("--column", column),
        cumulative=not incremental,
        measure=measure,
        add_up=add_up or (),
        only=pairs("--only", only),
        shared_premium=shared_premium,
        prior=prior,
        meant=meant or (),
        line=line,
        ages=ages,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        year_end=year_end,
    )
    inputs = ReservingInputs(triangles, settings, seed)
    booking = book(inputs)
    if refusal := booking.unbooked:
        raise Refusal(refusal.code, in_options(refusal.message), refusal.cells)
    summary = summarise(booking_tables(inputs, booking)) | {"valuation": inputs.triangles.axes.valuation}
    if as_json:
        print(json.dumps(summary, default=str, allow_nan=False, indent=2))
    else:
        show(summary)


def _warn_of_unused(method: str, **options: object) -> None:
    from ....data.settings.reserving.methods import METHODS

    for key in _given(**options):
        users = [
            name for name, each in METHODS.items() if key in each.takes or _OF_ONE_METHOD.get(key) == name
        ]
        if method not in users:
            warn(f"--{key.replace('_', '-')} has no effect on {method}. It is for {', '.join(users)}.")


def _given(**keys: object) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value is not None}


def _override(**keys: object) -> dict[str, object] | None:
    """An override of the book, with the reason that each must have."""
    given = _given(**keys)
    return given | {"reason": "Given on the command line."} if given else None


def _settings(**given: object) -> "ReservingSettings":
    from pydantic import ValidationError

    from ....data.settings.reserving import ReservingSettings

    try:
        return ReservingSettings.model_validate(_given(**given))
    except ValidationError as error:
        problems = []
        for fault in error.errors():
            if not fault["loc"]:
                raise InputError(
                    Problem("bad_option", "--development cannot be longer than --origin.")
                ) from None
            key = str(fault["loc"][-1 if fault["loc"][-1] in _INNER_KEYS else 0]).replace("_", "-")
            message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            problems.append(Problem("bad_option", f"--{key} {fault['input']}: {message}"))
        raise InputError(*problems) from None
