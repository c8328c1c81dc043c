"""Amounts in different currencies are never added up as they stand."""

from collections.abc import Iterator

from ..contract import SourceName
from ..doubts import Doubt
from ..errors import InputError, Problem
from ..extract import Remark
from ..meaning.currencies import currencies_of, currency_in
from ..shapes.rates import Rates
from ..shapes.tables import Load
from ..sql import identifier, literal
from ..toml import toml_line
from .run import AuditRun

_WITH_AMOUNTS: tuple[SourceName, ...] = ("policies", "claims", "transactions", "snapshots", "triangles")
_OLDEST_RATE_DAYS = 31
_OUT_OF_PROPORTION = 100
_MOST_CURRENCIES = 200
_ADD_RATES = (
    "Add [sources.fx] with the columns currency, date and rate (units of the book's currency for one unit), "
    "and set the book's `currency`."
)


def audit_currencies(run: AuditRun) -> None:
    rates = run.shaped.rates
    loads = [run.shaped.loads[name] for name in _WITH_AMOUNTS if name in run.shaped.loads]
    if rates:
        for table in _WITH_AMOUNTS:
            if run.has(table):
                _audit_conversion(run, table, rates)
    found = [(load, *column) for load in loads for column in _currency_columns(load, bool(rates))]
    own = currency_in(run.book.currency)
    everywhere = {own, *(code for *_, codes in found for code in codes)} - {None}
    # Another column may name the original currency, where `currency` says that the amounts are the book's.
    settled = {load.source for load, column, codes in found if column == "currency" and codes == [own]}
    for load, column, codes in found:
        if len(everywhere) > 1 and load.source not in settled and codes != [own]:
            run.doubts.append(_mixed(load, column, codes, own, has_rates=bool(rates)))


def _mixed(load: Load, column: str, codes: list[str], own: str | None, *, has_rates: bool) -> Doubt:
    """The doubt, at the first row that is not in the book's currency."""
    fate = f"taken as {own}" if own else "added up as they stand"
    message = f"the amounts are in {', '.join(codes)}, and would be {fate}."
    usual = literal(own) if own else f"(SELECT min({identifier(column)}) FROM {load.table})"
    query = (
        f"SELECT _file, _line FROM {load.table} WHERE {identifier(column)} <> {usual} ORDER BY _row LIMIT 1"
    )
    file, row = load.connection.execute(query).fetchone() or (None, None)
    remedy = () if column == "currency" else (toml_line("columns.currency", column),)
    message += "" if has_rates else f" {_ADD_RATES}"
    return Doubt(load.source, "mixed_currencies", message, remedy, file, row, column)


def _currency_columns(load: Load, converted: bool) -> Iterator[tuple[str, list[str]]]:
    """The columns that name currencies, and their codes, in a load whose amounts are not converted."""
    if converted and load.has("currency"):
        return
    texts = [name for name, kind in load.types.items() if kind == "varchar" and not name.endswith("_id")]
    for name in texts:
        column = identifier(name)
        filled = f"SELECT {column} FROM {load.table} WHERE NOT _excluded AND {column} NOT NULL"
        # The first rows show whether it is worth looking at all of them.
        for rows in (f"{filled} LIMIT 500", filled):
            query = f"SELECT DISTINCT * FROM ({rows}) LIMIT {_MOST_CURRENCIES}"
            found = load.connection.execute(query).fetchall()
            codes = currencies_of(level for (level,) in found)
            if name == "currency":
                codes = codes or sorted({level.upper() for (level,) in found if len(found) > 1})
            elif not codes and found:
                break
        else:
            if codes:
                yield name, codes


def _audit_conversion(run: AuditRun, table: SourceName, rates: Rates) -> None:
    source = run.shaped.origins[table]
    amount = "premium" if table == "policies" else "paid"
    rows = run.connection.execute(f"""
        SELECT u.currency, arg_min(s._file, _row), arg_min(s._line, _row), count(*),
            exp(avg(ln(nullif(abs(u.{amount}), 0))))
        FROM {table}_used u JOIN {table} s USING (_row) GROUP BY 1 ORDER BY 1""").fetchall()
    usual = next((size for code, *_, size in rows if code is None), None)
    foreign = [row for row in rows if row[0] is not None]
    message = f"[sources.fx] has no rate for this currency up to {run.valuation}."
    advice = (
        "Add one." if rates.own else "Add one, or name the book's own currency with `currency` at the top."
    )
    if lacking := [row for row in foreign if row[0] not in rates.rates]:
        raise InputError(
            *(
                Problem("missing_rate", message, file, row, "currency", code, advice)
                for code, file, row, *_ in lacking
            )
        )
    for code, _, _, count, size in foreign:
        day, rate = rates.rates[code]
        if source == table or table == "transactions":
            text = f"{count:,} rows in {code} are converted at {rate:g}, the rate of {day}."
            run.remarks.append((source, Remark("converted", text)))
        if rate != 1 and (run.valuation - day).days > _OLDEST_RATE_DAYS:
            text = f"the last rate for {code} is of {day}. Add that of {run.valuation}."
            run.doubts.append(Doubt("fx", "old_rate", text))
        # An inverted rate is off by its square, which shows where a unit is far from ours in worth.
        if usual and size and _apart(size, usual) > _OUT_OF_PROPORTION > _apart(size / rate**2, usual) ** 2:
            text = (
                f"at {rate:g}, a usual amount in {code} comes to {size:,.2f}, against {usual:,.2f} in the "
                f"book's currency. A rate is units of the book's currency for one {code}."
            )
            run.doubts.append(Doubt("fx", "inverted_rate", text, ('derive.rate = "1 / rate"',)))


def _apart(one: float, other: float) -> float:
    return max(one / other, other / one)
