"""Whether two runs gave the same tables.

One kind of processor repeats a close to nine digits. Another rounds differently, so an optimiser stops a
little elsewhere and a simulation's draws can part. Data, triangles and the reserves that come from
them must still agree as closely.
"""

import polars as pl

from ...data.results import NOTES, Results, Table, tables_of
from ...data.tables import AUDIT_ROWS, AUDITS
from ...models.alm import tables as alm
from ...models.pricing import tables as tariff
from ...models.pricing.classical import tables as classical
from ...models.pricing.deductibles import tables as severity
from ...models.pricing.large_claims import tables as large_claims
from ...models.ratemaking import tables as ratemaking
from ...models.reinsurance import tables as reinsurance
from ...models.reserving.claims.tables import DELAY_FITS
from ...models.risk import principle_tables, programme_tables
from ...models.risk import tables as risk
from ...models.summary.tables import MATTERS
from ...models.territory import tables as territory

DIGITS = 1e-9
_FITTED = tables_of(tariff, classical, severity, large_claims, territory) | {DELAY_FITS}
_CEDED = tables_of(reinsurance)  # a layer takes the tariff's claim sizes
_SIMULATED = tables_of(risk, principle_tables, programme_tables, alm, ratemaking) | {MATTERS}
# These come from numerical derivatives, or lie where the likelihood is nearly flat.
_LOOSELY_FITTED = ("std_error", "correlation", "alpha", "zero_share")
_ALSO_LOOSE = {"size_curves": ("_error", "weight"), DELAY_FITS.name: ("size",)}
_FINDINGS = (NOTES, AUDITS, AUDIT_ROWS)


def differing_tables(stored: Results, repeated: Results, *, other_processor: bool = False) -> list[str]:
    """The stored tables that `repeated` does not give again. What it adds is no difference."""
    return [
        table.name
        for table, rows in stored
        if not _same(table, rows, repeated[table].select(rows.columns), other_processor)
    ]


def without_new_findings(stored: Results, repeated: Results) -> Results:
    """A later release may note and audit more. That alters nothing that was stored."""
    return Results(
        {
            table: rows.join(
                stored[table], on=rows.columns, how="semi", nulls_equal=True, maintain_order="left"
            )
            if table in _FINDINGS
            else rows
            for table, rows in repeated
        }
    )


def without_remarks(results: Results) -> Results:
    """The audits remark on columns that the book does not use, which a rerun cannot where none was stored."""
    return Results(
        {
            table: rows.filter(pl.col("action") != "noted") if table == AUDITS else rows
            for table, rows in results
        }
    )


def _same(table: Table, old: pl.DataFrame, new: pl.DataFrame, other_processor: bool) -> bool:
    def same(name: str) -> bool:
        was, now = old[name], new[name]
        if not (was.dtype.is_float() and now.dtype.is_float()):
            return was.equals(now)
        # A figure that should be zero is left with the last digits of those that cancel in it.
        size = pl.col(name).abs()
        allowed = DIGITS * (1 + size) + 1e-13 * size.max()
        if other_processor:
            allowed += _leeway(table, old, name)
        near = (was - now).abs() <= old.select(allowed).to_series()
        return was.is_null().equals(now.is_null()) and near.all()

    return len(old) == len(new) and all(map(same, old.columns))


def _leeway(table: Table, rows: pl.DataFrame, column: str) -> pl.Expr:
    """A few times what the example shows between the oldest and the newest instructions of one processor."""
    size = pl.col(column).abs()
    if table in _FITTED:
        size = pl.lit(0.1) if column.endswith("correlation") else size
        is_loose = column.endswith(_LOOSELY_FITTED + _ALSO_LOOSE.get(table.name, ()))
        return size * (1e-3 if is_loose else 1e-5)
    if table in _CEDED:
        return 1e-8 * size.max()
    if table in _SIMULATED:  # a far tail is as exact as the body of its distribution, and no more
        return 1e-3 * size + 1e-4 * (size.max().over("line") if "line" in rows else size.max())
    if "method" in rows:
        return pl.when(pl.col("method") == "individual_pareto").then(1e-5 * size.max()).otherwise(0)
    return pl.lit(0)
