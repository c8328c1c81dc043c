"""The blank templates: each one's tables, with their rows, columns and open cells.

The tables for life business, and S.19.01.01's for inflation, are left out.
"""

import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import product
from pathlib import Path

from ..rules import rules_at
from . import layout
from .layout import TriangleCodes
from .sets import is_revised

Labels = Mapping[str, str]
_LABELS = tomllib.loads(Path(__file__).with_name("labels.toml").read_text(encoding="utf-8"))
_VALUE = "Value"


@dataclass(frozen=True)
class Grid:
    """One table of a template."""

    number: int
    """Its code is the template's, followed by this."""
    title: str
    rows: Labels
    columns: Labels
    is_open: Callable[[str, str], bool] = lambda row, column: True
    """A cell that is not open is shaded, and must stay empty."""
    totals: Collection[str] = ()
    formats: Labels = field(default_factory=dict)
    """`count` or `percent`, for the rows and columns that hold no money."""
    beside: bool = False
    """Whether it is printed to the right of the table before it, whose rows it shares."""
    cuts: Sequence[str] = ()
    """The columns that start a new table in print, where it is too wide for a page."""

    def open_cells(self) -> set[tuple[str, str]]:
        return {place for place in product(self.rows, self.columns) if self.is_open(*place)}


def forms_at(valuation: date, year: int, countries: Sequence[str] = ()) -> dict[str, list[Grid]]:
    """The templates that a close can fill. `year` is the financial year, and `countries` are S.04.05's."""
    revised = is_revised(valuation)
    names = {number: segment.name for number, segment in rules_at(valuation).segments.items()}
    public = [*_triangle(1, "Gross claims paid", layout.S19_PAID, year, "This year", "Sum of years")]
    public += _triangle(3, "Gross undiscounted best estimate", layout.S19_ESTIMATE, year, "Discounted")
    return {
        layout.S02_ANNUAL: [_balance_sheet({"C0010": "Solvency II", "C0020": "Statutory accounts"})],
        layout.S02: [_balance_sheet({"C0010": "Solvency II"})],
        layout.S04: _countries(countries, revised),
        layout.S05_ANNUAL: [_premiums(names, annual=True)],
        layout.S05: [_premiums(names, annual=False)],
        layout.S17_ANNUAL: [_provisions(names, _LABELS["provisions"])],
        layout.S17: [_provisions(names, _only("provisions", "R0010", "R0050", *layout.S17_ROWS))],
        layout.S18: _cash_flows(),
        layout.S19_ANNUAL: list(_claims(year, revised)),
        layout.S19: public,
        layout.S20: [_movements(year)],
        layout.S23_ANNUAL: _own_funds(_LABELS["reconciliation"]),
        layout.S23: _own_funds(_without("reconciliation", "R0770", "R0780", "R0790")),
        layout.S25_ANNUAL: _scr(revised, annual=True),
        layout.S25: _scr(revised, annual=False),
        layout.S28: _mcr(names),
    }


def _only(name: str, *codes: str) -> Labels:
    return {code: label for code, label in _LABELS[name].items() if code in codes}


def _without(name: str, *codes: str) -> Labels:
    return {code: label for code, label in _LABELS[name].items() if code not in codes}


def _balance_sheet(columns: Labels) -> Grid:
    statutory = ("R0010", "R0020", "R0730")
    parts = {layout.row(first + step) for first in (530, 570, 620, 660, 700) for step in (0, 10, 20)}
    return Grid(
        1,
        "Assets and liabilities",
        _LABELS["balance_sheet"] if "C0020" in columns else _without("balance_sheet", *statutory),
        columns,
        lambda row, column: row not in (statutory if column == "C0010" else parts),
        totals=("R0070", "R0230", "R0270", "R0500", "R0510", "R0900", "R1000"),
    )


def _countries(countries: Sequence[str], revised: bool) -> list[Grid]:
    """From 2027 it has neither earned premiums nor expenses."""
    rows = {
        code: label
        for code, label in _LABELS["countries"].items()
        if not (revised and code.startswith(("R003", "R005")))
    }
    abroad = {layout.S04_ABROAD + country: country for country in countries}
    home = Grid(1, "Home country, gross", rows, {layout.S04_HOME: "Home country"})
    return [home, Grid(2, "The five largest other countries, gross", rows, abroad)] if abroad else [home]


