"""A cell's several rows: parts to be added up, or readings of the same claims that must never be."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import polars as pl

from ...doubts import Doubt
from ...errors import InputError, Problem, suggest
from ...meaning.currencies import currencies_of
from ...toml import toml_line
from ..formats.layout import loose_key
from ..grid import FILE, LINE, Findings
from ..values.dates import months_of
from ..values.forms import MONEY, as_text
from .choosing import CLAIMS
from .cumulating import CELL
from .declared import Declared
from .identities import agree, agreement
from .meanings import meaning_of, words_of
from .volumes import volumes_differ

_DIMENSIONS = (
    r"regio|\bstate\b|country|county|province|territor|\bzone|\barea\b|district|\bcity\b|branch|office|channel"
    r"|broker|agen[ct]|peril|cover|cause|currency|megye|orszag|terulet|wojew|oddzial|\bkraj|bundesland|gebiet"
)
_VIEWS = r"scenar|szcenar|szenar|forgatokonyv|basis|version|variant|wariant|\bview\b|measure|metric|\brun\b"
_SCENARIOS = r"\bbase(?:line)?\b|optimis|pessimis|stress|adverse|\b(?:best|worst)\b|upside|downside|restated"
_TOO_ALIKE = "their amounts are too alike for separate claims"
# The contract's column for each measure that a level's words can name.
_STACKED = {"paid": "paid", "incurred": "incurred", "reported": "incurred", "premium": "premium"}
_STACKED |= {name: name for name in ("exposure", "reported_count", "closed_count", "open_count")}


@dataclass(frozen=True, eq=False)
class Split:
    """A column whose values tell a cell's rows apart. `amounts` has the claims by cell and `level`."""

    name: str
    heading: str
    amounts: pl.DataFrame

    @classmethod
    def of(cls, cells: pl.DataFrame, name: str, heading: str, within: list[str] = CELL) -> "Split":
        measure = next((each for each in CLAIMS if each in cells and cells[each].count()), None)
        amount = pl.sum(measure).cast(pl.Float64) if measure else pl.lit(0.0)
        rows = cells.with_columns(level=as_text(cells[name]).fill_null(""))
        amounts = rows.group_by(*within, "level", maintain_order=True).agg(amount=amount)
        return cls(name, heading, amounts.with_columns(cell=pl.struct(within).rank("dense")))

    @cached_property
    def levels(self) -> list[str]:
        return self.amounts["level"].unique(maintain_order=True).to_list()

    @property
    def is_dimension(self) -> bool:
        return bool(re.search(_DIMENSIONS, words_of(self.heading)))

    @property
    def is_currency(self) -> bool:
        return self.name == "currency" or len(currencies_of(self.levels)) > 1

    @cached_property
    def total(self) -> str | None:
        """The level that is the sum of the others in nearly every cell."""
        sums = self.amounts.group_by("level").agg(pl.sum("amount")).filter(pl.col("amount") != 0)
        if sums.height < 3:
            return None
        named = [level for level in self.levels if meaning_of(level).total]
        level = next(iter(named), None) or sums.sort("amount")["level"][-1]
        own = pl.col("level") == level
        cells = self.amounts.group_by("cell").agg(
            own=pl.col("amount").filter(own).first(), rest=pl.col("amount").filter(~own).sum()
        )
        return level if agree(cells["own"].to_numpy(), cells["rest"].to_numpy()) else None

    @property
    def named_total(self) -> bool:
        """Whether both its words and its amounts make one level the total."""
        return any(meaning_of(level).total for level in self.levels) and meaning_of(self.total or "").total

    @cached_property
    def measures(self) -> dict[str, str | None]:
        """The contract's column for each level, where every level is a different measure."""
        said = [meaning_of(level).measure for level in self.levels]
        targets = [_STACKED[each] for each in said if each in _STACKED]
        if (
            None in said
            or len(set(said)) < 2
            or len(set(targets)) < len(targets)
            or not {*CLAIMS} & {*targets}
        ):
            return {}
        return {level: _STACKED.get(each or "") for level, each in zip(self.levels, said, strict=True)}

    @cached_property
    def overlap(self) -> str | None:
        """Why its levels may be the same claims over again."""
        said = [meaning_of(level) for level in self.levels]
        few = len(said) <= 12  # among many names, some hold any word by chance
        if few and len({each.basis for each in said} - {None}) > 1:
            return "they are gross and net of reinsurance"
        if self.total:
            return f"{self.total} is the sum of the others"
        if few and any(each.total for each in said):
            return "one is called a total, though it is not the sum of the others"
        if re.search(_VIEWS, words_of(self.heading)) or (
            few and any(re.search(_SCENARIOS, words_of(level)) for level in self.levels)
        ):
            return "they are named like scenarios or views of the same claims"
        measures = {each.measure for each in said} - {None}
        if few and (len(measures) > 1 or measures & {"incurred", "reported", "case_reserve", "reserve"}):
            return "they are different measures"
        if few and self._positive_recoveries():
            return "recoveries would be added to the payments"
        if few and not self.is_dimension and self._alike():
            return _TOO_ALIKE
        return None

    def _positive_recoveries(self) -> bool:
        named = [level for level in self.levels if meaning_of(level).recoveries]
        return self.amounts.filter(pl.col("level").is_in(named))["amount"].sum() > 0

    @cached_property
    def _by_level(self) -> pl.DataFrame:
        """A row for each cell, with its line, its origin, its valuation and a column for each level."""
        numbered = self.amounts.with_columns(pl.col("level").rank("dense"))
        return numbered.pivot("level", index=CELL, values="amount")

    def share_their_scatter(self) -> bool:
        """Whether two levels' increments depart from their origins' sizes and ages' shares in step.

        Separate claims scatter separately, while views of the same claims have the same large payments.
        """
        age = months_of(pl.col("valuation")) - months_of(pl.col("origin"))
        # Each line has its own sizes and shares, which would otherwise pass for a common scatter.
        terms = {"size": pl.struct("_line_key", "origin"), "share": pl.struct("_line_key", age)}
        for pair in combinations(self._by_level.drop(CELL).columns[:12], 2):
            cells = self._by_level.filter(pl.all_horizontal(pl.col(pair) > 0)).head(500)
            if len(cells) < 15:
                continue
            design = cells.select(**terms).select(pl.all().rank("dense")).to_dummies().to_numpy()
            logs = np.log(cells[pair].to_numpy())
            effects, _, rank, _ = np.linalg.lstsq(design, logs)
            scatter, free = logs - design @ effects, len(cells) - rank
            # A correlation of over 0.95, which is also ten standard errors from none.
            least = max(0.95, 10 / np.sqrt(free + 99))
            if free >= 5 and scatter.std(axis=0).min() > 0.05 and np.min(np.corrcoef(scatter.T)) > least:
                return True
        return False

    def _alike(self) -> bool:
        """Two levels that are equal in many cells, or in one near ratio throughout."""
        columns = [column.to_numpy() for column in self._by_level.drop(CELL)]
        for index, one in enumerate(columns):
            for other in columns[:index]:
                ratios = pl.Series(one).fill_nan(None) / pl.Series(other).fill_nan(None)
                ratios = ratios.filter(ratios.is_finite())
                near = len(ratios) >= 3 and ratios.is_between(0.7, 1 / 0.7).all()
                if agreement(one, other) > 0.25 or (near and ratios.to_numpy().std() < 0.05):
                    return True
        return False


