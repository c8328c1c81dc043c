"""The rows in which two loads of a source differ."""

from dataclasses import dataclass
from typing import Literal

from .contract import CONTRACT, SourceName
from .sql import Connection, columns_of, identifier
from .warehouse.columns import VARIANT

# A removed and an added row with the same key are shown as one changed row. Without a key, the place in
# the file serves.
_KEYS: dict[SourceName, tuple[str, ...]] = {
    "policies": ("policy_id", "start_date"),
    "claims": ("claim_id",),
    "transactions": ("claim_id", "date"),
    "snapshots": ("claim_id", "valuation"),
    "triangles": ("line", "origin", "valuation"),
    "regions": ("region",),
    "curve": ("date", "maturity"),
    "assets": ("asset_id", "held_on"),
    "other_items": ("item", "counterparty", "held_on"),
    "best_estimates": ("line", "origin", "valuation"),
    "fx": ("currency", "date"),
}


@dataclass(frozen=True)
class RowChange:
    """`file` and `row` are the new load's, and for a removed row the old one's."""

    source: SourceName
    change: Literal["added", "removed", "changed"]
    file: str
    row: int
    values: str


def row_changes(connection: Connection, source: SourceName, old: str, new: str) -> list[RowChange]:
    """Compare the tables `old` and `new` by content, so that a row that has only moved is no change."""
    own = {table: columns_of(connection, table) for table in (old, new)}
    # A column that only one of them stores was there all along, unless the book has mapped it since.
    mapped = {column.name for column in CONTRACT[source]}
    names = [
        name
        for name in dict.fromkeys(own[new] + own[old])
        if name not in ("_row", "_file", "_line", VARIANT)
        and (name in mapped or (name in own[old] and name in own[new]))
    ]
    keys = [name for name in _KEYS.get(source, ()) if name in own[old] and name in own[new]]

    def listed(table: str, columns: list[str]) -> str:
        texts = (f"{identifier(name)}::VARCHAR" if name in own[table] else "NULL" for name in columns)
        return f"[{', '.join(texts)}]::VARCHAR[]"

    def side(table: str) -> str:
        key = listed(table, keys) if keys else "[_file, _line::VARCHAR]"
        return f"""(
            SELECT _row, _file, _line, {key} AS key, {listed(table, names)} AS cells,
                row_number() OVER (PARTITION BY cells ORDER BY _row) AS copy
            FROM {table})"""

    def only_in(table: str, other: str) -> str:
        return f"""(
            SELECT *, row_number() OVER (PARTITION BY key ORDER BY _row) AS turn
            FROM {side(table)} ANTI JOIN {side(other)} USING (cells, copy))"""

    rows = connection.sql(f"""
        SELECT coalesce(n._file, o._file), coalesce(n._line, o._line), o.cells, n.cells
        FROM {only_in(old, new)} o FULL JOIN {only_in(new, old)} n USING (key, turn)
        ORDER BY 1, 2""").fetchall()
    return [_change(source, names, keys, *row) for row in rows]


def _change(
    source: SourceName,
    names: list[str],
    keys: list[str],
    file: str,
    row: int,
    old: list[str | None] | None,
    new: list[str | None] | None,
) -> RowChange:
    if old is None or new is None:
        cells = zip(names, old or new or (), strict=True)
        shown = [f"{name} {_plain(value)}" for name, value in cells if value and name != "_excluded"]
        return RowChange(source, "added" if old is None else "removed", file, row, ", ".join(shown))
    shown = [
        f"{name.lstrip('_')} {_plain(before)}" + ("" if before == after else f" -> {_plain(after)}")
        for name, before, after in zip(names, old, new, strict=True)
        if before != after or name in keys
    ]
    return RowChange(source, "changed", file, row, ", ".join(shown))


def _plain(value: str | None) -> str:
    if value is None:
        return "(empty)"
    whole, _, places = value.partition(".")
    is_money = len(places) == 6 and (whole.lstrip("-") + places).isdigit()
    return value.rstrip("0").rstrip(".") if is_money else value
