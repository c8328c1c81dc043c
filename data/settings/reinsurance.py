"""`[[treaties]]`: the outward reinsurance of the book."""

from collections.abc import Sequence
from datetime import date
from itertools import combinations
from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .section import NotNegative, Positive, Section

TreatyKind = Literal["quota_share", "surplus", "excess_of_loss", "stop_loss"]

_PRICE = ("rate", "premium")
_KEYS = {
    "quota_share": ("commission",),
    "surplus": ("retention", "surplus_lines", "commission"),
    "excess_of_loss": (
        "retention",
        "limit",
        "aggregate_deductible",
        "aggregate_limit",
        "reinstatements",
        *_PRICE,
    ),
    "stop_loss": ("retention", "limit", "retention_ratio", "limit_ratio", *_PRICE),
}


class Terms(Section):
    """What a treaty pays and costs. Aggregate terms and `premium` are for one treaty year."""

    kind: TreatyKind
    """`quota_share`, `surplus`, `excess_of_loss` (for each claim) or `stop_loss` (for the year's total)."""
    share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share ceded under a quota share, which must state it; under the others, the share placed."""
    retention: NotNegative | None = None
    """What the insurer keeps: of a sum insured (surplus), a claim (excess of loss) or a year (stop loss)."""
    limit: Positive | None = None
    """The most that is paid above the retention, before `share`. Unlimited by default."""
    surplus_lines: Positive | None = None
    """A surplus treaty takes at most this multiple of the retention. Unlimited by default."""
    retention_ratio: Positive | None = None
    """A stop loss's retention as a share of the subject earned premium."""
    limit_ratio: Positive | None = None
    """A stop loss's limit as a share of the subject earned premium."""
    aggregate_deductible: NotNegative = 0.0
    """How much of a year's losses to the layer the insurer bears first."""
    aggregate_limit: Positive | None = None
    """The most that the layer pays in a year, before `share`."""
    reinstatements: tuple[NotNegative, ...] | None = None
    """Each reinstatement's price in yearly premiums, such as [1.0, 0.5]. By default free and endless."""
    rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The price of non-proportional cover, as a share of the subject earned premium."""
    premium: NotNegative | None = None
    """The price of non-proportional cover, as an amount a year."""
    commission: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The share of the ceded premium that a proportional reinsurer gives back."""

    @property
    def proportional(self) -> bool:
        return self.kind in ("quota_share", "surplus")

    @property
    def priced(self) -> bool:
        return self.proportional or self.rate is not None or self.premium is not None

    @property
    def yearly_limit(self) -> float:
        """The most that an excess-of-loss layer pays in a year, before `share`."""
        reinstated = (
            inf if self.reinstatements is None else (self.limit or inf) * (1 + len(self.reinstatements))
        )
        return min(self.aggregate_limit or inf, reinstated)

    @property
    def has_yearly_terms(self) -> bool:
        return self.kind == "stop_loss" or self.yearly_limit < inf or self.aggregate_deductible > 0

    @model_validator(mode="after")
    def _suit_the_kind(self) -> Self:
        kind, fields = self.kind.replace("_", " "), Terms.model_fields
        given = [key for keys in _KEYS.values() for key in keys if getattr(self, key) != fields[key].default]
        if foreign := [key for key in given if key not in _KEYS[self.kind]]:
            raise ValueError(f"{foreign[0]} does not apply to a treaty of the kind {kind}")
        for pair in _PRICE, ("retention", "retention_ratio"), ("limit", "limit_ratio"):
            if set(pair) <= set(given):
                raise ValueError(f"give {pair[0]} or {pair[1]}, not both")
        if self.kind == "quota_share" and "share" not in self.model_fields_set:
            raise ValueError("a quota share needs the share that is ceded")
        if self.kind != "quota_share" and self.retention is None and self.retention_ratio is None:
            raise ValueError(f"a treaty of the kind {kind} needs a retention")
        if self.kind == "surplus" and not self.retention:
            raise ValueError("a surplus treaty's retention must be above zero")
        if self.reinstatements is not None and self.limit is None:
            raise ValueError("reinstatements need a limit")
        return self


