"""The chain ladder at constant prices, with future inflation put back (Komáromi, 2009, section 6.2)."""

from dataclasses import replace

import numpy as np

from ....data.settings.reserving.judgement import Inflation
from ....transforms.triangle import Triangle
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inflation import price_index
from ..inputs import PAID_ONLY, ReservingInputs
from ..patterns.links import cells
from ..reserve import Errors, Parameter, Reserve
from .chain_ladder import chain_ladder


def at_current_prices(paid: Triangle, inflation: Inflation) -> Triangle:
    """Every payment at the prices of the latest development step."""
    axes = paid.axes
    if (gaps := ~paid.known & (np.arange(len(axes.ages)) < paid.last_known[:, None])).any():
        raise Refusal("unknown_cells", "Payments cannot be dated around an unknown cell.", cells(axes, gaps))
    index = price_index(axes, inflation, np.minimum(axes.steps_ahead, 0).astype(float))
    return Triangle(axes, np.cumsum(paid.increments / index, axis=1))


def inflated(real: Reserve, paid: Triangle, inflation: Inflation) -> Reserve:
    """A reserve at current prices, at those of its payments. The inflation itself is taken as certain."""
    flows = real.cash_flows * price_index(paid.axes, inflation, np.arange(1.0, real.cash_flows.shape[1] + 1))
    sizes, real_sizes = np.abs(flows).sum(axis=1), np.abs(real.cash_flows).sum(axis=1)
    overall = float(np.nansum(sizes) / (np.nansum(real_sizes) or 1.0)) or 1.0
    errors, one_year = (
        each and Errors(each.by_origin * ratio(sizes, real_sizes, 1.0), each.total * overall, each.basis)
        for each in (real.errors, real.one_year_errors)
    )
    nominal = replace(real, paid=paid.latest, cash_flows=flows, errors=errors, one_year_errors=one_year)
    return nominal.noting(Parameter("reserve_at_current_prices", real.total))


def run(inputs: ReservingInputs) -> Reserve:
    settings, paid = inputs.settings, inputs.triangles.paid
    if settings.inflation is None:
        raise Refusal("no_inflation", "The method needs past and future claims inflation: set `inflation`.")
    real = at_current_prices(paid, settings.inflation)
    pattern = replace(inputs, triangles=replace(inputs.triangles, paid=real)).pattern_of("paid")
    reserve = inflated(chain_ladder(real, pattern, settings.last_variance), paid, settings.inflation)
    return reserve if inputs.basis == "paid" else reserve.noting(PAID_ONLY)