def _by_line_of_business(
    codes: Mapping[int, str], total: str, direct: Collection[str], accepted: Collection[str]
) -> Callable[[str, str], bool]:
    """The `direct` rows are shaded for non-proportional lines, and the `accepted` ones for the others."""
    non_proportional = {code for n, code in codes.items() if n >= layout.FIRST_NON_PROPORTIONAL}
    return lambda row, column: (
        column == total or row not in (direct if column in non_proportional else accepted)
    )


def _premiums(names: Mapping[int, str], annual: bool) -> Grid:
    titles = ("Premiums written", "Premiums earned", "Claims incurred")
    kinds = ("Administrative", "Investment", "Claims management", "Acquisition", "Overhead")
    sides = ("direct", "proportional accepted", "non-proportional accepted", "reinsurers' share", "net")
    blocks: dict[str, tuple[str, ...]] = dict(zip(titles, layout.S05_BLOCKS.values(), strict=True))
    if annual:
        blocks |= zip((f"{kind} expenses" for kind in kinds), layout.S05_EXPENSES.values(), strict=True)
    rows = {
        code: f"{title}: {side}"
        for title, codes in blocks.items()
        for code, side in zip(codes, sides, strict=True)
    }
    rows |= {"R0550": "Expenses incurred", "R1210": "Other technical expenses less income"}
    rows["R1300"] = "Total technical expenses"
    direct, proportional, accepted, _, net = zip(*blocks.values(), strict=True)
    is_open = _by_line_of_business(layout.S05_COLUMNS, layout.S05_TOTAL, direct + proportional, accepted)
    return Grid(
        1,
        "The financial year to date, on the accounting basis",
        dict(sorted(rows.items())),
        {code: names[n] for n, code in layout.S05_COLUMNS.items()} | {layout.S05_TOTAL: "Total"},
        lambda row, column: (
            column == layout.S05_TOTAL if row in layout.S05_SUPPLIED else is_open(row, column)
        ),
        totals=net,
    )


def _provisions(names: Mapping[int, str], rows: Labels) -> Grid:
    direct, accepted = ("R0020", "R0030", "R0070", "R0080", "R0170", "R0180"), ("R0040", "R0090", "R0190")
    groups = ("R0350", "R0360")
    is_open = _by_line_of_business(layout.S17_COLUMNS, layout.S17_TOTAL, direct, accepted)
    return Grid(
        1,
        "By line of business",
        rows,
        {code: names[n] for n, code in layout.S17_COLUMNS.items()} | {layout.S17_TOTAL: "Total"},
        lambda row, column: column != layout.S17_TOTAL if row in groups else is_open(row, column),
        totals=("R0150", "R0250", "R0320", "R0340"),
        formats=dict.fromkeys(groups, "count") | {"R0450": "percent"},
    )


def _cash_flows() -> list[Grid]:
    years = {row: f"Year {year}" for year, row in enumerate(layout.S18_ROWS, 1)}
    years[layout.S18_ROWS[-1]] = "Later"
    row, column = layout.S18_LINES
    return [
        Grid(1, "Undiscounted cash flows of the two provisions", years, _LABELS["cash_flows"]),
        Grid(2, "Scope", {row: "Lines of business included"}, {column: _VALUE}, formats={row: "count"}),
    ]


def _accident_years(rows: Sequence[str], year: int) -> dict[str, str]:
    """Oldest first, from rows that start with year N."""
    labels = [(row, f"{year - back} (N{-back or ''})") for back, row in enumerate(rows)]
    return dict(reversed(labels))


def _triangle(number: int, title: str, triangle: TriangleCodes, year: int, *sums: str) -> Iterator[Grid]:
    """The triangle, and the table of the columns that stand to its right."""
    *years, prior = triangle.rows
    rows = {prior: "Prior"} | _accident_years(years, year)
    ages = {code: str(age) for age, code in enumerate(triangle.columns)}
    ages[triangle.columns[-1]] += " & +"
    past = {(row, code) for back, row in enumerate(years) for code in triangle.columns[: back + 1]}
    past.add((prior, triangle.columns[-1]))
    yield Grid(number, f"{title}, by development year", rows, ages, lambda *place: place in past)
    columns = dict(zip((triangle.latest, triangle.to_date), sums, strict=False))
    yield Grid(
        number + 1, title, rows | {triangle.total: "Total"}, columns, totals=[triangle.total], beside=True
    )


