"""Writing a draft into `book.toml`, with its comments, layout, encoding and line ends kept."""

import codecs
import os
import re
import shutil
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Table

from ...data.errors import InputError, Problem
from ...data.settings import Book, parse_book
from ...data.settings.load import BOOK_FILE
from ...data.settings.reserving.judgement import Override
from ...reports.review.change import Change
from .draft import Draft

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    b"": "utf-8",
}
# The empty lines and comments that stand above a heading.
_GAP = r"^((?:[ \t]*(?:#.*)?\n)*)"
_COMMENT = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'[^']*'|[^"'#])*(#.*)""")


def with_changes(text: str, draft: Draft) -> str:
    """The book's text with the draft in it. It is read back, so that a close is sure to find the same."""
    with suppress(TOMLKitError, InputError, ValueError, KeyError):
        edited = _edited(text, draft)
        if _reads_as(parse_book(edited), draft):
            return edited
    advice = "Give the line a section of its own, [lines.NAME.reserving], and read the book again."
    raise InputError(
        Problem("bad_setting", "its layout cannot take these choices.", BOOK_FILE, advice=advice)
    )


def write_book(folder: Path, text: str) -> None:
    """By one rename, so that a close reads either the old book or the new."""
    path = (folder / BOOK_FILE).resolve()
    raw = path.read_bytes()
    mark, encoding = next(each for each in _MARKS.items() if raw.startswith(each[0]))
    ending = "\r\n" if "\r\n" in raw.decode(encoding) else "\n"
    try:
        path.open("ab").close()  # a rename would replace a book that is read-only
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".review-") as beside:
            new = Path(beside) / BOOK_FILE
            new.write_bytes(mark + text.replace("\n", ending).encode(encoding))
            shutil.copymode(path, new)
            with suppress(PermissionError):
                os.chown(new, -1, path.stat().st_gid)
            new.replace(path)
    except OSError as error:
        raise InputError(Problem("not_saved", f"{error.strerror}. Nothing was saved.", str(path))) from None


def _edited(text: str, draft: Draft) -> str:
    """The text with the draft's changes.

    tomlkit takes the comments above a heading for the end of the table before, and would add keys below
    them. So those comments are set aside while it edits, and each heading is marked with their number.
    """
    gaps: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        gaps.append(found[1])
        return f"{found[2]} #gap{len(gaps) - 1}#"

    document = tomlkit.parse(re.sub(_GAP + r"([ \t]*\[.*)$", set_aside, text.rstrip("\n") + "\n", flags=re.M))
    for line, key in dict.fromkeys((change.line, change.key) for change in draft.changes):
        changes = [change for change in draft.changes if (change.line, change.key) == (line, key)]
        table, held = _reserving_table(document, line), getattr(draft.book.line(line).reserving, key)
        if isinstance(held, tuple):
            _edit_list(table, key, held, changes, inherits=bool(getattr(draft.book.reserving, key)))
        else:
            _edit_value(table, key, changes[0].new)

    edited = re.sub(
        _GAP + r"(.*) #gap(\d+)#$",
        lambda found: gaps[int(found[3])] + found[2],
        document.as_string(),
        flags=re.M,
    )
    # The comments on an entry that is gone, and the reasons why it is, have no other place than the end.
    notes = list((_comments(text) - _comments(edited)).elements())
    notes += [
        f"# Removed from {_text(change.line)} at {draft.period}: {change.key} = {_text(_fields(old))}\n"
        f"#   {' '.join(change.reason.split())}"
        for change in draft.changes
        for old in (() if change.new else change.old)
    ]
    return edited.rstrip("\n") + "\n" + ("\n" + "\n".join(notes) + "\n" if notes else "")


def _comments(text: str) -> Counter[str]:
    return Counter(found[1] for row in text.split("\n") if (found := _COMMENT.match(row)))


def _reserving_table(document: Any, line: str) -> Any:
    spelling = next((name for name in document.get("lines", ()) if name.casefold() == line.casefold()), line)
    table = document
    for depth, name in enumerate(("lines", spelling, "reserving")):
        if name not in table:
            inline = isinstance(table, InlineTable)
            table[name] = tomlkit.inline_table() if inline else tomlkit.table(is_super_table=depth < 2)
        table = table[name]
        if isinstance(table, Table) and table.is_super_table():
            table.trivia.comment = table.trivia.comment_ws = ""  # copied from the heading that implies it
    return table


def _edit_value(table: Any, key: str, new: Override | None) -> None:
    if new is None:
        del table[key]
    elif key not in table or isinstance(table[key], InlineTable):
        table[key] = _value(_fields(new))
    else:
        own, fields = table[key], _fields(new)
        for name in [name for name in own if name not in fields]:
            del own[name]
        own.update({name: _value(each) for name, each in fields.items() if own.get(name) != each})


def _edit_list(
    table: Any, key: str, held: tuple[Override, ...], changes: list[Change], inherits: bool
) -> None:
    """A line's list replaces that of `[reserving]` whole, so a new one starts as a copy of it."""
    if key not in table:
        table[key] = _value([_fields(each) for each in held])
    entries = table[key]
    for at in reversed(range(len(held))):
        if any(held[at] in change.old for change in changes):
            del entries[at]
    for fields in (_fields(change.new) for change in changes if change.new):
        if isinstance(entries, AoT):
            entries.append(tomlkit.item({name: _value(each) for name, each in fields.items()}))
        else:
            entries.append(_value(fields))
    if not entries:
        del table[key]
        if inherits:
            table[key] = []
    elif not isinstance(entries, AoT) and "\n" not in entries.as_string():
        entries.multiline(True)


def _fields(entry: Override) -> dict[str, Any]:
    """In the order in which people write them: the reason comes last."""
    fields = entry.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    if "origin" in fields:
        fields["origin"] = _origin(fields["origin"])
    if isinstance(fields.get("origins"), list):
        fields["origins"] = list(map(_origin, fields["origins"]))
    return dict(sorted(fields.items(), key=lambda pair: (pair[0] == "reason", pair[0] == "period")))


def _origin(label: str) -> int | str:
    return int(label) if label.isdigit() else label


def _value(value: Any) -> Any:
    return tomlkit.value(_text(value))


def _text(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(key).as_string()} = {_text(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, list) else tomlkit.item(value).as_string()


def _reads_as(book: Book, draft: Draft) -> bool:
    """Whether each line has the draft's reserving settings, and all else is as it was."""

    def others(each: Book) -> list[dict[str, Any]]:
        return [
            each.model_dump(exclude={"lines"}),
            *(each.line(n).model_dump(exclude={"reserving"}) for n in names),
        ]

    changed = {change.line.casefold(): change.line for change in draft.changes}
    names = [changed.get(name.casefold(), name) for name in (*book.lines, *draft.book.lines, *changed)]
    return others(book) == others(draft.book) and all(
        book.line(name).reserving.for_period(draft.period).model_dump() == draft.settings(name).model_dump()
        for name in names
    )
