"""Audits of meaning: where a triangle's values or words contradict what its columns are taken for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ...doubts import Doubt
from ...meaning.currencies import currencies_of
from ...toml import toml_line
from ..grid import FILE, LINE
from ..parts import STATED
from ..values.dates import months_of
from .choosing import CLAIMS, MEASURES
from .cumulating import ROW
from .declared import Declared
from .identities import Figures, Vector, agree, agreement
from .meanings import meaning_of

_FEWEST_ORIGINS = 3
_MOST_INCURRED = 30  # times paid, in every origin
_LOSS_RATIOS = (0.003, 30)  # outside these in every origin, the units differ


@dataclass(frozen=True, eq=False)
class Mapped:
    """Typed cells, with the headings of the contract's columns and of the `free` ones, by their names."""

    cells: pl.DataFrame
    headings: Mapping[str, str]
    free: Mapping[str, str]
    declared: Declared

    @cached_property
    def figures(self) -> Figures:
        """The measures under the contract's names, and the unused columns under their headings.

        A heading ends in a space here, so that an unused column headed `paid` is not taken for the measure.
        """
        cells = self.cells
        names = {f"{heading} ": name for name, heading in self.free.items() if cells[name].dtype.is_numeric()}
        names |= {name: name for name in MEASURES if name in cells and cells[name].count()}
        months = cells.select(months_of(pl.col(day)) for day in ("origin", "valuation"))
        return Figures(
            {heading: cells[name].cast(pl.Float64).to_numpy() for heading, name in names.items()},
            *(each.cast(pl.Float64).to_numpy() for each in months),
        )

    def has(self, *names: str) -> bool:
        return all(name in self.figures.columns for name in names)

    def heading(self, name: str) -> str:
        return self.headings.get(name, name).strip()

    def unused(self, *measures: str | None, like: str) -> list[str]:
        """The unused columns that develop and say one of these measures, on the basis of measure `like`."""
        basis = meaning_of(self.heading(like)).basis
        return [
            heading
            for heading in self.figures.meaning(*measures)
            if heading not in MEASURES
            and heading in self.figures.developing
            and meaning_of(heading).basis == basis
        ]

    def doubt(self, code: str, message: str, name: str, row: int | None = None, **instead: str) -> Doubt:
        """`instead` gives the headings that would settle it."""
        columns = {**self.declared.columns, **{key: heading.strip() for key, heading in instead.items()}}
        remedy = (toml_line("columns", columns),) if instead else ()
        message += " An empty heading leaves a measure out." if "" in instead.values() else ""
        file, line = self.cells[FILE][row or 0], None if row is None else self.cells[LINE][row]
        return Doubt("triangles", code, message, remedy, file, line, self.heading(name))


def audit_columns(mapped: Mapped) -> Iterator[Doubt]:
    """On the rows as they were given."""
    for audit in (_bases, _currencies, _count, _incurred_identity, _part_for_total, _sum_of_parts):
        yield from audit(mapped)


def _bases(mapped: Mapped) -> Iterator[Doubt]:
    said = {name: meaning_of(mapped.heading(name)).basis for name in (*CLAIMS, "premium") if mapped.has(name)}
    stated = [(name, basis) for name, basis in said.items() if basis]
    for name, basis in stated[1:]:
        first, wanted = stated[0]
        if basis == wanted:
            continue
        kinds = ("incurred", "reported") if name == "incurred" else (name,)
        fitting = [h for h in mapped.figures.meaning(*kinds) if meaning_of(h).basis == wanted]
        fitting.sort(key=lambda heading: meaning_of(heading).written)
        if not (fitting and agree(mapped.figures[fitting[0]], mapped.figures[name])):
            message = f"{name} is {basis}, but {first} ({mapped.heading(first)}) is {wanted}."
            yield mapped.doubt("different_bases", message, name, None, **{name: next(iter(fitting), "")})


def _currencies(mapped: Mapped) -> Iterator[Doubt]:
    for name, heading in mapped.free.items() if "currency" not in mapped.cells else ():
        column = mapped.cells[name]
        if column.dtype == pl.String and len(codes := currencies_of(column.drop_nulls().unique())) > 1:
            message = f"the amounts are in {', '.join(codes)}, and cannot be added without exchange rates."
            yield mapped.doubt("mixed_currencies", message, heading, None, currency=heading)


