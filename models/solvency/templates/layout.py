"""The templates' codes, from Implementing Regulations (EU) 2023/894 and 2023/895."""

from dataclasses import dataclass
from typing import NamedTuple

from ..rules import LINES_OF_BUSINESS

S02, S02_ANNUAL = "S.02.01.02", "S.02.01.01"
S04 = "S.04.05.21"
S05, S05_ANNUAL = "S.05.01.02", "S.05.01.01"
S17, S17_ANNUAL = "S.17.01.02", "S.17.01.01"
S18 = "S.18.01.01"
S19, S19_ANNUAL = "S.19.01.21", "S.19.01.01"
S20 = "S.20.01.01"
S23, S23_ANNUAL = "S.23.01.02", "S.23.01.01"
S25, S25_ANNUAL = "S.25.01.21", "S.25.01.01"
S28 = "S.28.01.01"


class Cell(NamedTuple):
    row: str
    column: str
    value: float
    why: str
    """Why it is empty, if the value is NaN."""


def row(number: int) -> str:
    return f"R{number:04}"


def column(number: int) -> str:
    return f"C{number:04}"


S05_COLUMNS = {number: column(10 + 10 * at) for at, number in enumerate(LINES_OF_BUSINESS)}
S17_COLUMNS = {number: column(20 + 10 * at) for at, number in enumerate(LINES_OF_BUSINESS)}
S28_ROWS = {number: row(20 + 10 * at) for at, number in enumerate(LINES_OF_BUSINESS)}
S05_TOTAL, S17_TOTAL = "C0200", "C0180"
FIRST_NON_PROPORTIONAL = 25

S04_HOME, S04_ABROAD = "C0010", "C0020:"
"""The second is followed by a country's code, since the template repeats that column for each."""

# Each block's rows: direct, proportional accepted, non-proportional accepted, reinsurers' share, net.
S05_BLOCKS = {
    "written": ("R0110", "R0120", "R0130", "R0140", "R0200"),
    "earned": ("R0210", "R0220", "R0230", "R0240", "R0300"),
    "incurred": ("R0310", "R0320", "R0330", "R0340", "R0400"),
}
S05_EXPENSES = {
    "administrative": ("R0610", "R0620", "R0630", "R0640", "R0700"),
    "investment": ("R0710", "R0720", "R0730", "R0740", "R0800"),
    "claims_management": ("R0810", "R0820", "R0830", "R0840", "R0900"),
    "acquisition": ("R0910", "R0920", "R0930", "R0940", "R1000"),
    "overhead": ("R1010", "R1020", "R1030", "R1040", "R1100"),
}
S05_SUPPLIED = {"R1210": "other_expenses", "R1300": "total_expenses"}  # keys of [solvency]

# The column of `technical_provisions` that fills each row.
S17_ROWS = {
    "R0060": "premium_gross",
    "R0140": "premium_recoverable",
    "R0150": "premium_net",
    "R0160": "claims_gross",
    "R0240": "claims_recoverable",
    "R0250": "claims_net",
    "R0260": "best_estimate",
    "R0270": "net_best_estimate",
    "R0280": "risk_margin",
    "R0320": "provisions",
    "R0330": "recoverables",
    "R0340": "net_provisions",
}

S18_ROWS = tuple(row(10 * year) for year in range(1, 32))  # the last holds all after 30 years
S18_LINES = ("R1000", "C1000")


@dataclass(frozen=True)
class TriangleCodes:
    """The row and column codes of one of S.19.01's triangles, from the numbers of its first ones."""

    first_row: int
    first_column: int
    years: int = 15

    @property
    def rows(self) -> tuple[str, ...]:
        """Year N first, and last the prior years."""
        return (*(row(self.first_row + 150 - 10 * back) for back in range(self.years)), row(self.first_row))

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column(self.first_column + 10 * age) for age in range(self.years + 1))

    @property
    def total(self) -> str:
        return row(self.first_row + 160)

    @property
    def latest(self) -> str:
        """The column of the year's payments, or of the year end's provision."""
        return column(self.first_column + 160)

    @property
    def to_date(self) -> str:
        return column(self.first_column + 170)


S19_PAID, S19_ESTIMATE = TriangleCodes(100, 10, years=10), TriangleCodes(100, 200, years=10)
# The annual variant's payments, best estimates and case reserves.
S19_SIDES = {
    "gross": (TriangleCodes(100, 10), TriangleCodes(100, 200), TriangleCodes(100, 400)),
    "ceded": (TriangleCodes(300, 600), TriangleCodes(300, 800), TriangleCodes(300, 1000)),
    "net": (TriangleCodes(500, 1200), TriangleCodes(500, 1400), TriangleCodes(500, 1600)),
}

S20_PRIOR, S20_PREVIOUS, S20_TOTAL = "R0010", "R0160", "R0180"
S20_ROWS = ("R0170", *(row(160 - 10 * back) for back in range(1, 15)))  # year N first
S20_COLUMNS = tuple(column(20 + 10 * at) for at in range(20))  # in the order of `MOVEMENT_COLUMNS`

# The column of `capital` that fills each row of C0070.
S28_OVERALL = {
    "R0300": "linear_mcr",
    "R0310": "corridor_scr",
    "R0320": "mcr_cap",
    "R0330": "mcr_floor",
    "R0340": "combined_mcr",
    "R0350": "absolute_floor",
    "R0400": "mcr",
}
