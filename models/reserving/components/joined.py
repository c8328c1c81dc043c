"""From a reserve of the claims alone to the one that is booked: with expenses, and net of recoveries."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import get_args

import numpy as np

from ....data.results import Results
from ....data.settings.reserving.components import Component, ComponentMethod
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..patterns.timing import added
from ..reserve import MATERIAL, Errors, Remark, Reserve
from ..tables import COMPONENT_TOTALS, COMPONENTS
from .lines import COLUMNS, SIGNS
from .projection import component_reserve


def with_components(claims: Reserve, whole: ReservingInputs, booked: bool) -> Reserve:
    """Only the `booked` reserve is given the tables of its parts, and remarks on them."""
    by_method = {name: _by_method(name, claims, whole) for name in whole.components}
    asked = {name: getattr(whole.settings, name).method for name in by_method}
    methods = {name: method if method in by_method[name] else "additive" for name, method in asked.items()}
    parts = {name: by_method[name][method] for name, method in methods.items()}
    flows = added(claims.cash_flows, *(SIGNS[name] * part.cash_flows for name, part in parts.items()))
    paid = claims.paid + sum(SIGNS[name] * part.paid for name, part in parts.items())
    joined = replace(_with_joint_errors(claims, parts).moved_to(flows), paid=paid)
    if not booked:
        return joined
    tables = [_tables(whole.name, "claims", None, claims, claims)]
    tables += [_tables(whole.name, name, methods[name], part, claims) for name, part in parts.items()]
    remarks = (_compared(name, asked[name], methods[name], by_method[name], joined.total) for name in parts)
    return replace(joined, tables=Results.gather([joined.tables, *tables])).noting(*remarks)


def not_apart(inputs: ReservingInputs) -> Iterator[Remark]:
    """A warning of each component that the book asks for, and the data do not give."""
    for name, column in COLUMNS.items():
        if getattr(inputs.settings, name) and name not in inputs.components:
            message = (
                f"The {name.replace('_', ' ')} are not reserved apart, but within the claims: that needs a "
                f"ledger's `types`, or a positive `{column}` beside each origin's latest paid amount."
            )
            yield Remark("not_apart", message)


def _by_method(name: str, claims: Reserve, whole: ReservingInputs) -> dict[str, Reserve]:
    """A component's reserve by each method that the data allow. They always allow the additive one."""
    choice: Component = getattr(whole.settings, name)
    own, cover, found = whole.components[name], whole.triangles.cover, {}
    amounts, paid = own.dated.triangles.paid, whole.claims_alone.dated.triangles.paid
    for method in get_args(ComponentMethod):
        terms = choice.model_copy(
            update={"method": method, "average": choice.average or whole.settings.average}
        )
        with suppress(Refusal):
            reserve = component_reserve(amounts, paid, claims, terms, cover.earned if cover else 1.0)
            found[method] = replace(reserve, paid=np.nan_to_num(own.triangles.paid.latest))
    return found


def _with_joint_errors(claims: Reserve, parts: Mapping[str, Reserve]) -> Reserve:
    """Unforeseen claims bring their usual share of each part. The parts' own errors are independent."""
    if (given := claims.errors) is None:
        return claims
    with_parts = sum(SIGNS[name] * _share(part, claims) for name, part in parts.items()) + 1
    own = [part.errors for part in parts.values() if part.errors]
    errors = Errors(
        np.sqrt((with_parts * given.by_origin) ** 2 + sum(each.by_origin**2 for each in own)),
        float(np.sqrt((with_parts * given.total) ** 2 + sum(each.total**2 for each in own))),
        f"{given.basis}, with {' and '.join(parts).replace('_', ' ')}",
    )
    one_year = claims.one_year_errors and replace(
        claims.one_year_errors,
        by_origin=errors.by_origin * ratio(claims.one_year_errors.by_origin, given.by_origin, 1.0),
        total=errors.total * (claims.one_year_errors.total / given.total if given.total else 1.0),
    )
    return replace(claims, errors=errors, one_year_errors=one_year, predictive=None)


def _share(part: Reserve, claims: Reserve) -> float:
    return float(ratio(np.nansum(part.ultimate), np.nansum(claims.ultimate), 0.0))


def _compared(name: str, asked: str, used: str, by_method: Mapping[str, Reserve], booked: float) -> Remark:
    chosen = by_method[used].total
    effects = {
        method: SIGNS[name] * (each.total - chosen) for method, each in by_method.items() if method != used
    }
    message = f"The {name.replace('_', ' ')} still to come are {chosen:z,.0f} by the `{used}` method."
    if asked != used:
        message += f" Their triangle has too few amounts for `{asked}`."
    if effects:
        moves = (f"{effect:+z,.0f} under `{method}`" for method, effect in effects.items())
        message += f" The reserve would move by {', and by '.join(moves)}."
    doubtful = (asked != used and chosen != 0) or any(
        abs(effect) > MATERIAL * abs(booked) for effect in effects.values()
    )
    return Remark(name, message, "warning" if doubtful else "info")


def _tables(line: str, name: str, method: str | None, part: Reserve, claims: Reserve) -> Results:
    keys, sign = {"line": line, "component": name, "method": method}, SIGNS.get(name, 1)
    amounts = {"paid": part.paid, "ultimate": part.ultimate, "reserve": part.by_origin}
    amounts = {key: sign * values + 0 * claims.ultimate for key, values in amounts.items()}
    return COMPONENTS.of(
        **keys, **amounts, origin=part.axes.origins, ratio=ratio(part.ultimate, claims.ultimate)
    ) + COMPONENT_TOTALS.of(
        **keys, **{key: np.nansum(values) for key, values in amounts.items()}, ratio=_share(part, claims)
    )
