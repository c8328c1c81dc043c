"""The tables that reserving gives. Amounts are undiscounted, and an empty figure is unknown, never zero."""

import polars as pl

from ...data.results import Table, figures

PART = "reserving"

LEVELS = (*(percent / 100 for percent in range(1, 100)), 0.995, 0.999)
QUANTILES = {
    "q05": 0.05,
    "q25": 0.25,
    "q50": 0.5,
    "q75": 0.75,
    "q90": 0.9,
    "q95": 0.95,
    "q99": 0.99,
    "q99_5": 0.995,
}

_AMOUNTS = figures("paid", "ultimate", "reserve")
_CASE = figures("case_reserve", "ibnr")  # `ibnr` is the reserve less case reserves
_ERRORS = figures("std_error", "one_year_std_error")
# `correlation` is the average over all pairs of lines that have an error.
_RANGE = figures("correlation") | _ERRORS | figures("cv", *QUANTILES)

RESERVES = Table(
    "reserves",
    "Reserves by method and origin",
    line=pl.String,
    method=pl.String,
    origin=pl.String,
    selected=pl.Boolean,
    **_AMOUNTS,
    **_ERRORS,
    **_CASE,
    premium=pl.Float64,  # earned
    loss_ratio=pl.Float64,  # ultimate over premium
)

RESERVE_TOTALS = Table(
    "reserve_totals",
    "Reserves by method",
    line=pl.String,
    method=pl.String,
    selected=pl.Boolean,  # true on the booked row; a line whose booked method refused has none
    **_AMOUNTS,
    **_ERRORS,
    **_CASE,
    cv=pl.Float64,  # standard error over a positive reserve
    error_basis=pl.String,  # where the errors come from, in words
    **figures(*QUANTILES),
)

RESERVE_QUANTILES = Table(
    "reserve_quantiles",
    "The distribution of the booked reserve",
    line=pl.String,
    level=pl.Float64,  # 0.01 to 0.99 by hundredths, 0.995 and 0.999
    reserve=pl.Float64,
)

CASH_FLOWS = Table(
    "cash_flows",
    "Future claim payments, which sum to the reserve",
    line=pl.String,
    method=pl.String,
    origin=pl.String,
    selected=pl.Boolean,
    date=pl.Date,  # the last day of the development step during which the amount is paid
    years=pl.Float64,  # from the valuation date to the middle of that step: the term to discount over
    amount=pl.Float64,
)

FACTORS = Table(
    "development_factors",
    "The development pattern",
    line=pl.String,
    measure=pl.String,
    age_months=pl.Int64,
    to_age_months=pl.Int64,  # empty on the last row, which is the tail
    link_ratios=pl.Int64,
    calculated=pl.Float64,
    factor=pl.Float64,
    source=pl.String,  # `average`, `chosen`, `tail`, `assumed` (no development) or `unknown`
    to_ultimate=pl.Float64,
    developed=pl.Float64,
    sigma=pl.Float64,
    std_error=pl.Float64,
)

LINK_RATIOS = Table(
    "link_ratios",
    "The triangles that the methods develop, with their link ratios",
    line=pl.String,
    measure=pl.String,
    origin=pl.String,
    age_months=pl.Int64,
    amount=pl.Float64,  # cumulative; without large claims' excess, undated payments and separate components
    ratio=pl.Float64,  # to the next age
    used=pl.Boolean,  # in the average; empty where the next age is not known
)

LINK_AVERAGES = Table(
    "link_averages",
    "The usual averages of the link ratios that the book does not exclude",
    line=pl.String,
    measure=pl.String,
    average=pl.String,  # `volume`, `volume_latest_5`, `volume_latest_3`, `simple` or `simple_trimmed`
    age_months=pl.Int64,
    factor=pl.Float64,
)

PROJECTIONS = Table(
    "projections",
    "The chain ladder, Cape Cod and Bornhuetter-Ferguson, step by step",
    line=pl.String,
    method=pl.String,
    origin=pl.String,
    measure=pl.String,
    age_months=pl.Int64,  # of the latest amount
    **figures("latest", "paid", "tail"),
    elapsed=pl.Float64,  # the share of the origin period that has passed
    developed=pl.Float64,  # the share of the ultimate of that part
    premium=pl.Float64,  # for Cape Cod on level; empty where it does not count
    loss_ratio=pl.Float64,
    ultimate=pl.Float64,
    by_formula=pl.Boolean,  # whether the method's usual formula gives that ultimate from the columns before
    outside=pl.Float64,  # what the reserve holds beyond the triangle, such as large claims' excess
    reserve=pl.Float64,  # the ultimate less paid, plus that
)

