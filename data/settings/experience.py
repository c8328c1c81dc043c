"""`[pricing.credibility]` and `[pricing.bonus_malus]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import suggest
from .section import Positive, Section


class CredibilitySettings(Section):
    groups: tuple[str, ...] = ()
    """Columns of the policies. Each value of such a column is a group that is rated on its own experience."""
    measure: Literal["pure_premium", "frequency", "severity", "loss_ratio"] = "pure_premium"
    """What is rated: the cost for a year of cover, the number of claims for a year of cover, the cost of a
    claim, or the cost over earned premium."""
    method: Literal["buhlmann_straub", "buhlmann"] = "buhlmann_straub"
    """Bühlmann-Straub weights each period by its volume, and Bühlmann weights all periods alike."""
    period: str | None = None
    """The column of the policies that tells periods apart. By default a period is the year in which the cover
    starts."""


class BonusMalusSettings(Section):
    classes: Annotated[tuple[str, ...], Field(min_length=2, max_length=200)]
    """The names of the classes, from the worst to the best."""
    premiums: tuple[Positive, ...]
    """The premium of each class, as an amount or a multiplier."""
    moves: Annotated[tuple[int, ...], Field(min_length=2, max_length=20)] = (1, -2)
    """How many classes a customer moves up after a year with no claim, with one claim, and so on. The last
    entry is for that many claims or more."""
    transitions: dict[str, Annotated[tuple[str, ...], Field(min_length=1, max_length=20)]] = {}
    """For each class that does not follow `moves`, the next class after a year with no claim, with one claim,
    and so on."""
    entry: str | None = None
    """The class in which a new customer starts. By default it is the first."""
    column: str | None = None
    """The column of the policies that holds their class. With it, the projection starts from the policies in
    force."""
    frequency: Annotated[float, Field(gt=0, le=10)] | None = None
    """The expected number of claims for a year of cover. By default it is the line's own."""
    years: Annotated[int, Field(ge=1, le=200)] = 30
    """The number of years for which the customers' classes are projected."""

    @model_validator(mode="after")
    def _scale_is_whole(self) -> Self:
        if len({name.strip().casefold() for name in self.classes}) < len(self.classes):
            raise ValueError("classes names a class twice")
        if len(self.premiums) != len(self.classes):
            raise ValueError(f"there are {len(self.classes)} classes but {len(self.premiums)} premiums")
        targets = [name for row in self.transitions.values() for name in row]
        for name in (self.entry, *self.transitions, *targets):
            if name is not None and name not in self.classes:
                raise ValueError(f"{name!r} is not one of the classes. {suggest(name, self.classes)}")
        return self
