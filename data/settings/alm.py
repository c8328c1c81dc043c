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
    """The smallest share of a portfolio's value."""
    most: Share = 1.0
    """The largest."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.least > self.most:
            raise ValueError("`least` is above `most`")
        return self


class Correlation(Section):
    kinds: tuple[str, str]
    """Two kinds of asset, or the same one twice."""
    value: Annotated[float, Field(ge=-1, le=1)]
    """The correlation of two such holdings' returns."""


class Scenario(Section):
    probability: Annotated[float, Field(gt=0, le=1)]
    """Those of all scenarios sum to 1."""
    returns: dict[str, Return] = {}
    """By class or kind of asset. One that is not named earns its expected return."""


class Tree(Section):
    years: Annotated[int, Field(ge=1, le=6)] = 3
    """The stages of the plan, a year each."""
    transaction_cost: Annotated[float, Field(ge=0, lt=1)] = 0.005
    """The share of each purchase and sale that is lost."""
    cover: NotNegative = 1.0
    """In every scenario the assets stay above this multiple of the remaining claims' present value."""


class Underwriting(Section):
    premium_change: Share = 0.2
    """How far each line's premium may move. Their sum stays as it is."""
    correlation: Share = 0.25
    """Between the results of two lines. Underwriting is taken as independent of the investments."""
    target_return: Return | None = None
    """On capital, to be reached with the highest probability. By default the one-year rate."""
    shortfall_probability: Annotated[Probability, Field(le=0.5)] = 0.005
    """The most that may be risked of not having the cash for next year's payments on the reserve."""
    illiquid: dict[str, Share] = {"property": 0.0}
    """By class or kind, the share of an asset that can be turned into cash within a year, if not all."""


class AlmSettings(Section):
    models: tuple[AlmModel, ...] = ()
    """The portfolio programmes to solve. Durations, the gap, shocks and value at risk need no asking."""
    shocks: tuple[Annotated[float, Field(ge=-0.2, le=0.2)], ...] = (-0.02, -0.01, 0.01, 0.02)
    """Parallel shifts of the curve."""
    duration_tolerance: Share = 0.05
    """How far value times duration may differ between assets and claims, as a share of the claims'."""
    level: Confidence = 0.995
    """Of the value at risk and CVaR, Kataoka's floor and the immunising portfolio's."""

    rate_volatility: Share = 0.01
    """A bond without a `volatility` has this times its duration."""
    correlation_within: Share = 0.9
    """Between two holdings of one kind."""
    correlation_between: Share = 0.25
    """Between holdings of different kinds."""
    correlations: tuple[Correlation, ...] = ()
    """Exceptions to those two."""
    scenarios: tuple[Scenario, ...] = ()
    """Next year's returns. Without them, `draws` lognormal ones are simulated."""
    draws: Annotated[int, Field(ge=200, le=100_000)] = 4_000
    """The number of simulated scenarios."""

    limits: dict[str, ShareLimit] = {}
    """By class or kind of asset, for every programme."""
    target_return: Return | None = None
    """The least expected return of `minimum_variance` and `minimum_cvar`. By default today's."""
    most_volatility: Positive | None = None
    """For `maximum_return`. By default today's."""
    variance_aversion: Positive = 2.0
    """`mean_variance` maximises the expected return less this times the variance."""
    deviation_aversion: Positive = 0.25
    """`mean_deviation` maximises the expected return less this times the volatility."""
    threshold_return: Return | None = None
    """The return that `safety_first` is least likely to miss. By default the one-year rate."""
    risk_aversion: Annotated[float, Field(gt=0, le=50)] = 4.0
    """The constant relative risk aversion of `expected_utility`; 1 is the logarithm."""
    floor: NotNegative = 0.95
    """In a year the immunising portfolio is worth this multiple of the claims, with probability `level`."""
    scenario_tree: Tree = Field(default_factory=Tree)
    chance_constrained: Underwriting = Field(default_factory=Underwriting)

    @model_validator(mode="after")
    def _scenarios_are_complete(self) -> Self:
        total = sum(scenario.probability for scenario in self.scenarios)
        if self.scenarios and abs(total - 1) > 1e-6:
            raise ValueError(f"the scenarios' probabilities sum to {total:g}, not 1")
        return self
