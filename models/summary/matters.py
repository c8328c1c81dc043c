"""What the board must hear of: each matter with its amount, if that is material."""

from collections.abc import Iterator

import polars as pl

from ...data.results import NOTES, Results
from ...data.settings.reserving.methods import METHODS
from ...data.tables import RECONCILIATION
from ...transforms.tables import HISTORY_CAVEATS, LINES
from ..change.tables import RESERVE_CHANGE
from ..ratemaking.tables import INDICATIONS
from ..reinsurance.tables import CEDED_RESERVES, TREATIES
from ..reserving.ensemble.tables import CAUSES
from ..reserving.tables import BOOKED_RESERVES, OVERRIDES
from ..solvency.tables import CAPITAL, STRESSES
from .tables import BREACHES, MATERIALITY, MATTERS, NOTHING_RESERVED, UNDERWRITING
from .underwriting import Quarter
from .unreserved import HAS_CLAIMS

READS = (
    CAPITAL,
    CEDED_RESERVES,
    INDICATIONS,
    LINES,
    NOTES,
    OVERRIDES,
    RECONCILIATION,
    RESERVE_CHANGE,
    STRESSES,
)
"""Besides those of the underwriting result."""
_MATERIAL = 0.01  # of the booked reserve
_INVESTMENT_GRADE = 3  # the worst credit quality step that counts as investment grade
_DOUBTS = (*HISTORY_CAVEATS, *CAUSES, "negative_reserve", "origin_unknown", "range_capped", "stale_origin")


def material_matters(now: Quarter, underwriting: Results, materiality: float | None) -> Results:
    """A breach of a capital requirement counts whatever its size, and so does an amount that is unknown."""
    if materiality is None:
        materiality = _MATERIAL * float(now.results[BOOKED_RESERVES]["reserve"].abs().sum())
    size = pl.col("amount").abs()
    rows = (
        Results.gather(MATTERS.of(rows, kind=kind) for kind, rows in candidates(now, underwriting))[MATTERS]
        .filter((size >= max(materiality, 0.005)).fill_null(True) | pl.col("kind").is_in(BREACHES))
        .sort(-size.round(2), "kind", "line", maintain_order=True)
    )
    return MATTERS.of(rows) + MATERIALITY.of(amount=materiality)


