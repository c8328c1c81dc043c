"""Recognise a file of triangles, and propose its keys from a trial by the reader itself."""

from dataclasses import dataclass, replace

import polars as pl

from ..errors import InputError
from ..reading.grid import LINE, Dialect, Findings, Grid
from ..reading.triangles.cells import Cells
from ..reading.triangles.choosing import CLAIMS, Choice
from ..reading.triangles.declared import Declared
from ..reading.triangles.file import read_grid
from ..reading.triangles.reshaping import columns_across, laid_out
from ..reading.triangles.subdivisions import Split
from ..sql import identifier
from .matching import Match, by_name
from .proposal import Entry, Proposal
from .sample import FileSample

_MOST_ROWS_TO_SEARCH = 20_000  # for axes under unknown headings


@dataclass(frozen=True, eq=False)
class _Trial:
    cells: Cells
    choice: Choice
    remarks: dict[str, str]

    def doubt(self, code: str) -> str | None:
        return next((_sentence(each.message) for each in self.cells.doubts if each.code == code), None)


def as_triangles(sample: FileSample, has_claim_numbers: bool) -> Match | None:
    """The file as triangles, or None if the reader finds no cells in it."""
    named, headings = by_name(sample, "triangles"), [column.heading for column in sample.columns]
    wide = 2 * len(columns_across(headings, Dialect())) > len(headings)
    searched = named.has("origin") or len(sample.columns[0].text) <= _MOST_ROWS_TO_SEARCH
    if not wide and (has_claim_numbers or not searched):
        return None
    try:
        _, choice = laid_out(_grid(sample), {}, (), _dialect(sample), Findings(), in_book=False)
        found = choice.columns | choice.axes
    except InputError:  # `check` will say what is wrong with it
        found = {}
    if not {"origin", "valuation"} <= found.keys() or not found.keys() & {*CLAIMS}:
        if wide:
            named.columns = {name: own for name, own in named.columns.items() if name in ("line", "origin")}
        return named if wide or named.has("origin", "valuation", "paid") else None
    by_heading = {column.heading: column for column in sample.columns}
    match = Match(sample, "triangles")
    for name, heading in found.items():
        if heading in by_heading:
            match.columns[name] = by_heading[heading]
    if named.has("line") and not match.has("line") and named.columns["line"] in match.unused:
        match.guess("line", named.columns["line"], "only a part of its heading says so")
    return match


def complete_triangles(proposal: Proposal) -> None:
    """What the values settle is written down, and what they leave open is asked."""
    match, cumulative = proposal.matches[0], Entry("cumulative", True, "Set this to false for increments.")
    keys = {name: match.columns[name].heading for name in ("line",) if match.has(name)}
    trial = _tried(match.sample, Declared(keys))
    if trial is None:
        proposal.keys.append(cumulative)
        return
    declared = _settle_rows(proposal, trial, Declared(keys))
    if declared.columns != keys or declared.add_up or declared.only:
        trial = _tried(match.sample, declared) or trial
    if trial.doubt("looks_incremental"):
        cumulative = Entry("cumulative", False)
        trial = _tried(match.sample, replace(declared, cumulative=False)) or trial
    elif "looks_incremental" in trial.remarks:
        doubt = "Paid claims often fall from one age to the next. Are the cells cumulative, or increments?"
        cumulative = Entry("cumulative", True, doubt, asks=True, choices=(False,))
    elif trial.cells.rows["valuation"].n_unique() > 3:
        cumulative = Entry("cumulative", True)
    proposal.keys.append(cumulative)
    if doubt := trial.doubt("named_incurred"):
        proposal.keys.append(Entry("measure", "incurred", doubt, asks=True, choices=("paid",)))
    if doubt := trial.doubt("premium_repeated"):
        proposal.keys.append(Entry("shared_premium", True, doubt, asks=True, choices=(False,)))
    _settle_columns(proposal, trial)


def _settle_rows(proposal: Proposal, trial: _Trial, declared: Declared) -> Declared:
    """Say of each column that tells a cell's rows apart whether it holds lines, parts or alternatives."""
    add_up: list[str] = []
    only: dict[str, str] = {}
    columns, doubts, unsure = dict(declared.columns), [], []
    for split in _undecided(trial):
        levels = f"A cell has a row for each {split.heading} ({', '.join(split.levels[:6])})"
        if split.overlap:
            only[split.heading] = split.total or split.levels[0]
            doubts.append(f"{levels}, and they cannot be added up: {split.overlap}. Which one is to be used?")
        elif "line" not in columns and not split.is_dimension:
            columns["line"] = split.heading
            doubt = "The cells repeat, once for each value of this column. For one line, move it to `add_up`."
            proposal.derive.append(Entry("line", identifier(split.heading), doubt))
        else:
            add_up.append(split.heading)
            unsure += [] if split.is_dimension else [f"{levels}. Are they parts, to be added up?"]
    if add_up:
        proposal.keys.append(Entry("add_up", add_up, " ".join(unsure) or None, asks=bool(unsure)))
    if only:
        proposal.keys.append(Entry("only", only, " ".join(doubts), asks=True))
    return replace(declared, columns=columns, add_up=add_up, only=only)


def _undecided(trial: _Trial) -> list[Split]:
    """The reader needs no word on stacked measures, a proven total or currencies."""
    return [
        each for each in trial.cells.splits if not (each.measures or each.named_total or each.is_currency)
    ]


def _settle_columns(proposal: Proposal, trial: _Trial) -> None:
    entries = {entry.key: entry for entry in proposal.columns}
    derived = {entry.key: entry for entry in proposal.derive}
    for question in trial.choice.questions:
        heading = trial.choice.columns[question.name]
        own = derived if question.name in derived else entries
        entry = own.get(question.name) or Entry(question.name, heading)
        choices = question.others if own is entries else ()
        own[question.name] = replace(entry, doubt=question.message, asks=True, choices=choices)
    for name, terms in trial.choice.sums.items():
        entries.pop(name, None)
        sum_ = " ".join(f"{'+-'[sign < 0]} {identifier(heading)}" for sign, heading in terms)
        derived[name] = Entry(name, sum_.removeprefix("+ "), "Incurred claims are paid plus case reserves.")
    for doubt in trial.cells.doubts:
        if doubt.code == "mixed_currencies" and doubt.column:
            entries["currency"] = Entry("currency", doubt.column, "Their rates go in [sources.fx].")
    proposal.columns[:], proposal.derive[:] = entries.values(), derived.values()


def _tried(sample: FileSample, declared: Declared) -> _Trial | None:
    findings, dialect = Findings(), replace(_dialect(sample), cumulative=declared.cumulative)
    try:
        cells, choice = read_grid(_grid(sample), dialect, declared, findings)
    except InputError:
        return None
    return _Trial(cells, choice, {remark.code: remark.message for remark in findings.remarks})


def _grid(sample: FileSample) -> Grid:
    cells = pl.DataFrame({str(index): column.text for index, column in enumerate(sample.columns)})
    cells = cells.with_columns(pl.int_range(2, pl.len() + 2).alias(LINE))
    header = tuple(column.heading for column in sample.columns)
    return Grid(sample.file, header, lambda _: iter([cells]), comma_separated=True)


def _dialect(sample: FileSample) -> Dialect:
    return Dialect(sheet=sample.keys.get("sheet"))


def _sentence(message: str) -> str:
    return message[0].upper() + message[1:]
