"""`[[treaties]]`: the outward reinsurance of the book."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .section import NotNegative, Positive, Section

TreatyKind = Literal["quota_share", "surplus", "excess_of_loss", "stop_loss"]
Commission = Annotated[float, Field(ge=0, lt=1)]

_PRICE = ("rate", "premium")
_COMMISSION = ("commission", "sliding_commission")
_KEYS = {
    "quota_share": _COMMISSION,
    "surplus": ("retention", "surplus_lines", *_COMMISSION),
    "excess_of_loss": (
        "per",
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
    per: Literal["claim", "event"] = "claim"
    """What a layer applies to: each claim, or the sum of the claims that share an `event_id`."""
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
    commission: Commission = 0.0
    """The share of the ceded premium that a proportional reinsurer gives back; provisional, if it slides."""
    sliding_commission: tuple[tuple[NotNegative, Commission], ...] | None = None
    """Loss ratios with their commissions, such as [[0.5, 0.35], [0.7, 0.25]]. It is linear between them."""

    @property
    def proportional(self) -> bool:
        return self.kind in ("quota_share", "surplus")

    @property
    def tower(self) -> tuple[str, str]:
        """Layers that are alike in this, and follow each other, see the same amount."""
        return self.kind, self.per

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

    @model_validator(mode="after")
    def _slide_down(self) -> Self:
        if (scale := self.sliding_commission) is None:
            return self
        if len(scale) < 2 or any(a[0] >= b[0] or a[1] < b[1] for a, b in pairwise(scale)):
            raise ValueError(
                "a sliding commission needs two or more pairs [loss ratio, commission], in which the loss "
                "ratio rises and the commission does not"
            )
        if not scale[-1][1] <= self.commission <= scale[0][1]:
            raise ValueError("a sliding commission needs a provisional commission that lies on its scale")
        return self


class Indexation(Section):
    """An indexation clause: retention and limit follow an index, from the start of the treaty year."""

    rate: Annotated[float, Field(gt=-1, lt=1)]
    """The index's growth a year, before and after its given values."""
    index: tuple[tuple[date, Positive], ...] = ()
    """Dates with the index's values, such as [[2024-01-01, 100], [2025-01-01, 106.5]]."""
    franchise: NotNegative = 0.0
    """A payment is indexed only if the index has risen by more than this, and then in full."""

    @model_validator(mode="after")
    def _run_forwards(self) -> Self:
        if any(a[0] >= b[0] for a, b in pairwise(self.index)):
            raise ValueError("the dates of the index must rise")
        return self


class Treaty(Terms):
    """Cover for a period. Treaties apply in the order listed, stop losses last."""

    name: Annotated[str, Field(min_length=1)]
    """As the reports print it. No two treaties share a name."""
    lines: Annotated[tuple[str, ...], Field(min_length=1)]
    """The lines covered. Only one, if a term or the premium looks at more than a single claim."""
    start: date | None = None
    """The first day covered; treaty years run from it. By default always, by financial year."""
    end: date | None = None
    """The last day covered. By default the treaty renews every year."""
    basis: Literal["losses_occurring", "risks_attaching"] = "losses_occurring"
    """Whether the treaty covers the accidents of its period, or the policies that start in it."""
    indexation: Indexation | None = None
    """The indexation clause of an excess-of-loss layer."""
    reinsurer: str | None = None
    """The counterparty."""
    credit_quality_step: Annotated[int, Field(ge=0, le=6)] | None = None
    """The reinsurer's Solvency II credit quality step, from 0 (best) to 6. Unrated by default."""

    @property
    def attaching(self) -> bool:
        return self.basis == "risks_attaching"

    def covers(self, line: str) -> bool:
        return line.casefold() in {name.casefold() for name in self.lines}

    def in_force(self, day: date) -> bool:
        return (self.start or date.min) <= day <= (self.end or date.max)

    def in_force_after(self, valuation: date) -> bool:
        """Whether it covers the day after the valuation date, and so counts as cover for the future."""
        return self.in_force(valuation + timedelta(days=1))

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
        if len(self.lines) > 1 and (self.per == "event" or self.sliding_commission):
            raise ValueError(
                "event cover and a sliding commission cannot be shared: give a treaty for each line"
            )
        if self.indexation and self.kind != "excess_of_loss":
            raise ValueError("indexation applies only to a treaty of the kind excess of loss")
        return self


def treaties_of(treaties: Sequence[Treaty], line: str) -> tuple[Treaty, ...]:
    """A line's treaties in the order in which they apply."""
    return tuple(sorted((t for t in treaties if t.covers(line)), key=lambda t: t.kind == "stop_loss"))


def check_layers(programme: Sequence[Terms]) -> None:
    """Refuse layers that overlap: those of one tower see the same loss, and must not pay more than it."""
    towers: list[list[Terms]] = []
    for terms in sorted(programme, key=lambda t: t.kind == "stop_loss"):
        if not towers or towers[-1][0].tower != terms.tower:
            towers.append([])
        towers[-1].append(terms)
    for tower in (tower for tower in towers if not tower[0].proportional):
        if len({t.retention_ratio is None for t in tower}) > 1:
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
