"""The reinsurers' share of the past, and which reinsurance is worth its price next year."""

import polars as pl

from ...data.settings.reinsurance import Treaty
from ...data.settings.risk import NO_COVER
from ...models.reinsurance import tables
from ...models.risk.tables import PROGRAMMES, REFUNDS, RETENTIONS
from ..blocks import Block, Chart, ChartGrid, Column, DataTable, Heading, Paragraph
from ..charts.plots import Bars, Lines, Mark, Series
from ..close import Close
from ..formats import Numbers, listed, words
from .risk.losses import modelled_lines, remarks, settings_of
from .shared import detailed_lines, notes_of, page_each, places_of, stated_percent

_LINE = Column("line", "Line")


def net_section(close: Close) -> list[Block]:
    """For the main report."""
    if not close.book.treaties:
        return []
    results, n = close.results, Numbers.of(close)
    treaties = {treaty.name: _terms(treaty, n) for treaty in close.book.treaties}
    accounts = results[tables.TREATIES].with_columns(terms=pl.col("treaty").replace(treaties))
    terms = [
        _LINE,
        Column("treaty", "Treaty"),
        Column("terms", "Terms"),
        Column("reinsurer", "Reinsurer", optional=True),
    ]
    terms += [Column("start", "From", optional=True), Column("end", "To", optional=True)]
    money = [
        ("earned_premium", "Premium"),
        ("commission", "Commission"),
        ("paid", "Recovered"),
        ("reserve", "Reserve"),
        ("result", "Result"),
    ]
    totals = results[tables.NET_TOTALS]
    blocks: list[Block] = [
        Heading("Reinsurance"),
        *notes_of(close, tables.PART),
        DataTable(
            totals,
            [_LINE, *_sides("earned", "premium"), *_sides("reserve", "reserve")],
            "Earned premium of all origins, and the booked reserve",
        ),
        DataTable(accounts, terms, "Treaties, in the order in which they apply"),
        DataTable(
            accounts,
            [*terms[:2], *(Column(key, label, "money") for key, label in money)],
            "Each treaty's account to date",
            note="The result is the insurer's: recoveries, reserve and commission, less all premiums.",
        ),
        Paragraph(
            "Known claims are ceded one by one. An origin's IBNR is ceded as further claims, sized like the "
            "line's claims that were still unsettled at that origin's age. A stop loss is applied to the "
            "booked ultimate, with nothing for the chance that the ultimate grows into it.",
            small=True,
        ),
    ]
    for line in detailed_lines(close, totals.filter(pl.col("treaties") > 0)["line"]):
        rows = results[tables.NET_RESERVES].filter(line=line).tail(12)
        columns = [Column("origin", "Origin"), *_sides("paid", "paid"), *_sides("reserve", "reserve")]
        columns.insert(-1, Column("ceded_ibnr", "of which IBNR", "money", optional=True))
        title = f"{line}: the latest origins, and the total of all"
        blocks.append(DataTable(rows, columns, title, total=totals.filter(line=line)))
    return blocks


def reinsurance_answer(close: Close) -> str:
    options = close.results[PROGRAMMES].drop_nulls("value").filter(pl.len().over("line") > 1)
    if options.is_empty():
        return "The book has no priced treaty or programme to compare for next year."
    best = options.filter("best").group_by("programme", maintain_order=True).agg("line")
    choices = [
        f"{'no cover' if name == NO_COVER else f'“{name}”'} for {listed(lines)}"
        for name, lines in best.iter_rows()
    ]
    return (
        f"Setting the cost of the capital freed against the profit given up favours {'; '.join(choices[:6])}"
        f"{'; ...' * (len(choices) > 6)}. The model has no catastrophes, so it undervalues such cover."
    )


def programmes_section(close: Close) -> list[Block]:
    answer = Paragraph(reinsurance_answer(close))
    blocks: list[Block] = [Heading("Which reinsurance is worth its price?"), answer]
    if PROGRAMMES in close.results:
        blocks.append(
            Paragraph(
                "Cover costs its premium less commission and expected recoveries, and it frees capital by "
                "cutting the unexpected loss. Its value is a year's cost of that capital less its own "
                "cost. The highlighted programme has the highest value among those that the line's capital "
                "can bear. Each line is judged on its own, so the capital that the whole book saves is "
                "smaller."
            )
        )
    programmes = close.results[PROGRAMMES]
    for line, heading in page_each(line for line in modelled_lines(close) if line in programmes["line"]):
        blocks += [heading, *_line_blocks(close, line, programmes.filter(line=line))]
    refunds = [
        _LINE,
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
    charts = [Chart(plot, "One unlimited layer, by retention", height=50)]
    text = (
        "Cover without a quoted price costs its expected recoveries plus "
        f"{stated_percent(n, settings.reinsurance_loading, 0)}. "
        f"Capital costs {stated_percent(n, settings.cost_of_capital)} a year."
    )
    for retention in retentions.filter("supported")["retention"]:
        text += (
            f" A capital of {n.amount(settings.capital)} supports a retention of up to "
            f"{close.book.currency} {n(retention, 'general')} a claim."
        )
    if options.height == 1:
        return [Paragraph(text), *charts]
    bars = [
        Series("Unexpected loss", options["unexpected_loss"]),
        Series("Expected profit", options["expected_profit"]),
    ]
    charts.insert(0, Chart(Bars(options["programme"], bars, horizontal=True), "Programmes", height=50))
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
        options.with_columns(_strong="best"), columns, "Next year under each programme", note=note
    )
    return [Paragraph(text), table, ChartGrid(charts)]


def _sides(key: str, label: str) -> list[Column]:
    return [Column(f"{side}_{key}", f"{side.capitalize()} {label}", "money") for side in tables.SIDES]


def _terms(treaty: Treaty, n: Numbers) -> str:
    def amount(value: float | None, ratio: float | None = None) -> str:
        if ratio:
            return stated_percent(n, ratio)
        return "unlimited" if value is None else n(value, "number", places_of(value, most=6))

    parts = [words(treaty.kind)]
    if treaty.kind == "surplus":
        parts.append(f"{amount(treaty.surplus_lines)} lines of {amount(treaty.retention)}")
    elif not treaty.proportional:
        parts.append(
            f"{amount(treaty.limit, treaty.limit_ratio)} xs "
            f"{amount(treaty.retention, treaty.retention_ratio)}"
        )
    optional = {
        f"share {stated_percent(n, treaty.share)}": treaty.share < 1 or treaty.kind == "quota_share",
        f"aggregate deductible {amount(treaty.aggregate_deductible)}": treaty.aggregate_deductible,
        f"aggregate limit {amount(treaty.aggregate_limit)}": treaty.aggregate_limit,
        f"reinstatements: {len(treaty.reinstatements or ())}": treaty.reinstatements is not None,
        f"commission {stated_percent(n, treaty.commission)}": treaty.commission,
        f"rate {stated_percent(n, treaty.rate or 0, 2)}": treaty.rate,
        f"premium {amount(treaty.premium)}": treaty.premium,
    }
    return ", ".join([*parts, *(text for text, applies in optional.items() if applies)])