PARAMETERS = Table(
    "reserve_parameters",
    "What each method estimated or assumed",
    line=pl.String,
    method=pl.String,
    parameter=pl.String,
    label=pl.String,  # the origin, age or period, for a parameter that has one value for each
    value=pl.Float64,
    text=pl.String,  # for a parameter that is a choice, not a number
)

BOOKED_RESERVES = Table(
    "booked_reserves",
    "The booked reserve of every line",
    line=pl.String,
    method=pl.String,  # empty, like the figures, for a line without a booked reserve
    **_AMOUNTS,
    **_ERRORS,
    **_CASE,
    cv=pl.Float64,
    **figures(*QUANTILES),
)

BOOK_RESERVE = Table(
    "book_reserve",
    "The sum of the booked reserves",
    lines_booked=pl.Int64,
    lines_missing=pl.Int64,  # lines without a booked reserve, which the sums leave out
    **_AMOUNTS,
    **_CASE,
    std_error_independent=pl.Float64,  # were the lines independent; empty if one of them has no error
    std_error_dependent=pl.Float64,  # were they fully dependent
    lines_without_error=pl.Int64,  # lines with a reserve that the figures below take as certain
    **_RANGE,
)

BOOK_RANGES = Table(
    "book_reserve_ranges",
    "The range of the sum of the booked reserves, by the dependence between lines",
    dependence=pl.String,  # `stated`, `independent` or `comonotonic`
    reserve=pl.Float64,
    **_RANGE,
)

OVERRIDES = Table(
    "overrides",
    "The actuary's overrides, each with its effect on the booked reserve",
    line=pl.String,
    order=pl.Int64,
    override=pl.String,  # the book's key
    terms=pl.String,  # what it is set to, as JSON
    reason=pl.String,
    **figures("before", "after", "effect"),  # empty where a stage gives no reserve
)

RESIDUALS = Table(
    "link_residuals",
    "Standardised residuals of the link ratios",
    line=pl.String,
    measure=pl.String,
    origin=pl.String,
    age_months=pl.Int64,  # where the link starts
    date=pl.Date,  # where it ends
    residual=pl.Float64,
)

TRIANGLE_TESTS = Table(
    "triangle_tests",
    "Mack's tests for calendar effects and for correlated factors",
    line=pl.String,
    measure=pl.String,
    test=pl.String,
    **figures("statistic", "low", "high"),
    passed=pl.Boolean,
)

PAID_AGAINST_INCURRED = Table(
    "paid_against_incurred",
    "The chain ladder on paid and on incurred claims",
    line=pl.String,
    origin=pl.String,
    **figures("paid_share", "paid_ultimate", "incurred_ultimate", "ratio"),
)

BENCHMARK_FACTORS = Table(
    "benchmark_factors",
    "A line's own factors, a benchmark's, and their blend by credibility",
    line=pl.String,
    measure=pl.String,
    age_months=pl.Int64,  # empty on the last row, which is all that follows the triangle's last age
    **figures("own", "benchmark"),
    weight=pl.Float64,  # of the line's own factor
    factor=pl.Float64,  # before the book's `factors` and `tail`
)

_COMPONENT = {
    "line": pl.String,
    "component": pl.String,  # `claims`, `allocated_expenses` or `recoveries`, whose amounts are negative
    "method": pl.String,  # empty for the claims
    **_AMOUNTS,
    "ratio": pl.Float64,  # of the ultimate to that of the claims
}
COMPONENTS = Table(
    "reserve_components", "The parts of the booked reserve by origin", **_COMPONENT, origin=pl.String
)
COMPONENT_TOTALS = Table("reserve_component_totals", "The parts of the booked reserve", **_COMPONENT)

CALENDAR_CLAIMS = Table(
    "calendar_claims",
    "The claims of the financial years whose unallocated expenses the book gives",
    line=pl.String,
    year=pl.Int64,
    **figures("paid", "incurred"),  # `incurred` is paid plus the change in case reserves
)

UNALLOCATED_YEARS = Table(
    "unallocated_expense_years",
    "Unallocated claims expenses against the claims of their year",
    line=pl.String,  # empty where several lines share the expenses
    year=pl.Int64,
    **figures("expenses", "paid", "incurred", "ratio"),
)

UNALLOCATED = Table(
    "unallocated_expenses",
    "The reserve for unallocated claims expenses, which the booked reserve does not include",
    line=pl.String,
    method=pl.String,  # `paid_to_paid`, `kittel`, or `chosen` for a given ratio
    **figures("ratio", "at_opening"),
    **figures("opened", "unopened"),  # the booked reserve's case reserves, and the rest of it
    reserve=pl.Float64,
)
