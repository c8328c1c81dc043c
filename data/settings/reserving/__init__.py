"""`[reserving]` and `[lines.NAME.reserving]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..section import Draws, Section, Share
from .components import Component, Unallocated
from .individual import IndividualSettings
from .judgement import (
    Adjustment,
    Age,
    Average,
    Basis,
    Benchmark,
    Blend,
    ChosenFactor,
    Exclusion,
    Floor,
    Inflation,
    LargeClaims,
    LossRatio,
    OnLevel,
    Overridable,
    Ratio,
    TailChoice,
)
from .methods import MethodName
from .origins import OriginSettings

LastVariance = Literal["mack", "log_linear"]
SeparationVariant = Literal["plain", "ratio", "total_payment"]
Restatement = Literal["case_reserves", "settlement", "both"]


class ClarkSettings(Section):
    curve: Literal["loglogistic", "weibull"] = "loglogistic"
    """The growth curve."""
    years: Annotated[int, Field(ge=1, le=200)] | None = None
    """The age at which an origin stops growing. By default twice the last age, or where claims stop."""
    use_premium: bool = False
    """One loss ratio for all origins, as under Cape Cod, and not an ultimate for each."""


class CaseOutstandingSettings(Section):
    final_ratio: Ratio = 1.0
    """What is paid for each unit of the case reserves that remain at the triangle's last age."""


class BerquistShermanSettings(Section):
    adjust: Restatement | None = None
    """What is restated. By default case reserves, or settlement rates where those have no history."""
    curve: Literal["fitted", "exponential", "linear"] = "fitted"
    """How paid claims rise with the number closed. By default between the other two, as the data show."""


class FrequencySeveritySettings(Section):
    tail_from: Age | None = None
    """The age in months from which closures share one severity. By default, where they become few."""


class ReservingSettings(Overridable, OriginSettings):
    method: MethodName = "auto"
    """The method that is booked."""
    compare: tuple[MethodName, ...] = ()
    """Methods shown beside it."""
    last_variance: LastVariance = "mack"
    """How Mack's variance is extended to ages that have fewer than two link ratios."""
    draws: Draws = 10_000
    """The size of a simulation."""
    separation: SeparationVariant = "plain"
    """The variant of the separation method."""
    clark: ClarkSettings = Field(default_factory=ClarkSettings)
    """Clark's growth curves."""
    case_outstanding: CaseOutstandingSettings = Field(default_factory=CaseOutstandingSettings)
    """The run-off of case reserves."""
    berquist_sherman: BerquistShermanSettings = Field(default_factory=BerquistShermanSettings)
    """The restatement of past diagonals."""
    frequency_severity: FrequencySeveritySettings = Field(default_factory=FrequencySeveritySettings)
    """The disposal rate method."""
    individual: IndividualSettings = Field(default_factory=IndividualSettings)
    """The two methods that reserve claim by claim."""
    unallocated_expenses: Unallocated | None = None
    """The cost of handling claims, which is reserved beside them."""
    correlation: Share | None = None
    """Between any two lines' reserves, for the whole book's range. By default that of `[risk]`: 0.25."""
    correlations: tuple[tuple[str, str, Annotated[float, Field(ge=-1, le=1)]], ...] | None = None
    """Other correlations for single pairs, as [line, line, correlation]. By default those of `[risk]`."""

    basis: Basis | None = None
    """Whether paid or incurred claims are projected. By default paid ones, and under `auto` both."""
    average: Average | None = None
    """Another average than the volume-weighted one of all link ratios."""
    exclude: tuple[Exclusion, ...] = ()
    """Link ratios left out."""
    benchmark: Benchmark | None = None
    """A pattern towards which the factors of a thin line are drawn."""
    factors: tuple[ChosenFactor, ...] = ()
    """Factors that replace the calculated ones."""
    tail: TailChoice | None = None
    """Development after the triangle's last age. Without it, `auto` finds its own and factors add none."""
    on_level: OnLevel | None = None
    """Restates premium at current rates and claims cost."""
    loss_ratio: LossRatio | None = None
    """The a-priori loss ratio. Without it, Cape Cod's is used."""
    inflation: Inflation | None = None
    """For the inflation-adjusted chain ladder, the future of separation, and the trend in severity."""
    large_claims: LargeClaims | None = None
    """Caps each claim, and reserves the excess apart."""
    allocated_expenses: Component | None = None
    """Reserves the claims' own expenses apart from the claims, and adds them."""
    recoveries: Component | None = None
    """Reserves salvage and subrogation apart from the claims, and takes them off."""
    blends: tuple[Blend, ...] = ()
    """Other methods, or weighted blends of them, for some origins."""
    adjustments: tuple[Adjustment, ...] = ()
    """Amounts added by hand."""
    floor: Floor | None = None
    """The least that an origin is booked at. Without it, a negative reserve is shown as it is."""

    @model_validator(mode="after")
    def _has_one_factor_an_age(self) -> Self:
        chosen = [(factor.age, factor.measure, factor.period) for factor in self.factors]
        if len(set(chosen)) < len(chosen):
            raise ValueError("two factors are chosen for the same age")
        return self
