"""`[alm]`. Returns, volatilities and rates are yearly fractions: 0.03 is 3%."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .section import NotNegative, Positive, Probability, Section, Share

AlmModel = Literal[
    "minimum_variance",
    "maximum_return",
    "mean_variance",
    "mean_deviation",
    "safety_first",
    "kataoka",
    "expected_utility",
    "minimum_cvar",
    "frontier",
    "immunisation",
    "scenario_tree",
    "chance_constrained",
]
Return = Annotated[float, Field(ge=-1, le=10)]
Confidence = Annotated[float, Field(ge=0.5, lt=1)]


class ShareLimit(Section):
    least: Share = 0.0
    """The smallest share of a portfolio's value that these assets may have."""
    most: Share = 1.0
    """The largest share of a portfolio's value that they may have."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.least > self.most:
            raise ValueError("`least` is above `most`")
        return self


class Correlation(Section):
    kinds: tuple[str, str]
    """The two kinds of asset. The same kind twice means two holdings of that kind."""
    value: Annotated[float, Field(ge=-1, le=1)]
    """The correlation between the returns of two such holdings."""


class Scenario(Section):
    probability: Annotated[float, Field(gt=0, le=1)]
    """The scenario's probability. Those of all scenarios must add up to 1."""
    returns: dict[str, Return] = {}
    """The year's return for each class or kind of asset. One that is not named earns its expected return."""


class Tree(Section):
    years: Annotated[int, Field(ge=1, le=6)] = 3
    """The number of years in the plan. It trades once a year."""
    transaction_cost: Annotated[float, Field(ge=0, lt=1)] = 0.005
    """The share of each purchase and sale that is lost in costs."""
    cover: NotNegative = 1.0
    """In every scenario, the assets must stay above this multiple of the remaining claims' present value."""


class Underwriting(Section):
    premium_change: Share = 0.2
    """The share by which each line's premium may rise or fall. The book's total premium stays as it is."""
    correlation: Share = 0.25
    """The correlation between the results of two lines. Underwriting is taken as independent of the
    investments."""
    target_return: Return | None = None
    """The return on capital that is to be reached with the highest probability. By default it is the one-year
    rate."""
    shortfall_probability: Annotated[Probability, Field(le=0.5)] = 0.005
    """The highest accepted probability of lacking the cash for next year's payments on the reserve."""
    illiquid: dict[str, Share] = {"property": 0.0}
    """For each class or kind of asset, the share that can be turned into cash within a year. One that is not
    named can be sold in full."""


class AlmSettings(Section):
    models: tuple[AlmModel, ...] = ()
    """The portfolio programmes to solve. Durations, the cash-flow gap, shocks and the value at risk are
    always given."""
    shocks: tuple[Annotated[float, Field(ge=-0.2, le=0.2)], ...] = (-0.02, -0.01, 0.01, 0.02)
    """The parallel shifts of the yield curve whose effect is shown. 0.01 is a rise of one percentage
    point."""
    duration_tolerance: Share = 0.05
    """In Redington's test, how far value times duration may differ between the assets and the claims, as a
    share of the claims' figure."""
    level: Confidence = 0.995
    """The confidence level of the value at risk, of the CVaR, and of the floors in `kataoka` and
    `immunisation`."""

    rate_volatility: Share = 0.01
    """The volatility of interest rates. A bond that has no `volatility` of its own gets this times its
    duration."""
    correlation_within: Share = 0.9
    """The correlation between the returns of two holdings of one kind."""
    correlation_between: Share = 0.25
    """The correlation between the returns of two holdings of different kinds."""
    correlations: tuple[Correlation, ...] = ()
    """The pairs of kinds that have another correlation than `correlation_within` or `correlation_between`."""
    scenarios: tuple[Scenario, ...] = ()
    """Your own scenarios for next year's returns. Without them, lognormal returns are simulated."""
    draws: Annotated[int, Field(ge=200, le=100_000)] = 4_000
    """The number of scenarios to simulate, if the book gives none."""

    limits: dict[str, ShareLimit] = {}
    """Bounds on the share of each class or kind of asset. They hold in every programme."""
    target_return: Return | None = None
    """The least expected return that `minimum_variance` and `minimum_cvar` must reach. By default it is that
    of today's portfolio."""
    most_volatility: Positive | None = None
    """The highest volatility that `maximum_return` may have. By default it is that of today's portfolio."""
    variance_aversion: Positive = 2.0
    """`mean_variance` maximises the expected return less this times the variance."""
    deviation_aversion: Positive = 0.25
    """`mean_deviation` maximises the expected return less this times the volatility."""
    threshold_return: Return | None = None
    """The return that `safety_first` is to be least likely to miss. By default it is the one-year rate."""
    risk_aversion: Annotated[float, Field(gt=0, le=50)] = 4.0
    """The constant relative risk aversion of `expected_utility`. A value of 1 gives logarithmic utility."""
    floor: NotNegative = 0.95
    """After a year, the portfolio of `immunisation` must be worth this multiple of the claims, with
    probability `level`."""
    scenario_tree: Tree = Field(default_factory=Tree)
    """The settings of the programme `scenario_tree`."""
    chance_constrained: Underwriting = Field(default_factory=Underwriting)
    """The settings of the programme `chance_constrained`."""

    @model_validator(mode="after")
    def _scenarios_are_complete(self) -> Self:
        total = sum(scenario.probability for scenario in self.scenarios)
        if self.scenarios and abs(total - 1) > 1e-6:
            raise ValueError(f"the scenarios' probabilities sum to {total:g}, not 1")
        return self
