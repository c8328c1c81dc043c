"""Whether a triangle's amounts move as increments or as amounts to date."""

from collections.abc import Iterator, Mapping

import polars as pl

from ...doubts import Doubt
from ...toml import toml_line
from ..grid import FILE, Findings
from .choosing import CLAIMS
from .cumulating import ROW
from .mapping import CELLS
from .meanings import meaning_of

# Salvage and released case reserves take something off an origin's peak, but leave more than this.
_LEFT = {"paid": 0.7, "incurred": 0.4}


def compare_with_declaration(
    cells: pl.DataFrame, cumulative: bool, headings: Mapping[str, str], findings: Findings
) -> Iterator[Doubt]:
    """A doubt where the values prove the other reading, and a remark where they only suggest it."""
    for (file,), rows in cells.group_by(FILE, maintain_order=True):
        measures = [name for name in CLAIMS if name in rows and rows[name].count()]
        for name in measures:
            heading, amounts = headings.get(name, name).replace(CELLS, ""), _amounts(rows, name)
            steps = amounts.filter(pl.col("amount") != 0).select(pl.col("amount").diff().over(ROW))["amount"]
            falls, count = int((steps < 0).sum()), steps.count()
            if cumulative:
                code, message = "looks_incremental", f"falls in {falls} of {count} steps, as increments do"
                proven = _dies_away(amounts, _LEFT[name]) or (meaning_of(heading).increments and falls > 0)
                likely = falls > 0.4 * count or _drops(amounts) >= max(3, 0.15 * count)
            else:
                code, message = "looks_cumulative", "levels off, as cumulative amounts do"
                proven, likely = _levels_off(amounts, rising=name == "paid"), falls < 0.1 * count
            message = f"{name} {message}, but is read as {'cumulative' if cumulative else 'increments'}."
            if proven and name == measures[0]:
                remedy = (toml_line("cumulative", not cumulative),)
                yield Doubt("triangles", code, message, remedy, str(file), column=heading)
                break
            if proven:
                message += f" It must be of the same kind as {measures[0]}: correct it, or leave it out."
                yield Doubt("triangles", "mixed_increments", message, (), str(file), column=heading)
            elif likely and count >= 3 and name == "paid":
                advice = f"If that is wrong, set {toml_line('cumulative', not cumulative)}."
                findings.remark(code, f"{message.capitalize()} {advice}", str(file))


def _amounts(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    cells = rows.drop_nulls(name).group_by(*ROW, "valuation", maintain_order=True)
    return cells.agg(amount=pl.sum(name).cast(pl.Float64))


def _older_origins(amounts: pl.DataFrame) -> pl.DataFrame:
    """The peak, first, last and last but one amount of the origins that have run longest."""
    amount = pl.col("amount")
    origins = amounts.group_by(ROW).agg(
        cells=pl.len(),
        peak=amount.max(),
        first=amount.first(),
        last=amount.last(),
        before=amount.shift().last(),
    )
    return origins.filter(pl.col("cells") >= pl.max_horizontal(3, 0.6 * pl.max("cells")), pl.col("peak") > 0)


def _nearly_all(origins: pl.DataFrame, condition: pl.Expr) -> bool:
    return origins.height >= 2 and origins.select(condition.mean() >= 0.8).item()


def _dies_away(amounts: pl.DataFrame, left: float) -> bool:
    return _nearly_all(_older_origins(amounts), pl.col("last") < left * pl.col("peak"))


def _levels_off(amounts: pl.DataFrame, *, rising: bool) -> bool:
    last = pl.col("last")
    level = (last >= 0.8 * pl.col("peak")) & (last <= 1.25 * pl.col("before"))
    origins = _older_origins(amounts).filter(pl.col("cells") >= 4)
    return _nearly_all(origins, level & (last > 1.2 * pl.col("first")) if rising else level)


def _drops(amounts: pl.DataFrame) -> int:
    """The steps in which the amount falls by over a quarter."""
    before = pl.col("amount").shift().over(ROW)
    return amounts.select(((before > 0) & (pl.col("amount") < 0.75 * before)).sum()).item()
