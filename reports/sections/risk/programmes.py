"""Which reinsurance is worth its price next year."""

import polars as pl

from ....data.settings.risk import NO_COVER
from ....models.risk.tables import (
    CATASTROPHES,
    PROGRAMME_SENSITIVITIES,
    PROGRAMMES,
    REFUNDS,
    RETENTIONS,
    VARIANCE_OPTIMAL,
)
from ...blocks import Block, Chart, Column, DataTable, Heading, Paragraph
from ...charts.plots import Lines, Mark, Series
from ...close import Close
from ...formats import Numbers, listed
from ...names import Names
from ..shared import in_words, stated_percent
from .common import LINE, modelled_lines, remarks, settings_of
from .uncertainty import case_name, case_names


def reinsurance_answer(close: Close) -> str:
    options = close.results[PROGRAMMES].drop_nulls("value").filter(pl.len().over("line") > 1)
    if options.is_empty():
        return "The book has no priced treaty or programme to compare for next year."
    options = options.with_columns(pl.col("recommended").fill_null(pl.col("best")))
    sure = options.filter("recommended").group_by("programme", maintain_order=True).agg("line")
    names = Names.of(close)
    sentences = [
        f"For {names.lines(lines)}, the programme with the best value is “{name}”."
        for name, lines in sure.iter_rows()
    ]
    sentences += [
        _undecided(close, *row)
        for row in options.filter("best", ~pl.col("recommended"))["line", "programme"].rows()
    ]
    text = " ".join(sentences[:4]) + " ..." * (len(sentences) > 4)
    stated = set(close.results[CATASTROPHES].drop_nulls("scenario")["line"])
    if calm := [line for line in options["line"].unique(maintain_order=True) if line not in stated]:
        without = names.lines(calm, 4)
        text += f" The book gives no catastrophes for {without}, so cover against them is undervalued."
    return text


def _undecided(close: Close, line: str, best: str) -> str:
    upsets = close.results[PROGRAMME_SENSITIVITIES].filter("best", pl.col("programme") != best, line=line)
    *case, rival = upsets["source", "side", "parameter", "programme"].row(0)
    return (
        f"No programme is recommended for {Names.of(close).line(line)}: “{best}” comes first overall, but "
        f"“{rival}” does with {case_name(close, *case)}."
    )


def programmes_section(close: Close) -> list[Block]:
    answer = Paragraph(reinsurance_answer(close))
    blocks: list[Block] = [Heading("Which reinsurance is worth its price?"), answer]
    if PROGRAMMES in close.results:
        blocks.append(
            Paragraph(
                "Cover costs its premium less commission and expected recoveries, and it frees capital by "
                "cutting the unexpected loss. Its value is a year's cost of that capital less its own "
                "cost. The best programme has the highest value among those that the line's capital can "
                "bear. It is recommended, and highlighted, only if it stays the best with each uncertain "
                "parameter low and high. Each line is judged on its own, so the capital that the whole book "
                "saves is smaller."
            )
        )
    programmes = close.results[PROGRAMMES]
    for line in (line for line in modelled_lines(close) if line in programmes["line"]):
        blocks += [Heading(line, 2), *_line_blocks(close, line, programmes.filter(line=line))]
    blocks += _variance_optimal(close)
    refunds = [
        LINE,
        Column("ratio", "Share of premium", "percent"),
        Column("probability", "Chance of a refund", "percent"),
        Column("expected_refund", "Expected refund", "money"),
        Column("left_for_expenses", "Left for expenses and profit", "money"),
    ]
    if REFUNDS in close.results:
        note = "Whatever gross claims leave of that share of the premium goes back to the policyholders."
        blocks += [
            Heading("Profit-sharing refunds", 2),
            DataTable(close.results[REFUNDS], refunds, "Next year's refund", note=note),
        ]
    return blocks


