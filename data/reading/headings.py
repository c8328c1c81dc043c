"""Match a file's headings to the contract."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain, count

from ..contract import CONTRACT, Kind, SourceName
from ..errors import BOOK_FILE, Problem, suggest
from ..extract import column_key
from .formats.layout import loose_key
from .grid import Findings, Grid


@dataclass(frozen=True)
class Field:
    """A column of the table, and the place of its cells in one file. A free column has no `kind`."""

    name: str
    heading: str
    index: int
    kind: Kind | None = None


Matched = Sequence[tuple[Grid, Sequence[Field]]]
"""A source's files, each with its fields."""


def kinds_of(source: SourceName) -> dict[str, Kind]:
    return {column.name: column.kind for column in CONTRACT[source]}


def check_mapping(source: SourceName, columns: Mapping[str, str], findings: Findings) -> None:
    kinds = kinds_of(source)
    for name in columns:
        if name not in kinds:
            message = f"in sources.{source}.columns, {name!r} is not a column of {source}."
            backwards = "The contract's name goes on the left. " if columns[name] in kinds else ""
            findings.add(Problem("unknown_key", message, BOOK_FILE, advice=backwards + suggest(name, kinds)))


def match_fields(
    grid: Grid, source: SourceName, columns: Mapping[str, str], derived: Collection[str], findings: Findings
) -> list[Field]:
    """The contract's columns, then every other under its own name. A mapped column is there under both.

    A column that `derive` replaces is left free, since the expression may be what makes it readable. One
    that the book maps to an id or a date is no amount, even if it is headed `Loss` or `Paid`.
    """
    kinds = kinds_of(source)
    no_amounts = {
        place
        for name, heading in columns.items()
        if kinds.get(name) in (Kind.ID, Kind.DATE)
        for place in places_of(grid.header, heading)
    }
    fields = []
    for name, kind in kinds.items():
        places = places_of(grid.header, columns.get(name, name))
        if kind is Kind.MONEY and name not in columns:
            places = [place for place in places if place not in no_amounts]
        if len(places) > 1:
            message = f"{len(places)} columns have this heading, so it is unclear which is {name}."
            heading = grid.header[places[0]]
            findings.add(
                Problem("repeated_column", message, grid.file, grid.header_row, heading, advice="Rename one.")
            )
        if places:
            replaced = name in derived and name not in columns
            fields.append(Field(name, grid.header[places[0]], places[0], None if replaced else kind))
        elif columns.get(name):
            message = f"the file has no such column, which sources.{source}.columns gives for {name}."
            advice = suggest(columns[name], filter(None, grid.header))
            findings.add(
                Problem("missing_column", message, grid.file, grid.header_row, columns[name], None, advice)
            )
    taken, contracted = set(kinds), {(field.index, loose_key(field.name)) for field in fields}
    for index, heading in enumerate(grid.header):
        key = column_key(heading) or f"column_{index + 1}"
        if (index, loose_key(key)) in contracted:
            continue
        taken.add(name := unused_name(key, taken))
        fields.append(Field(name, heading, index))
    return fields


def unused_name(name: str, taken: Collection[str]) -> str:
    """The name itself, or else the first of `name_2`, `name_3` and so on that is free."""
    numbered = (f"{name}_{copy}" for copy in count(2))
    return next(each for each in chain([name], numbered) if each not in taken)


def check_files(
    matched: Matched,
    source: SourceName,
    columns: Mapping[str, str],
    worked_out: Collection[str],
    findings: Findings,
) -> None:
    """Each file needs the required columns, and those of the contract that another file of the source has.

    `columns` is the book's mapping, and `worked_out` has the names that its `derive` and `parts` give.
    """
    declared = {*filter(columns.get, columns), *worked_out}
    holders = {
        field.name: (grid.file, field) for grid, fields in matched for field in fields if field.heading
    }
    optional = {column.name for column in CONTRACT[source] if not column.in_every_file}
    absent = kinds_of(source).keys() - {*holders, *columns, *worked_out, *optional}
    for grid, fields in matched:
        check_required(grid, source, {*holders, *declared}, findings)
        _remark_near_misses(grid, fields, absent, findings)
        present = {*declared, *(field.name for field in fields)}
        for name, (holder, field) in holders.items():
            if name not in present and field.kind and name not in optional:
                message = f"this column is missing, though {holder} has it."
                advice = "Add it, even if it stays empty."
                findings.add(
                    Problem("missing_column", message, grid.file, grid.header_row, name, None, advice)
                )
            elif name not in present:
                findings.remark("missing_column", f"{field.heading} is missing, so it is empty.", grid.file)


def _remark_near_misses(grid: Grid, fields: Sequence[Field], absent: set[str], findings: Findings) -> None:
    """An optional column with a unit or a slip in its heading would otherwise go unnoticed."""
    used = {field.index for field in fields if field.kind}
    for field in (field for field in fields if field.index not in used):
        bare = column_key(re.sub(r"[(\[].*", "", field.heading))
        # Under the very name, it has been left unused on purpose.
        for name in get_close_matches(bare, absent - {column_key(field.heading)}, n=1, cutoff=0.85):
            advice = f'If it is that, set columns = {{ {name} = "{field.heading}" }}.'
            message = f"{field.heading} is not read as {name}. {advice}"
            findings.remark("near_miss", message, grid.file)


def check_required(grid: Grid, source: SourceName, present: Collection[str], findings: Findings) -> None:
    header = grid.written_header or grid.header
    unused = {column_key(heading): heading for heading in header if heading}
    unused = {key: heading for key, heading in unused.items() if key not in kinds_of(source)}
    shown = ", ".join(filter(None, header[:30]))[:500]
    for name, reason in _missing(source, set(present)).items():
        example = next((unused[key] for key in get_close_matches(name, unused, n=1)), "...")
        advice = f'Name it under [sources.{source}] with columns = {{ {name} = "{example}" }}'
        advice += """, or set derive = { line = "'motor'" }.""" if name == "line" else "."
        message = f"this column is missing; the file has {shown}. {reason}".rstrip()
        findings.add(Problem("missing_column", message, grid.file, grid.header_row, name, advice=advice))


def _missing(source: SourceName, present: set[str]) -> dict[str, str]:
    """The columns that the source needs and lacks, each with a sentence on what would do in its place."""
    missing = {each.name: "" for each in CONTRACT[source] if each.required and each.name not in present}
    if source == "policies" and "exposure" not in present:
        reason = "Policies need start_date and end_date, or else exposure."
        missing |= {name: reason for name in ("start_date", "end_date") if name not in present}
    if source == "triangles" and not {"paid", "incurred"} & present:
        missing["paid"] = "Triangles need paid or incurred."
    gives_paid = {"paid", "amount"} & present or {"incurred", "case_reserve"} <= present
    if source in ("transactions", "snapshots") and not gives_paid:
        missing["paid"] = ""
    if source == "claims" and not {"line", "policy_id"} & present:
        missing["line"] = "Claims need line or policy_id."
    return missing


def places_of(header: tuple[str, ...], name: str) -> list[int]:
    """Where a heading stands, going by the closest spelling that any has."""
    for key in (str, column_key, loose_key):
        if key(name) and (
            places := [index for index, heading in enumerate(header) if key(heading) == key(name)]
        ):
            return places
    return []
