"""The matters for the board, in words: what each is, and what to do."""

from typing import Any

import polars as pl

from ....models.summary.tables import BREACHES, MATERIALITY, MATTERS, YEAR_TO_DATE
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Numbers, listed, words
from ...names import Names
from ...typeface import shortened
from ..shared import counted, first_row

_WORDING = {
    "below_mcr": (
        "Own funds fall short of the minimum capital requirement by this much, and cover {ratio} of it.",
        "Tell the supervisor at once, and submit a finance scheme within one month.",
    ),
    "below_scr": (
        "Own funds fall short of the solvency capital requirement by this much, and cover {ratio} of it.",
        "Tell the supervisor at once, and submit a recovery plan within two months.",
    ),
    "thin_cover": (
        "Under the stress “{detail}”, own funds would be this far short of the SCR, at {ratio}.",
        "Decide whether to raise capital or to reduce that risk.",
    ),
    "underwriting_loss": (
        "{line} has made an underwriting loss {span}, at a combined ratio of {ratio}.",
        "Ask how much of it will recur, and for a plan on rates, terms and expenses.",
    ),
    "loss_before_expenses": (
        "{line} has made a loss {span} even before expenses, at a loss ratio of {ratio}.",
        "Ask for a plan on its rates and terms.",
    ),
    "adverse_development": (
        "The estimated cost of prior years' claims in {line} has risen {span}{gross}.",
        "Ask the actuary for the cause, and whether recent years share it.",
    ),
    "release": (
        "{line} has released reserves for prior years' claims {span}{gross}.",
        "Ask what supports the release, and judge the year's result without it.",
    ),
    "recoveries_revised": (
        "The reinsurers' share of prior years' claims in {line} was {moved} {span}, out of step with their "
        "gross cost.",
        "Ask how much of it rests on reported claims, and how much only on the actuary's estimate.",
    ),
    "outsized_claim": (
        "The net figures of {line} count on reinsurers paying this much beyond the reported claims. That "
        "estimate leans on one very large claim.",
        "Ask whether that claim is a one-off. If so, the net result is too good by up to this amount.",
    ),
    "reinstatements_to_come": (
        "{line} will owe its reinsurers reinstatement premiums on the recoveries that it expects. The "
        "result does not yet bear them.",
        "Read the net result with this cost in mind, and confirm that the accounts provide for it.",
    ),
    "back_dated": (
        "Payments of {line} for periods already closed have been restated. The result leaves this out.",
        "Have finance reconcile them with the ledger.",
    ),
    "not_reserved": (
        "{line} has claims but no reserve, so the totals are too low. Any amount shown is its case reserves.",
        "Do not sign until the actuary has set a reserve.",
    ),
    "below_case_reserves": (
        "The reserve of {line} is below the claim handlers' own estimates.",
        "Ask the actuary why those estimates are expected to fall.",
    ),
    "uncertain_reserve": (
        "The reserve of {line} is uncertain, as {doubts}. The amount is its standard error.",
        "Ask the actuary whether the reserve needs a margin for this.",
    ),
    "no_range": (
        "The reserve of {line}, which is the amount shown, rests on too little history to say how far out "
        "it may be.",
        "Ask the actuary to compare it with market figures.",
    ),
    "override": (
        "The actuary's judgement {moved} the reserve of {line}: “{detail}”",
        "Confirm that the board accepts it.",
    ),
    "corrected_data": (
        "Corrected data {moved} the reserve of {line} since the previous close.",
        "Ask what was wrong, and whether that close must be restated.",
    ),
    "changed_assumptions": (
        "Changed assumptions {moved} the reserve of {line} since the previous close.",
        "Ask the actuary for the reasons, and confirm the change.",
    ),
    "rate_rise": (
        "{line} needs this much more premium a year, a rise in rates of {ratio}.",
        "Approve the rise that the pricing report proposes.",
    ),
    "rates_short": (
        "{line} needs a rise in rates of {ratio}. The selected change brings in this much less a year.",
        "Accept the shortfall, or ask for a larger rise.",
    ),
    "weak_reinsurer": (
        "The reserves count on this much from {detail}, which is unrated or below investment grade.",
        "Confirm its standing, or ask for collateral.",
    ),
    "set_aside": (
        "Rows of the {source} with this amount were unusable, and are missing from every figure.",
        "Have them corrected at source, and the quarter closed again.",
    ),
    "stale_source": ("{detail}", "Confirm that the extract is complete before signing."),
}
_DOUBTS = {
    "claims are being reserved or settled differently than before": (
        "case_reserving_shift",
        "settlement_shift",
        "settlement_trend",
        "inflation_shift",
    ),
    "payments and case estimates point to different costs": (
        "idle_case_reserves",
        "measures_disagree",
        "measures_mismatch",
    ),
    "a few unusual movements drive it": ("error_driven_by_cells", "one_off", "reserve_driven_by_cells"),
    "even its oldest claims are still growing, and a fitted tail allows for more": ("fitted_tail",),
    "even its oldest claims are still growing, and nothing allows for more": ("open_tail",),
    "much of it is for growth beyond the age of its oldest claims": ("long_tail",),
    "the curve that its method fits does not follow its claims": ("curve_misfit",),
    "its claims are out of line with its premium": ("volume_contradicted",),
    "its first year of business developed unlike the later ones": ("start_up",),
    "its volume has changed fast, which its method does not allow for": ("uneven_origins",),
    "its claims follow the seasons, which its method does not allow for": ("seasonal_origin",),
    "its development is erratic": ("negative_reserve", "range_capped"),
    "it leaves out claims that are still to come": ("unexpired_cover", "unreported_claims"),
}
_OTHER_DOUBT = "its claims history has gaps"