def _count(mapped: Mapped) -> Iterator[Doubt]:
    name, figures = "reported_count", mapped.figures
    if not mapped.has(name):
        return
    if figures.has_cents(name):
        reason = "has cents"
    elif mapped.has("paid") and any(
        agree(figures["paid"] + figures[case], figures[name])
        for case in mapped.unused("case_reserve", like="paid")
    ):
        reason = "is paid plus the case reserves"
    elif mapped.has("incurred") and agree(figures["incurred"], figures[name]):
        reason = "equals incurred claims"
    elif (
        mapped.has("paid")
        and not mapped.has("incurred")
        and meaning_of(mapped.heading(name)).measure != name
        and figures.share_at_least(name, "paid") >= 0.9
    ):
        reason = "exceeds what is paid, as incurred claims do"
    else:
        return
    instead = {name: ""}
    if mapped.has("paid") and not mapped.has("incurred") and figures.could_be_incurred(name, "paid"):
        instead["incurred"] = mapped.heading(name)
    yield mapped.doubt(
        "count_is_amount", f"this is read as a number of claims, but {reason}.", name, None, **instead
    )


def _incurred_identity(mapped: Mapped) -> Iterator[Doubt]:
    """Paid plus case reserves is incurred, if need be with the parts, recoveries or IBNR beside them."""
    if not mapped.has(*CLAIMS) or not (cases := mapped.unused("case_reserve", like="incurred")):
        return
    figures = mapped.figures
    paid, incurred = figures["paid"], figures["incurred"]
    balances = [figures[case] for case in cases] + [np.sum([figures[case] for case in cases], axis=0)]
    others = [*_recoveries(figures), *(figures[heading] for heading in figures.meaning("estimate"))]
    if not mapped.declared.cumulative:  # the case reserves may be balances beside increments
        unpaid = (pl.col("incurred") - pl.col("paid")).cast(pl.Float64)
        others.append(mapped.cells.select(unpaid - unpaid.cum_sum().over(ROW)).to_series().to_numpy())
    shares = [agreement(paid + case + other, incurred) for case in balances for other in others]
    if not all(share < 0.5 for share in shares):
        return
    # A case reserve that is only a part of the whole contradicts nothing.
    if all(meaning_of(case).part for case in cases):
        return
    instead = {}
    for heading in figures.developing:
        if any(agree(figures[heading] + case, incurred) for case in balances):
            instead = {"paid": heading}
        elif any(agree(paid + case, figures[heading]) for case in balances):
            instead = {"incurred": heading}
    row = int(np.nanargmax(np.abs(paid + balances[0] - incurred)))
    message = (
        f"{mapped.heading('paid')} plus {cases[0].strip()} is not this in most cells. Here they come to "
        f"{paid[row] + balances[0][row]:,.2f}, and it is {incurred[row]:,.2f}."
    )
    yield mapped.doubt("incurred_differs", message, "incurred", row, **instead)


def _alike(mapped: Mapped, name: str) -> list[str]:
    """The unused columns that could be parts of a measure, or its total."""
    kinds = ("paid",) if name == "paid" else ("incurred", "reported")
    return [each for each in mapped.unused(*kinds, None, like=name) if not meaning_of(each).recoveries]


def _part_for_total(mapped: Mapped) -> Iterator[Doubt]:
    figures = mapped.figures
    for name in (name for name in CLAIMS if mapped.has(name) and name not in mapped.declared.derive):
        alike = _alike(mapped, name)
        for total in alike:
            rest = [part for part in figures.parts_of(total, [name, *alike], holding=name) if part != name]
            # Paid and case reserves add up too, to incurred claims under a heading that is not known.
            if rest and (
                meaning_of(total).measure or not any(figures.runs_off(part, total) for part in rest)
            ):
                others = " and ".join(part.strip() for part in rest)
                message = f"this is only a part: with {others} it adds up to {total.strip()}."
                yield mapped.doubt("part_of_total", message, name, None, **{name: total})


