"""The step that adds up the lines' booked reserves, with the distribution of their sum."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...data.results import Results, note
from ...data.settings.risk import RiskSettings
from ...transforms.triangle import Matrix
from .tables import (
    BOOK_RANGES,
    BOOK_RESERVE,
    BOOKED_RESERVES,
    LEVELS,
    PART,
    QUANTILES,
    RESERVE_QUANTILES,
    RESERVE_TOTALS,
)
from .together import combined_error, combined_quantiles, line_correlations


def reserve_book(results: Results, lines: Sequence[str], dependence: RiskSettings | None = None) -> Results:
    """Add up the lines' gathered results. `dependence` is the book's `reserve_dependence`."""
    booked = pl.DataFrame({"line": lines}, schema={"line": pl.String}).join(
        results[RESERVE_TOTALS].filter("selected"), on="line", how="left", maintain_order="left"
    )
    present = booked.drop_nulls("reserve")

    def complete_sum(values: pl.Series) -> float | None:
        return None if values.is_empty() or values.has_nulls() else float(values.sum())

    ranges = _ranges(present, results[RESERVE_QUANTILES], dependence or RiskSettings())
    variance = complete_sum(present["std_error"] ** 2)
    total = BOOK_RESERVE.of(
        ranges[BOOK_RANGES].filter(dependence="stated") if BOOK_RANGES in ranges else None,
        lines_booked=present.height,
        lines_missing=booked.height - present.height,
        lines_without_error=present.filter(pl.col("reserve") != 0)["std_error"].null_count(),
        std_error_independent=variance and variance**0.5,
        std_error_dependent=complete_sum(present["std_error"]),
        **{
            key: complete_sum(present[key]) for key in ("paid", "ultimate", "reserve", "case_reserve", "ibnr")
        },
    )
    return BOOKED_RESERVES.of(booked) + total + ranges


def _ranges(present: pl.DataFrame, quantiles: pl.DataFrame, dependence: RiskSettings) -> Results:
    """A line without an error is taken at its reserve."""
    uncertain = present.drop_nulls("std_error")
    if uncertain.is_empty():
        return Results()
    stated = line_correlations(dependence, present["line"].to_list())
    has_error = present["std_error"].is_not_null().to_numpy()
    matrices = {"stated": stated[np.ix_(has_error, has_error)]}
    if uncertain.height > 1:
        matrices |= {"independent": np.eye(uncertain.height), "comonotonic": np.ones((uncertain.height,) * 2)}
    by_line = quantiles.sort("level").partition_by("line", as_dict=True)
    curves = np.array(
        [
            by_line[line,]["reserve"] if (line,) in by_line else [np.nan] * len(LEVELS)
            for line in uncertain["line"]
        ]
    )
    reserve, certain = float(present["reserve"].sum()), float(present["reserve"].filter(~has_error).sum())
    errors, one_year = (uncertain[name].to_numpy() for name in ("std_error", "one_year_std_error"))
    parts = []
    for name, matrix in matrices.items():
        error, amounts = combined_error(errors, matrix), certain + combined_quantiles(curves, LEVELS, matrix)
        parts.append(
            BOOK_RANGES.of(
                dependence=name,
                correlation=_average(matrix),
                reserve=reserve,
                std_error=error,
                one_year_std_error=combined_error(one_year, matrix),
                cv=error / reserve if reserve > 0 else None,
                **{column: amounts[LEVELS.index(level)] for column, level in QUANTILES.items()},
            )
        )
    return Results.gather(parts) + _without_error(present, stated)


def _average(correlation: Matrix) -> float | None:
    pairs = correlation[np.triu_indices(len(correlation), 1)]
    return float(pairs.mean()) if len(pairs) else None


def _without_error(present: pl.DataFrame, correlation: Matrix) -> Results:
    """What the lines that are taken as certain may hide."""
    errors, sizes = present["std_error"].to_numpy(), np.abs(present["reserve"].to_numpy())
    lacking = np.isnan(errors) & (sizes > 0)
    if not lacking.any():
        return Results()
    message = (
        f"The book's error and range take {lacking.sum()} of its {len(sizes)} lines as certain, because they "
        f"have a reserve and no error. They hold {sizes[lacking].sum() / sizes.sum():.1%} of the reserve."
    )
    if others := sizes[~np.isnan(errors)].sum():
        alike = np.where(np.isnan(errors), sizes * np.nansum(errors) / others, errors)
        more = combined_error(alike, correlation) - combined_error(np.nan_to_num(errors), correlation)
        message += f" Were they as uncertain as the others, the error would move by {more:+z,.0f}."
    return note(None, PART, "warning", "lines_without_error", message)