class Treaty(Terms):
    """A treaty on losses that occur in its period. Treaties apply in the order listed, stop losses last."""

    name: Annotated[str, Field(min_length=1)]
    """As the reports print it. No two treaties share a name."""
    lines: Annotated[tuple[str, ...], Field(min_length=1)]
    """The lines covered. Only one, if the treaty has aggregate terms or a premium that is an amount."""
    start: date | None = None
    """The first day covered; treaty years run from it. By default always, by financial year."""
    end: date | None = None
    """The last day covered. By default the treaty renews every year."""
    reinsurer: str | None = None
    """The counterparty."""
    credit_quality_step: Annotated[int, Field(ge=0, le=6)] | None = None
    """The reinsurer's Solvency II credit quality step, from 0 (best) to 6. Unrated by default."""

    def covers(self, line: str) -> bool:
        return line.casefold() in {name.casefold() for name in self.lines}

    def in_force(self, day: date) -> bool:
        return (self.start or date.min) <= day <= (self.end or date.max)

    @model_validator(mode="after")
    def _be_complete(self) -> Self:
        if (self.start or date.min) > (self.end or date.max):
            raise ValueError("the treaty ends before it starts")
        if not self.priced:
            raise ValueError("give the treaty's price, as a rate or a premium")
        if len(self.lines) > 1 and (self.has_yearly_terms or self.premium is not None):
            raise ValueError(
                "aggregate terms and a fixed premium cannot be shared: give a treaty for each line"
            )
        return self


def treaties_of(treaties: Sequence[Treaty], line: str) -> tuple[Treaty, ...]:
    """A line's treaties in the order in which they apply."""
    return tuple(sorted((t for t in treaties if t.covers(line)), key=lambda t: t.kind == "stop_loss"))


def check_layers(programme: Sequence[Terms]) -> None:
    """Layers of one kind that follow each other see the same loss, so together they take no more than it."""
    towers: list[list[Terms]] = []
    for terms in sorted(programme, key=lambda t: t.kind == "stop_loss"):
        if not towers or towers[-1][0].kind != terms.kind:
            towers.append([])
        towers[-1].append(terms)
    for tower in (tower for tower in towers if not tower[0].proportional):
        ratios = [t.retention_ratio is not None for t in tower]
        if any(a != b for a, b in combinations(ratios, 2)):
            raise ValueError("the layers of a stop loss must all be in amounts, or all in ratios")
        spans = [
            (t.retention or t.retention_ratio or 0, t.limit or t.limit_ratio or inf, t.share) for t in tower
        ]
        for point, _, _ in spans:
            taken = sum(share for low, size, share in spans if low <= point < (low + size) * (1 - 1e-12))
            if taken > 1 + 1e-9:
                raise ValueError(f"layers overlap at {point:,.10g}, where they would pay more than the loss")


def checked_treaties(treaties: tuple[Treaty, ...]) -> tuple[Treaty, ...]:
    """The validator of the book's whole list."""
    names = [treaty.name.casefold() for treaty in treaties]
    for treaty in treaties:
        if names.count(treaty.name.casefold()) > 1:
            raise ValueError(f"two treaties are named {treaty.name!r}")
    days = {t.start or date.min for t in treaties}
    days |= {date.fromordinal(t.end.toordinal() + 1) for t in treaties if t.end and t.end < date.max}
    for line in sorted({line for treaty in treaties for line in treaty.lines}):
        for day in sorted(days):
            try:
                check_layers([t for t in treaties_of(treaties, line) if t.in_force(day)])
            except ValueError as error:
                raise ValueError(f"on the line {line!r}, {error}") from None
    return treaties
