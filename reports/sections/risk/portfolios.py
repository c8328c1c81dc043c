"""The investments' risk, and the portfolios that each programme would hold."""

import polars as pl

from ....models.alm.tables import (
    ALM_ALLOCATIONS,
    ALM_CLASSES,
    ALM_FRONTIER,
    ALM_PLAN,
    ALM_PORTFOLIOS,
    ALM_STRATEGY,
    ALM_UNDERWRITING,
)
from ...blocks import Block, Chart, Column, DataTable, Heading, Paragraph
from ...charts import Bars, Lines, Series
from ...close import Close
from ...formats import Numbers
from ..shared import stated_percent

_MODELS = {
    "current": "Today's",
    "minimum_variance": "Least variance",
    "maximum_return": "Highest return",
    "mean_variance": "Return less variance",
    "mean_deviation": "Return less volatility",
    "safety_first": "Safety first",
    "kataoka": "Highest floor (Kataoka)",
    "expected_utility": "Expected utility",
    "minimum_cvar": "Least CVaR",
    "immunisation": "Cheapest immunising",
    "scenario_tree": "Scenario tree, at the start",
    "chance_constrained": "Chance-constrained",
}
_TITLED = pl.col("model").replace(_MODELS)
_CLASS = pl.col("asset_class").str.head(1).str.to_uppercase() + pl.col("asset_class").str.slice(1)
_RETURNS = [
    Column("expected_return", "Expected return", "percent", decimals=2, optional=True),
    Column("volatility", "Volatility", "percent", decimals=2, optional=True),
]


def portfolio_blocks(close: Close) -> list[Block]:
    if ALM_CLASSES not in close.results:
        return []
    columns = [
        Column("asset_class", "Class"),
        Column("holdings", "Holdings", "count"),
        Column("market_value", "Market value", "money"),
        Column("share", "Share", "percent"),
        *_RETURNS,
    ]
    return [
        Heading("Investment risk", 2),
        DataTable(close.results[ALM_CLASSES].with_columns(_CLASS), columns, "The investments"),
        *_portfolios(close),
        *_frontier(close),
        *_plan(close),
        *_strategy(close),
    ]


def _portfolios(close: Close) -> list[Block]:
    rows, numbers, chosen = close.results[ALM_PORTFOLIOS], Numbers.of(close), close.book.alm
    if rows.is_empty():
        return []
    columns = [
        Column("model", "Portfolio"),
        Column("value", "Value", "money"),
        *_RETURNS,
        Column("normal_var", "Normal VaR", "money"),
        Column("normal_cvar", "Normal CVaR", "money"),
        Column("scenario_var", "Scenario VaR", "money"),
        Column("scenario_cvar", "Scenario CVaR", "money"),
    ]
    scenarios = f"the book's {len(chosen.scenarios)}" if chosen.scenarios else "simulated lognormal returns"
    level = stated_percent(numbers, chosen.level)
    note = (
        f"Losses of the assets alone in one year, at {level}; a negative one is a "
        f"gain. Assumed correlations: holdings of one kind {numbers(chosen.correlation_within, 'ratio')} "
        f"and others {numbers(chosen.correlation_between, 'ratio')}"
        f"{', unless the book names the pair' if chosen.correlations else ''}. The scenarios are {scenarios}."
    )
    rows = rows.with_columns(_TITLED, _strong=pl.col("model") == "current")
    blocks: list[Block] = [DataTable(rows, columns, "Portfolios", note=note)]
    if rows.height > 1:
        classes = close.results[ALM_ALLOCATIONS].with_columns(_CLASS).partition_by("asset_class")
        series = [Series(each["asset_class"][0], each["share"]) for each in classes]
        plot = Bars(rows["model"], series, "percent", stacked=True, horizontal=True)
        blocks.append(Chart(plot, "What each portfolio holds", height=26 + 4.5 * rows.height))
    return blocks


def _frontier(close: Close) -> list[Block]:
    points = close.results[ALM_FRONTIER].unique("point", maintain_order=True)
    if points.is_empty():
        return []
    rows = close.results[ALM_PORTFOLIOS]
    today, others = rows.filter(model="current"), rows.filter(pl.col("model") != "current")
    series = [
        Series(
            name, each["expected_return"], x=each["volatility"], style="line" if each is points else "points"
        )
        for name, each in (("Frontier", points), ("Today's", today), ("The models'", others))
        if each.height
    ]
    plot = Lines([], series, "percent", x_format="percent", x_label="Volatility", y_label="Expected return")
    return [Chart(plot, "The efficient frontier", "Within the book's limits on each class.")]


def _plan(close: Close) -> list[Block]:
    years = close.results[ALM_PLAN]
    if years.is_empty():
        return []
    series = [
        Series("Assets", years["expected_value"], low=years["lowest_value"], high=years["highest_value"]),
        Series("Floor", years["floor"], style="dashed"),
    ]
    columns = [
        Column("year", "Year", "count"),
        Column("payments", "Claims paid", "money"),
        Column("floor", "Floor", "money"),
        Column("lowest_value", "Lowest value", "money"),
        Column("expected_value", "Expected value", "money"),
        Column("expected_costs", "Expected costs", "money"),
    ]
    plot = Lines(years["year"].cast(pl.String), series, x_label="Year", from_zero=True)
    return [
        Heading("A plan over several years", 2),
        Paragraph(
            "The plan pays the reserve's claims and trades once a year for the highest expected final value, "
            "keeping the assets above the floor in every scenario of the tree. It takes in no new premium."
        ),
        Chart(plot, "Expected assets, from the worst scenario to the best", height=45),
        DataTable(years, columns, "The plan by year"),
    ]


def _strategy(close: Close) -> list[Block]:
    if ALM_STRATEGY not in close.results:
        return []
    found, numbers = close.results[ALM_STRATEGY].row(0, named=True), Numbers.of(close)
    columns = [
        Column("line", "Line"),
        Column("margin", "Expected margin", "percent"),
        Column("volatility", "Its volatility", "percent"),
        Column("funds", "Reserve over premium", "ratio"),
        Column("premium", "Premium", "money"),
        Column("chosen_premium", "Chosen premium", "money"),
    ]
    return [
        Heading("Investments and underwriting together", 2),
        Paragraph(
            f"With these premiums and the chance-constrained portfolio above, the surplus of "
            f"{numbers.amount(found['capital'])} earns at least {numbers(found['target_return'], 'percent')} "
            f"with probability {numbers(found['probability'], 'percent')}, the most within the limits. The "
            f"expected return is {numbers(found['expected_return'], 'percent')} and its volatility "
            f"{numbers(found['volatility'], 'percent')}. Results are taken as normal, which understates "
            "large claims, and the reserve as certain."
        ),
        DataTable(close.results[ALM_UNDERWRITING], columns, "Premium by line"),
    ]
