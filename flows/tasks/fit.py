"""The steps of a close, and what each is given."""

from ...data.settings.reinsurance import treaties_of
from ...models.change import tables as change
from ...models.solvency import tables as solvency
from ...transforms.runoff import first_day
from ..versions.archive import stored_recipe
from ..versions.fingerprint import seed_for
from ..versions.pending import Run
from .steps import Kind, Step, Steps

TRIANGLES = Kind("triangles", "transforms.step:describe_line")
RESERVES = Kind("reserves", "models.reserving.step:reserve_line", seeded=True)
BACKTEST = Kind("back-test", "models.reserving.backtest.step:backtest_last_year", seeded=True)
BACKTEST_SCORES = Kind("back-test scores", "models.reserving.backtest.scores:score_backtest")
REINSURANCE = Kind("reinsurance", "models.reinsurance.step:cede_line")
SEVERITY = Kind("severity", "models.pricing.deductibles.step:fit_severities", seeded=True)
TARIFF = Kind("tariff", "models.pricing.step:price_line", seeded=True)
EXPERIENCE = Kind("experience rating", "models.pricing.experience.step:rate_experience")
RISK = Kind("risk", "models.risk.step:assess_line", seeded=True, late=True)
BOOKED = Kind("booked reserves", "models.reserving.step:reserve_book")
BOOK_RISK = Kind("book risk", "models.risk.book:assess_book", seeded=True)
ALM = Kind("alm", "models.alm.step:match_assets", seeded=True)
SENSITIVITIES = Kind("sensitivities", "models.change.sensitivities:stress_reserves")
CHANGE = Kind("change", "models.change.step:explain_line")
BOOK_CHANGE = Kind("book change", "models.change.step:explain_book")
PROVISIONS = Kind("provisions", "models.solvency.step:provide_line")
SOLVENCY = Kind("solvency", "models.solvency.book:assess_solvency")
IFRS17 = Kind("ifrs17", "models.solvency.ifrs17:account_for_claims")
SUMMARY = Kind("summary", "models.summary.step:summarise")

ByLine = dict[str, Step]


def submit_models(steps: Steps, run: Run) -> None:
    """Earlier steps get a core first, so the longest chain leads: reserves, tariff, risk."""
    reserves = {
        line.name: steps.submit(RESERVES, line=line, settings=run.reserving(line.name))
        for line in run.inputs.snapshot.lines
    }
    booked = [*reserves.values(), steps.submit(BOOKED, results=list(reserves.values()), lines=run.lines)]
    fits = _pricing(steps, run, reserves)
    risks = _risk(steps, run, reserves, fits)
    _history(steps, run)
    ceded = _reinsurance(steps, run, reserves)
    _assets(steps, run, booked + risks)
    _change(steps, run, reserves, booked)
    _regulation(steps, run, reserves, ceded)


def _history(steps: Steps, run: Run) -> None:
    book, lines = run.recipe.book, run.inputs.snapshot.lines
    start = min(filter(None, map(first_day, lines)), default=None)
    described = []
    for line in lines:
        own = run.reserving(line.name)
        described.append(
            steps.submit(
                TRIANGLES, line=line, origin=own.origin, development=own.development, book_start=start
            )
        )
    steps.submit(SUMMARY, results=described, year_end=book.year_end)
    tested = [steps.submit(BACKTEST, line=line, settings=book.line(line.name).reserving) for line in lines]
    steps.submit(BACKTEST_SCORES, results=tested)


def _reinsurance(steps: Steps, run: Run, reserves: ByLine) -> ByLine:
    book = run.recipe.book
    return {
        line.name: steps.submit(
            REINSURANCE,
            line=line,
            reserved=reserves[line.name],
            treaties=treaties_of(book.treaties, line.name),
            reserving=run.reserving(line.name),
        )
        for line in run.inputs.snapshot.lines
    }


