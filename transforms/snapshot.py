"""The book as it stood on a quarter's last day, line by line."""

from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from ..data.contract import CONTRACT, Kind, SourceName
from ..data.errors import InputError, Problem, suggest
from ..data.period import DAYS_A_YEAR
from ..data.records import History, Records, lightened
from ..data.tabular import Tabular
from .exposure import DATED, days_covered, share_earned
from .line import TERMS, LineBook
from .movements import UNDATED, claim_movements

_TYPES = {
    Kind.ID: pl.String,
    Kind.LEVEL: pl.String,
    Kind.DATE: pl.Date,
    Kind.PERIOD: pl.Date,
    Kind.MONEY: pl.Float64,
    Kind.NUMBER: pl.Float64,
    Kind.COUNT: pl.Int64,
}
_LINKS = {"_row": pl.Int64, "_policy": pl.Int64, "_claim": pl.Int64, "_known_on": pl.Date}
_CELL_COLUMNS = list(dict.fromkeys([*(column.name for column in CONTRACT["triangles"]), "currency"]))
_POLICY_COLUMNS = {column.name for column in CONTRACT["policies"]}
_SOUND_TERMS = (
    pl.when(pl.col("deductible") >= 0).then("deductible"),
    pl.when(pl.col("limit") > 0).then("limit"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot(Tabular):
    """A book's lines, and the sources that they share. None is a source that the book lacks."""

    valuation: date
    lines: tuple[LineBook, ...]
    regions: pl.DataFrame | None
    """One row a region. A region given several times lies at the mean of its coordinates."""
    neighbours: pl.DataFrame | None
    curve: pl.DataFrame | None
    """Of several dated curves, the latest that is not after the valuation date, or else the earliest."""
    assets: pl.DataFrame | None
    """Those of one day, chosen likewise by `held_on`, as are `other_items`."""
    best_estimates: pl.DataFrame | None
    other_items: pl.DataFrame | None = None

    def best_estimates_of(self, line: str) -> pl.DataFrame | None:
        return None if self.best_estimates is None else self.best_estimates.filter(line=line)

    def line(self, name: str) -> LineBook:
        for line in self.lines:
            if line.name.casefold() == name.casefold():
                return line
        advice = suggest(name, (line.name for line in self.lines))
        raise InputError(Problem("unknown_line", "the book has no such line.", value=name, advice=advice))

    def to_frame(self) -> pl.DataFrame:
        """A row for each line, with its counts and totals."""
        rows = [line.to_frame() for line in self.lines]
        return pl.concat(rows, how="vertical_relaxed") if rows else pl.DataFrame(schema={"line": pl.String})

    def _remarks(self) -> list[str]:
        return [f"As at {self.valuation}. `line(name)` gives one line's rows."]


def as_at(records: Records, *, traced: bool = False) -> Snapshot:
    """Sort a book's records into lines, as at their valuation date.

    Only `traced` lines keep their rows' `_row`: a row added to one line must not change the others.
    """
    policies, claims = _or_empty(records.policies, "policies"), _or_empty(records.claims, "claims")
    transactions = _or_empty(records.transactions, "transactions")
    cells = _or_empty(records.triangles, "triangles")
    has_balances = transactions["case_reserve"].count() > 0
    if records.transactions is not None or claims["paid"].count() > 0:
        # An empty paid adds nothing to a case reserve. A claim with neither has no amount.
        claims = claims.with_columns(pl.col("paid").fill_null(pl.when(pl.col("case_reserve") != 0).then(0.0)))
    owners = transactions.select("_claim").join(
        claims.select("line", _claim="_row"), on="_claim", how="left", maintain_order="left"
    )
    positions = [_positions_by_line(frame) for frame in (policies, claims, cells, owners)]

    lines, keys = [], () if traced else ("_row",)
    for name in sorted({name for found in positions for name in found}):
        own_policies, own_claims, own_cells, moved = (
            _taken(frame, found.get(name))
            for found, frame in zip(positions, (policies, claims, cells, transactions), strict=True)
        )
        own_policies = own_policies.with_columns(_SOUND_TERMS).rename({"_row": "_key"})
        own_claims = _with_policy_terms(own_claims, own_policies)
        history = records.histories.get(name, History())
        movements = claim_movements(own_claims, moved, has_balances, history, records.valuation)
        line = LineBook(
            name=name,
            valuation=records.valuation,
            year_end=records.year_end,
            policies=own_policies.with_columns(policy_row="_key").drop("_key"),
            claims=own_claims.drop(*keys, "_moved", strict=False),
            movements=movements.drop(keys),
            cells=own_cells.select(pl.selectors.by_name(_CELL_COLUMNS, require_all=False), "_row").drop(keys),
            has_claims=records.claims is not None,
            has_transactions=records.transactions is not None,
            has_close_dates=records.has_close_dates,
            history=history,
            rates=_rates(records.fx, own_policies, own_claims, own_cells, moved),
            bound=_bound(own_policies, records.valuation),
        )
        lines.append(line_as_at(line, records.valuation))
    return Snapshot(
        records.valuation,
        tuple(lines),
        _regions(records.regions),
        _plain(records.neighbours),
        _curve(records.curve, records.valuation),
        _of_one_day(records.assets, "held_on", records.valuation),
        _plain(records.best_estimates),
        _of_one_day(records.other_items, "held_on", records.valuation),
    )


def line_as_at(line: LineBook, day: date) -> LineBook:
    """The line as it stood at the end of an earlier day. Later policies, reports and movements are gone."""
    if day > line.valuation:
        raise ValueError(f"the line is known only up to {line.valuation}")
    policies = _visible(line.policies, "start_date", day).with_columns(
        exposure=pl.when(DATED).then(days_covered(day) / DAYS_A_YEAR).otherwise("exposure"),
        earned_premium=pl.col("premium") * pl.when(DATED).then(share_earned(day)).otherwise(1),
    )
    policies = policies.with_columns(unearned_premium=pl.col("premium") - pl.col("earned_premium"))
    claims = _visible(line.claims, "known_on", day)
    claims = claims.with_columns(_renumbered("policy_row", policies))
    movements = _visible(line.movements, "date", day).with_columns(_renumbered("claim_row", claims))
    movements = movements.drop_nulls("claim_row")
    position = pl.int_range(pl.len(), dtype=pl.Int64)
    return replace(
        line,
        valuation=day,
        policies=policies.with_columns(policy_row=position),
        claims=_balances(claims.with_columns(claim_row=position), movements, line, day),
        movements=movements,
        cells=_visible(line.cells, "valuation", day),
        history=_history_until(line.history, day),
        peers=tuple(line_as_at(peer, day) for peer in line.peers),
    )


def _history_until(history: History, day: date) -> History:
    """The first loss run stays, to say that nothing was known before it."""
    return replace(history, runs=tuple(run for run in history.runs if run <= day) or history.runs[:1])


def _rates(fx: pl.DataFrame | None, *frames: pl.DataFrame) -> pl.DataFrame | None:
    if fx is None:
        return None
    used = {code for rows in frames if "currency" in rows.columns for code in rows["currency"].unique()}
    rates = fx.select(pl.col("currency").str.to_uppercase(), "date", "rate")
    rates = rates.filter(
        pl.col("currency").is_in(used - {None}), (pl.col("rate") != 1).any().over("currency")
    )
    return rates if len(rates) else None


def _bound(policies: pl.DataFrame, valuation: date) -> pl.DataFrame | None:
    if not policies["bound_date"].count():
        return None
    return policies.filter(pl.col("start_date") > valuation).drop("_key")


def _positions_by_line(rows: pl.DataFrame) -> dict[str, pl.Series]:
    parts = rows.select("line").with_row_index().partition_by("line", as_dict=True)
    return {name: part["index"] for (name,), part in parts.items()}


def _taken(rows: pl.DataFrame, positions: pl.Series | None) -> pl.DataFrame:
    """One line's rows, a column at a time so that a large book is never held twice over."""

    def own(column: pl.Series) -> pl.Series:
        values = column.clear() if positions is None else column.gather(positions)
        if values.dtype == pl.Categorical:
            # An Enum of the line's own levels owes nothing to the other lines, as its fingerprint needs.
            levels = values.drop_nulls().unique().cast(pl.String).sort()
            values = values.cast(pl.String if column.name in _POLICY_COLUMNS else pl.Enum(levels))
        return lightened(values)

    return pl.DataFrame([own(column) for column in rows if column.name != "line"])


def _visible(rows: pl.DataFrame, column: str, day: date) -> pl.DataFrame:
    """The rows whose date is not after `day`."""
    later = (rows[column] > day).fill_null(False)
    if not later.any():
        return rows
    kept, count = ~later, len(rows) - int(later.sum())
    # A filtered copy of an empty column would take as much memory as a full one.
    return pl.DataFrame([each.filter(kept) if each.count() else each.clear(count) for each in rows])


def _renumbered(key: str, kept: pl.DataFrame) -> pl.Expr:
    """A foreign key as the position of its row in `kept`, which is in key order; null where it is gone."""
    if kept.is_empty():
        return pl.lit(None, pl.Int64).alias(key)
    keys = pl.lit(kept[key].set_sorted())
    position = keys.search_sorted(pl.col(key)).clip(upper_bound=len(kept) - 1)
    return pl.when(keys.gather(position) == pl.col(key)).then(position.cast(pl.Int64)).alias(key)


def _with_policy_terms(claims: pl.DataFrame, policies: pl.DataFrame) -> pl.DataFrame:
    terms = policies.select(*(pl.col(name).alias(f"_{name}") for name in TERMS), _policy="_key")
    known_on, balance = pl.col("_known_on"), pl.col("case_reserve")
    return (
        claims.with_columns(_SOUND_TERMS)
        .join(terms, on="_policy", how="left", maintain_order="left")
        .with_columns(
            *(pl.coalesce(name, f"_{name}") for name in TERMS),
            claim_row="_row",
            policy_row="_policy",
            known_on=known_on,
            # A claim's own balance is that of the day the file was taken, so later movements make it stale.
            case_reserve=pl.when(~pl.col("_moved_later"), balance.count() > 0).then(balance.fill_null(0.0)),
            report_date=pl.when(pl.col("report_date").count() > 0).then(known_on),
            close_date=pl.when(pl.col("close_date") < known_on).then(known_on).otherwise("close_date"),
        )
        .drop("_policy", "_known_on", "_moved_later", *(f"_{name}" for name in TERMS))
    )


def _balances(claims: pl.DataFrame, movements: pl.DataFrame, line: LineBook, day: date) -> pl.DataFrame:
    """Each claim's paid, case reserve and state on `day`."""
    totals = movements.group_by("claim_row").agg(
        _paid=pl.col("paid").sum().round(6), _balance=pl.col("case_reserve").last()
    )
    claims = claims.join(totals, on="claim_row", how="left", maintain_order="left")
    undated, close = UNDATED, pl.col("close_date")
    has_amounts = line.has_transactions or claims["paid"].count() > 0
    paid = pl.when(undated & ~pl.col("_has_transactions")).then("paid")
    paid = paid.otherwise(pl.col("_paid").fill_null(0.0) if has_amounts else None)

    if line.movements["case_reserve"].count() > 0:
        case = pl.coalesce("_balance", pl.when(undated).then("case_reserve"), 0.0)
    else:
        # A balance without a history says nothing of an earlier day.
        current = pl.when(day == line.valuation).then("case_reserve")
        balance = pl.coalesce(current, pl.when(close <= day).then(0.0))
        case = balance if claims["case_reserve"].count() > 0 else pl.lit(None, pl.Float64)
    claims = claims.with_columns(
        paid=paid, case_reserve=case, close_date=pl.when(close <= day).then(close)
    ).drop("_paid", "_balance")

    if line.has_close_dates:
        settled = undated | close.is_not_null()
    elif claims["case_reserve"].count() > 0:
        settled = undated | pl.col("case_reserve").eq(0).fill_null(False)
    else:
        settled = undated | (not line.has_transactions)
    return claims.with_columns(
        settled=settled, incurred=pl.col("paid") + pl.col("case_reserve").fill_null(0.0)
    )


def _or_empty(frame: pl.DataFrame | None, source: SourceName) -> pl.DataFrame:
    if frame is not None:
        return frame
    schema = {column.name: _TYPES[column.kind] for column in CONTRACT[source]}
    links = {"claims": ("_policy", "_known_on"), "transactions": ("_claim",)}.get(source, ())
    flags = dict.fromkeys(("_has_transactions", "_moved_later"), pl.Boolean) if source == "claims" else {}
    return pl.DataFrame(schema=schema | {name: _LINKS[name] for name in ("_row", *links)} | flags)


def _plain(frame: pl.DataFrame | None) -> pl.DataFrame | None:
    return None if frame is None else frame.drop("_row")


def _regions(regions: pl.DataFrame | None) -> pl.DataFrame | None:
    if regions is None:
        return None
    places = regions.select("region", "latitude", "longitude").unique(maintain_order=True)
    return places.group_by("region", maintain_order=True).mean()


def _curve(curve: pl.DataFrame | None, valuation: date) -> pl.DataFrame | None:
    rows = _of_one_day(curve, "date", valuation)
    return None if rows is None else rows.unique(maintain_order=True)


def _of_one_day(rows: pl.DataFrame | None, column: str, valuation: date) -> pl.DataFrame | None:
    day = pl.col(column)
    chosen = pl.coalesce(day.filter(day <= valuation).max(), day.min())
    return None if rows is None else rows.drop("_row").filter(day.eq_missing(chosen))