def candidates(now: Quarter, underwriting: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each kind of matter, with the rows that show it."""
    yield from _capital(now.results)
    yield from _result(underwriting)
    yield from _reserves(now)
    yield from _business(now.results)
    yield from _data(now.results)


def _capital(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    """The amount is the shortfall."""
    for name in ("mcr", "scr"):
        ratio = pl.col(f"{name}_ratio")
        short = results[CAPITAL].filter(ratio < 1)
        yield f"below_{name}", short.select(amount=pl.col(name) * (1 - ratio), ratio=ratio)
    if (results[CAPITAL]["scr_ratio"] >= 1).any():
        worst = results[STRESSES].filter(pl.col("scr_ratio") < 1).sort("scr_ratio", "stress").head(1)
        shortfall = pl.col("scr") - pl.col("own_funds")
        yield "thin_cover", worst.select(amount=shortfall, ratio="scr_ratio", detail="stress")


def _result(underwriting: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    """The detail says whether a matter is of the year to date, or of the time since the previous close.

    A line's loss is net where that is known. If both spans show a loss, the larger one is raised.
    """
    rows = underwriting[UNDERWRITING]
    result, ratio = pl.coalesce("result", "before_expenses"), pl.coalesce("combined_ratio", "loss_ratio")
    kept = rows.filter(pl.col("side") != "ceded", result.is_not_null())
    losses = kept.unique(["line", "span"], keep="last").filter(result < 0).sort(result, "span")
    losses = losses.unique("line", keep="first").with_columns(amount=result, ratio=ratio, detail="span")
    yield "underwriting_loss", losses.drop_nulls("result")
    yield "loss_before_expenses", losses.filter(pl.col("result").is_null())

    def longest(side: str, key: str) -> pl.DataFrame:
        """Each line's amount over the longest span for which it is known."""
        known = rows.filter(side=side).drop_nulls(key).unique("line", keep="first")
        return known.with_columns(amount=key, detail="span")

    yield "adverse_development", longest("gross", "prior_years").filter(pl.col("amount") > 0)
    yield "release", longest("gross", "prior_years").filter(pl.col("amount") < 0)
    # The reinsurers' development is no news where it is simply a share of the gross one.
    ceded = longest("ceded", "prior_years").join(
        rows.filter(side="gross"), on=["line", "span"], suffix="_gross"
    )
    follows = (pl.col("amount") / pl.col("prior_years_gross")).is_between(0, 1)
    yield "recoveries_revised", ceded.filter(~follows)
    yield "back_dated", longest("gross", "back_dated")


def _reserves(now: Quarter) -> Iterator[tuple[str, pl.DataFrame]]:
    results = now.results
    booked = results[BOOKED_RESERVES]
    lines = booked.select("line", "reserve", "ibnr").join(results[LINES], on="line")
    case = pl.when(pl.col("case_reserve") > 0).then("case_reserve")
    is_for_pricing = len(results[NOTES].filter(code=NOTHING_RESERVED, level="info")) > 0
    unreserved = lines.filter(pl.col("reserve").is_null(), HAS_CLAIMS, not is_for_pricing)
    yield "not_reserved", unreserved.with_columns(amount=case)
    reserved = booked.drop_nulls("reserve")
    yield "below_case_reserves", reserved.filter(pl.col("ibnr") < 0).with_columns(amount="ibnr")

    # Notes on the methods that are only compared do not bear on the booked figure.
    notes = results[NOTES].filter(pl.col("code").is_in(_DOUBTS), level="warning").join(now.terms, on="line")
    notes = notes.filter(~pl.col("part").is_in(list(METHODS)) | (pl.col("part") == pl.col("method")))
    codes = notes.group_by("line").agg(detail=pl.col("code").unique().sort().str.join(" "))
    doubted = reserved.drop_nulls("std_error").join(codes, on="line")
    yield "uncertain_reserve", doubted.with_columns(amount="std_error", ratio="cv")
    yield "no_range", reserved.filter(pl.col("std_error").is_null()).with_columns(amount="reserve")

    yield "override", results[OVERRIDES].drop_nulls("effect").with_columns(amount="effect", detail="reason")
    for part in ("corrected_data", "changed_assumptions"):
        moved = results[RESERVE_CHANGE].filter(part=part).drop_nulls("undiscounted")
        yield part, moved.with_columns(amount="undiscounted")


def _business(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    # Without expenses an indication is no change to act on, and has no complement.
    rises = results[INDICATIONS].drop_nulls("complement").filter(pl.col("indicated_change") > 0)
    needed, left = pl.col("indicated_change"), pl.col("indicated_change") - pl.col("selected_change")
    premium = pl.col("on_level_premium")
    yield "rate_rise", rises.filter(left <= 0).with_columns(amount=needed * premium, ratio=needed)
    yield "rates_short", rises.filter(left > 0).with_columns(amount=left * premium, ratio=needed)

    due = results[TREATIES].group_by("line").agg(amount=pl.sum("reinstatement_reserve"))
    yield "reinstatements_to_come", due
    weak = results[TREATIES].filter((pl.col("credit_quality_step") > _INVESTMENT_GRADE).fill_null(True))
    owed = weak.group_by(detail=pl.coalesce("reinsurer", "treaty"), maintain_order=True)
    yield "weak_reinsurer", owed.agg(amount=pl.sum("reserve"))

    outsized = results[NOTES].filter(code="outsized_claim")
    layers = results[TREATIES].filter(kind="excess_of_loss").join(outsized, on="line", how="semi")
    expected = results[CEDED_RESERVES].join(layers, on=["line", "treaty"], how="semi")
    yield "outsized_claim", expected.group_by("line").agg(amount=pl.sum("ibnr"))


def _data(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    aside = results[RECONCILIATION].drop_nulls("amount_set_aside")
    yield "set_aside", aside.select(amount="amount_set_aside", detail="source")
    yield "stale_source", results[NOTES].filter(code="stale_source").select(detail="message")
