"""The step that rates a line's groups on their own experience, and follows its bonus-malus scale."""

from datetime import MAXYEAR

import numpy as np
import polars as pl

from ....data.results import Results, note
from ....data.settings.experience import BonusMalusSettings, CredibilitySettings
from ....data.settings.pricing import PricingSettings
from ....transforms.factors import MISSING, UNSEEN, Factor, value_key
from ....transforms.line import LineBook
from ....transforms.triangle import Vector
from ...refusal import Refusal
from . import tables
from .bonus_malus import Scale
from .buhlmann import buhlmann_straub
from .record import claim_record, policy_column

_RATIOS = {
    "pure_premium": ("cost", "exposure"),
    "frequency": ("claims", "exposure"),
    "severity": ("cost", "claims"),
    "loss_ratio": ("cost", "earned_premium"),
}
_SETTLED = 0.01


def rate_experience(line: LineBook, settings: PricingSettings) -> Results:
    """Nothing, unless the book asks for `credibility` or `bonus_malus`."""
    results = Results()
    for grouping in dict.fromkeys(settings.credibility.groups):
        try:
            results += _credibility(line, grouping, settings.credibility, settings.counts)
        except Refusal as refusal:
            results += note(
                line.name, tables.CREDIBILITY, "skipped", refusal.code, f"By {grouping}: {refusal}"
            )
    if settings.bonus_malus:
        try:
            results += _bonus_malus(line, settings.bonus_malus, settings.counts)
        except Refusal as refusal:
            results += refusal.noted(line.name, tables.BONUS_MALUS)
    return results


def _credibility(line: LineBook, grouping: str, settings: CredibilitySettings, counts: str) -> Results:
    rows = claim_record(line, counts).with_columns(line.policies["exposure", "earned_premium"])
    top, bottom = _RATIOS[settings.measure]
    if lacking := [name for name in (top, bottom) if not rows[name].count()]:
        raise Refusal("no_experience", f"The policies have no {lacking[0].replace('_', ' ')}.")
    if settings.period:
        period = policy_column(line, settings.period, "credibility.period")
    else:
        years = line.policies["start_date"].dt.offset_by(f"{12 - line.year_end}mo").dt.year()
        period = years.cast(pl.Int64).fill_null(line.policies["policy_row"].cast(pl.Int64) + MAXYEAR + 1)
    groups = policy_column(line, grouping, "credibility.groups")
    factor = Factor.listed(grouping, groups)
    group = factor.codes(line.policies)
    when = period.rank("dense").fill_null(0).to_numpy().astype(np.int64)
    _, first, cell = np.unique(when * len(factor.levels) + group, return_index=True, return_inverse=True)
    known = rows[bottom].is_not_null().to_numpy()
    amount, volume = (np.bincount(cell, rows[name].fill_null(0).to_numpy() * known) for name in (top, bottom))
    ratios = amount / np.where(volume > 0, volume, np.nan)
    fit = buhlmann_straub(group[first], ratios, volume if settings.method == "buhlmann_straub" else 1.0)

    results = tables.CREDIBILITY_MODELS.of(
        line=line.name,
        grouping=grouping,
        measure=settings.measure,
        method=settings.method,
        groups=len(fit.groups),
        collective=fit.collective,
        within_variance=fit.within,
        between_variance=fit.between,
    )
    if not fit.between:
        message = f"By {grouping}: the groups differ no more than chance explains, so all get the collective."
        results += note(line.name, tables.CREDIBILITY, "info", "no_credibility", message)
    return results + tables.CREDIBILITY_PREMIUMS.of(
        line=line.name,
        grouping=grouping,
        group=pl.Series(factor.levels).gather(fit.groups),
        weight=fit.weights,
        mean=fit.means,
        credibility=fit.credibility,
        premium=fit.premiums,
    )


def _bonus_malus(line: LineBook, settings: BonusMalusSettings, counts: str) -> Results:
    scale, frequency = Scale.of(settings), settings.frequency or _frequency(line, counts)
    names = np.array(settings.classes)
    start = _in_force(line, settings) if settings.column else 1.0 * (names == (settings.entry or names[0]))
    steady, path = scale.steady_state(frequency), scale.path(frequency, start, settings.years)
    distance = np.abs(path - steady).sum(axis=1) / 2
    transitions, others = scale.transitions(frequency), np.geomspace(frequency / 8, frequency * 8, 25)
    origin, target = np.nonzero(transitions)
    parts = [
        tables.BONUS_MALUS_SCALES.of(
            line=line.name,
            frequency=frequency,
            start="in_force" if settings.column else "entry",
            start_premium=start @ scale.premiums,
            mean_premium=scale.mean_premium(frequency),
            efficiency=scale.efficiency(frequency),
            years_to_settle=np.argmax(distance < _SETTLED) if distance[-1] < _SETTLED else None,
        ),
        tables.BONUS_MALUS_CLASSES.of(
            line=line.name, name=names, premium=scale.premiums, start_share=start, steady_share=steady
        ),
        tables.BONUS_MALUS_TRANSITIONS.of(
            line=line.name,
            from_class=names[origin],
            to_class=names[target],
            probability=transitions[origin, target],
        ),
        tables.BONUS_MALUS_PATH.of(
            line=line.name, year=range(len(path)), mean_premium=path @ scale.premiums, distance=distance
        ),
        tables.BONUS_MALUS_EFFICIENCY.of(
            line=line.name,
            frequency=others,
            mean_premium=[scale.mean_premium(other) for other in others],
            efficiency=[scale.efficiency(other) for other in others],
        ),
    ]
    return Results.gather(parts)


def _frequency(line: LineBook, counts: str) -> float:
    claims = float(claim_record(line, counts)["claims"].sum())
    exposure = float(line.policies["exposure"].sum())
    if not (claims > 0 and exposure > 0):
        raise Refusal("no_claims", "The line has no claim frequency of its own. Give `frequency`.")
    return claims / exposure


def _in_force(line: LineBook, settings: BonusMalusSettings) -> Vector:
    """The share of each class among the policy rows that cover the valuation date, or are undated."""
    column = policy_column(line, str(settings.column), "bonus_malus.column")
    held = column.filter((line.policies["end_date"] >= line.valuation).fill_null(True))
    if held.is_empty():
        raise Refusal("no_policies", "No policy is in force on the valuation date.")
    members = {value_key(name): place for place, name in enumerate(settings.classes)}
    codes = Factor(column.name, settings.classes, members=members).codes(held.to_frame())
    if (stray := codes == UNSEEN).any():
        example = held.filter(stray).cast(pl.String).fill_null(MISSING)[0]
        message = f"{stray.sum():,} policies in force are in no class of the scale, such as {example!r}."
        raise Refusal("unknown_class", message)
    return np.bincount(codes, minlength=len(members)) / len(codes)
