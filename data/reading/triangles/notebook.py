"""A triangle's cells for a notebook, with the reader's advice put as keywords."""

import re
import tomllib
import warnings
from dataclasses import replace
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from ...doubts import Doubt
from ...errors import InputError, Problem, suggest
from ...frames import Rows, as_frame, bad_argument
from .file import DoubtError, read_triangle_file

_IN_KEYWORDS = {
    r"list (\w+) as meant": r"pass meant=['\1']",
    r'under \[sources\.triangles\] with columns = \{ (\w+) = (".*") \}': r'with columns={"\1": \2}',
    r"sources\.triangles\.columns": "`columns`",
    r"(?: for this source)? in book\.toml": " in the call",
    r"cumulative = true": "cumulative=True",
    r"cumulative = false": "cumulative=False",
    r"the key `": "the keyword `",
    r"Correct it, empty it, or leave the row out with `where`": "Correct it or empty it",
    r"the file has": "it has",
}


def settled_cells(source: Path | str | Rows, **options: Any) -> pl.DataFrame:
    """The cells of a file or a table. A doubt is an error, and what the reader decided is a warning."""
    _, *keywords = signature(read_triangle_file).parameters
    for name in options:
        if name not in keywords:
            raise bad_argument(f"there is no keyword {name!r}.", suggest(name, keywords))
    if options.get("line") is not None:
        options["line"] = str(options["line"])  # lines are often numbered
    source = Path(source).expanduser() if isinstance(source, str | PathLike) else as_frame(source)
    try:
        read = read_triangle_file(source, **options)
    except DoubtError as error:
        raise InputError(*map(_problem, error.doubts)) from None
    except InputError as error:
        raise InputError(*map(_reworded, error.problems)) from None
    if read.doubts:
        raise InputError(*map(_problem, read.doubts))
    for remark in read.remarks:
        warnings.warn(_in_keywords(remark.message), stacklevel=3)
    return read.cells


def _in_keywords(text: str) -> str:
    for pattern, words in _IN_KEYWORDS.items():
        text = re.sub(pattern, words, text)
    return text


def _reworded(problem: Problem) -> Problem:
    advice = problem.advice and _in_keywords(problem.advice)
    return replace(problem, message=_in_keywords(problem.message), advice=advice)


def _problem(doubt: Doubt) -> Problem:
    advice = f"If it is right as it stands, pass meant=[{doubt.code!r}]."
    if keys := tomllib.loads("\n".join(doubt.remedy)):
        keywords = ", ".join(f"{key}={value!r}" for key, value in keys.items())
        advice = f"To settle it, pass {keywords}. {advice}"
    return replace(doubt.problem(), message=_in_keywords(doubt.message), advice=advice)
