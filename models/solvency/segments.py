"""Lines gathered into the standard formula's segments."""

from dataclasses import asdict
from math import nan

import numpy as np
import polars as pl

from ...data.results import Results, note
from ...transforms.triangle import Triangle
from ..refusal import Refusal
from .capital import SegmentRisk
from .rules import Rules
from .specific_sigma import specific_reserve_sigma
from .tables import PART, SEGMENT_RISKS
from .years import total, whole_sum


def assess_segment(
    number: int, lines: pl.DataFrame, payments: pl.DataFrame, rules: Rules, approved: bool
) -> tuple[SegmentRisk, Results]:
    """`lines` has the segment's rows of the accounts and best estimates; `payments` its whole past years."""
    segment, notes = rules.segments[number], Results()
    premium = np.maximum(total(lines["net_earned_next"]), total(lines["net_earned_last"]))
    premium += total(lines["net_earned_later"]) + float(lines["future_business"].sum())
    covered = lines["non_proportional"].any() or not rules.factor_needs_cover
    try:
        own = specific_reserve_sigma(_net_triangle(payments), segment)
    except Refusal as refusal:
        own, level = None, "warning" if approved else "skipped"
        notes = note(None, PART, level, refusal.code, f"{segment.name}: {refusal} The standard one is used.")
    risk = SegmentRisk(
        segment,
        float(np.maximum(premium, 0)),
        float(np.maximum(total(lines["claims_net"]), 0)),
        segment.premium_sigma * (segment.reinsurance_factor if covered else 1),
        own.specific_sigma if own and approved else segment.reserve_sigma,
    )
    volume = risk.premium_volume + risk.reserve_volume
    table = SEGMENT_RISKS.of(
        line_of_business=number,
        name=segment.name,
        **{name: value for name, value in vars(risk).items() if name != "segment"},
        sigma=risk.deviation / volume if volume else nan,
        charge=3 * risk.deviation,
        standard_sigma=segment.reserve_sigma,
        **(asdict(own) if own else {}),
    )
    return risk, table + notes


def _net_triangle(payments: pl.DataFrame) -> Triangle:
    cells = payments.with_columns(net=pl.col("paid") - pl.col("ceded"))
    cells = cells.group_by("accident_year", "year").agg(whole_sum("net"))
    if cells.is_empty():
        raise Refusal("few_years", "An own sigma needs whole accident years of net payments.")
    origins, years = cells["accident_year"].to_numpy(), cells["year"].to_numpy()
    size = int(years.max() - origins.min()) + 1
    increments = np.full((size, size), nan)
    increments[origins - origins.min(), years - origins] = cells["net"].to_numpy()
    return Triangle.from_rows(increments.cumsum(axis=1), first_year=int(origins.min()))
