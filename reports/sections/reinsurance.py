"""The reinsurers' share of the past."""

import polars as pl

from ...data.settings.reinsurance import Indexation, Treaty
from ...models.reinsurance import tables
from ..blocks import Block, Column, DataTable, Heading, Paragraph
from ..close import Close
from ..formats import Numbers, words
from .shared import detailed_lines, in_words, notes_of, places_of, stated_percent

_LINE = Column("line", "Line")
_MOST_ORIGINS = 12


def net_section(close: Close) -> list[Block]:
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
        ("reinstatement_reserve", "Reinstatements to come"),
        ("commission_reserve", "Commission to come"),
        ("result", "Result"),
    ]
    money = [
        (key, label) for key, label in money if not key.endswith("_reserve") or (accounts[key] != 0).any()
    ]
    totals = results[tables.NET_TOTALS]
    blocks: list[Block] = [
        Heading("Reinsurance"),
        *_in_words(close),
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
            note="The result is the insurer's: recoveries and commission less premiums, with those to come.",
        ),
        Paragraph(
            "The ceded reserve is what the treaties pay on average over simulated outcomes of the claims, "
            "whose mean is the booked gross reserve. Under a layer, each open claim moves as the line's "
            "earlier estimates of its size and age have. Unreported claims are sized like those reported "
            "late, at today's prices and with a Pareto tail. Aggregate terms apply to each outcome, and "
            "are used up in the order of the accident dates.",
            small=True,
        ),
        _ranges(close),
    ]
    for line in detailed_lines(close, totals.filter(pl.col("treaties") > 0)["line"]):
        origins = results[tables.NET_RESERVES].filter(line=line)
        columns = [Column("origin", "Origin"), *_sides("paid", "paid"), *_sides("reserve", "reserve")]
        columns.insert(-1, Column("ceded_ibnr", "Of which IBNR", "money", optional=True))
        title = f"{line}: gross, ceded and net by origin"
        note = "The total includes the older origins." if len(origins) > _MOST_ORIGINS else ""
        rows = origins.tail(_MOST_ORIGINS)
        blocks.append(DataTable(rows, columns, title, total=totals.filter(line=line), note=note))
    return blocks


def _in_words(close: Close) -> list[Block]:
    reserves = dict(close.results[tables.BOOK_NET_RESERVE].drop_nulls("reserve")["side", "reserve"].rows())
    if len(reserves) < len(tables.SIDES):
        return []
    gross, ceded, net = (Numbers.of(close).amount(reserves[side]) for side in tables.SIDES)
    return [
        Paragraph(f"Of a reserve of {gross}, reinsurers are expected to pay {ceded}, which leaves {net}.")
    ]


def _ranges(close: Close) -> Block:
    """Of the lines that have treaties, and of the book."""
    results = close.results
    ceding = results[tables.NET_TOTALS].filter(pl.col("treaties") > 0)["line"]
    rows = results[tables.NET_RESERVE_RANGES].filter(pl.col("line").is_in(ceding.implode()))
    book = results[tables.BOOK_NET_RESERVE].drop_nulls("std_error")
    if results[tables.NET_TOTALS].height > 1:
        rows = pl.concat([rows, book.with_columns(line=pl.lit("Whole book"), _total=True)], how="diagonal")
    figures = {
        "reserve": "Reserve",
        "std_error": "Standard error",
        "q05": "5%",
        "q75": "75%",
        "q95": "95%",
        "q99_5": "99.5%",
    }
    note = "Errors and quantiles do not add up. The lines depend on each other as their gross reserves do."
    if "excess_of_loss" in results[tables.TREATIES]["kind"]:
        note += (
            " A layer's range allows for how few large claims it is estimated from. In simulated books the"
            " truth fell between the ceded 5% and 95% points at least nine times in ten on average."
        )
    if missing := book["lines_missing"].max():
        note += f" The book leaves out the lines without a net reserve: {missing}."
    columns = [
        _LINE,
        Column("side", "Side"),
        *(Column(key, label, "money") for key, label in figures.items()),
    ]
    return DataTable(
        rows.with_columns(in_words("side")), columns, "The range of the reserve", note=note, key_columns=2
    )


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
    scale = (
        f"{stated_percent(n, rate)} at {stated_percent(n, ratio)}"
        for ratio, rate in treaty.sliding_commission or ()
    )
    optional = {
        "per event": treaty.per == "event",
        "risks attaching": treaty.attaching,
        _clause(treaty.indexation, n): treaty.indexation,
        f"share {stated_percent(n, treaty.share)}": treaty.share < 1 or treaty.kind == "quota_share",
        f"aggregate deductible {amount(treaty.aggregate_deductible)}": treaty.aggregate_deductible,
        f"aggregate limit {amount(treaty.aggregate_limit)}": treaty.aggregate_limit,
        f"reinstatements: {len(treaty.reinstatements or ())}": treaty.reinstatements is not None,
        f"commission {stated_percent(n, treaty.commission)}": treaty.commission,
        f"sliding from {' to '.join(scale)} loss ratio": treaty.sliding_commission,
        f"rate {stated_percent(n, treaty.rate or 0, 2)}": treaty.rate,
        f"premium {amount(treaty.premium)}": treaty.premium,
    }
    return ", ".join([*parts, *(text for text, applies in optional.items() if applies)])


def _clause(clause: Indexation | None, n: Numbers) -> str:
    if clause is None:
        return ""
    text = f"indexed {'by its table, then ' * bool(clause.index)}at {stated_percent(n, clause.rate)} a year"
    return text + f" above a franchise of {stated_percent(n, clause.franchise)}" * bool(clause.franchise)
