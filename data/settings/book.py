"""The top level of `book.toml`."""

from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from ..contract import SourceName
from .alm import AlmSettings
from .operations import ApprovalSettings, DistributionSettings, ScheduleSettings
from .pricing import PricingSettings
from .rates import RateSettings
from .reinsurance import Treaty, checked_treaties
from .report import ReportSettings
from .reserving import ReservingSettings
from .risk import LineRisk, RiskSettings
from .section import Positive, Section, Share
from .solvency import LineOfBusiness, LineSolvency, SolvencySettings
from .sources import SourceSettings

_BETWEEN_LINES = ("correlation", "correlations")


class AuditSettings(Section):
    set_aside_limit: Share = 0.02
    """The close stops when more than this share of a source's rows or amount cannot be used."""
    longest_exposure: Positive = 1.01
    """A policy row with more years of cover than this is listed with the audits, but is still used."""


class LineSettings(Section):
    solvency2: LineOfBusiness | None = None
    """The Solvency II line of business to which this line belongs."""
    history_from: date | None = None
    """The day before which this line's movements were not recorded, as after a migration or a purchase. It
    overrides the book's and the source's."""
    reserving: ReservingSettings = Field(default_factory=ReservingSettings)
    """The keys of `[reserving]` that differ for this line."""
    pricing: PricingSettings = Field(default_factory=PricingSettings)
    """The keys of `[pricing]` that differ for this line."""
    rates: RateSettings = Field(default_factory=RateSettings)
    """The keys of `[rates]` that differ for this line."""
    risk: LineRisk = Field(default_factory=LineRisk)
    """The keys of `[risk]` that differ for this line."""
    solvency: LineSolvency = Field(default_factory=LineSolvency)
    """The ratios of `[solvency]` that differ for this line, and the line's own amounts."""


class Book(Section):
    """An insurer's sources and assumptions."""

    name: str = "Unnamed book"
    """The insurer's name, as the reports print it."""
    currency: str = ""
    """The currency or unit of every amount, as the reports print it."""
    year_end: Annotated[int, Field(ge=1, le=12)] = 12
    """The month in which the financial year ends."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The seed of all simulations. The same seed and data always give the same figures."""
    memory_limit: Annotated[str, Field(pattern=r"^[0-9]+(\.[0-9]+)? ?[MG]i?B$")] | None = None
    """The memory that DuckDB may use before it writes to disk, such as `4GB`. By default it is 0.75 GiB for
    each processor core."""
    history_from: date | None = None
    """The day before which movements were not recorded. A triangle's earlier cells are unknown."""
    sources: dict[SourceName, SourceSettings] = {}
    """Where each kind of extract is, and how it is read."""
    audits: AuditSettings = Field(default_factory=AuditSettings)
    """How much faulty data a close accepts."""
    reserving: ReservingSettings = Field(default_factory=ReservingSettings)
    """How the claims reserve is estimated."""
    pricing: PricingSettings = Field(default_factory=PricingSettings)
    """How the tariff is fitted."""
    rates: RateSettings = Field(default_factory=RateSettings)
    """How the tariff is turned into premiums, and the actuary's selections."""
    treaties: Annotated[tuple[Treaty, ...], AfterValidator(checked_treaties)] = ()
    """The treaties of the reinsurance programme."""
    risk: RiskSettings = Field(default_factory=RiskSettings)
    """How next year's claims and the risk of ruin are modelled."""
    alm: AlmSettings = Field(default_factory=AlmSettings)
    """How the investments are set against the claims, and which portfolios are sought."""
    solvency: SolvencySettings = Field(default_factory=SolvencySettings)
    """The assumptions for Solvency II and IFRS 17."""
    lines: dict[str, LineSettings] = {}
    """The settings of single lines of business, which override the book's."""
    report: ReportSettings = Field(default_factory=ReportSettings)
    """What the documents say and how they look."""
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    """When a close runs by itself."""
    approval: ApprovalSettings = Field(default_factory=ApprovalSettings)
    """Who may approve a close."""
    distribution: DistributionSettings = Field(default_factory=DistributionSettings)
    """Who gets the documents, and by which mail server."""

    @field_validator("lines")
    @classmethod
    def _spell_a_line_one_way(cls, lines: dict[str, LineSettings]) -> dict[str, LineSettings]:
        spellings: dict[str, str] = {}
        for name in lines:
            if (first := spellings.setdefault(name.casefold(), name)) != name:
                raise ValueError(f"{first!r} and {name!r} are the same line. Spell it one way")
        return lines

    @model_validator(mode="after")
    def _correlate_in_one_place(self) -> Self:
        for name, line in self.lines.items():
            for key in _BETWEEN_LINES:
                if getattr(line.reserving, key) not in (None, getattr(self.reserving, key)):
                    raise ValueError(f"`{key}` belongs in [reserving], and not in [lines.{name}.reserving]")
        return self

    @property
    def reserve_dependence(self) -> RiskSettings:
        """`[risk]`, with the correlations that `[reserving]` states in place of its own."""
        stated = {key: getattr(self.reserving, key) for key in _BETWEEN_LINES}
        return self.risk.model_copy(update={key: each for key, each in stated.items() if each is not None})

    def line(self, name: str) -> LineSettings:
        """The settings in force for a line, whether or not it has a section. Letter case is ignored."""
        for key, settings in self.lines.items():
            if key.casefold() == name.casefold():
                return settings
        return LineSettings(reserving=self.reserving, pricing=self.pricing, rates=self.rates)

    def recorded_from(self, source: SourceName, line: str) -> date | None:
        """The `history_from` in force for one line of a source."""
        own = self.sources[source].history_from if source in self.sources else None
        return self.line(line).history_from or own or self.history_from

    def named_lines(self) -> list[tuple[str, str]]:
        """Every mention of a line, with where it stands."""
        benchmarks = [each.reserving.benchmark for each in (self, *self.lines.values())]
        return [
            *(("a `benchmark`", each.line) for each in dict.fromkeys(benchmarks) if each and each.line),
            *(("[lines]", name) for name in self.lines),
            *(("report.line_names", name) for name in self.report.line_names),
            *((f"the treaty {treaty.name!r}", name) for treaty in self.treaties for name in treaty.lines),
            *(("risk.correlations", name) for pair in self.risk.correlations for name in pair[:2]),
            *(("reserving.correlations", n) for pair in self.reserving.correlations or () for n in pair[:2]),
        ]