def find_splits(cells: pl.DataFrame, free: Mapping[str, str], declared: Declared) -> list[Split]:
    """The fewest columns that tell each cell's rows apart. `free` gives the unused columns' headings."""
    chosen = [_column(heading, free, "add_up") for heading in declared.add_up]
    chosen += ["currency"] if "currency" in cells and cells["currency"].n_unique() > 1 else []
    stated, told = len(chosen), cells.select(*CELL, *chosen).n_unique()
    if told < cells.height:
        candidates = [name for name in free if name not in chosen and _has_levels(cells[name], free[name])]
        if declared.cumulative and _only_repeats(cells):
            candidates = [name for name in candidates if re.search(_DIMENSIONS, words_of(free[name]))]
        for name in sorted(candidates, key=lambda n: (cells[n].dtype != pl.String, cells[n].n_unique())):
            if (more := cells.select(*CELL, *chosen, name).n_unique()) > told:
                chosen, told = [*chosen, name], more
        for name in chosen[stated:-1]:  # a name that a later code makes needless
            if not Split.of(cells, name, free[name]).overlap:
                rest = [other for other in chosen if other != name]
                chosen = rest if cells.select(*CELL, *rest).n_unique() == told else chosen
        if (
            not declared.cumulative
            and volumes_differ(cells, chosen)
            and not volumes_differ(cells, [*chosen, FILE])
        ):
            chosen.append(FILE)
    return [Split.of(cells, name, free.get(name, name.lstrip("_"))) for name in dict.fromkeys(chosen)]


def _column(heading: str, free: Mapping[str, str], key: str) -> str:
    for name, own in free.items():
        if loose_key(heading) in (loose_key(own), loose_key(name)):
            return name
    message = f"`{key}` names a column that the triangles do not have."
    raise InputError(
        Problem("missing_column", message, column=heading, advice=suggest(heading, free.values()))
    )


def _has_levels(column: pl.Series, heading: str) -> bool:
    """Names or codes that recur, unlike amounts and claim numbers."""
    said = meaning_of(heading)
    coded = column.dtype.is_integer() and said.measure is None and not said.plain
    dated = column.dtype == pl.Date and re.search(_VIEWS, words_of(heading))
    return bool(column.dtype == pl.String or coded or dated) and 2 * column.n_unique() <= len(column)


