"""Amounts in several currencies, at the rates of the valuation date."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from ..contract import CONTRACT, Kind
from ..errors import InputError, Problem
from ..meaning.currencies import SYMBOLS, currency_in
from ..sql import Connection, identifier, literal
from .tables import Load


@dataclass(frozen=True)
class Rates:
    own: str | None
    """The book's currency."""
    rates: Mapping[str, tuple[date, float]]
    """By currency, the last rate up to the valuation date, and its day."""

    @classmethod
    def at(cls, connection: Connection, day: date, unit: str) -> "Rates":
        problems = list(_unusable(connection))
        if problems:
            raise InputError(*problems)
        rows = connection.execute(f"""
            SELECT {_code("currency")}, max(date), arg_max(rate, date) FROM fx
            WHERE NOT _excluded AND date <= DATE {literal(day)} AND currency IS NOT NULL AND rate IS NOT NULL
            GROUP BY 1""").fetchall()
        return cls(currency_in(unit) or unit.upper() or None, {name: (on, rate) for name, on, rate in rows})

    def foreign(self, column: str) -> str:
        """SQL for a currency's code, or null for the book's own."""
        return f"nullif({_code(column)}, {literal(self.own or '')})"

    def converted(self, amount: str) -> str:
        """SQL for an amount in the book's currency. One without a rate is in no row that the close uses."""
        cases = " ".join(
            f"WHEN {literal(name)} THEN ({amount}::DOUBLE * {rate!r}::DOUBLE)::DECIMAL(38, 6)"
            for name, (_, rate) in self.rates.items()
            if rate != 1
        )
        return f"CASE currency {cases} ELSE {amount} END" if cases else amount

    def convert(self, load: Load, rows: str) -> str:
        """A query of `rows` with each of the source's amounts converted."""
        amounts = [c.name for c in CONTRACT[load.source] if c.kind is Kind.MONEY]
        present = load.connection.sql(rows).columns
        values = [
            f"{self.converted(identifier(name))} AS {identifier(name)}" for name in amounts if name in present
        ]
        return f"SELECT * REPLACE ({', '.join(values)}) FROM ({rows})" if values else rows


def _code(column: str) -> str:
    """SQL for a currency's three letters."""
    cases = " ".join(f"WHEN {literal(sign)} THEN {literal(name)}" for sign, name in SYMBOLS.items())
    return f"CASE upper({column}::VARCHAR) {cases} ELSE upper({column}::VARCHAR) END"


def _unusable(connection: Connection) -> Iterator[Problem]:
    rows = connection.execute(f"""
        SELECT _file, _line, rate::VARCHAR, rate <= 0 FROM fx WHERE NOT _excluded
        QUALIFY rate <= 0 OR rate <> first_value(rate IGNORE NULLS) OVER (
            PARTITION BY {_code("currency")}, date ORDER BY _row)
        ORDER BY _row LIMIT 1000""").fetchall()
    for file, row, rate, negative in rows:
        message = (
            "a rate is above 0." if negative else "an earlier row gives this currency and day another rate."
        )
        yield Problem(
            "bad_rate", message, file, row, "rate", rate, "Correct it, or leave it out with `where`."
        )
