"""The models of a close, and what each is given."""

from collections.abc import Sequence

from ...data.errors import InputError, Problem
from ...data.results import NOTES, Results, Stored, Table, tables_of
from ...data.settings.reinsurance import treaties_of
from ...data.settings.reserving import ReservingSettings
from ...models.alm.step import match_assets
from ...models.change import tables as change_tables
from ...models.change.sensitivities import stress_reserves
from ...models.change.step import explain_book, explain_line
from ...models.pricing import tables as pricing_tables
from ...models.pricing.deductibles import tables as severity_tables
from ...models.pricing.deductibles.step import fit_severities
from ...models.pricing.experience.step import rate_experience
from ...models.pricing.large_claims import tables as large_claim_tables
from ...models.pricing.step import price_line
from ...models.ratemaking.step import monitor_tariff, review_rates
from ...models.reinsurance import tables as reinsurance_tables
from ...models.reinsurance.ranges import cede_book
from ...models.reinsurance.step import cede_line
from ...models.reserving import tables as reserving_tables
from ...models.reserving.backtest import tables as backtest_tables
from ...models.reserving.backtest.scores import score_backtest
from ...models.reserving.backtest.step import backtest_last_year
from ...models.reserving.components.unallocated import reserve_unallocated
from ...models.reserving.judgement.benchmark import with_peers
from ...models.reserving.origins import tables as origin_tables
from ...models.reserving.origins.accidents import by_accident
from ...models.reserving.step import reserve_line
from ...models.reserving.whole_book import reserve_book
from ...models.risk import tables as risk_tables
from ...models.risk.book import assess_book
from ...models.risk.standard_formula import bridge_to_scr
from ...models.risk.step import assess_line
from ...models.solvency import tables as solvency_tables
from ...models.solvency.book import assess_solvency
from ...models.solvency.ifrs17 import account_for_claims
from ...models.solvency.step import provide_line
from ...models.summary import board
from ...models.summary.step import summarise
from ...models.summary.underwriting import Quarter
from ...transforms import tables as triangle_tables
from ...transforms.line import LineBook
from ...transforms.runoff import first_day
from ...transforms.snapshot import Snapshot
from ...transforms.step import describe_line
from ..versions.archive import stored_recipe, stored_results
from ..versions.lineage import with_forerunners
from ..versions.recipe import Recipe
from ..versions.workspace import Version
from .load import Inputs
from .steps import Model, Steps


def fit_models(
    steps: Steps,
    recipe: Recipe,
    inputs: Inputs,
    earlier: Sequence[Version],
    approved: Version | None = None,
) -> Results:
    """Each round submits what the rounds before allow, and waits only for the tables that it hands on."""
    models = _Models(steps, recipe, inputs.snapshot, earlier)
    models.from_the_data()
    models.from_the_reserves()
    models.from_the_tariffs_and_treaties()
    models.for_the_book()
    models.for_the_pricing_team(approved)
    results = inputs.findings + models.results()
    return results + models.for_the_board(results)


def stop_if_blocked(results: Results) -> None:
    """A check on the results may forbid the close."""
    if blocking := results[NOTES].filter(level="blocking").select("code", "line", "message").rows():
        raise InputError(
            *(Problem(code, f"{line}: {text}" if line else text) for code, line, text in blocking)
        )