def _only_repeats(cells: pl.DataFrame) -> bool:
    measures = [name for name in CLAIMS if name in cells]
    return cells.select(*CELL, *measures).n_unique() == cells.select(CELL).n_unique()


def chosen_rows(rows: pl.DataFrame, only: Mapping[str, str], columns: Mapping[str, str]) -> pl.Series:
    """Which rows have the values that `only` names."""
    kept = pl.repeat(True, rows.height, eager=True)
    for heading, level in only.items():
        text = as_text(rows[_column(heading, columns, "only")]).fill_null("")
        if not (own := text.str.to_lowercase() == level.lower()).any():
            message, advice = "no row has this value, which `only` names.", suggest(level, text.unique())
            raise InputError(Problem("bad_setting", message, column=heading, value=level, advice=advice))
        kept &= own
    return kept


def subdivided(
    cells: pl.DataFrame, splits: list[Split], declared: Declared, findings: Findings
) -> tuple[pl.DataFrame, pl.Series, list[Doubt]]:
    """The cells with their `subdivision`, which of them are to be used, and what is left open."""
    file, doubts, added = cells[FILE][0], [], []
    kept = pl.repeat(True, cells.height, eager=True)
    meant = {loose_key(heading) for heading in declared.add_up}
    for split in splits:
        level = as_text(cells[split.name]).fill_null("")
        stated = split.is_currency or bool(meant & {loose_key(split.heading), loose_key(split.name)})
        if split.measures and not stated and sum(name in cells for name in CLAIMS) == 1:
            cells = _unstacked(cells, level, split.measures)
            kept &= level.is_in([each for each, name in split.measures.items() if name])
            read = ", ".join(f"{each} as {name or 'nothing'}" for each, name in split.measures.items())
            findings.remark("stacked_measures", f"The rows were read by {split.heading}: {read}.", file)
        elif split.named_total:
            kept &= level == split.total
            message = f"{split.total} is the sum of the other values of {split.heading}, and is used alone."
            findings.remark("total_and_parts", message, file)
        else:
            added.append(split)
            if not split.is_currency and (doubt := _doubt(split, stated, declared, cells)):
                doubts.append(doubt)
    if added:
        names = (pl.col(split.name).cast(pl.String).fill_null("") for split in added)
        cells = cells.with_columns(subdivision=pl.concat_str(names, separator=" / "))
        over = " and ".join(f"{split.heading} ({len(split.levels):,} values)" for split in added)
        findings.remark("added_up", f"The cells are added up over {over}.", file)
    return cells, kept, doubts


def _doubt(split: Split, stated: bool, declared: Declared, cells: pl.DataFrame) -> Doubt | None:
    levels = ", ".join(split.levels[:6]) + (", ..." if len(split.levels) > 6 else "")
    opening = f"a cell has a row for each {split.heading} ({levels})"
    one = toml_line("only", {**declared.only, split.heading: split.total or split.levels[0]})
    again = cells.select((~pl.struct(CELL).is_first_distinct()).arg_max()).item()
    place = (cells[FILE][again], cells[LINE][again], split.heading)
    # Likeness is no proof, so the user's word outweighs it.
    if split.overlap and not (stated and split.overlap == _TOO_ALIKE):
        message = f"{opening}, and they cannot be added up: {split.overlap}. Which one is to be used?"
        return Doubt("triangles", "overlapping_rows", message, (one,), *place)
    if stated or split.is_dimension or not (declared.cumulative or split.share_their_scatter()):
        return None
    message = (
        f"{opening}. Are they parts to be added up? If they are lines, name the column as `line`; if they "
        "are the same claims seen in several ways, choose one with `only`."
    )
    add_up = toml_line("add_up", [*declared.add_up, split.heading])
    return Doubt("triangles", "several_rows", message, (add_up,), *place)


def _unstacked(cells: pl.DataFrame, level: pl.Series, measures: Mapping[str, str | None]) -> pl.DataFrame:
    """Each row's amount under the measure that its level names."""
    amounts = next(name for name in CLAIMS if name in cells)
    moved = {amounts: pl.lit(None, MONEY)} | {
        name: pl.when(level == each).then(amounts).cast(MONEY if name in (*CLAIMS, "premium") else pl.Float64)
        for each, name in measures.items()
        if name
    }
    return cells.with_columns(**moved)


def total_among_lines(cells: pl.DataFrame) -> list[Doubt]:
    lines = cells["line"].drop_nulls().unique()
    if not any(meaning_of(line).total for line in lines):
        return []
    if not (split := Split.of(cells, "line", "line", within=["origin", "valuation"])).named_total:
        return []
    total = split.total or ""
    message = f"the line {total} is the sum of the others, so the book would count every claim twice."
    remedy = toml_line("where", "line <> '{}'".format(total.replace("'", "''")))
    return [Doubt("triangles", "total_among_lines", message, (remedy,), cells[FILE][0], column="line")]