def matters_section(close: Close) -> list[Block]:
    return [Heading("Matters for the board"), *table] if (table := matters_table(close, 6)) else []


def matters_table(close: Close, most: int, title: str = "") -> list[Block]:
    """The `most` largest, and any breach of a capital requirement."""
    if MATERIALITY not in close.results:
        return []
    numbers, matters = Numbers.of(close), close.results[MATTERS]
    least = first_row(close, MATERIALITY)["amount"]
    limit = f" Amounts below {numbers.amount(least)} are not raised." if least else ""
    if matters.is_empty():
        return [Paragraph(f"The close finds no matter to raise with the board.{limit}")]
    shown = matters.filter((pl.int_range(pl.len()) < most) | pl.col("kind").is_in(BREACHES))
    rows = [(_size(numbers, row), *_worded(close, row)) for row in shown.rows(named=True)]
    labels = ["Amount", "Matter", "What to do"]
    note = f"Largest first.{limit}"
    if (more := len(matters) - len(shown)) > 0:
        note += f" The board_matters sheet of results.xlsx holds {counted(more, 'further matter')}."
    frame = pl.DataFrame(rows, labels, orient="row")
    return [DataTable(frame, [Column(label, label) for label in labels], title, note=note)]


def _size(numbers: Numbers, matter: dict[str, Any]) -> str:
    return "Not known" if matter["amount"] is None else numbers.amount(abs(matter["amount"]))


def _worded(close: Close, matter: dict[str, Any]) -> tuple[str, str]:
    what, action = _WORDING[matter["kind"]]
    detail = matter["detail"] or ""
    doubts = (
        next((k for k, codes in _DOUBTS.items() if code in codes), _OTHER_DOUBT) for code in detail.split()
    )
    text = what.format(
        line=shortened(Names.of(close).line(matter["line"] or ""), 8.5, 170),
        ratio=Numbers.of(close)(matter["ratio"], "percent"),
        detail=shortened(detail, 8.5, 600),
        source=words(detail).lower(),
        moved="lowered" if (matter["amount"] or 0) < 0 else "raised",
        span="this year" if detail == YEAR_TO_DATE else "since the previous close",
        gross=", before reinsurance" * bool(close.book.treaties),
        doubts=listed(list(dict.fromkeys(doubts))),
    )
    return text, action
