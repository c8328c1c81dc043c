"""Write the draft: commented TOML, with each guess marked and each open question set to stop the run."""

import os
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..contract import CONTRACT, ONLY_LINE, SourceName
from ..errors import InputError, Problem
from ..meaning.currencies import currencies_of
from ..reading.grid import Findings
from ..settings.load import BOOK_FILE
from ..toml import toml_value
from .matching import Match
from .policies import link_policies, rating_factors
from .proposal import Entry, Proposal
from .sample import sample_file
from .schema import SCHEMA_FILE, book_schema
from .sources import identify, propose

DOUBT = "CHECK:"
Ask = Callable[[str, Sequence[str]], int | None]
"""Puts a question with its possible answers, and gives the place of the one chosen. None leaves it open."""


def write_draft(files: Sequence[Path], folder: Path, ask: Ask | None = None) -> Path:
    """Write `book.toml` and its schema into `folder`. An existing book is never replaced."""
    book = folder / BOOK_FILE
    text = draft_book(files, folder, None if book.exists() else ask)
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


def draft_book(files: Sequence[Path], folder: Path, ask: Ask | None = None) -> str:
    """The text of a `book.toml` for `files`, with their paths relative to `folder`."""
    matches, unknown = _identified(files, folder)
    claims = matches.get("claims") or matches.get("snapshots") or matches.get("transactions", [])
    policy_line = None
    if policies := matches.get("policies"):
        link_policies(policies, claims)
        policy_line = "" if any(match.has("line") for match in policies) else ONLY_LINE
    lines = [
        f"#:schema {SCHEMA_FILE}",
        *_comment("A draft by `quarterclose init`. Look at each line marked CHECK, then run"),
        "#   quarterclose check . --period QUARTER",
        "",
        *_entry(Entry("name", folder.resolve().name, "The insurer, as the reports will print it.")),
        *_entry(_currency(matches)),
        "# year_end = 12  # the month in which the financial year ends",
    ]
    for file in unknown:
        lines += ["", *_comment(f"{DOUBT} {file} resembles no source, and is left out.")]
    for source in CONTRACT:
        if source in matches:
            proposal = propose(source, matches[source], policy_line)
            if source in ("transactions", "snapshots") and "claims" in matches:
                proposal.derive = [entry for entry in proposal.derive if entry.key != "line"]
            lines += _source(proposal, ask)
    if policies and (factors := rating_factors(policies)):
        doubt = "These columns could be rating factors. Keep those that you may and want to price by."
        priced = bool(claims) or policies[0].has("claim_count")
        lines += ["", "[pricing]", *_entry(Entry("factors", factors, doubt, priced))]
    return "\n".join(lines) + "\n"


def _identified(files: Sequence[Path], folder: Path) -> tuple[dict[SourceName, list[Match]], list[str]]:
    samples, findings = [], Findings()
    for path in dict.fromkeys(Path(file).resolve() for file in files):
        with findings.gathering():
            samples.append(sample_file(path, Path(os.path.relpath(path, folder.resolve())).as_posix()))
    findings.stop_on_problems()
    matches = identify(samples)
    known = {match.sample.file for alike in matches.values() for match in alike}
    unknown = [sample.file for sample in samples if sample.file not in known]
    if not matches:
        message = "this resembles neither policies, claims, transactions, a loss run nor a triangle."
        advice = "Name its columns as docs/extracts/files.md does, or write book.toml by hand."
        raise InputError(*(Problem("unknown_file", message, name, advice=advice) for name in unknown))
    return matches, unknown


def _currency(matches: dict[SourceName, list[Match]]) -> Entry:
    """The files' only currency, or the only one whose rate is 1 or not given."""
    used, quoted = set(), set()
    for match in (match for alike in matches.values() for match in alike if match.has("currency")):
        text, rates = match.columns["currency"].text, match.columns.get("rate")
        if rates and rates.numbers is not None:
            quoted.update(currencies_of(text.filter(rates.numbers != 1).drop_nulls().unique()))
        used.update(currencies_of(text.drop_nulls().unique()))
    own = sorted(used - quoted)
    return Entry("currency", min(own, default="EUR"), "The currency or unit of every amount.", len(own) == 1)


def _source(proposal: Proposal, ask: Ask | None) -> Iterator[str]:
    table = f"sources.{proposal.source}"
    keys, columns, derive = (
        [_answered(entry, ask) for entry in each]
        for each in (proposal.keys, proposal.columns, proposal.derive)
    )
    yield from ("", f"[{table}]")
    for entry in keys:
        yield from _entry(entry)
    questions = [*dict.fromkeys(text for match in proposal.matches for text in match.questions)]
    questions += [f"{entry.doubt} See {entry.key}." for entry in (*keys, *columns, *derive) if entry.asks]
    if questions:
        yield "# Nothing runs until each of these is answered and deleted."
        yield from ("questions = [", *(f"    {toml_value(text)}," for text in questions), "]")
    if unused := dict.fromkeys(column.heading for match in proposal.matches for column in match.unused):
        yield from _comment(f"Other columns: {', '.join(filter(None, list(unused)[:40]))}.")
    for name, entries, hint in (
        ("columns", columns, "the contract's name = the file's"),
        ("derive", derive, "DuckDB expressions"),
    ):
        if entries:
            yield from ("", f"[{table}.{name}]  # {hint}")
            for entry in entries:
                yield from _entry(entry)


def _answered(entry: Entry, ask: Ask | None) -> Entry:
    if not (ask and entry.asks and entry.doubt):
        return entry
    values = [entry.value, *entry.choices]
    chosen = ask(entry.doubt, [f"{entry.key} = {toml_value(value)}" for value in values])
    return (
        entry if chosen is None else replace(entry, value=values[chosen], doubt=None, asks=False, active=True)
    )


def _entry(entry: Entry) -> Iterator[str]:
    if entry.doubt:
        yield from _comment(f"{DOUBT} {entry.doubt}")
    if entry.asks and entry.choices:
        yield from _comment(f"Or: {', '.join(map(toml_value, entry.choices))}")
    yield f"{'' if entry.active else '# '}{entry.key} = {toml_value(entry.value)}"


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 110, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)
