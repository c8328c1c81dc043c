"""Settle a long triangle's measures between what the user named and what its columns show."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath

import polars as pl

from ...contract import Kind
from ...doubts import Doubt
from ...toml import toml_line
from ..formats.layout import loose_key
from ..grid import Dialect, Findings, Grid
from ..values.forms import convert, plain_form, written_number_forms
from .choosing import CLAIMS, MEASURES, Choice, Terms, choose_measures
from .identities import Figures, Vector
from .meanings import meaning_of

HEADINGS, CELLS = "the headings", "the cells"
"""What a wide file's ages and amounts are called once it is long."""


def mapped_measures(
    table: Mapping[str, pl.Series],
    months: Sequence[pl.Series],
    found: Mapping[str, str],
    columns: Mapping[str, str],
    derived: Collection[str],
    dialect: Dialect,
    grid: Grid,
    findings: Findings,
    *,
    in_book: bool,
) -> tuple[Choice, list[Doubt]]:
    """The heading of each of the contract's columns, and the doubts about that choice.

    `found` has the headings that the user named in `columns`, and those that are known names. `months` has
    each row's origin and valuation.
    """
    keys = {name: heading for name, heading in found.items() if name not in MEASURES}
    fixed = {name: "" for name in MEASURES if name in derived or name in columns} | {
        name: heading
        for name, heading in found.items()
        if name in MEASURES
        and (name in columns or heading == CELLS or (in_book and loose_key(heading) == loose_key(name)))
    }
    numbers = {h: _numbers(text) for h, text in table.items() if h not in keys.values() and h != HEADINGS}
    figures = Figures(
        {heading: values for heading, values in numbers.items() if values is not None},
        *(each.cast(pl.Float64).to_numpy() for each in months),
    )
    choice = choose_measures(figures, fixed, dialect.cumulative)
    if in_book:
        _keep_to_known_names(choice, found, fixed)
    # A column with too many faults to be seen as figures must still be read, so that they are named.
    for name, heading in found.items():
        if name in MEASURES and name not in fixed and heading not in (*figures.columns, *keys.values()):
            choice.columns.setdefault(name, heading)
    if choice.unnamed and dialect.measure == "incurred" and "incurred" not in choice.columns:
        choice.columns["incurred"] = choice.columns.pop("paid")
    _remark_choice(choice, found, grid.file, findings)
    doubts = [
        Doubt(
            "triangles",
            question.code,
            question.message,
            (toml_line("columns", {**columns, question.name: choice.columns[question.name]}),),
            grid.file,
            column=choice.columns[question.name],
        )
        for question in choice.questions
    ]
    choice.unnamed |= CELLS in choice.columns.values()
    if choice.unnamed and dialect.measure is None and "incurred" not in choice.columns:
        doubts += _named_incurred(grid)
    choice.columns |= keys
    return choice, doubts


def written_out(terms: Terms) -> str:
    return " ".join(f"{'+-'[sign < 0]} {heading}" for sign, heading in terms).removeprefix("+ ")


def _numbers(text: pl.Series) -> Vector | None:
    """Near enough to test identities on: the reader proper decides how the column is written."""
    for form in (plain_form(Kind.NUMBER), *written_number_forms(Kind.NUMBER)):
        if len(convert(text.drop_nulls().head(200), form)[1]) <= 0.1 * min(text.count(), 200):
            values, unread = convert(text, form)
            if len(unread) <= 0.1 * text.count():
                return values.to_numpy()
    return None


def _keep_to_known_names(choice: Choice, found: Mapping[str, str], fixed: Mapping[str, str]) -> None:
    """A book that says where its claims are is not given further measures, which would move its reserve."""
    for name, terms in choice.sums.items():
        if terms[0][1] in (choice.columns.get(other) for other in CLAIMS if other != name):
            del choice.columns[name]
    choice.sums.clear()
    if any(name in found or name in fixed for name in CLAIMS):
        choice.columns = {n: h for n, h in choice.columns.items() if n in found or h in found.values()}
        choice.questions = [
            question
            for question in choice.questions
            if question.name in choice.columns
            and (question.code == "gross_or_net" or choice.columns[question.name] != found.get(question.name))
        ]


def _remark_choice(choice: Choice, found: Mapping[str, str], file: str, findings: Findings) -> None:
    chosen = {name: heading for name, heading in choice.columns.items() if found.get(name) != heading}
    chosen |= {name: written_out(terms) for name, terms in choice.sums.items()}
    if chosen:
        read = ", ".join(f"{heading} as {name.replace('_', ' ')}" for name, heading in chosen.items())
        findings.remark("columns", f"By headings and values, these were read: {read}.", file)
    if choice.left_out:
        findings.remark("part_left_out", f"No figure includes {' or '.join(choice.left_out)}.", file)


def _named_incurred(grid: Grid) -> list[Doubt]:
    """Cells are paid claims unless the user says otherwise, as a corner, a title or the file's name may."""
    for name in (grid.header[0], *grid.titles, PurePath(grid.file).stem):
        if "paid" in name.lower() or meaning_of(name).measure == "paid":
            break
        if meaning_of(name).measure in ("incurred", "reported"):
            message = f"the cells would be read as paid claims, but are called {name!r}."
            return [
                Doubt("triangles", "named_incurred", message, (toml_line("measure", "incurred"),), grid.file)
            ]
    return []
