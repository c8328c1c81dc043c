"""The actuary's overrides in `[reserving]`. Each carries its reason, which the report prints."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from ...period import Period
from ..section import Positive, Section, Share
from .methods import MethodName


def _label(given: Any) -> str:
    text = str(given).strip().upper()
    if not re.fullmatch(r"[0-9]{4}(H[12]|Q[1-4]|-0[1-9]|-1[0-2])?", text):
        raise ValueError("write it like 2024, 2024H1, 2024Q1 or 2024-01")
    return text


Origin = Annotated[str, BeforeValidator(_label, json_schema_input_type=int | str)]
Age = Annotated[int, Field(gt=0)]
Rate = Annotated[float, Field(gt=-1, le=10)]
Ratio = Annotated[float, Field(ge=0, le=10)]
Measure = Literal["paid", "incurred"]
AverageKind = Literal["volume", "simple", "regression"]
TailKind = Literal["constant", "exponential", "inverse_power", "amount"]


class Override(Section):
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    """Why the actuary departs from the default."""
    period: Annotated[str, Field(pattern=r"^[0-9]{4}Q[1-4]$")] | None = None
    """The one close to which this applies, such as `2026Q3`. Without it, every close."""


class Overridable(Section):
    """A section some of whose keys are overrides."""

    def overrides(self) -> list[tuple[str, Override]]:
        """Each with its key, in the order in which their effects are measured."""
        values = (
            (key, each) for key, value in self for each in (value if type(value) is tuple else (value,))
        )
        return [(key, each) for key, each in values if isinstance(each, Override)]

    def for_period(self, period: Period | None) -> Self:
        """Without the overrides that are confined to another close. None leaves only the standing ones."""

        def lapsed(value: object) -> bool:
            return isinstance(value, Override) and value.period not in (None, period and str(period))

        lists = {
            key: tuple(v for v in values if not lapsed(v)) for key, values in self if type(values) is tuple
        }
        return self.model_copy(update=lists | {key: None for key, value in self if lapsed(value)})


class Basis(Override):
    measure: Measure
    """The triangle that is projected. The reserve is always the ultimate less paid."""


class Average(Override):
    kind: AverageKind = "volume"
    """How the link ratios of an age are averaged."""
    latest: Annotated[int, Field(ge=1)] | None = None
    """Use only the link ratios of so many latest origins."""
    drop_high: Annotated[int, Field(ge=0)] = 0
    """Leave out so many of each age's highest link ratios, where at least one would remain."""
    drop_low: Annotated[int, Field(ge=0)] = 0
    """Likewise the lowest."""


class Exclusion(Override):
    origin: Origin
    """The origin whose link ratio or cell is left out."""
    age: Age | None = None
    """In months: where the link ratio starts, or where the cell ends. Without it, the whole origin."""
    measure: Measure | None = None
    """The triangle that it is left out of. By default that of the `basis`."""


class ChosenFactor(Override):
    age: Age
    """The age in months from which the factor develops."""
    factor: Positive
    """The factor to the next age."""
    measure: Measure | None = None
    """The triangle that it develops. By default that of the `basis`."""


class TailChoice(Override):
    kind: TailKind = "constant"
    """A given factor, a curve fitted to the factors, or a given outstanding amount."""
    factor: Positive | None = None
    """For `constant`: from the triangle's last age to the ultimate."""
    amount: float | None = None
    """For `amount`: what the oldest origin with claims will still develop by."""
    years: Annotated[int, Field(ge=1, le=100)] | None = None
    """How long the tail lasts: by default 1 year for a factor or an amount, and 100 for a curve."""
    fit_from: Age | None = None
    """For a curve: fit only the factors from this age in months."""

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        for key, kind in (("factor", "constant"), ("amount", "amount")):
            if (getattr(self, key) is None) == (self.kind == kind):
                raise ValueError(f"a tail of kind {kind!r} needs `{key}`, and no other kind takes it")
        if self.fit_from is not None and self.kind in ("constant", "amount"):
            raise ValueError("only a fitted tail takes `fit_from`")
        return self


class Benchmark(Override):
    line: str | None = None
    """Another line of the book, whose triangles give the factors."""
    paid: tuple[Positive, ...] = ()
    """Or the factors of paid claims, from the end of the origin period until nothing more develops."""
    incurred: tuple[Positive, ...] = ()
    """Likewise of incurred claims."""
    months: Literal[1, 3, 6, 12] = 12
    """The length of the origins and steps that the given factors are for."""
    tail: Positive | None = None
    """A last factor of the `basis`, after those of the benchmark and of the line itself."""
    weight: Share | None = None
    """The weight of the line's own factors. By default it follows from their volume and scatter."""
    spread: Positive = 0.25
    """For that weight: how far a line's true development usually is from the benchmark's, as a share."""

    def is_line(self, name: str) -> bool:
        return self.line is not None and self.line.casefold() == name.casefold()

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.line) == bool(self.paid or self.incurred):
            raise ValueError("give `line`, or else the factors of `paid` or `incurred` claims")
        return self


class LossRatio(Override):
    value: Ratio | None = None
    """The a-priori loss ratio, such as 0.7, at the level of the newest origin if `on_level` is set."""
    origins: dict[Origin, Ratio] = {}
    """Loss ratios of single origins, on their premium as it was earned."""

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if self.value is None and not self.origins:
            raise ValueError("give `value`, `origins` or both")
        return self


class RateChange(Section):
    date: datetime.date
    """The first day on which policies were written at the new rates."""
    change: Rate
    """0.05 is a rise of 5%."""


class OnLevel(Override):
    rate_changes: tuple[RateChange, ...] = ()
    """The rate history."""
    term_months: Annotated[int, Field(ge=1, le=120)] = 12
    """The length of a policy."""
    trend: Rate = 0.0
    """The yearly growth of claims cost for each unit of on-level premium."""


class Inflation(Override):
    years: dict[int, Rate] = {}
    """Claims inflation from the middle of the year before to the middle of each year, past and future."""
    rate: Rate | None = None
    """For the years that are not listed. Without it, the last listed rate continues."""

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if self.rate is None and not self.years:
            raise ValueError("give `rate`, `years` or both")
        return self


class LargeClaims(Override):
    cap: Positive
    """The methods see each claim up to this amount. What lies above it is reserved apart."""


class Blend(Override):
    origins: tuple[Origin, ...] = ()
    """The origins that it applies to."""
    latest: Annotated[int, Field(ge=1)] | None = None
    """Or so many of the latest origins. With neither, all of them."""
    weights: Annotated[dict[MethodName, Share], Field(min_length=1)]
    """The weight of each method. They sum to 1."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if abs(sum(self.weights.values()) - 1) > 1e-9:
            raise ValueError("the weights must sum to 1")
        if self.origins and self.latest:
            raise ValueError("give `origins` or `latest`, not both")
        return self


class Adjustment(Override):
    origin: Origin
    """The origin whose reserve is adjusted."""
    amount: float
    """What is added to it; negative for a release."""


class Floor(Override):
    at: Literal["zero", "case_reserves"] = "zero"
    """No origin's reserve is booked below this."""