class _Models:
    def __init__(self, steps: Steps, recipe: Recipe, snapshot: Snapshot, earlier: Sequence[Version]) -> None:
        self.book, self.period, self.snapshot, self.earlier = recipe.book, recipe.period, snapshot, earlier
        self.lines, self.names = snapshot.lines, tuple(line.name for line in snapshot.lines)
        # A model's name is part of its seed, so renaming one changes its draws.
        self.triangles = Model(steps, "triangles", describe_line, triangle_tables)
        self.reserves = Model(steps, "reserves", reserve_line, reserving_tables, origin_tables)
        self.booked = Model(steps, "booked reserves", reserve_book, reserving_tables)
        self.unallocated = Model(steps, "unallocated expenses", reserve_unallocated, reserving_tables)
        self.backtest = Model(steps, "back-test", backtest_last_year, backtest_tables)
        self.scores = Model(steps, "back-test scores", score_backtest)
        self.severity = Model(steps, "severity", fit_severities, severity_tables)
        self.tariff = Model(steps, "tariff", price_line, pricing_tables, large_claim_tables)
        self.experience = Model(steps, "experience rating", rate_experience)
        self.rates = Model(steps, "rates", review_rates)
        self.monitoring = Model(steps, "monitoring", monitor_tariff)
        self.reinsurance = Model(steps, "reinsurance", cede_line, reinsurance_tables)
        self.book_reinsurance = Model(steps, "book reinsurance", cede_book)
        self.risk = Model(steps, "risk", assess_line, risk_tables)
        self.book_risk = Model(steps, "book risk", assess_book, risk_tables)
        self.bridge = Model(steps, "capital bridge", bridge_to_scr)
        self.alm = Model(steps, "alm", match_assets)
        self.sensitivities = Model(steps, "sensitivities", stress_reserves, change_tables)
        self.change = Model(steps, "change", explain_line, change_tables)
        self.book_change = Model(steps, "book change", explain_book)
        self.provisions = Model(steps, "provisions", provide_line, solvency_tables)
        self.solvency = Model(steps, "solvency", assess_solvency, solvency_tables)
        self.ifrs17 = Model(steps, "ifrs17", account_for_claims)
        self.summary = Model(steps, "summary", summarise)
        self.board = Model(steps, "board", board.brief_board)

    def from_the_data(self) -> None:
        book, start = self.book, min(filter(None, map(first_day, self.lines)), default=None)
        for line in self.lines:
            own, reserving = book.line(line.name), self._reserving(line)
            compared = with_peers(line, self.snapshot, own.reserving)
            self.reserves.submit(compared, reserving, self.reserves.seed(book.seed, line))
            if _is_priced(line):
                self.severity.submit(line, own.pricing, self.severity.seed(book.seed, line))
                self.experience.submit(line, own.pricing)
            origin, step, basis = reserving.origin, reserving.development, reserving.origin_basis
            self.triangles.submit(line, origin, step, start, basis, reserving.underwriting)
            self.backtest.submit(compared, own.reserving, self.backtest.seed(book.seed, line))

    def from_the_reserves(self) -> None:
        book, snapshot = self.book, self.snapshot
        for line in filter(_is_priced, self.lines):
            self.tariff.submit(
                line,
                book.line(line.name).pricing,
                reserves=by_accident(self.reserves.of(line), unreported=True),
                regions=snapshot.regions,
                neighbours=snapshot.neighbours,
                seed=self.tariff.seed(book.seed, line),
            )
        self.booked.submit(self.reserves.all(), self.names, book.reserve_dependence)
        handling = tuple((name, book.line(name).reserving.unallocated_expenses) for name in self.names)
        if any(choice for _, choice in handling):
            self.unallocated.submit(self.reserves.all(), handling, book.reserving.unallocated_expenses)
        if not self.earlier:
            return
        previous, previous_book = (
            self._stored(*change_tables.PREVIOUS_TABLES)[-1],
            stored_recipe(self.earlier[-1]).book,
        )
        for line in self.lines:
            previous_settings = previous_book.line(line.name).reserving
            self.change.submit(
                with_peers(line, snapshot, self._reserving(line), previous_settings),
                self._reserving(line),
                seed=self.reserves.seed(book.seed, line),
                reserves=self.reserves.of(line),
                curve=snapshot.curve,
                previous=change_tables.previous_line(previous.results, line.name),
                previous_settings=previous_settings,
                previous_valuation=previous.valuation,
            )

    def from_the_tariffs_and_treaties(self) -> None:
        book, snapshot = self.book, self.snapshot
        for line in self.lines:
            treaties = treaties_of(book.treaties, line.name)
            # Only a layer needs the tariff's claim sizes, so other net figures outlive a tariff that fails.
            tariff = self.tariff.of(line) if any(t.kind == "excess_of_loss" for t in treaties) else None
            reserves = by_accident(self.reserves.of(line))
            self.reinsurance.submit(line, reserves, treaties, self._reserving(line), tariff)
        for line in self.lines:
            self.risk.submit(
                line,
                earlier=by_accident(self.reserves.of(line), unreported=True) + self.tariff.of(line),
                treaties=treaties_of(book.treaties, line.name),
                settings=book.line(line.name).risk.over(book.risk),
                seed=self.risk.seed(book.seed, line),
            )
        if snapshot.curve is None and not any(book.line(line.name).solvency2 for line in self.lines):
            return
        stored, handling = self._stored(*solvency_tables.KEPT), self.unallocated.all()
        for line in self.lines:
            booked = by_accident(self.reserves.of(line)) + handling.for_line(line.name)
            self.provisions.submit(
                line,
                earlier=booked + self.reinsurance.of(line),
                settings=book.line(line.name).solvency.over(book.solvency),
                reserving=self._reserving(line),
                treaties=treaties_of(book.treaties, line.name),
                curve=snapshot.curve,
                supplied=snapshot.best_estimates_of(line.name),
                stored=tuple(close.for_line(line.name) for close in stored),
                euro=book.solvency.euro_in(book.currency),
            )

    def for_the_book(self) -> None:
        book, lines = self.book, self.names
        curve, assets, valuation = self.snapshot.curve, self.snapshot.assets, self.snapshot.valuation
        booked = self.reserves.all() + self.booked.all()
        self.summary.submit(self.triangles.all() + booked, book.year_end)
        self.book_reinsurance.submit(self.reinsurance.all(), lines, book.reserve_dependence)
        self.scores.submit(self.backtest.all())
        self.sensitivities.submit(booked, curve, valuation)

        risks = self.risk.all()
        self.alm.submit(booked + risks, curve, assets, valuation, book.alm, self.alm.seed(book.seed))
        self.book_risk.submit(risks, book.risk, lines, self.book_risk.seed(book.seed))

        provided, segments = self.provisions.all(), tuple((name, book.line(name).solvency2) for name in lines)
        a_year_ago = {version.period: version for version in self.earlier}.get(self.period.shifted(-4))
        self.solvency.submit(
            provided,
            segments,
            book.solvency,
            curve,
            valuation,
            book.year_end,
            book.currency,
            assets=assets,
            other_items=self.snapshot.other_items,
            treaties=book.treaties,
            previous=self._stored(*solvency_tables.POSITION)[-1] if self.earlier else None,
            last_year=stored_results(a_year_ago, *solvency_tables.PUBLISHED) if a_year_ago else None,
        )
        accounted = self.reserves.all() + provided + self.change.all()
        last = self._stored(*solvency_tables.KEPT)[-1] if self.earlier else None
        self.ifrs17.submit(accounted, lines, book.solvency, curve, valuation, book.year_end, last)
        self.bridge.submit(risks + self.book_risk.all() + self.solvency.all(), segments, valuation)

        for previous in self._stored(*change_tables.PREVIOUS_TABLES)[-1:]:
            changes = booked + self.sensitivities.all() + self.change.all()
            self.book_change.submit(
                changes, previous.results, previous.valuation, book.report.review_threshold
            )

    def for_the_pricing_team(self, approved: Version | None) -> None:
        """Where no earlier quarter is approved, the tariff that is monitored is that of the last close."""
        book, priced = self.book, list(filter(_is_priced, self.lines))
        for version in [approved] if approved else self.earlier[-1:]:
            tables = stored_results(version, NOTES, *tables_of(pricing_tables, severity_tables))
            stored = Stored(version.period.end(book.year_end), tables)
            name = str(version) if approved else f"{version} (not approved)"
            for line in priced:
                pricing = book.line(line.name).pricing
                self.monitoring.submit(line, self.tariff.of(line), pricing, stored.for_line(line.name), name)
        for line in priced:
            own = book.line(line.name)
            self.rates.submit(
                line,
                self.tariff.of(line) + by_accident(self.reserves.of(line)) + self.risk.of(line),
                own.rates.for_period(self.period),
                reserving=self._reserving(line),
                solvency=own.solvency.over(book.solvency),
                expense_ratio=own.risk.over(book.risk).expense_ratio,
                treaties=treaties_of(book.treaties, line.name),
                curve=self.snapshot.curve,
            )

    def for_the_board(self, results: Results) -> Results:
        """It says what it can even of a close in which a step broke, so no table counts as missing."""
        now = Quarter.of(self.book, self.period, Results(dict(results.only(*board.TABLES))))
        earlier = [
            Quarter.of(stored_recipe(each).book, each.period, stored_results(each, *board.EARLIER_TABLES))
            for each in with_forerunners(self.earlier, board.QUARTERS - 1)[-board.QUARTERS :]
        ]
        self.board.submit(now, earlier, self.snapshot.best_estimates, self.book.report.materiality)
        return self.board.all()

    def results(self) -> Results:
        """All tables, in the order in which a version holds them and their notes."""
        first = [self.reserves.all(), self.booked.all(), self.unallocated.all()]
        pricing = [
            model.of(line) for line in self.lines for model in (self.severity, self.tariff, self.experience)
        ]
        others = (
            *(self.risk, self.book_risk, self.triangles, self.summary, self.backtest, self.scores),
            *(self.reinsurance, self.book_reinsurance, self.alm, self.sensitivities),
            *(self.change, self.book_change),
            *(self.provisions, self.solvency, self.bridge, self.ifrs17, self.rates, self.monitoring),
        )
        return Results.gather([*first, *pricing, *(model.all() for model in others)])

    def _reserving(self, line: LineBook) -> ReservingSettings:
        """With only the overrides that hold for this quarter."""
        return self.book.line(line.name).reserving.for_period(self.period)

    def _stored(self, *tables: Table) -> list[Stored]:
        """These tables of the closes that this one builds on, oldest first."""
        return [Stored(v.period.end(self.book.year_end), stored_results(v, *tables)) for v in self.earlier]


def _is_priced(line: LineBook) -> bool:
    return bool(len(line.claims) or len(line.policies))
