"""Count, batch by batch, how well each form reads a column."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from ...contract import Kind
from ..formats.layout import loose_key
from ..grid import Dialect
from .forms import (
    DATED,
    NUMERIC,
    TEXT,
    Form,
    as_text,
    coarse_forms,
    convert,
    forms_of,
    free_forms,
    is_blank,
    is_native,
    is_placeholder,
)
from .numbers import currencies

_GLANCE = 20
# A period is enough to place these in a triangle, but not to measure cover. `init` surveys without a name.
_EVENTS = ("accident_date", "report_date", "close_date", "date", "")


def has_words(text: pl.Series) -> bool:
    """One value without a digit, among the first, makes a free column text."""
    head = text.head(_GLANCE)
    return not is_blank(head.filter(~head.str.contains("[0-9]"))).all()


@dataclass
class _Swapped:
    """A spreadsheet of the other convention makes `3/1/2024` a date and leaves `13/1/2024` as text."""

    turned: int = 0
    left: tuple[int, str] | None = None
    cleared: bool = False

    def add(self, distinct: pl.DataFrame) -> None:
        text = distinct["text"].str
        day = text.extract(r"^(?:19|20)[0-9]{2}-[0-9]{2}-([0-9]{2})").cast(pl.Int32)
        figures = text.extract_groups(r"^([0-9]{1,2})[-/.]([0-9]{1,2})[-/.][0-9]{2}").struct.unnest()
        larger = figures.cast(pl.Int32).max_horizontal()
        self.cleared = self.cleared or (day > 12).any() or (larger <= 12).any()
        self.turned += day.count()
        if self.left is None and larger.count():
            found, line, *_ = distinct.filter(larger.is_not_null()).row(0)
            self.left = line, found


@dataclass
class Survey:
    """How well each form reads one column. A free column has no `kind`, and allows no miss.

    `misses` counts the values that a form cannot read. `clashes` has, for two senses, the line and text of
    the first value that they read differently, and `currencies` has those of each currency's first value.
    """

    heading: str
    name: str
    kind: Kind | None
    forms: list[Form]
    misses: dict[Form, int] = field(default_factory=dict)
    filled: int = 0
    clashes: dict[frozenset[str | None], tuple[int, str]] = field(default_factory=dict)
    currencies: dict[str, tuple[int, str]] = field(default_factory=dict)
    swapped: _Swapped = field(default_factory=_Swapped)

    @classmethod
    def start(cls, heading: str, name: str, kind: Kind | None, dialect: Dialect) -> "Survey":
        order = dialect.date_order
        if isinstance(order, Mapping):
            orders = {loose_key(key): value for key, value in order.items()}
            order = orders.get(loose_key(heading)) or orders.get(loose_key(name))
        forms = [
            form
            for form in (forms_of(kind, dialect.year_end) if kind else free_forms())
            if (declared := dialect.decimal if form.kind in NUMERIC else order) is None
            or form.sense in (None, declared)
        ]
        if kind is Kind.DATE and name in _EVENTS:
            forms[-1:-1] = coarse_forms(dialect.year_end)
        return cls(heading, name, kind, forms)

    def add(self, values: pl.Series, lines: pl.Series) -> None:
        if native := [form for form in self.forms if is_native(values.dtype, form.kind)]:
            fractions = self.kind is None and values.dtype.is_numeric() and not values.dtype.is_integer()
            self.forms = forms_of(Kind.NUMBER)[:1] if fractions else native[:1]
            self.filled += values.count()
            return
        cells = pl.DataFrame({"text": as_text(values), "line": lines}).drop_nulls()
        if self.kind in (Kind.ID, Kind.LEVEL):  # the last form takes any text
            fitting = (form for form in self.forms[:-1] if not len(convert(cells["text"], form)[1]))
            self.forms = [*fitting, self.forms[-1]]
        elif self.forms and cells.height and not (self._add_words(cells) or self._add_clean(cells)):
            self._add_written(cells)

    def _add_words(self, cells: pl.DataFrame) -> bool:
        if self.kind is not None or not has_words(cells["text"]):
            return False
        self.forms, self.filled = [], self.filled + cells.height
        return True

    def _add_clean(self, cells: pl.DataFrame) -> bool:
        """Where a clean form reads every value, what the others would do follows without trying them."""
        text = cells["text"]
        for clean in (form for form in self.forms if form.clean):
            if not (clean.read(text.head(_GLANCE)).has_nulls() or clean.read(text).has_nulls()):
                break
        else:
            return False
        self.filled += len(text)
        misses = dict.fromkeys(self.forms[: self.forms.index(clean)], len(text))
        if clean.kind in DATED:
            misses |= {form: len(text) for form in self.forms[-1:] if self.kind}  # Excel's serials
            misses |= {form: len(text) for form in self.forms if form.grain}
            if self.kind and not self.swapped.cleared:
                self.swapped.add(cells.unique("text"))
        elif clean.sense == ".":
            grouped = cells.filter(text.str.contains(r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"))
            fractions = int(text.str.contains(".", literal=True).sum()) - grouped.height
            misses |= {form: fractions for form in self.forms if form.sense == ","}
            for value, line in grouped.head(1).iter_rows():
                self.clashes.setdefault(frozenset(".,"), (line, value))
        for form in list(self.forms):
            alien = (form.kind in NUMERIC) != (clean.kind in NUMERIC)
            self._miss(form, len(text) if alien else misses.get(form, 0))
        return True

    def _add_written(self, cells: pl.DataFrame) -> None:
        distinct = cells.group_by("text", maintain_order=True).agg(pl.first("line"), rows=pl.len())
        distinct = distinct.filter(~is_blank(distinct["text"]))
        if self.kind is None and self._may_be_dates(distinct["text"]):
            self.forms = [form for form in self.forms if form.kind in DATED]
        if all(form.kind in DATED for form in self.forms):
            distinct = distinct.filter(~is_placeholder(distinct["text"]))
        self.filled += int(distinct["rows"].sum())
        read, evident = {}, None
        for form in list(self.forms) if distinct.height else ():
            if (self.kind is None or form.grain) and self._fails_at_a_glance(form, distinct["text"]):
                self._miss(form, int(distinct["rows"].sum()))
                continue
            read[form] = evident if evident is not None and form.sense else form.read(distinct["text"])
            if form.kind in DATED and not form.sense and not read[form].has_nulls():
                evident = read[form]  # dates that explain themselves are the same in any order
            self._miss(form, int(distinct["rows"].filter(read[form].is_null()).sum()))
        self._note_clashes(distinct, {form.sense: read[form] for form in self.forms if form.sense and read})
        if self.kind is Kind.MONEY and read:
            amounts = distinct.filter(pl.coalesce(read.values()).is_not_null())
            named = amounts.with_columns(currency=currencies(amounts["text"])).drop_nulls()
            for text, line, _, currency in named.filter(named["currency"].is_first_distinct()).iter_rows():
                self.currencies.setdefault(currency, (line, text))
        if self.kind in DATED:
            self.swapped.add(distinct)

    def _may_be_dates(self, text: pl.Series) -> bool:
        """A free column's `0` and `9999` are numbers, unless its other values rule numbers out."""
        text = text.head(_GLANCE)
        return all(form.read(text).has_nulls() for form in self.forms if form.kind in NUMERIC)

    def _fails_at_a_glance(self, form: Form, text: pl.Series) -> bool:
        read = form.read(text.head(_GLANCE))
        return read.has_nulls() if self.kind is None else not read.count()

    def _miss(self, form: Form, count: int) -> None:
        self.misses[form] = self.misses.get(form, 0) + count
        if count and self.kind is None:
            self.forms.remove(form)

    def _note_clashes(self, distinct: pl.DataFrame, read: dict[str, pl.Series]) -> None:
        for sense, values in read.items():
            for other, rival in read.items():
                if sense < other and values.dtype == rival.dtype and (values != rival).any():
                    text, line, _ = distinct.filter(values != rival).row(0)
                    self.clashes.setdefault(frozenset((sense, other)), (line, text))

    @property
    def best(self) -> list[Form]:
        """The forms with fewest misses, but only those that would give different values: one, or rivals."""
        if not self.forms:
            return [TEXT]
        fewest = min(self.misses.get(form, 0) for form in self.forms)
        first, *others = (form for form in self.forms if self.misses.get(form, 0) == fewest)
        rivals = {form.sense: form for form in others if frozenset((first.sense, form.sense)) in self.clashes}
        return [first, *rivals.values()]

    @property
    def evidence(self) -> str | None:
        """The sense that this column's own values prove."""
        first, *rivals = self.best
        worse = (
            self.misses.get(form, 0) > self.misses.get(first, 0)
            for form in self.forms
            if form.sense != first.sense and form.sense and form.kind is first.kind
        )
        return first.sense if not rivals and all(worse) else None

    @property
    def read_share(self) -> float:
        return 1 - self.misses.get(self.best[0], 0) / self.filled if self.filled else 0.0
