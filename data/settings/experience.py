"""`[pricing.credibility]` and `[pricing.bonus_malus]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import suggest
from .section import Positive, Section


class CredibilitySettings(Section):
    groups: tuple[str, ...] = ()
    """Policy columns, each of which is rated on its own experience, value by value."""
    measure: Literal["pure_premium", "frequency", "severity", "loss_ratio"] = "pure_premium"
    """What is rated: cost or claims a year, cost of a claim, or cost over earned premium."""
    method: Literal["buhlmann_straub", "buhlmann"] = "buhlmann_straub"
    """Bühlmann-Straub weighs each period by its volume. Bühlmann weighs all alike."""
    period: str | None = None
    """The policy column that tells periods apart. By default the year in which the cover starts."""


class BonusMalusSettings(Section):
    classes: Annotated[tuple[str, ...], Field(min_length=2, max_length=200)]
    """The classes, worst first."""
    premiums: tuple[Positive, ...]
    """The premium of each class, as an amount or a multiplier."""
    moves: Annotated[tuple[int, ...], Field(min_length=2, max_length=20)] = (1, -2)
    """Steps up the scale after a year with 0, 1, ... claims. The last is for that many or more."""
    transitions: dict[str, Annotated[tuple[str, ...], Field(min_length=1, max_length=20)]] = {}
    """For classes that do not follow `moves`: the next class after 0, 1, ... claims."""
    entry: str | None = None
    """Where a new customer starts. By default the first class."""
    column: str | None = None
    """The policy column that holds the class. With it, the path starts from the policies in force."""
    frequency: Annotated[float, Field(gt=0, le=10)] | None = None
    """Claims a year. By default the line's own."""
    years: Annotated[int, Field(ge=1, le=200)] = 30
    """How far the path is followed."""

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
