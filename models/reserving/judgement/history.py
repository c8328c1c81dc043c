"""What a reader must know of a reserve whose history begins late, or consists of loss runs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from ....data.records import History
from ....transforms.line import LineBook
from ....transforms.recorded.diagonals import NEAR, Diagonals
from ....transforms.runoff import has_claim_history
from ....transforms.triangle import Triangles
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..methods.chain_ladder import chain_ladder
from ..patterns.links import listed
from ..reserve import Remark


def about_history(inputs: ReservingInputs) -> Iterator[Remark]:
    line = inputs.line
    if line is None or not has_claim_history(line):
        return
    history = line.history
    if history.inferred:
        sign = "the older claims' opening balances" if line.has_transactions else "the first closure"
        message = (
            f"The history is taken to begin on {history.start}, the day of {sign}, so earlier cells are "
            f"unknown. Set `history_from = {history.start}` to confirm it."
        )
        yield Remark("history_inferred", message)
    elif history.start and history.start > inputs.triangles.axes.start:
        message = f"The history begins on {history.start}. Earlier cells are unknown, and set no link ratio."
        yield Remark("history_from", message, "info")
    if history.brought_forward != "all":
        yield from _incomplete_origins(inputs, line)
    if history.runs:
        yield from _loss_runs(inputs, line)


def _incomplete_origins(inputs: ReservingInputs, line: LineBook) -> Iterator[Remark]:
    day, paid = line.history.begins, inputs.triangles.paid
    recorded = inputs.with_line(replace(line, history=replace(line.history, brought_forward="all"))).triangles
    effect = "The history is too short to estimate it, so the reserve cannot be relied on."
    if (inputs.dated.triangles.paid.latest > recorded.paid.latest).any():
        effect = (
            "The reserve rests on an estimate of it from later payments; paid and ultimate claims omit it."
        )
    effect += f" Average payments by age would give a reserve of {_by_increments(recorded):,.0f}."
    if line.history.brought_forward == "open_claims":
        message = f"What was paid on claims that closed before {day} seems to be absent."
        yield Remark("closed_claims_absent", f"{message} {effect} Add those claims with their totals.")
    elif (lost := np.isnan(paid.latest) & (recorded.paid.latest != 0)).any():
        message = f"Nothing says what {listed(paid.axes.origins, lost)} had paid before {day}."
        advice = "Supply opening balances, or each claim's total `paid`."
        yield Remark("no_opening_balances", f"{message} {effect} {advice}")


def _by_increments(triangles: Triangles) -> float:
    """The additive method, on premium where every origin has some."""
    axes, steps, premium = triangles.axes, triangles.paid.increments, triangles.premium
    volume = premium if premium is not None and (premium > 0).all() else axes.elapsed
    rates = ratio(np.nansum(steps, axis=0), (volume / axes.elapsed) @ ~np.isnan(steps), 0.0)
    return float(volume @ ~axes.past @ rates)


def _loss_runs(inputs: ReservingInputs, line: LineBook) -> Iterator[Remark]:
    diagonals = Diagonals(line.history, inputs.triangles.axes)
    if diagonals.runs and (last := diagonals.runs[-1]) < line.valuation:
        message = (
            f"The reserve stands as at {last}, the day of the last loss run, {(line.valuation - last).days} "
            "days before the valuation date. It includes what has been paid since, and is developed from "
            "cells that lag their dates alike."
        )
        yield Remark("as_at_last_run", message)
    if not diagonals.irregular:
        return
    gap = max(abs(diagonals.nearest_run(aim) - aim).days for aim in diagonals.aims if diagonals.spans(aim))
    message = (
        f"The loss runs miss the triangle's dates by up to {gap} days, so the reserve rests on cells "
        "interpolated between runs, and its standard error is too low."
    )
    with suppress(Refusal):
        interpolated, nearest = (
            chain_ladder(inputs.with_line(replace(line, between_runs=between)).triangles.paid).total
            for between in ("interpolated", "nearest")
        )
        message += (
            f" The paid chain ladder gives {interpolated:,.0f} on those, and {nearest:,.0f} on the nearest "
            "runs as they stand."
        )
    if diagonals.axes.step_months < 12:
        message += ' Yearly runs need no interpolation with `development = "year"`.'
    yield Remark("irregular_runs", message)


def require_history(history: History, day: date) -> None:
    """Refuse to look back to a day of which the book knows nothing."""
    if not history.knows(day):
        raise Refusal("before_history", f"The history begins on {history.begins}, so {day} is unknown.")


def require_comparable(line: LineBook, day: date) -> None:
    """Refuse to measure the payments since `day` if loss runs make them those of a different span."""
    require_history(line.history, day)
    if runs := line.history.runs:
        then, now = (end - max(run for run in runs if run <= end) for end in (day, line.valuation))
        if abs(then - now) > NEAR:
            message = f"The last loss runs before {day} and {line.valuation} are {then.days} and {now.days}"
            raise Refusal("runs_unlike", f"{message} days old, so the payments in between are not known.")