def _variance_optimal(close: Close) -> list[Block]:
    covers = close.results[VARIANCE_OPTIMAL].filter(pl.col("line").is_in(modelled_lines(close)))
    text = (
        "Of all covers with the same expected recoveries, a stop loss leaves the insurer the least variance, "
        "and of those on single claims an excess of loss does. Of all covers that leave the same variance, a "
        "quota share gives the reinsurer the least, and so is the cheapest if it charges by variance."
    )
    columns = [
        LINE,
        Column("kind", "Cover"),
        Column("recoveries", "Expected recoveries", "money"),
        Column("retention", "Retention", "money"),
        Column("kept_std", "Insurer's deviation", "money"),
        Column("ceded_std", "Reinsurer's deviation", "money"),
        Column("quota_share", "Quota share that leaves as much", "percent"),
        Column("quota_ceded_std", "Reinsurer's deviation under it", "money"),
    ]
    note = "Deviations are standard deviations of the year's total. A dash means that one is infinite."
    table = DataTable(covers.with_columns(in_words("kind")), columns, "Covers of equal mean", note=note)
    return [Heading("The cover with the least variance", 2), Paragraph(text), table] if covers.height else []


def _line_blocks(close: Close, line: str, options: pl.DataFrame) -> list[Block]:
    settings, n = settings_of(close, line), Numbers.of(close)
    retentions = close.results[RETENTIONS].filter(line=line)
    held = [Mark(settings.capital, "Capital held")] if settings.capital else []
    series = [
        Series("Unexpected loss", retentions["unexpected_loss"], style="marked"),
        Series("Expected profit", retentions["expected_profit"], style="marked"),
        Series("Capital needed", retentions["capital"], style="marked"),
    ]
    plot = Lines(
        retentions["retention"], series, x_format="count", x_label="Retention a claim", log_x=True, marks=held
    )
    chart = Chart(plot, "One unlimited layer, by retention", height=45)
    text = (
        "Cover without a quoted price costs its expected recoveries plus "
        f"{stated_percent(n, settings.reinsurance_loading, 0)}. "
        f"Capital costs {stated_percent(n, settings.cost_of_capital)} a year."
    )
    for retention in retentions.filter("supported")["retention"]:
        text += (
            f" A capital of {n.amount(settings.capital)} supports a retention of up to "
            f"{n.amount(retention)} a claim."
        )
    if options.height == 1:
        return [Paragraph(text), chart]
    money = [
        ("price", "Price"),
        ("recoveries", "Recoveries"),
        ("expected_profit", "Expected profit"),
        ("unexpected_loss", "Unexpected loss"),
        ("capital", "Capital"),
        ("value", "Value"),
    ]
    columns = [Column("programme", "Programme"), *(Column(key, label, "money") for key, label in money)]
    columns += [
        Column("adjustment_coefficient", "Adjustment coefficient", "general"),
        Column("approximate_coefficient", "Its approx.", "general"),
    ]
    assumed = options.filter("price_assumed")["programme"].to_list()
    note = f"Priced by that assumption: {listed(assumed)}. " * bool(assumed) + remarks(options, "programme")
    table = DataTable(
        options.with_columns(_strong="recommended"), columns, "Next year under each programme", note=note
    )
    return [Paragraph(text), table, *_values_by_case(close, line), chart]


def _values_by_case(close: Close, line: str) -> list[Block]:
    rows = close.results[PROGRAMME_SENSITIVITIES].filter(line=line)
    if rows.is_empty():
        return []
    best = rows.filter("best")
    if best["programme"].n_unique() == 1:
        return [Paragraph(f"“{best['programme'][0]}” stays the best with each parameter low and high.")]
    covers = rows.filter(pl.col("programme") != NO_COVER).partition_by("programme", maintain_order=True)
    frame = best.select("programme", case=case_names(close, best))
    frame = frame.with_columns(cover["value"].alias(str(at)) for at, cover in enumerate(covers))
    columns = [Column(str(at), cover["programme"][0], "money") for at, cover in enumerate(covers)]
    columns = [Column("case", "With"), *columns, Column("programme", "Best")]
    note = (
        "A programme that needs more capital than the line has may have the highest value and not be the "
        "best."
    )
    return [DataTable(frame, columns, "The value of each programme, case by case", note=note)]
