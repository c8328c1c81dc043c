"""A sample of a load, under the headings of its files, beside what the book makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
import polars.selectors as cs

from ...doubts import Doubt
from ...meaning.histories import CENTS, TELLING_ROWS, Histories, Mask, Shape, Values
from ...meaning.sums import Sum
from ...reading.formats.layout import loose_key
from ...reading.headings import kinds_of
from ...settings.sources import SourceSettings
from ...shapes.movements import same_day_order
from ...shapes.tables import Load
from ...sql import one_row
from ...toml import toml_line
from ..run import AuditRun

_MATERIAL = 0.01
_AMOUNTS = ("paid", "case_reserve", "incurred", "amount")

Remedy = Mapping[str, object]
"""Keys of the source's table, with their values."""


@dataclass(frozen=True, eq=False)
class Mapped:
    """What each audit of meaning is given. A large load is sampled by whole claims."""

    load: Load
    rows: pl.DataFrame
    """As the load has them, in the order of the files. A ledger's `_place` orders the rows of one day."""
    shape: Shape
    valuation: date
    has_history: bool
    """Whether the book has a ledger or loss runs."""

    @classmethod
    def of(cls, run: AuditRun, shape: Shape) -> "Mapped":
        load = run.shaped.loads[shape]
        (count,) = one_row(run.connection, f"SELECT count(*) FROM {load.table}")
        # A claim that recurs keeps its accident date, though its number may not be mapped.
        key = next(filter(load.has, ("claim_id", "accident_date")), "_row // 1000")
        some = f"hash({key}) % {count // TELLING_ROWS + 1} = 0"
        place = f", row_number() OVER (ORDER BY {same_day_order(load)}) AS _place" * (shape == "transactions")
        query = f"SELECT *{place} FROM {load.table} WHERE NOT _excluded AND {some} ORDER BY _row"
        rows = run.connection.sql(query).pl().cast({cs.decimal(): pl.Float64, "_file": pl.String})
        if shape == "transactions" and (totals := _claim_totals(run.shaped.loads.get("claims"), some)):
            rows = rows.join(run.connection.sql(totals).pl(), "claim_id", "left", maintain_order="left")
        return cls(load, rows, shape, run.valuation, run.has("transactions"))

    @property
    def settings(self) -> SourceSettings:
        return self.load.settings

    def heading(self, name: str) -> str:
        """What the files call a column of the load."""
        if parts := self.settings.parts.get(name):
            return " + ".join(parts).replace("+ -", "- ")
        renamed = (
            own for own in kinds_of(self.shape) if name in (f"{own}_2", f"{own}_part", f"{own}_as_stated")
        )
        return self.settings.columns.get(name) or next(renamed, name)

    def is_mapped(self, name: str) -> bool:
        """Whether an amount is the files' own column or a sum of some. An expression is taken as meant."""
        return self.load.has_amount(name) and name not in self.settings.derive

    @cached_property
    def free(self) -> dict[str, str]:
        """By heading, the files' columns to which the book gives no meaning."""
        idle = {"status", *(() if self.settings.types else ("type", "amount"))}
        own = [name for name in self.load.types if name not in self.settings.derive]
        meant = [name for name in own if name in kinds_of(self.shape) and name not in idle]
        taken = {loose_key(self.heading(name)) for name in meant}
        return {self.heading(name): name for name in own if loose_key(self.heading(name)) not in taken}

    @cached_property
    def each_row(self) -> Histories:
        """The files' amounts and levels by heading, and the book's own as `_paid`, `_type` and so on."""
        amounts = list(filter(self.load.has_amount, _AMOUNTS))
        single = [name for name in amounts if self.is_mapped(name) and name not in self.settings.parts]
        headed = self.free | {self.heading(name): name for name in single}
        own = {f"_{name}": name for name in (*amounts, *filter(self.load.has, ["type"]))}
        given = self.rows.sort("_place") if self.shape == "transactions" else self.rows
        named = {heading: name for heading, name in headed.items() if heading[0] != "_"} | own
        rows = given.select(
            cs.by_name("_row", "_totals", require_all=False),
            *(pl.col(name).alias(to) for to, name in named.items()),
        )
        if self.shape == "claims":
            return Histories.of(rows, None, None, self.shape)
        series = cs.by_name("claim_id", "subclaim", require_all=False)
        claim = given.select(pl.concat_str(series, separator="|", ignore_nulls=True)).to_series()
        return Histories.of(
            rows, claim, given["date" if self.shape == "transactions" else "valuation"], self.shape
        )

    @cached_property
    def histories(self) -> Histories:
        """As `each_row`, but with a claim's rows in one loss run added up."""
        return self.each_row.by_run()

    def values(self, name: str) -> Values | None:
        """An amount as the book maps it, in the order of `histories`."""
        column = self.histories.rows.get_column(f"_{name}", default=None)
        return column.to_numpy() if column is not None and column.count() else None

    def to_date(self, name: str) -> Values | None:
        values = self.values(name)
        return None if values is None else self.histories.to_date(values, self.load.moves(name))

    def where(self, rows: Mask) -> pl.Series:
        """The keys of some rows of `histories`."""
        return self.histories.rows["_row"].filter(rows)

    def doubt(
        self,
        code: str,
        message: str,
        column: str,
        rows: pl.Series | None = None,
        remedy: Remedy | None = None,
    ) -> Doubt:
        """A doubt that points at the first of the rows with these keys."""
        first = self.rows if rows is None or rows.is_empty() else self.rows.filter(_row=rows.min())
        file, row = first.select("_file", "_line").row(0)
        lines = tuple(toml_line(key, value) for key, value in (remedy or {}).items())
        return Doubt(self.shape, code, message, lines, file, row, column)


def _claim_totals(claims: Load | None, chosen: str) -> str | None:
    """SQL for what the `chosen` claims have paid in all. With incurred alone, that holds once they settle."""
    if claims is None or not claims.has("claim_id"):
        return None
    if claims.has("paid"):
        total = "paid"
    elif claims.has_amount("incurred"):
        total = f"incurred - coalesce({claims.column('case_reserve', 'DECIMAL')}, 0)"
    else:
        return None
    return f"SELECT claim_id, max({total})::DOUBLE AS _totals FROM {claims.table} WHERE {chosen} GROUP BY 1"


def differ(one: Values, other: Values) -> bool:
    """Whether two amounts differ by enough to matter."""
    one, other = np.nan_to_num(one), np.nan_to_num(other)
    return bool(np.abs(one - other).sum() > _MATERIAL * max(np.abs(one).sum(), np.abs(other).sum()) + CENTS)


def mapping_of(name: str, amount: Sum) -> dict[str, object]:
    """The key of the book that maps `name` to these columns."""
    if amount.taken_off or len(amount.added) > 1:
        return {f"parts.{name}": amount.parts}
    return {f"columns.{name}": amount.parts[0]}
