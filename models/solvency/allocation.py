"""The book's risk margin, from the reference undertaking's capital by sub-risk, and each line's share of it.

That undertaking writes nothing new. Its premium risk is on the premium still to be earned, with which
catastrophe and lapse risk run off; its reserve risk is on the claims that have occurred; and its default risk
runs off with the recoveries. None of these depends on when the premiums are paid.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from math import isnan, nan

import numpy as np
import polars as pl

from ...data.results import Results
from ...transforms.triangle import Matrix, Vector
from ..curve import Curve
from . import tables
from .capital import Modules, SegmentRisk, contributions, operational_risk, underwriting_charges
from .margin import cost_of_capital
from .rules import Rules
from .years import total


def allocated_margin(
    book: pl.DataFrame,
    run_off: pl.DataFrame,
    risks: dict[int, SegmentRisk],
    modules: Modules,
    curve: Curve | None,
    rules: Rules,
) -> tuple[Vector, Results]:
    """The book's risk margin, shared among the lines by what each adds to the capital over its lifetime.

    `modules` are the reference undertaking's, today.
    """
    if curve is None or isnan(
        modules.premium_reserve + total(book["claims_net"]) + total(book["premium_net"])
    ):
        return np.full(len(book), nan), Results()
    paths = _paths(book, run_off)
    members = (np.array(list(risks))[:, None] == book["line_of_business"].to_numpy()).astype(float)
    to_earn, claims = (np.maximum(members @ paths[name], 0) for name in ("net_to_earn", "net_claims"))
    by_year = [
        [
            replace(risk, premium_volume=premium, reserve_volume=reserve)
            for risk, premium, reserve in zip(risks.values(), premiums, reserves, strict=True)
        ]
        for premiums, reserves in zip(to_earn.T, claims.T, strict=True)
    ]
    health = np.array([risk.segment.health for risk in risks.values()])
    left = _share_left(~health @ to_earn), _share_left(health @ to_earn)
    recoveries = _share_left(paths["recoveries"].sum(axis=0))
    projected = [_projected(modules.known(), *year) for year in zip(by_year, *left, recoveries, strict=True)]

    basic = np.array([each.basic_scr for each in projected])
    operational = _operational(basic, book, paths)
    margin = cost_of_capital(basic + operational, paths["net_best_estimate"].sum(axis=0), curve, rules)
    added = np.array([_line_contributions(own, members, paths, year) for year, own in enumerate(by_year)])
    # Without premium and reserve risk, the lines share by best estimate, or failing that equally.
    candidates = (
        (margin.weight * margin.discount_factor) @ added,
        np.maximum(paths["net_best_estimate"][:, 0], 0),
        np.ones(len(book)),
    )
    weights = next(each for each in candidates if each.any())
    parts = {name: [getattr(each, name) for each in projected] for name in ("non_life", "health", "default")}
    table = tables.RISK_MARGIN.of(year=range(len(basic)), **asdict(margin), **parts, operational=operational)
    return margin.total * weights / weights.sum(), table


def _paths(book: pl.DataFrame, run_off: pl.DataFrame) -> dict[str, Matrix]:
    """Each figure of `provision_run_off`, by line and year."""
    lines = run_off["line"].replace_strict(book["line"], range(len(book))).to_numpy()
    years, figures = run_off["year"].to_numpy(), run_off.drop("line", "year")
    paths = np.zeros((figures.width, len(book), years.max() + 1))
    paths[:, lines, years] = figures.to_numpy().T
    return dict(zip(figures.columns, paths, strict=True))


def _share_left(path: Vector) -> Vector:
    """By year, what is left of a charge that runs off with `path`. Without a path, it lasts one year."""
    return np.maximum(path, 0) / path[0] if path[0] > 0 else np.eye(len(path))[0]


def _projected(
    today: Modules, risks: Sequence[SegmentRisk], non_life: float, health: float, recoveries: float
) -> Modules:
    return Modules(
        **underwriting_charges(risks),
        catastrophe=today.catastrophe * non_life,
        lapse=today.lapse * non_life,
        health_catastrophe=today.health_catastrophe * health,
        health_lapse=today.health_lapse * health,
        market=today.market,
        default=today.default * recoveries,
    )


def _operational(basic: Vector, book: pl.DataFrame, paths: dict[str, Matrix]) -> Vector:
    """The premiums earned before the transfer count too (EIOPA's Q&A 1925)."""
    past = [total(book[name]) for name in ("gross_earned_before", "gross_earned_last")]
    earned = np.r_[past, -np.diff(paths["gross_to_earn"].sum(axis=0))]
    return np.array(
        list(map(operational_risk, basic, earned[1:], earned, paths["best_estimate"].sum(axis=0)))
    )


def _line_contributions(
    risks: Sequence[SegmentRisk], members: Matrix, paths: dict[str, Matrix], year: int
) -> Vector:
    """A segment's marginal contribution in a year, shared among its lines by sigma times volume."""
    shares = np.zeros(members.shape[1])
    to_earn, claims = (np.maximum(paths[name][:, year], 0) for name in ("net_to_earn", "net_claims"))
    for health in (False, True):
        places = [at for at, risk in enumerate(risks) if risk.segment.health == health]
        for at, part in zip(places, contributions([risks[at] for at in places]), strict=True):
            sizes = members[at] * (risks[at].premium_sigma * to_earn + risks[at].reserve_sigma * claims)
            shares += part * sizes / (sizes.sum() or 1.0)
    return shares
