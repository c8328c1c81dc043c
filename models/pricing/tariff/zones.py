"""Territory in the tariff: what the other factors leave, smoothed into zones and refitted in the GLM."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ....data.results import Results
from ....transforms.cells import distinct_rows, tariff_cells
from ....transforms.factors import MISSING, Codes, Factor, value_key
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ...territory.tables import TERRITORIES
from ..glm.design import Design, Term
from ..glm.fit import Z_95
from ..sample import TariffSample
from ..tables import ZONES
from .frequency import Claims
from .rates import Multipliers, Rate

Smoother = Callable[[pl.DataFrame], Results]
"""From `region`, `years_ago`, `observed` and `expected` to the table `territories`."""


@dataclass(frozen=True, eq=False)
class Zones:
    claims: Claims
    """The same claims, on cells that are also split by zone."""
    origin: Codes
    """The cell that each was split from."""
    term: Term
    smoothed: Rate
    results: Results


def find_zones(sample: TariffSample, claims: Claims, design: Design, smoother: Smoother) -> Zones:
    policies = sample.policies
    if policies["region"].is_null().all():
        raise Refusal("no_regions", "The policies have no region, so the tariff has no territory.")
    expected = claims.exposure * claims.pilot(design).fitted[claims.cells.of_row]
    results = smoother(_experience(policies, claims.counts, expected))
    territories = results[TERRITORIES]
    factor, relativities = _zone_factor(territories, policies, {f.name for f in claims.cells.factors})
    factor = replace(factor, base=int(np.bincount(factor.codes(policies), sample.exposure).argmax()))

    cells = tariff_cells(policies, (*claims.cells.factors, factor))
    origin = np.zeros(cells.size, dtype=np.intp)
    origin[cells.of_row] = claims.cells.of_row
    claims, term, split = replace(claims, cells=cells), Term.of(factor, cells.codes[-1]), design.take(origin)
    refitted, errors = claims.pilot(split.with_terms([term, *split.terms])).effects(0)
    logs = np.log(relativities / relativities[factor.base])
    results += ZONES.of(
        line=sample.line,
        zone=factor.levels,
        regions=np.bincount(factor.codes(territories), minlength=len(logs)),
        exposure=term.total(cells.total(sample.exposure)),
        claims=term.total(cells.total(claims.counts)),
        smoothed=np.exp(logs),
        refitted=np.exp(refitted),
        lower=np.exp(refitted - Z_95 * errors),
        upper=np.exp(refitted + Z_95 * errors),
    )
    smoothed = Rate(0.0, 0.0, (Multipliers((factor,), term.codes, logs, errors),), cells.size)
    return Zones(claims, origin, term, smoothed, results)


def _experience(policies: pl.DataFrame, observed: Vector, expected: Vector) -> pl.DataFrame:
    """The claims of each region, by the years from a policy row's start to the latest start."""
    age = (pl.col("start_date").max() - pl.col("start_date")).dt.total_days() // 365
    keys = policies.select("region", years_ago=age.fill_null(0))
    distinct, place = distinct_rows(keys)
    totals = {"observed": np.bincount(place, observed), "expected": np.bincount(place, expected)}
    return keys[distinct].with_columns(**totals).drop_nulls("region")


def _zone_factor(
    territories: pl.DataFrame, policies: pl.DataFrame, taken: set[str]
) -> tuple[Factor, np.ndarray]:
    zones = territories.unique("zone").sort("zone")
    levels, relativities = [str(zone) for zone in zones["zone"]], zones["zone_smoothed"].to_list()
    place = {zone: index for index, zone in enumerate(zones["zone"])}
    members = {value_key(region): place[zone] for region, zone in territories["region", "zone"].rows()}
    if (policies["region"].fill_null("").str.strip_chars() == "").any():
        members[MISSING], levels, relativities = len(levels), [*levels, MISSING], [*relativities, 1.0]
    name = "territory zone" if "territory" in taken else "territory"
    return Factor(name, tuple(levels), members=members, ordered=True, source="region"), np.array(relativities)
