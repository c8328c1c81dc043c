"""The keys of one `[sources.NAME]` table, from the files that were taken for that source."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath

from ..contract import SourceName
from ..extract import column_key
from ..reading.formats.layout import loose_key
from ..reading.headings import kinds_of
from ..sql import identifier, literal
from .matching import Match

ONLY_LINE = "all"
_CLOSED = (
    "closed",
    "settled",
    "final",
    "paid",
    "lezart",
    "zart",
    "rendezett",
    "zamkni",
    "zlikwid",
    "zakoncz",
)


@dataclass(frozen=True)
class Entry:
    """A key of the draft. An entry that is not `active` is written as a comment."""

    key: str
    value: str | int | bool | date | list[str] | dict[str, str]
    doubt: str | None = None
    active: bool = True
    asks: bool = False
    """Whether the doubt could change a figure. It then goes under `questions`, and stops every run."""
    choices: tuple[str | int | bool, ...] = ()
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
        return _first_of(
            [identifier(heading) for heading in {column_key(text): text for text in headings}.values()]
        )


def mapped(source: SourceName, matches: Sequence[Match]) -> Proposal:
    """The paths, forms and columns."""
    proposal = Proposal(source, matches)
    files = [match.sample.file for match in matches]
    proposal.keys.append(Entry("path", files if len(files) > 1 else files[0]))
    _add_forms(proposal)
    for name in kinds_of(source):
        _add_column(proposal, name)
    return proposal


def _first_of(expressions: Sequence[str | None]) -> str | None:
    given = [expression for expression in expressions if expression]
    return f"coalesce({', '.join(given)})" if len(given) > 1 else next(iter(given), None)


def _add_forms(proposal: Proposal) -> None:
    guessed = {key: value for match in proposal.matches for key, value in match.sample.keys.items()}
    proposal.keys += [
        Entry(key, value, f"The file does not show which {key} is meant.") for key, value in guessed.items()
    ]
    unclear = {p.kind: p for match in proposal.matches for c in match.columns.values() for p in c.unclear}
    for kind, key, value, other in (
        ("unclear_date", "date_order", "dmy", "mdy"),
        ("unclear_number", "decimal", ",", "."),
    ):
        if problem := unclear.get(kind):
            doubt = f'{problem.column} has values like {problem.value}. Set this to "{value}" or "{other}".'
            proposal.keys.append(Entry(key, value, doubt, active=False))


def _add_column(proposal: Proposal, name: str) -> None:
    if texts := [match.derived[name] for match in proposal.matches if name in match.derived]:
        doubt = next((match.doubts[name] for match in proposal.matches if name in match.doubts), None)
        proposal.derive.append(Entry(name, _first_of(list(dict.fromkeys(texts))) or "", doubt))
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


def add_line(proposal: Proposal, policy_line: str | None) -> None:
    matches = proposal.matches
    named = proposal.has("line") or any(entry.key == "line" for entry in proposal.derive)
    if named or "line" not in kinds_of(proposal.source) or proposal.source == "transactions":
        return
    if proposal.source == "claims" and policy_line == "" and proposal.has("policy_id"):
        return
    layouts = {frozenset(loose_key(column.heading) for column in match.sample.columns) for match in matches}
    if len(matches) > 1 and not policy_line and (len(layouts) > 1 or proposal.source == "triangles"):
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


def add_claim_state(proposal: Proposal) -> None:
    """A case reserve from the incurred amount, and a close date from the status."""
    paid, incurred, status = map(proposal.expression, ("paid", "incurred", "status"))
    spellings = {
        text
        for match in proposal.matches
        if match.has("status")
        for text in match.columns["status"].text.drop_nulls().unique()
    }
    closed = sorted(text for text in spellings if loose_key(text).startswith(_CLOSED) or text == "C")
    is_closed = f"{status} IN ({', '.join(map(literal, closed))})" if closed else None
    if paid and incurred and not proposal.has("case_reserve"):
        rest = f"{incurred} - coalesce({paid}, 0)"
        rest = f"CASE WHEN {is_closed} THEN 0 ELSE {rest} END" if is_closed else rest
        proposal.derive.append(Entry("case_reserve", rest, "Taken as what is incurred and not yet paid."))
    day = _first_of([proposal.expression(name) for name in ("last_date", "report_date", "accident_date")])
    if proposal.has("close_date") or not status or not day:
        return
    if not is_closed:
        doubt = f"Which of these statuses mean closed: {', '.join(sorted(spellings)[:10])}?"
        proposal.derive.append(
            Entry("close_date", f"CASE WHEN {status} = '...' THEN {day} END", doubt, False)
        )
        return
    if proposal.has("case_reserve") and not all(match.has("status") for match in proposal.matches):
        is_closed = f"coalesce({is_closed}, {proposal.expression('case_reserve')} = 0)"
    stand_in = (
        "its last movement, or else its first date" if proposal.has("last_date") else "the day it was known"
    )
    doubt = (
        f"There is no close date, so a closed claim counts as closed and paid on {stand_in}. The paid "
        "triangle then develops faster than the payments did. Give true dates if you have them."
    )
    proposal.derive.append(Entry("close_date", f"CASE WHEN {is_closed} THEN {day} END", doubt))
