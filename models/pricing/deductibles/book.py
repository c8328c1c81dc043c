"""A line's policies and single claims, laid out for the fits with rating factors."""

from dataclasses import dataclass

import numpy as np

from ....data.settings.pricing import PricingSettings
from ....transforms.cells import tariff_cells
from ....transforms.line import LineBook
from ....transforms.samples import SeveritySample, cover_terms
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..glm.design import Design
from ..tariff.factors import rating_columns, rating_factors
from .frequency import Counts
from .severity import Losses

FEWEST_IN_LEVEL = 10
_MOST_COEFFICIENTS = 150
_MOST_DISAGREEING = 0.05


@dataclass(frozen=True, eq=False)
class RatedBook:
    design: Design
    """A row for each rating cell. A level with too few claims, or that others determine, has no column."""
    losses: Losses
    payments: Vector
    counts: Counts


def rated_book(line: LineBook, sample: SeveritySample, settings: PricingSettings) -> RatedBook:
    terms = cover_terms(line.policies)
    usable = (terms["valid"] & (line.policies["exposure"] > 0)).fill_null(False).to_numpy()
    claims = sample.claims.drop_nulls("policy_row")
    claims = claims.filter(usable[claims["policy_row"].to_numpy()])
    if len(claims) < 3 * FEWEST_IN_LEVEL:
        message = f"Only {len(claims)} single claims belong to a policy with exposure."
        raise Refusal("too_few_claims", message)
    policies = rating_columns(line.policies, settings).filter(usable)
    deductible = terms["deductible"].to_numpy()[usable]
    row = (np.cumsum(usable) - 1)[claims["policy_row"].to_numpy()]
    if (differing := (claims["truncation"].to_numpy() != deductible[row]).mean()) > _MOST_DISAGREEING:
        message = f"{differing:.0%} of claims have another deductible than their policy."
        raise Refusal("deductibles_disagree", message)

    cells = tariff_cells(policies, rating_factors(policies, settings))
    losses = Losses.of(claims["loss"], claims["truncation"], claims["censored"], cell=cells.of_row[row])
    design, exact = Design.on(cells), losses.cell[~losses.censored]
    design = design.without(design.take(exact).score(np.ones(len(exact))) < FEWEST_IN_LEVEL)
    design = design.without(design.take(exact).aliased())
    if design.size > _MOST_COEFFICIENTS:
        raise Refusal("too_many_levels", f"The factors have over {_MOST_COEFFICIENTS} levels between them.")
    counted = np.bincount(sample.counts["policy_row"], sample.counts["claims"], len(usable))[usable]
    counts = Counts(counted.astype(float), policies["exposure"].to_numpy(), deductible, cells.of_row)
    return RatedBook(design, losses, claims["payment"].fill_null(0).to_numpy(), counts)