def _sum_of_parts(mapped: Mapped) -> Iterator[Doubt]:
    figures = mapped.figures
    for name in filter(mapped.has, CLAIMS):
        if (stated := STATED.format(name)) in mapped.cells:
            if agreement(mapped.cells[stated].cast(pl.Float64).to_numpy(), figures[name]) < 0.5:
                yield mapped.doubt("parts_differ", f"these parts do not add up to the file's {name}.", name)
            continue
        alike = _alike(mapped, name)
        parts = [each for each in alike if meaning_of(each).measure and not meaning_of(each).total]
        parts = [each for each in parts if not figures.is_running_sum(name, each)]
        if meaning_of(mapped.heading(name)).total and len(parts) > 1 and not figures.parts_of(name, alike):
            added = np.nansum([figures[part] for part in parts], axis=0)
            if all(agreement(added + each, figures[name]) < 0.5 for each in _recoveries(figures)):
                message = f"{' and '.join(part.strip() for part in parts)} do not add up to this total."
                yield mapped.doubt("parts_differ", message, name)


def _recoveries(figures: Figures) -> list[Vector | float]:
    """What may stand between two sides of an identity: nothing, or recoveries with either sign."""
    columns = (figures[heading] for heading in figures.developing if meaning_of(heading).recoveries)
    return [0.0, *(sign * column for column in columns for sign in (1, -1))]


def audit_proportions(mapped: Mapped) -> Iterator[Doubt]:
    """On cumulative cells: measures that cannot be of the same claims, or in the same unit."""
    claims = next((name for name in CLAIMS[::-1] if mapped.has(name)), None)
    if mapped.has(*CLAIMS) and _swapped(mapped.figures):
        message = f"incurred is well below paid ({mapped.heading('paid')}) in most cells. Are they swapped?"
        swap = {"paid": mapped.heading("incurred"), "incurred": mapped.heading("paid")}
        yield mapped.doubt("incurred_below_paid", message, "incurred", None, **swap)
    elif mapped.has(*CLAIMS):
        for line, low, high in _ratios(mapped.cells, "incurred", "paid"):
            if low > _MOST_INCURRED or high < 0.8:
                size = f"over {low:,.0f} times" if low > 1 else f"at most {high:.1%} of"
                message = (
                    f"in {line}, incurred is {size} paid ({mapped.heading('paid')}) in every origin, so the "
                    "two cannot belong together. They may be of other claims, in other units, or swapped."
                )
                yield mapped.doubt("incurred_out_of_proportion", message, "incurred", incurred="")
                return
    if claims and mapped.has("premium"):
        for line, low, high in _ratios(mapped.cells, claims, "premium"):
            if high < _LOSS_RATIOS[0] or low > _LOSS_RATIOS[1]:
                message = (
                    f"in {line}, {claims} claims are {low:,.2%} to {high:,.2%} of premium, so the two seem "
                    "to be in different units."
                )
                yield mapped.doubt("premium_out_of_proportion", message, "premium", premium="")


def _swapped(figures: Figures) -> bool:
    paid, incurred = figures["paid"], figures["incurred"]
    differ = (paid > 0) & (incurred > 0) & (np.abs(paid - incurred) > 0.01 * paid)
    below = incurred[differ].sum() < 0.9 * paid[differ].sum()
    return bool(differ.sum() >= 6 and below and np.mean(incurred[differ] < paid[differ]) >= 0.9)


def _ratios(cells: pl.DataFrame, above: str, below: str) -> list[tuple[str, float, float]]:
    """Each line's least and greatest ratio of two measures' latest amounts, where every origin has both."""
    both = pl.col(above, below)
    latest = (
        cells.drop_nulls([above, below]).group_by(ROW).agg(pl.first("line"), both.last().cast(pl.Float64))
    )
    origins = latest.group_by("_line_key", "origin").agg(pl.first("line"), both.sum())
    ratio, positive = pl.col(above) / pl.col(below), (pl.col(above) > 0) & (pl.col(below) > 0)
    lines = origins.group_by("_line_key").agg(
        pl.first("line"),
        low=ratio.filter(positive).min(),
        high=ratio.filter(positive).max(),
        telling=(positive.sum() >= _FEWEST_ORIGINS) & (positive.mean() >= 0.8),
    )
    return lines.filter("telling").sort("line").select("line", "low", "high").rows()
