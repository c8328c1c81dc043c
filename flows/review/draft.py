"""The choices that are not saved yet, as changes to the book's overrides."""

from dataclasses import dataclass, replace
from typing import Self

from ...data.errors import InputError, Problem
from ...data.period import Period
from ...data.settings import Book
from ...data.settings.reserving import ReservingSettings
from ...data.settings.reserving.judgement import Override
from ...reports.review.change import Change

# What an entry of a list is about. Another entry on the same subject replaces it.
_SUBJECTS = {
    "exclude": ("origin", "age", "measure"),
    "factors": ("age", "measure"),
    "blends": ("origins", "latest"),
    "adjustments": ("origin", "amount"),
}


@dataclass(frozen=True)
class Draft:
    """The saved book and the changes to it. Each choice gives a new draft, which makes undoing simple."""

    book: Book
    period: Period
    changes: tuple[Change, ...] = ()

    def saved(self, line: str) -> ReservingSettings:
        return self.book.line(line).reserving.for_period(self.period)

    def settings(self, line: str) -> ReservingSettings:
        """As the next close would read them from the saved book."""
        settings = self.saved(line)
        for change in (each for each in self.changes if each.line == line):
            if change.key in _SUBJECTS:
                kept = (each for each in getattr(settings, change.key) if each not in change.old)
                value = (*kept, *filter(None, [change.new]))
            else:
                value = change.new or self.inherited(change.key)
            settings = settings.model_copy(update={change.key: value})
        return settings

    def inherited(self, key: str) -> Override | None:
        """What `[reserving]` gives a line that does not set a key itself."""
        return getattr(self.book.reserving.for_period(self.period), key)

    def choose(self, line: str, key: str, entry: Override) -> Self:
        rest, old = self._without(line, key, entry)
        # A later blend prevails, so a saved one cannot stand in for a new one that others precede.
        overtaken = key == "blends" and any(
            (each.line, each.key) == (line, key) and each.new for each in rest
        )
        if [_terms(key, each) for each in old] == [_terms(key, entry)] and not overtaken:
            return replace(self, changes=rest)
        # A new entry of a list names this quarter's ages or origins. An average or a tail holds for all.
        new_period = str(self.period) if key in _SUBJECTS else None
        period = old[-1].period if old else new_period
        change = Change(line, key, old, entry.model_copy(update={"period": period}))
        return replace(self, changes=(*rest, change))

    def remove(self, line: str, key: str, entry: Override) -> Self:
        rest, old = self._without(line, key, entry)
        if key not in _SUBJECTS and old == (self.inherited(key),) and rest == self.changes:
            message = (
                f"`{key}` is set for every line in [reserving]. Choose another here, or delete it there."
            )
            raise InputError(Problem("bad_choice", message))
        gone = old and (key in _SUBJECTS or old != (self.inherited(key),))
        return replace(self, changes=(*rest, Change(line, key, old, None)) if gone else rest)

    def on(self, book: Book) -> Self:
        """The same choices, made on a book that has changed since."""
        draft = replace(self, book=book, changes=())
        changes = [replace(c, old=draft._without(c.line, c.key, c.new or c.old[0])[1]) for c in self.changes]
        return replace(draft, changes=tuple(change for change in changes if change.new or change.old))

    def _without(
        self, line: str, key: str, entry: Override
    ) -> tuple[tuple[Change, ...], tuple[Override, ...]]:
        """The changes on other subjects than this entry's, and the saved entries on its own."""
        subject = line, key, _subject(key, entry)
        rest = (c for c in self.changes if (c.line, c.key, _subject(c.key, c.new or c.old[0])) != subject)
        old = (
            each
            for name, each in self.saved(line).overrides()
            if (line, name, _subject(name, each)) == subject
        )
        return tuple(rest), tuple(old)


def _subject(key: str, entry: Override) -> tuple[object, ...]:
    return tuple(getattr(entry, name) for name in _SUBJECTS.get(key, ()))


def _terms(key: str, entry: Override) -> dict[str, object]:
    return entry.model_dump(exclude={"reason", "period", *_SUBJECTS.get(key, ())})
