"""Shape all of a book's loads."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from ..contract import SourceName
from ..settings import Book
from ..sql import Connection, literal
from .claims import gather_claims, with_case_reserves
from .loss_runs import run_rows
from .movements import create_movements, is_plain
from .rates import Rates
from .tables import Load

_OWNERS: dict[SourceName, tuple[SourceName, str]] = {
    "claims": ("policies", "policy_id"),
    "transactions": ("claims", "claim_id"),
    "snapshots": ("claims", "claim_id"),
}


@dataclass
class Shaped:
    """A book's tables once they are in the plain shape."""

    connection: Connection
    loads: dict[SourceName, Load]
    """Each source as it was read."""
    rates: Rates | None
    origins: dict[SourceName, SourceName] = field(default_factory=dict)
    """The tables to audit, each with the source that it came from."""

    def table(self, name: SourceName) -> Load:
        return Load(self.connection, name, name, self.loads[self.origins[name]].settings)

    def replace(self, name: SourceName, rows: str) -> None:
        """Put the query `rows`, which reads the table `name`, in that table's place."""
        self.connection.execute(f"CREATE TABLE replacement AS {rows}")
        if name in self.loads:
            self.loads[name] = self.loads[name].set_apart()
        self.connection.execute(f"DROP TABLE IF EXISTS {name}; ALTER TABLE replacement RENAME TO {name}")


def shape_sources(
    connection: Connection, book: Book, sources: Sequence[SourceName], valuation: date
) -> Shaped:
    rates = Rates.at(connection, valuation, book.currency) if "fx" in sources else None
    loads: dict[SourceName, Load] = {
        name: Load(connection, name, name, book.sources[name]) for name in sources
    }
    shaped = Shaped(connection, loads, rates, {name: name for name in sources if name != "snapshots"})
    day = f"DATE {literal(valuation)}"
    history = _history(shaped)
    if history:
        rows = run_rows(history, day) if history.source == "snapshots" else history.table
        shaped.origins["transactions"] = history.source
        if "claims" not in loads:
            gather_claims(history, rows, day, with_policies="policies" in loads)
            shaped.origins["claims"] = history.source
        _convert(shaped)  # first, because a movement may take its claim's currency
        if history.table != "transactions":
            create_movements(history, _in_currency(shaped, history, rows), rates, day)
    else:
        _convert(shaped)
    if "claims" in loads and (completed := with_case_reserves(shaped.table("claims"), history is not None)):
        shaped.replace("claims", completed)
    return shaped


def _history(shaped: Shaped) -> Load | None:
    """The ledger or the loss runs, set apart unless they can stand as the transactions."""
    runs, ledger = shaped.loads.get("snapshots"), shaped.loads.get("transactions")
    if runs and ledger:
        advice = "Keep the transactions if they are complete, since they are finer."
        raise runs.refusal("bad_setting", "the transactions give the same history.", advice)
    if ledger and (shaped.rates or not is_plain(ledger)):
        ledger = shaped.loads["transactions"] = ledger.set_apart()
    return runs or ledger


def _convert(shaped: Shaped) -> None:
    """Put the amounts of policies, claims and triangles in the book's currency."""
    for name in ("policies", "claims", "triangles"):
        if shaped.rates and name in shaped.origins:
            table = shaped.table(name)
            shaped.replace(name, shaped.rates.convert(table, _in_currency(shaped, table, name)))


def _in_currency(shaped: Shaped, load: Load, rows: str) -> str:
    """`rows` with a `currency`, which is null for the book's own.

    Without the column, a movement is in its claim's currency, and a claim in its policy's.
    """
    if shaped.rates and load.has("currency"):
        return f"SELECT * REPLACE ({shaped.rates.foreign('currency')} AS currency) FROM {rows}"
    if shaped.rates and load.source in _OWNERS:
        owner, key = _OWNERS[load.source]
        if owner in shaped.origins and load.has(key) and shaped.table(owner).has(key):
            owners = f"SELECT {key}, arg_max_null(currency, _row) AS currency FROM {owner} GROUP BY 1"
            return f"SELECT r.*, o.currency FROM {rows} r LEFT JOIN ({owners}) o USING ({key}) ORDER BY _row"
    return f"SELECT *{' EXCLUDE (currency)' * load.has('currency')}, NULL::VARCHAR AS currency FROM {rows}"