def _claims(year: int, revised: bool) -> Iterator[Grid]:
    """From 2027 the reinsurers' triangles are gone, and the expenses have cells of their own."""
    for first, side in (1, "gross"), (7, "ceded"), (13, "net"):
        if not (revised and side == "ceded"):
            (paid, estimate, case), name = layout.S19_SIDES[side], side.capitalize()
            yield from _triangle(first, f"{name} claims paid", paid, year, "This year", "Sum of years")
            yield from _triangle(
                first + 2, f"{name} undiscounted best estimate", estimate, year, "Discounted"
            )
            yield from _triangle(first + 4, f"{name} reported but not settled", case, year, "Year end")
    if revised:
        yield Grid(22, "Gross expenses and other cash flows", {"R0351": "Total"}, {"C0600": "Discounted"})
        yield Grid(23, "Net expenses and other cash flows", {"R0751": "Total"}, {"C1790": "Discounted"})


def _movements(year: int) -> Grid:
    """Year N's claims can only have been reported during the year."""
    *earlier, current = _accident_years(layout.S20_ROWS, year).items()
    rows = {layout.S20_PRIOR: "Prior", **dict(earlier), layout.S20_PREVIOUS: "Earlier years"}
    columns = _LABELS["movements"]
    return Grid(
        1,
        "Claims by accident year",
        rows | dict([current]) | {layout.S20_TOTAL: "Total"},
        columns,
        lambda row, column: row in rows or columns[column].startswith("Reported"),
        totals=(layout.S20_PREVIOUS, layout.S20_TOTAL),
        formats={code: "count" for code, label in columns.items() if label.endswith("number")},
        cuts=("C0110", "C0170"),
    )


def _own_funds(reconciliation: Labels) -> list[Grid]:
    items, letters = _LABELS["own_funds"], dict(zip(_LABELS["tiers"], ("", *"UR23"), strict=True))
    return [
        Grid(
            1,
            "By tier",
            {row: label for row, (_, label) in items.items()},
            _LABELS["tiers"],
            lambda row, column: letters[column] in items[row][0],
            totals=("R0290", "R0400", "R0540", "R0550"),
            formats={"R0620": "percent", "R0640": "percent"},
        ),
        Grid(2, "The reconciliation reserve", reconciliation, {"C0060": _VALUE}, totals=["R0760"]),
    ]


def _scr(revised: bool, annual: bool) -> list[Grid]:
    modules, left_out = _LABELS["modules"], ["R0430"] if revised else []
    approach = {"R0590": "Average tax rate used (1 yes, 2 no, 3 no relief is claimed)"}
    if annual:
        columns = {"C0030": "Net", "C0040": "Gross", "C0050": "Allocated for ring-fenced funds"}
        shaded = {(row, "C0050") for row in ("R0060", "R0070", "R0100")}
    else:
        columns = {"C0110": "Gross", "C0120": "Simplifications"}
        shaded = {(row, "C0120") for row in ("R0020", "R0060", "R0070", "R0100")}
        left_out += ["R0120", "R0450", "R0460"]
    grids = [
        Grid(1, "The basic SCR", modules, columns, lambda *place: place not in shaded, totals=["R0100"]),
        Grid(2, "The SCR", _without("scr", *left_out), {"C0100": _VALUE}, totals=["R0220"]),
        Grid(3 if annual else 4, "Tax rate", approach, {"C0109": _VALUE}, formats={"R0590": "count"}),
        Grid(4, "Deferred taxes", _LABELS["deferred_taxes"], {"C0110": "Before", "C0120": "After the shock"})
        if annual
        else Grid(3, "Specific parameters", _only("modules", "R0030", "R0040", "R0050"), {"C0090": "Used"}),
        Grid(5, "Relief for deferred taxes", _LABELS["tax_relief"], {"C0130": _VALUE}),
    ]
    return sorted(grids, key=lambda grid: grid.number)


def _mcr(names: Mapping[int, str]) -> list[Grid]:
    volumes = {"C0020": "Net best estimate", "C0030": "Net written premium, last 12 months"}
    return [
        Grid(1, "The linear formula", {"R0010": "Linear formula component, non-life"}, {"C0010": _VALUE}),
        Grid(2, "Volumes", {code: names[n] for n, code in layout.S28_ROWS.items()}, volumes),
        Grid(5, "Overall MCR calculation", _LABELS["mcr"], {"C0070": _VALUE}, totals=["R0400"]),
    ]
