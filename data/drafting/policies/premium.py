"""Which column is the premium: the total of the parts, and what the row's cover earns in full.

A close earns a dated row's premium over its dates, so it needs the written. An undated row is all earned.
"""

import numpy as np
import polars as pl

from ...meaning.parts import parts_of
from ...meaning.volumes import exposure_unit, is_beside_premium, is_earned_part
from ...period import DAYS_A_YEAR
from ..matching import Match, share
from ..proposal import Entry, Proposal
from ..sample import SampledColumn
from .columns import ask, derive, headed, numbers_of, open_numbers, take

PREMIUM = "prem|prime|prima(?!r)|pra?e?mie|beitrag|cotis|dij|skladk|pojistne|^g[we]p$"
_NO_AMOUNT = "rate|ratio|freq|factor|log|^ln|prev|prior|last|elozo|unearned|pure|tech|flag|class"
_EARNED = "earned|acquis|verdien|megszolg|zarobi|devenga|competenza|^gep$"
_ANNUAL = "annu|yearly|anual|jahres|eves|roczn"
_WHOLE = "tot|gross|brut|gesamt|ossz|razem|written"


def find_premium(match: Match, *, by_values: bool) -> None:
    """`by_values` allows a column whose heading says nothing."""
    candidates = _candidates(match) or (_unnamed(match) if by_values else [])
    if candidates:
        named = match.columns.get("premium") if "premium" not in match.doubts else None
        best = named if named in candidates else max(candidates, key=lambda column: headed(column, _WHOLE))
        assert best is not None
        take(match, "premium", best, "of the columns that could be the premium, it is the whole of it")


def add_premium(proposal: Proposal) -> None:
    match = proposal.matches[0]
    if (values := numbers_of(match, "premium")) is None or not values.count():
        return
    column, years, candidates = match.columns["premium"], _years(match), _candidates(match)
    rivals = [other.heading for other in candidates if other is not column]
    follows = _follows_cover(values, years)
    if not candidates and "premium" in match.doubts and not headed(column, PREMIUM):
        if not follows or len(_unnamed(match)) > 1:
            others = [other.heading for other in _unnamed(match) if other is not column]
            question = f'Is {column.heading} the premium? If none is, set it to "".'
            ask(proposal, "premium", question, [*others, ""])
    elif rivals and "premium" in match.doubts and not headed(column, _WHOLE):
        question = f"The premium could also be {', '.join(rivals)}. Choose one, or derive their sum."
        ask(proposal, "premium", question, rivals)
    elif headed(column, _EARNED) and _dwindles(match, values):
        question = (
            f"{column.heading} is earned only to the day of the extract, and a close would earn it over the "
            "row's dates again. Give the written premium, or end the rows on that day."
        )
        ask(proposal, "premium", question)
    elif follows is False and not any(entry.key == "endorsements" for entry in proposal.keys):
        _add_annual(proposal, match, column)


def _add_annual(proposal: Proposal, match: Match, column: SampledColumn) -> None:
    """A premium that does not follow the length of cover is a yearly rate, and is taken pro rata."""
    years = "exposure"
    if match.has("start_date", "end_date"):
        last = "" if any(entry.key == "end_date_is" for entry in proposal.keys) else " + 1"
        years = f"(end_date - start_date{last}) / ((start_date + INTERVAL 1 YEAR)::DATE - start_date)"
        years = f"if(year(end_date) = 9999, 1, {years})"
    doubt = f"{column.heading} is as high for short cover as for a full year"
    entry = Entry(
        "premium", f"{proposal.expression('premium')} * {years}", f"{doubt}, so it is a yearly rate."
    )
    if headed(column, _ANNUAL):
        derive(proposal, entry)
    else:
        proposal.derive.append(
            Entry(entry.key, entry.value, f"{doubt}. If it is a yearly rate, use this.", False)
        )


def _candidates(match: Match) -> list[SampledColumn]:
    numbers = open_numbers(match, "premium")
    named = match.columns.get("premium") if "premium" not in match.doubts else None
    found = [
        column
        for column, values in numbers.items()
        if column is named
        or (headed(column, PREMIUM) and not headed(column, _NO_AMOUNT) and (values > 1).any())
    ]
    return _wholes(match, found, numbers)


