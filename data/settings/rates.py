"""`[rates]` and `[lines.NAME.rates]`: what turns a tariff into premiums, and the actuary's selections."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from .reserving.judgement import Overridable, Override
from .section import NotNegative, Positive, Share

_Change = Annotated[float, Field(gt=-1, le=10)]


class Selection(Override):
    factor: str
    """The factor of the tariff whose relativities are selected."""
    relativities: Annotated[dict[str, Positive], Field(min_length=1)]
    """What to charge against the base level, as in `{ high = 1.5 }`. A level is given by its name, or by a
    value in it."""


class SelectedChange(Override):
    change: _Change
    """The change to the on-level premium that is taken in place of the indication. 0.05 is a rise of 5%."""


class Caps(Override):
    up: Annotated[float, Field(ge=0, le=10)] | None = None
    """The largest rise in a policy's yearly premium. 0.15 is 15%."""
    down: Share | None = None
    """The largest fall in a policy's yearly premium. 0.1 is 10%."""

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if self.up is None and self.down is None:
            raise ValueError("give `up`, `down` or both")
        return self


class RateSettings(Overridable):
    effective: date | None = None
    """The first day of the new rates, which hold for a year. By default it is the day after the valuation
    date."""
    variable_expenses: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Commission and other expenses as a share of premium. By default it is the `expense_ratio` of
    `[risk]`."""
    fixed_expenses: NotNegative | None = None
    """Expenses as an amount for each policy and year of cover."""
    claims_handling: Share | None = None
    """Claims-handling expenses as a share of claims. By default it is the ratio in `[solvency]`."""
    profit: Annotated[float, Field(gt=-1, lt=1)] | None = None
    """The target profit, including investment income, as a share of premium."""
    investment_return: Annotated[float, Field(gt=-0.5, lt=1)] | None = None
    """The yearly return that premium earns until claims are paid. By default it comes from the book's yield
    curve."""
    premium_trend: Annotated[float, Field(ge=-0.5, le=1)] = 0.0
    """The yearly growth of a policy's premium at unchanged rates, as where sums insured are indexed."""
    full_credibility: Positive | None = None
    """The number of claims that gives full credibility. By default it is 1,082 times (1 + the squared
    coefficient of variation of their sizes)."""
    selected: SelectedChange | None = None
    """The overall change in rates that the actuary selects."""
    selections: tuple[Selection, ...] = ()
    """The relativities that are charged in place of the fitted ones."""
    caps: Caps | None = None
    """The bounds on the change in any one policy's premium."""
