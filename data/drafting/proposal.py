"""The keys of one `[sources.NAME]` table, from the files that were taken for that source."""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import PurePosixPath

from ..contract import ONLY_LINE, SourceName
from ..extract import column_key
from ..reading.formats.layout import loose_key
from ..reading.headings import kinds_of
from ..sql import identifier, literal
from .matching import Match

_OF_CLAIMS = ("claims", "transactions", "snapshots")
_HARMLESS = ("type", "status", "line", "policy_id")
"""A column of such a name may be read as that, even where the draft has not chosen it."""


@dataclass(frozen=True)
class Entry:
    """A key of the draft. An entry that is not `active` is written as a comment."""

    key: str
    value: str | int | bool | date | list[str] | dict[str, str]
    doubt: str | None = None
    active: bool = True
    asks: bool = False
    """Whether the doubt could change a figure. It then goes under `questions`, and stops every run."""
    choices: tuple[str | int | bool | list[str], ...] = ()
    """The other values that the key could have. On a terminal, `init` offers them."""


@dataclass
class Proposal:
    source: SourceName
    matches: Sequence[Match]
    keys: list[Entry] = field(default_factory=list)
    columns: list[Entry] = field(default_factory=list)
    derive: list[Entry] = field(default_factory=list)

    def has(self, name: str) -> bool:
        return any(match.has(name) or name in match.derived for match in self.matches)

    def expression(self, name: str) -> str | None:
        """The column under whichever heading each file gives it."""
        headings = (match.columns[name].heading for match in self.matches if match.has(name))
        return first_of(
            [identifier(heading) for heading in {column_key(text): text for text in headings}.values()]
        )


def mapped(source: SourceName, matches: Sequence[Match]) -> Proposal:
    """What every source needs: its files, how they write dates and numbers, and their columns."""
    proposal = Proposal(source, matches)
    files = [match.sample.file for match in matches]
    proposal.keys.append(Entry("path", files[0] if len(files) == 1 else _pattern(proposal) or files))
    _add_forms(proposal)
    _add_keys(proposal)
    for name in kinds_of(source):
        _add_column(proposal, name)
    return proposal


def first_of(expressions: Sequence[str | None]) -> str | None:
    given = [expression for expression in expressions if expression]
    return f"coalesce({', '.join(given)})" if len(given) > 1 else next(iter(given), None)


def _add_forms(proposal: Proposal) -> None:
    guessed = {key: value for match in proposal.matches for key, value in match.sample.keys.items()}
    proposal.keys += [
        Entry(key, value, f"The file does not show which {key} is meant.") for key, value in guessed.items()
    ]
    # One file that proves a column's form proves it for the others.
    columns = [(name, column) for match in proposal.matches for name, column in match.columns.items()]
    proved = {name for name, column in columns if column.text.count() and not column.unclear}
    unclear = {
        problem.kind: problem for name, column in columns if name not in proved for problem in column.unclear
    }
    for kind, key, value, other in (
        ("unclear_date", "date_order", "dmy", "mdy"),
        ("unclear_number", "decimal", ",", "."),
    ):
        if problem := unclear.get(kind):
            doubt = f'{problem.column} has values like {problem.value}. Set this to "{value}" or "{other}".'
            proposal.keys.append(Entry(key, value, doubt, active=False, asks=True, choices=(other,)))


def _pattern(proposal: Proposal) -> str | None:
    """For loss runs, one that takes in next quarter's file, where it matches no other file today."""
    first = proposal.matches[0].sample
    name = glob.escape(re.split("[0-9]", first.path.stem)[0]) + "*" + first.path.suffix
    matched = set(first.path.parent.glob(name)) == {match.sample.path for match in proposal.matches}
    folder = PurePosixPath(glob.escape(first.file)).parent
    return (folder / name).as_posix() if matched and proposal.source == "snapshots" else None


def _add_keys(proposal: Proposal) -> None:
    """One table of the book serves all its files, so they must need the same keys."""
    keys: dict[str, Entry] = {}
    for entry in (entry for match in proposal.matches for entry in match.keys):
        first = keys.setdefault(entry.key, entry)
        if entry.key == "closed" and isinstance(entry.value, list) and isinstance(first.value, list):
            keys[entry.key] = replace(first, value=sorted({*first.value, *entry.value}))
    for key, entry in keys.items():
        values = [next((e.value for e in match.keys if e.key == key), None) for match in proposal.matches]
        if key != "closed" and not key.startswith("types") and any(value != entry.value for value in values):
            entry = replace(
                entry, doubt="The files need different values here. Bring them to one layout.", asks=True
            )
        proposal.keys.append(entry)


def _add_column(proposal: Proposal, name: str) -> None:
    if texts := [match.derived[name] for match in proposal.matches if name in match.derived]:
        doubt = next((match.doubts[name] for match in proposal.matches if name in match.doubts), None)
        proposal.derive.append(Entry(name, first_of(list(dict.fromkeys(texts))) or "", doubt))
        return
    having = [match for match in proposal.matches if match.has(name)]
    headings = {match.columns[name].heading for match in having}
    reasons = [
        f"{match.columns[name].heading}: {match.doubts[name]}." for match in having if name in match.doubts
    ]
    if lacking := [match.sample.file for match in proposal.matches if having and not match.has(name)]:
        reasons.append(f"It stays empty for {', '.join(lacking)}.")
    doubt = " ".join(dict.fromkeys(reasons)) or None
    if lacking or len(set(map(loose_key, headings))) > 1:
        proposal.derive.append(Entry(name, proposal.expression(name) or "", doubt))
    elif headings and loose_key(min(headings)) != loose_key(name):
        proposal.columns.append(Entry(name, min(headings), doubt))
    elif not headings and proposal.source in _OF_CLAIMS and name not in _HARMLESS:
        unused = (column for match in proposal.matches for column in match.unused)
        if any(loose_key(column.heading) == loose_key(name) for column in unused):
            proposal.columns.append(Entry(name, "", f"The column of this name is not taken for {name}."))


def add_line(proposal: Proposal, policy_line: str | None) -> None:
    """Give a line to the files that name none, unless their claims take it from their policies."""
    matches = proposal.matches
    named = proposal.has("line") or any(entry.key == "line" for entry in proposal.derive)
    if named or "line" not in kinds_of(proposal.source):
        return
    if proposal.source in _OF_CLAIMS and policy_line == "" and proposal.has("policy_id"):
        return
    layouts = {frozenset(loose_key(column.heading) for column in match.sample.columns) for match in matches}
    unlike = len(layouts) > 1 and proposal.source in ("policies", "claims")
    if len(matches) > 1 and not policy_line and (unlike or proposal.source == "triangles"):
        cases = (
            f"WHEN {literal(m.sample.file)} THEN {literal(PurePosixPath(m.sample.file).name.split('.')[0])}"
            for m in matches
        )
        entry = Entry(
            "line", f"CASE _file {' '.join(cases)} END", "Each file is taken for a line. Name them."
        )
    else:
        entry = Entry("line", literal(ONLY_LINE), "No column of lines was found. Name the line of business.")
    proposal.derive.insert(0, entry)
