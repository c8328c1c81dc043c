"""The solvency step of the whole book: risk margin, capital, own funds, templates and their checks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from ...data.period import Period
from ...data.results import Results, Stored, note
from ...data.settings.reinsurance import Treaty
from ...data.settings.solvency import SolvencySettings
from ..curve import Curve
from ..refusal import Refusal, first_few
from . import tables
from .allocation import allocated_margin
from .inputs import Inputs
from .position.change import explain_ratio
from .position.investments import Investments
from .position.items import Items
from .position.position import Position
from .position.stresses import stress_ratio
from .requirements import capital_tables, gather_modules
from .rules import rules_at
from .segments import assess_segment
from .templates.checks import check_templates
from .templates.comparatives import compare_years
from .templates.fill import fill_templates
from .templates.layout import S05_SUPPLIED
from .years import financial_year

_EXPENSES = ("claims_handling", "administration", "acquisition")


def assess_solvency(
    provided: Results,
    lines: Sequence[tuple[str, int | None]],
    settings: SolvencySettings,
    curve: pl.DataFrame | None,
    valuation: date,
    year_end: int,
    currency: str,
    *,
    assets: pl.DataFrame | None = None,
    other_items: pl.DataFrame | None = None,
    treaties: Sequence[Treaty] = (),
    previous: Stored | None = None,
    last_year: Results | None = None,
) -> Results:
    """`provided` holds every line's solvency step, and `lines` each line's line of business.

    `previous` is the close before this one, and `last_year` that of a year ago.
    """
    book = pl.DataFrame(list(lines), schema={"line": pl.String, "line_of_business": pl.Int64}, orient="row")
    if book["line_of_business"].count() == 0:
        message = "No line has a Solvency II line of business: set `solvency2` in [lines.NAME]."
        return note(None, tables.PART, "skipped", "no_line_of_business", message)
    for table in (tables.BEST_ESTIMATE_PARTS, tables.ACCOUNTS, tables.LINE_EXPOSURES):
        book = book.join(provided[table], on="line", how="left", maintain_order="left")
    rules, rates = rules_at(valuation), None if curve is None else Curve.from_frame(curve)
    inputs = Inputs(settings, Period.containing(valuation, year_end))

    whole_years = financial_year(valuation, year_end) - (valuation.month != year_end)
    payments = provided[tables.ACCIDENT_YEAR_PAYMENTS].filter(pl.col("year") <= whole_years)
    segments = {
        number: assess_segment(
            number, own, payments.join(own, on="line", how="semi"), rules, number in settings.specific_sigma
        )
        for (number,), own in book.drop_nulls("line_of_business")
        .sort("line_of_business")
        .group_by("line_of_business", maintain_order=True)
    }
    risks = {number: risk for number, (risk, _) in segments.items()}
    basic = None if curve is None else Curve.basic(curve)
    position = Position(
        book,
        flows=provided[tables.PROVISION_CASH_FLOWS],
        recoverables=provided[tables.TREATY_RECOVERABLES],
        currencies=provided[tables.PROVISION_CURRENCIES],
        risks=risks,
        curve=rates,
        investments=Investments.read(assets, valuation, basic),
        items=Items.read(other_items),
        rules=rules,
        currency=currency,
    )
    in_force = [treaty for treaty in treaties if treaty.in_force_after(valuation)]
    modules, submodules = gather_modules(position, in_force, inputs)
    transferred = replace(position, curve=basic).revalued()
    reference, _ = gather_modules(transferred, in_force, Inputs(settings, inputs.period), reference=True)
    margins, margin_tables = allocated_margin(book, provided[tables.RUN_OFF], risks, reference, basic, rules)
    position = replace(position, book=book.with_columns(risk_margin=pl.Series(margins).fill_nan(None)))
    capital = capital_tables(position, modules, inputs)
    stresses = stress_ratio(position, modules, inputs, capital[tables.CAPITAL].row(0, named=True))
    expenses = {
        row: inputs.take(key, f"{row} is left empty in S.05.01.") for row, key in S05_SUPPLIED.items()
    }

    results = Results.gather([*(own for _, own in segments.values()), margin_tables, capital, submodules])
    results += stresses + explain_ratio(capital, previous)
    results += Results.gather(inputs.rows)
    templates = fill_templates(provided + results, valuation, year_end, expenses)
    if valuation.month == year_end:
        results += compare_years(provided + results, last_year or Results())
    doubts = [
        *_doubts(book, provided + results, rates, valuation),
        *_source_doubts(position, settings, valuation),
    ]
    return Results.gather([results, templates, check_templates(templates, rules), *doubts])


def _source_doubts(position: Position, settings: SolvencySettings, valuation: date) -> Iterator[Results]:
    for name, source in ("assets", position.investments), ("other items", position.items):
        if not isinstance(source, Refusal) and (day := source.rows["held_on"].max()) not in (None, valuation):
            message = f"The {name} are those of {day}, and the valuation date is {valuation}."
            yield note(None, tables.PART, "warning", "balance_sheet_date", message)
    if not isinstance(position.items, Refusal) and position.items.rows.is_empty():
        message = "The other items have no rows, so the balance sheet holds only investments and provisions."
        yield note(None, tables.PART, "warning", "no_other_items", message)
    if not isinstance(position.investments, Refusal) and "matured" in position.investments.doubts:
        yield note(None, tables.PART, "warning", "matured", position.investments.doubts["matured"])
    reinsurers = position.recoverables["reinsurer"].str.to_lowercase()
    if unknown := first_few([name for name in settings.solvency_ratios if name.lower() not in reinsurers]):
        message = f"`solvency_ratios` names {unknown}, which is the reinsurer of no treaty."
        yield note(None, tables.PART, "warning", "unknown_reinsurer", message)


def _doubts(book: pl.DataFrame, results: Results, curve: Curve | None, valuation: date) -> Iterator[Results]:
    def warning(code: str, message: str, line: str | None = None) -> Results:
        return note(line, tables.PART, "warning", code, message)

    if curve is None:
        message = (
            "The book has no [sources.curve], so there are no discounted provisions and no capital figures."
        )
        yield note(None, tables.PART, "skipped", "no_curve", message)
    elif curve.day != valuation:
        dated = f"is dated {curve.day}" if curve.day else "has no date"
        yield warning("curve_date", f"The risk-free curve {dated}, and the valuation date is {valuation}.")
    for line in book.filter(pl.col("line_of_business").is_null())["line"]:
        yield warning(
            "no_line_of_business", "Without its `solvency2` line of business, totals are empty.", line
        )
    undated = book.filter(pl.col("unearned_premium").is_not_null(), pl.col("bound_premium").is_null())
    if len(undated):
        message = (
            "Cover that is bound and has not started, such as renewals already agreed, is left out of the "
            f"premium provision of {first_few(undated['line'].to_list())}. Give the policies a `bound_date`."
        )
        yield note(None, tables.PART, "info", "no_bound_date", message)
    missing = results[tables.SOLVENCY_INPUTS].filter(state="missing")
    for key, line, effect in missing.select("input", "line", "effect").rows():
        if key in _EXPENSES or effect.startswith("There is no SCR"):
            yield warning("not_supplied", f"`{key}` is not supplied. {effect}", line)
    capital = results[tables.CAPITAL].row(0, named=True)
    if capital["absolute_floor"] is None:
        yield warning("no_euro_rate", "The MCR's absolute floor is in euros: give `euro_rate` in [solvency].")
    for name in ("scr", "mcr"):
        if (ratio := capital[f"{name}_ratio"]) is not None and ratio < 1:
            yield warning(f"{name}_breach", f"Own funds cover only {ratio:.1%} of the {name.upper()}.")
