"""The step that models a line's next year: its losses, capital, ruin, reinsurance options and premiums."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from ...data.period import month_end, month_of
from ...data.results import Results, note
from ...data.settings.reinsurance import Treaty, treaties_of
from ...data.settings.risk import LineRisk
from ...transforms.line import LineBook
from ..refusal import Refusal
from ..reinsurance.programme import Account, Outcome, retained
from .cross_checks import cross_checks
from .distributions.aggregate import Aggregate
from .individual_model import individual_model, individual_tables
from .inputs_check import inputs_and_doubts
from .next_year import next_year
from .principle_tables import principle_tables
from .programme_tables import programme_table, programmes, refund_table, retention_table
from .ruin.tabulate import ruin_tables
from .sensitivities import sensitivity_tables
from .summary import distribution_tables, year_figures
from .tables import AGGREGATE_LOSSES, CATASTROPHES, PART, PROGRAMME_SENSITIVITIES
from .variance_optimal import variance_optimal_table

_USUALLY_CEDED = 0.1


def assess_line(
    line: LineBook, earlier: Results, treaties: Sequence[Treaty], settings: LineRisk, seed: int
) -> Results:
    """`earlier` holds the line's tariff and reserves."""
    if not settings.enabled:
        return Results()
    name, earlier = line.name, earlier.for_line(line.name)
    try:
        year = next_year(line, earlier, settings)
    except Refusal as refusal:
        return refusal.noted(name, PART)
    account = year.account
    gross = retained(account)
    net, notes = _net(line, account, treaties_of(treaties, name), gross, settings, seed)
    bases = {"gross": gross} | ({"net": net} if net else {})
    individual = individual_model(year)
    covered = None if net is gross else net  # the year under the cover in force, if there is any
    options, refused = programmes(account, covered, settings, seed)
    cases = sensitivity_tables(name, year, options, seed)
    results = [
        inputs_and_doubts(line, earlier, year, settings),
        notes,
        cases if net else cases.only(PROGRAMME_SENSITIVITIES),
        cross_checks(name, year, individual.total, seed),
        individual_tables(name, individual, settings.confidence),
        _catastrophes(name, settings),
        variance_optimal_table(name, account.gross, settings.ceded_share or _ceded_share(account, net)),
    ]
    results += [_losses(name, basis, account, each, settings.confidence) for basis, each in bases.items()]
    capital = settings.capital or max((net or gross).unexpected_loss(1 - settings.confidence), 0)
    if np.isnan(account.premium):
        return Results.gather(
            [*results, principle_tables(name, account.gross, capital, account.gross.mean(), settings)]
        )

    for basis, outcome in ({"gross": gross} | ({"net": covered} if covered else {})).items():
        results.append(ruin_tables(name, basis, outcome, account.count, capital, settings))
    results += [
        programme_table(name, options, refused, cases[PROGRAMME_SENSITIVITIES], settings),
        retention_table(name, account, settings),
        refund_table(name, account, settings.refund_ratios),
        principle_tables(name, account.gross, capital, gross.premium, settings),
    ]
    return Results.gather(results)


def _net(
    line: LineBook,
    account: Account,
    treaties: Sequence[Treaty],
    gross: Outcome,
    settings: LineRisk,
    seed: int,
) -> tuple[Outcome | None, Results]:
    """Under the treaties in force on the day after the valuation, taken as renewed when they run out."""
    tomorrow, notes = line.valuation + timedelta(days=1), Results()
    live = [treaty for treaty in treaties if treaty.in_force_after(line.valuation)]
    renewed = {treaty.kind for treaty in live if treaty.start == tomorrow}
    if ended := [t.name for t in treaties if t.end == line.valuation and t.kind not in renewed]:
        message = f"Next year is without cover that ends on the valuation date: {', '.join(ended)}."
        notes = note(line.name, PART, "warning", "treaty_expired", message)
    notes += _later_treaties(line, treaties, live) + _terms_left_out(line.name, live, settings)
    try:
        return retained(account, live, draws=settings.draws, seed=seed) if live else gross, notes
    except Refusal as refusal:
        return None, notes + refusal.noted(line.name, PART)


def _later_treaties(line: LineBook, treaties: Sequence[Treaty], live: Sequence[Treaty]) -> Results:
    """A note of each treaty that starts during next year. A renewal has the one before it to stand in."""
    notes, day = Results(), timedelta(days=1)
    year_end = month_end(month_of(line.valuation) + 12)
    for treaty in treaties:
        if treaty.start is None or not line.valuation + day < treaty.start <= year_end:
            continue
        message = f"Next year is without {treaty.name}, which starts only on {treaty.start}."
        before = [each.name for each in live if each.kind == treaty.kind and each.end == treaty.start - day]
        if before:
            message += f" The terms of {', '.join(before)} are taken to go on instead."
        notes += note(line.name, PART, "info" if before else "warning", "treaty_later", message)
    return notes


def _terms_left_out(line: str, live: Sequence[Treaty], settings: LineRisk) -> Results:
    """A warning for each term of a treaty that next year's model cannot follow."""
    notes = Results()
    for treaty in live:
        doubts = {
            "indexation_left_out": treaty.indexation
            and "without its indexation clause, which overstates its recoveries on claims that are paid late",
            "taken_as_losses_occurring": treaty.attaching
            and "as covering all its losses, as it does once every policy has been renewed under it",
            "no_catastrophes": treaty.per == "event"
            and not settings.catastrophes
            and "as covering single claims only, which undervalues it: give the line's catastrophes",
        }
        for code, text in doubts.items():
            if text:
                notes += note(line, PART, "warning", code, f"Next year takes {treaty.name} {text}.")
    return notes


def _ceded_share(account: Account, net: Outcome | None) -> float:
    share = net.recoveries / account.gross.mean() if net else 0.0
    return share if 1e-4 < share < 0.99 else _USUALLY_CEDED


def _catastrophes(line: str, settings: LineRisk) -> Results:
    rows = [
        CATASTROPHES.of(
            line=line,
            scenario=each.name,
            return_period=each.return_period,
            loss=each.loss,
            expected_cost=each.loss / each.return_period,
        )
        for each in settings.catastrophes
    ]
    if settings.catastrophe_load:
        rows.append(CATASTROPHES.of(line=line, expected_cost=settings.catastrophe_load))
    return Results.gather(rows)


def _losses(line: str, basis: str, account: Account, outcome: Outcome, confidence: float) -> Results:
    total, errors, notes = outcome.total, {}, Results()
    if isinstance(total, Aggregate):
        check = total.check()
        errors = {"mean_error": check.mean_error, "std_error": check.std_error}
        if not check.passed:
            message = f"The grid of the {basis} distribution misses its exact moments by more than 0.1%."
            notes = note(line, PART, "warning", "grid_off", message)
    figures = year_figures(total, outcome.std(), outcome.premium, confidence)
    figures["net_premium"] = account.premium - outcome.ceded_premium
    row = AGGREGATE_LOSSES.of(line=line, basis=basis, draws=outcome.draws or None, **figures, **errors)
    return row + distribution_tables(line, basis, total) + notes
