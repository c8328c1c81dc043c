"""Write the draft: commented TOML, with each doubt marked."""

import json
import os
import textwrap
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from ..contract import CONTRACT, SourceName
from ..errors import InputError, Problem
from ..reading.grid import Findings
from ..settings.load import BOOK_FILE
from .matching import Match
from .policies import link_policies, rating_factors
from .proposal import ONLY_LINE, Entry, Proposal
from .sample import sample_file
from .schema import SCHEMA_FILE, book_schema
from .sources import identify, propose

DOUBT = "CHECK:"


def write_draft(files: Sequence[Path], folder: Path) -> Path:
    """Write `book.toml` and its schema into `folder`. An existing book is never replaced."""
    text, book = draft_book(files, folder), folder / BOOK_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with book.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except (FileExistsError, NotADirectoryError) as error:
        advice = "Move it away, or choose another folder."
        raise InputError(
            Problem("existing_book", "this is already there.", error.filename, advice=advice)
        ) from None
    (folder / SCHEMA_FILE).write_text(book_schema(), encoding="utf-8")
    return book


def draft_book(files: Sequence[Path], folder: Path) -> str:
    """The text of a `book.toml` for `files`, with their paths relative to `folder`."""
    matches, unknown = _identified(files, folder)
    policy_line = None
    if policies := matches.get("policies"):
        link_policies(policies, matches.get("claims", []))
        policy_line = "" if any(match.has("line") for match in policies) else ONLY_LINE
    lines = [
        f"#:schema {SCHEMA_FILE}",
        *_comment("A draft by `quarterclose init`. Look at each line marked CHECK, then run"),
        "#   quarterclose check . --period 2026Q3",
        "",
        *_entry(Entry("name", folder.resolve().name, "The insurer, as the reports will print it.")),
        *_entry(Entry("currency", "EUR", "The currency or unit of every amount.", active=False)),
        "# year_end = 12  # the month in which the financial year ends",
    ]
    for file in unknown:
        lines += ["", *_comment(f"{DOUBT} {file} resembles no source, and is left out.")]
    for source in CONTRACT:
        if source in matches:
            lines += _source(propose(source, matches[source], policy_line))
    if policies and (factors := rating_factors(policies)):
        doubt = "These columns could be rating factors. Keep those that you may and want to price by."
        priced = "claims" in matches or policies[0].has("claim_count")
        lines += ["", "[pricing]", *_entry(Entry("factors", factors, doubt, priced))]
    return "\n".join(lines) + "\n"


def _identified(files: Sequence[Path], folder: Path) -> tuple[dict[SourceName, list[Match]], list[str]]:
    matches: dict[SourceName, list[Match]] = {}
    unknown, findings = [], Findings()
    for path in dict.fromkeys(Path(file).resolve() for file in files):
        name = Path(os.path.relpath(path, folder.resolve())).as_posix()
        with findings.gathering():
            if match := identify(sample_file(path, name)):
                matches.setdefault(match.source, []).append(match)
            else:
                unknown.append(name)
    findings.stop_on_problems()
    if not matches:
        message = "this resembles neither policies, claims, transactions nor a triangle."
        advice = "Name its columns as docs/files.md does, or write book.toml by hand."
        raise InputError(*(Problem("unknown_file", message, name, advice=advice) for name in unknown))
    return matches, unknown


def _source(proposal: Proposal) -> Iterator[str]:
    table = f"sources.{proposal.source}"
    yield from ("", f"[{table}]")
    for entry in proposal.keys:
        yield from _entry(entry)
    entries = (*proposal.keys, *proposal.columns, *proposal.derive)
    if questions := [entry.doubt for entry in entries if entry.asks and entry.doubt]:
        yield from _entry(Entry("questions", questions))
    if unused := dict.fromkeys(column.heading for match in proposal.matches for column in match.unused):
        yield from _comment(f"Other columns: {', '.join(filter(None, list(unused)[:40]))}.")
    for name, entries, hint in (
        ("columns", proposal.columns, "the contract's name = the file's"),
        ("derive", proposal.derive, "DuckDB expressions"),
    ):
        if entries:
            yield from ("", f"[{table}.{name}]  # {hint}")
            for entry in entries:
                yield from _entry(entry)


def _entry(entry: Entry) -> Iterator[str]:
    if entry.doubt:
        yield from _comment(f"{DOUBT} {entry.doubt}")
    yield f"{'' if entry.active else '# '}{entry.key} = {_toml(entry.value)}"


def _toml(value: object) -> str:
    if isinstance(value, str) and '"' in value and value.isprintable() and "'''" not in value:
        return f"'''{value}'''" if "'" in value else f"'{value}'"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 110, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)