def _change(steps: Steps, run: Run, reserves: ByLine, booked: list[Step]) -> None:
    book, snapshot = run.recipe.book, run.inputs.snapshot
    stressed = steps.submit(SENSITIVITIES, results=booked, curve=snapshot.curve, valuation=snapshot.valuation)
    if not run.earlier:
        return
    previous, previous_book = run.stored(*change.PREVIOUS_TABLES)[-1], stored_recipe(run.earlier[-1]).book
    bridges = [
        steps.submit(
            CHANGE,
            line=line,
            settings=run.reserving(line.name),
            seed=seed_for(book.seed, line.name, RESERVES.name),
            reserves=reserves[line.name],
            curve=snapshot.curve,
            previous=change.previous_line(previous.results, line.name),
            previous_settings=previous_book.line(line.name).reserving,
            previous_valuation=previous.valuation,
        )
        for line in snapshot.lines
    ]
    steps.submit(
        BOOK_CHANGE,
        results=[*booked, stressed, *bridges],
        previous=previous.results,
        previous_valuation=previous.valuation,
        threshold=book.report.review_threshold,
    )


def _regulation(steps: Steps, run: Run, reserves: ByLine, ceded: ByLine) -> None:
    book, snapshot = run.recipe.book, run.inputs.snapshot
    segments = tuple((name, book.line(name).solvency2) for name in run.lines)
    stored = run.stored(*solvency.KEPT)
    provided = [
        steps.submit(
            PROVISIONS,
            line=line,
            earlier=[reserves[line.name], ceded[line.name]],
            settings=book.line(line.name).solvency.over(book.solvency),
            reserving=run.reserving(line.name),
            treaties=treaties_of(book.treaties, line.name),
            curve=snapshot.curve,
            supplied=snapshot.best_estimates_of(line.name),
            stored=tuple(close.for_line(line.name) for close in stored),
        )
        for line in snapshot.lines
        if snapshot.curve is not None or any(number for _, number in segments)
    ]
    shared = {
        "settings": book.solvency,
        "curve": snapshot.curve,
        "valuation": snapshot.valuation,
        "year_end": book.year_end,
    }
    steps.submit(SOLVENCY, provided=provided, lines=segments, currency=book.currency, **shared)
    previous = stored[-1] if stored else None
    steps.submit(
        IFRS17, earlier=[*reserves.values(), *provided], lines=run.lines, previous=previous, **shared
    )


def _pricing(steps: Steps, run: Run, reserves: ByLine) -> dict[str, list[Step]]:
    snapshot, fits = run.inputs.snapshot, {}
    places = {"regions": snapshot.regions, "neighbours": snapshot.neighbours}
    for line in snapshot.lines:
        if len(line.claims) or len(line.policies):
            own = run.recipe.book.line(line.name).pricing
            sizes = steps.submit(SEVERITY, line=line, settings=own)
            tariff = steps.submit(
                TARIFF, line=line, settings=own, reserves=reserves[line.name], severities=sizes, **places
            )
            steps.submit(EXPERIENCE, line=line, settings=own)
            fits[line.name] = [sizes, tariff]
    return fits


def _risk(steps: Steps, run: Run, reserves: ByLine, fits: dict[str, list[Step]]) -> list[Step]:
    book = run.recipe.book
    assessed = [
        steps.submit(
            RISK,
            line=line,
            earlier=[reserves[line.name], *fits.get(line.name, ())],
            treaties=treaties_of(book.treaties, line.name),
            settings=book.line(line.name).risk.over(book.risk),
        )
        for line in run.inputs.snapshot.lines
    ]
    steps.submit(BOOK_RISK, assessed=assessed, settings=book.risk, lines=run.lines)
    return assessed


def _assets(steps: Steps, run: Run, liabilities: list[Step]) -> None:
    snapshot = run.inputs.snapshot
    market = {"curve": snapshot.curve, "assets": snapshot.assets, "valuation": snapshot.valuation}
    steps.submit(ALM, results=liabilities, settings=run.recipe.book.alm, **market)
