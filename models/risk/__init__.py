"""Aggregate loss, ruin, premium principles and utility. Modules load on first use."""

from typing import TYPE_CHECKING

from ...data.lazy import lazy_exports

if TYPE_CHECKING:
    from .distributions.aggregate import Aggregate, compound, individual
    from .distributions.classical import convolution, normal_approximation, panjer, simulate
    from .distributions.dependence import combine
    from .distributions.loss import Loss
    from .distributions.sizes import as_loss, discrete, mixture, payment, spliced
    from .ruin.adjustment import (
        adjustment_coefficient,
        approximate_adjustment_coefficient,
        cramer_lundberg,
        discrete_adjustment_coefficient,
        lundberg_bounds,
    )
    from .ruin.probability import (
        deficit_at_ruin,
        exponential_ruin_probability,
        finite_ruin_probability,
        maximal_loss,
        one_year_capital,
        ruin_capital,
        ruin_probability,
    )
    from .utility import Utility, highest_premium, lowest_premium, risky_share

__all__ = [
    "Aggregate",
    "Loss",
    "Utility",
    "adjustment_coefficient",
    "approximate_adjustment_coefficient",
    "as_loss",
    "combine",
    "compound",
    "convolution",
    "cramer_lundberg",
    "deficit_at_ruin",
    "discrete",
    "discrete_adjustment_coefficient",
    "exponential_ruin_probability",
    "finite_ruin_probability",
    "highest_premium",
    "individual",
    "lowest_premium",
    "lundberg_bounds",
    "maximal_loss",
    "mixture",
    "normal_approximation",
    "one_year_capital",
    "panjer",
    "payment",
    "risky_share",
    "ruin_capital",
    "ruin_probability",
    "simulate",
    "spliced",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    adjustment_coefficient=".ruin.adjustment",
    approximate_adjustment_coefficient=".ruin.adjustment",
    cramer_lundberg=".ruin.adjustment",
    discrete_adjustment_coefficient=".ruin.adjustment",
    lundberg_bounds=".ruin.adjustment",
    Aggregate=".distributions.aggregate",
    compound=".distributions.aggregate",
    individual=".distributions.aggregate",
    convolution=".distributions.classical",
    normal_approximation=".distributions.classical",
    panjer=".distributions.classical",
    simulate=".distributions.classical",
    combine=".distributions.dependence",
    Loss=".distributions.loss",
    deficit_at_ruin=".ruin.probability",
    exponential_ruin_probability=".ruin.probability",
    finite_ruin_probability=".ruin.probability",
    maximal_loss=".ruin.probability",
    one_year_capital=".ruin.probability",
    ruin_capital=".ruin.probability",
    ruin_probability=".ruin.probability",
    as_loss=".distributions.sizes",
    discrete=".distributions.sizes",
    mixture=".distributions.sizes",
    payment=".distributions.sizes",
    spliced=".distributions.sizes",
    Utility=".utility",
    highest_premium=".utility",
    lowest_premium=".utility",
    risky_share=".utility",
)