def _unnamed(match: Match) -> list[SampledColumn]:
    """Amounts with cents on nearly every row, in some proportion to the claims."""
    numbers, claims = open_numbers(match, "premium"), numbers_of(match, "claim_amount")
    found = [
        column
        for column, values in numbers.items()
        if share(values.fill_null(0) >= 10) > 0.7
        and share(values % 1 != 0) > 0.5
        and ((100 * values - (100 * values).round()).abs() < 1e-4).all()
        and not headed(column, "age|dens|lat|lon|value|power|score|weight")
        and (claims is None or 0.1 < float(claims.sum()) / float(values.sum()) < 3)
    ]
    return _wholes(match, found, numbers)


def _wholes(
    match: Match, found: list[SampledColumn], numbers: dict[SampledColumn, pl.Series]
) -> list[SampledColumn]:
    """The candidates that a close needs: the written premium for dated rows, and the earned for others."""
    found = _without_parts(found, numbers)
    earned = [
        c
        for c in found
        if headed(c, _EARNED) or any(_earns(match, numbers[c], numbers[w]) for w in found if w is not c)
    ]
    return ([c for c in found if c not in earned] if match.has("start_date", "end_date") else earned) or found


def _without_parts(
    found: list[SampledColumn], numbers: dict[SampledColumn, pl.Series]
) -> list[SampledColumn]:
    """Each part gives way to its total, unless the rest of that total is only tax, fees or unearned."""
    by_heading = {column.heading: column for column in numbers}
    for total, values in numbers.items():
        if not any(total is not c and share(values >= numbers[c]) > 0.9 for c in found):
            continue
        parts = [
            by_heading[name]
            for name in parts_of(values, {c.heading: v for c, v in numbers.items() if c is not total})
        ]
        if own := [part for part in parts if part in found]:
            main = max(own, key=lambda part: numbers[part].sum())
            rest = [part for part in parts if part is not main]
            if all(is_beside_premium(part.heading, numbers[part], numbers[main]) for part in rest):
                taxed = not any(headed(part, "unearned|upr") for part in rest)
                found = [c for c in found if c not in rest and not (taxed and c is total)]
            else:
                found = list(dict.fromkeys([total, *(c for c in found if c not in parts)]))
    return found


def _earns(match: Match, earned: pl.Series, written: pl.Series) -> bool:
    starts, ends = (
        match.columns[name].dates if match.has(name) else None for name in ("start_date", "end_date")
    )
    if starts is not None and ends is not None:
        return is_earned_part(earned, written, starts, ends)
    years = _years(match)
    return years is not None and share(((earned / written - years).abs() < 0.01).filter(years < 0.95)) > 0.9


def _years(match: Match) -> pl.Series | None:
    if match.has("start_date", "end_date"):
        starts, ends = (match.columns[name].dates for name in ("start_date", "end_date"))
        return None if starts is None or ends is None else (ends - starts).dt.total_days() / DAYS_A_YEAR
    values = numbers_of(match, "exposure")
    unit = None if values is None else exposure_unit(values)
    return values / unit[1] if values is not None and unit else values


def _follows_cover(premium: pl.Series, years: pl.Series | None) -> bool | None:
    """Whether short cover costs less. None where there is too little of it to tell."""
    if years is None:
        return None
    short, full = (premium.filter(rows & (premium > 0)) for rows in (years < 0.6, years.is_between(0.9, 1.1)))
    if min(len(short), len(full)) < 5:
        return None
    return float(np.median(short)) < 0.75 * float(np.median(full))


def _dwindles(match: Match, premium: pl.Series) -> bool:
    """Whether the newest rows have much less premium for their length than the others."""
    starts = match.columns["start_date"].dates if match.has("start_date", "end_date") else None
    if starts is None or (years := _years(match)) is None or len(premium) < 20:
        return False
    rates = (premium / years).gather(starts.arg_sort()).to_numpy()
    return bool(np.nanmedian(rates[-len(rates) // 10 :]) < 0.5 * np.nanmedian(rates))
