"""The rating factors that a book asks for, checked against its policies."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import polars as pl

from ....data.errors import InputError, Problem, suggest
from ....data.extract import column_key
from ....data.frames import require_columns
from ....data.settings.load import BOOK_FILE
from ....data.settings.pricing import MOST_LEVELS, LevelName, PricingSettings
from ....transforms.arguments import plain_arguments
from ....transforms.factors import Factor, as_numbers, quantile_cuts, value_key, value_text
from ....transforms.triangle import Vector

FEW_VALUES = 15
"""A number with no more distinct values than this keeps a level for each."""

_NAMING = ("factors", "bands", "categorical", "merge", "base", "protected")
_OUTCOMES = ("claim_count", "claim_amount")
_SEX = re.compile(r"(^|_)(sex[eo]?|kon|kön|nem|plec|płeć|geschlecht)(_|$)|gender|(?<!es)(?<!us)sex$")
_Setting = TypeVar("_Setting")


@plain_arguments
def rating_factors(policies: pl.DataFrame, settings: PricingSettings, bands: int = 8) -> tuple[Factor, ...]:
    """The factors that may be rated by. A number without bands is cut into `bands` of equal exposure."""
    check_names(policies, settings)
    if policies.is_empty():
        return ()
    require_columns(policies, "exposure")
    exposure = policies["exposure"].fill_null(0).to_numpy()
    names = [name for name in settings.factors if not is_protected(name, policies, settings)]
    if settings.territory != "none":
        names = [name for name in names if column_key(name) != "region"]
    factors = (build_factor(name, policies, exposure, settings, bands) for name in names)
    return tuple(with_base(factor, policies, exposure, settings) for factor in factors)


def rating_columns(policies: pl.DataFrame, settings: PricingSettings, *also: str) -> pl.DataFrame:
    """Only the exposure, the columns that the settings name, and `also`, so that taking rows copies less."""
    check_names(policies, settings)
    named = {column_key(name) for key in _NAMING for name in getattr(settings, key)}
    return policies.select(name for name in policies.columns if name in {"exposure", *named, *also})


def check_names(policies: pl.DataFrame, settings: PricingSettings) -> None:
    """Refuse a name in the settings that is no column of the policies."""
    columns = [name for name in policies.columns if not name.startswith("_") and name != "policy_row"]
    problems = [
        _problem(
            f"{key} names {name!r}, which is no column of the policies.", suggest(column_key(name), columns)
        )
        for key in _NAMING
        for name in getattr(settings, key)
        if column_key(name) not in columns
    ]
    problems += [
        _problem(f"{name!r} is what the tariff predicts, so it cannot be a factor.")
        for name in settings.factors
        if column_key(name) in _OUTCOMES
    ]
    if problems:
        raise InputError(*problems)


def is_protected(name: str, policies: pl.DataFrame, settings: PricingSettings) -> bool:
    """Whether the book protects the column. Sex is known by the column's name, or by its values."""
    key = column_key(name)
    if key in map(column_key, settings.protected):
        return True
    if not settings.protect_sex:
        return False
    values = policies[key].drop_nulls().head(1000)
    spelt = {value_key(value) for value in values.unique()} if values.dtype in (pl.String, pl.Enum) else set()
    return bool(_SEX.search(key)) or spelt >= {"male", "female"} or spelt >= {"man", "woman"}


def setting_for(name: str, given: Mapping[str, _Setting]) -> _Setting | None:
    return next((value for key, value in given.items() if column_key(key) == column_key(name)), None)


def with_base(factor: Factor, policies: pl.DataFrame, exposure: Vector, settings: PricingSettings) -> Factor:
    """The factor with the base level that the book names, or else the one with most exposure."""
    if (named := setting_for(factor.name, settings.base)) is not None:
        return replace(factor, base=_level(factor, named))
    return replace(factor, base=int(np.bincount(factor.codes(policies), exposure).argmax()))


def build_factor(
    name: str, policies: pl.DataFrame, exposure: Vector, settings: PricingSettings, bands: int
) -> Factor:
    values = policies[column_key(name)]
    if (cuts := setting_for(name, settings.bands)) is not None:
        _require_numbers(name, values)
        return Factor.banded(name, cuts, values.has_nulls())
    merge = setting_for(name, settings.merge)
    coded = merge is not None or column_key(name) in map(column_key, settings.categorical)
    seen = values.unique()
    distinct = len(seen) - seen.null_count()
    if values.dtype.is_numeric() and not coded and distinct > FEW_VALUES:
        _require_numbers(name, values)
        return Factor.banded(name, quantile_cuts(values, exposure, bands), values.has_nulls())
    if distinct > MOST_LEVELS:
        advice = "Group its values with `derive`, or rate places with `territory`."
        raise InputError(
            _problem(f"factor {name!r} has {distinct:,} levels; the most is {MOST_LEVELS:,}.", advice)
        )
    factor = Factor.listed(name, seen, merge)
    _check_merge(factor, merge or {})
    return replace(factor, ordered=False) if coded else factor


def _require_numbers(name: str, values: pl.Series) -> None:
    given = values.drop_nulls()
    numbers = as_numbers(given).is_finite().fill_null(False)
    if len(wrong := given if given.dtype.is_temporal() else given.filter(~numbers)):
        raise InputError(
            _problem(f"factor {name!r} is banded, but holds {str(wrong[0])!r}, which is no number.")
        )


def _check_merge(factor: Factor, merge: Mapping[str, tuple[LevelName, ...]]) -> None:
    named = [value for group in merge.values() for value in group]
    keys, members = [value_key(value) for value in named], factor.members or {}
    for value, key in zip(named, keys, strict=True):
        where = f"merge names level {value_text(value)!r} of {factor.name}"
        if key not in members:
            raise InputError(_problem(f"{where}, which no policy with exposure has.", suggest(key, members)))
        if keys.count(key) > 1:
            raise InputError(_problem(f"{where} twice."))


def _level(factor: Factor, named: LevelName) -> int:
    labels = [value_key(level) for level in factor.levels]
    if value_key(named) in labels:
        return labels.index(value_key(named))
    if (code := int(factor.codes(pl.DataFrame({factor.column: [named]}))[0])) >= 0:
        return code
    message = f"base names level {value_text(named)!r} of {factor.name}, which no policy with exposure has."
    raise InputError(_problem(message, suggest(value_text(named), factor.levels)))


def _problem(message: str, advice: str | None = None) -> Problem:
    return Problem("bad_factor", f"in pricing, {message}", BOOK_FILE, advice=advice)
