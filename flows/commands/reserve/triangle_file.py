"""One line's triangles from a file, with the reader's advice in the words of `reserve`'s options."""

import re
import shlex
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ....data.doubts import Doubt
from ....data.errors import InputError, Problem, suggest
from ....data.period import period_length, period_name
from ....data.reading.triangles.file import DoubtError, read_triangle_file
from ....data.settings.reserving import ReservingSettings
from ....data.settings.reserving.methods import METHODS
from ....transforms import Triangles, triangles_from_cells
from ....transforms.supplied import refuse_finer
from ....transforms.triangle import MEASURES
from ..output import warn

_VOLUMES = ("premium", "exposure")
_IN_OPTIONS = {
    r"set cumulative = false": "add --incremental",
    r"set cumulative = true": "leave out --incremental",
    r"list (\w+) as meant": r"add --meant \1",
    r"name the column as `line`": "name the column with --column line=HEADING",
    r'under \[sources\.triangles\] with columns = \{ (\w+) = (".*") \}': r"with --column \1=\2",
    r", which sources\.triangles\.columns gives": ", which --column gives",
    r"in sources\.triangles\.columns": "in --column",
    r"(?:the key )?`(only|prior|ages)`": r"--\1",
    r"Correct it, empty it, or leave the row out with `where`": "Correct it or empty it",
    r"`add_up`": "--add-up",
    r"(?:\b[Aa] )?`(tail|inflation|development)`": r"--\1",
    r"(?:\b[Aa] )?`loss_ratio`": "--loss-ratio",
    r"`origin_basis`": "--origin-basis",
    r"`underwriting\.term_months`": "--term-months",
    r"`underwriting\.premium`": "--premium",
}


def pairs(option: str, given: Sequence[str] | None) -> dict[str, str]:
    for text in given or ():
        if "=" not in text:
            raise InputError(Problem("bad_option", f"{option} {text}: write it as NAME=VALUE."))
    return {name.strip(): value.strip() for name, value in (text.split("=", 1) for text in given or ())}


def read_triangles(
    file: Path,
    settings: ReservingSettings,
    *,
    history_from: date | None,
    **options: Any,
) -> Triangles:
    """`options` are those of `read_triangle_file`. Doubts about premium stop only a method that uses it."""
    uses_premium = "premium" in METHODS[settings.method].takes
    incurred_basis = settings.basis is not None and settings.basis.measure == "incurred"
    try:
        read = read_triangle_file(file, **options)
        if incurred_basis and read.unnamed and options["measure"] is None and "incurred" not in read.cells:
            warn("The file does not say what its cells are. As the basis is incurred, they are taken so.")
            options["measure"] = "incurred"
            read = read_triangle_file(file, **options)
    except DoubtError as error:
        raise InputError(*map(_problem, error.doubts)) from None
    except InputError as error:
        raise InputError(*map(_reworded, error.problems)) from None
    cells = read.cells
    _refuse_several(cells, "line", "lines; name one with --line.", file)
    _refuse_several(cells, "currency", "currencies; choose one with --only, or close it in a book.", file)
    harmless = [doubt for doubt in read.doubts if not uses_premium and doubt.column in read.volumes]
    if unsettled := [doubt for doubt in read.doubts if doubt not in harmless]:
        raise InputError(*map(_problem, unsettled))
    for remark in read.remarks:
        warn(in_options(remark.message))
    if harmless:
        cells = cells.drop(_VOLUMES, strict=False)
    if history_from:
        claims = [name for name in MEASURES if name in cells]
        cells = cells.with_columns(pl.when(pl.col("valuation") >= history_from).then(pl.col(claims)))
    layout = settings.model_dump(include={"origin", "development", "origin_basis"}, exclude_unset=True)
    triangles = triangles_from_cells(
        cells, year_end=options["year_end"], underwriting=settings.underwriting, **layout
    )
    refuse_finer(cells, layout.get("origin"), "--origin")
    for message in _calendar_remarks(cells, triangles):
        warn(message)
    return triangles


def _refuse_several(cells: pl.DataFrame, column: str, words: str, file: Path) -> None:
    if column in cells and len(names := cells[column].drop_nulls().unique()) > 1:
        raise InputError(
            Problem("bad_option", f"it holds several {words}", str(file), advice=suggest("", names))
        )


def _calendar_remarks(cells: pl.DataFrame, triangles: Triangles) -> Iterator[str]:
    origins, valuations = (period_length(cells[name].dt.month().unique()) for name in ("origin", "valuation"))
    if origins < (longer := triangles.axes.origin_months):
        yield f"The origins are {period_name(origins)}s, and are added up to {period_name(longer)}s."
    if valuations < triangles.axes.step_months:
        yield (
            f"The valuations are by {period_name(valuations)}s. Only those whole "
            f"{period_name(triangles.axes.step_months)}s before the latest are used."
        )


def in_options(text: str) -> str:
    """A message that speaks of a book's keys, in the words of the options."""
    for pattern, words in _IN_OPTIONS.items():
        text = re.sub(pattern, words, text)
    return text


def _reworded(problem: Problem) -> Problem:
    return replace(
        problem, message=in_options(problem.message), advice=problem.advice and in_options(problem.advice)
    )


def _problem(doubt: Doubt) -> Problem:
    advice = f"If it is right as it stands, add --meant {doubt.code}."
    if doubt.code == "mixed_currencies":
        advice = f"Choose one with --only {shlex.quote(f'{doubt.column}=CODE')}, or close it in a book."
    elif doubt.remedy:
        keys = tomllib.loads("\n".join(doubt.remedy))
        advice = f"To settle it, {' '.join(_options(keys))}. {advice}"
    return replace(doubt.problem(), message=in_options(doubt.message), advice=advice)


def _options(keys: dict[str, Any]) -> Iterator[str]:
    """The options that say what these keys of a book do."""
    yield "leave out" if keys.get("cumulative") else "give"
    for key, value in keys.items():
        option = {"columns": "--column", "cumulative": "--incremental"}.get(key, f"--{key.replace('_', '-')}")
        if isinstance(value, bool):
            yield option
        elif isinstance(value, dict):
            yield from (f"{option} {shlex.quote(f'{name}={each}')}" for name, each in value.items())
        else:
            yield from (
                f"{option} {shlex.quote(each)}" for each in ([value] if isinstance(value, str) else value)
            )
