"""Underwriting periods: what each has written, and how much of that cover has run."""

from dataclasses import replace
from math import factorial

import numpy as np
import polars as pl

from ...data.period import DAYS_A_YEAR, month_of
from ...data.settings.reserving.origins import UnderwritingSettings
from ..calendar import Axes, month_number, origin_of
from ..exposure import DATED, days_covered, share_earned
from ..line import LineBook
from ..triangle import Cover, Triangles, Vector, volume_of


def even_cover(axes: Axes, term_months: float) -> Cover:
    """Of policies that are written evenly over their origin, and earned evenly over their term.

    >>> from datetime import date
    >>> cover = even_cover(Axes(date(2023, 1, 1), date(2024, 12, 31)), 12)
    >>> cover.earned, cover.months_ahead
    (array([1. , 0.5]), array([0., 4.]))
    """
    age = axes.current_ages.astype(np.float64)
    writing = np.minimum(age, axes.origin_months)

    def integral(order: int) -> Vector:
        """The time to an accident is the sum of two uniform times, to the policy's start and within its term.

        Order 2 gives the distribution function of that sum at each origin's age, and order 3 its integral.
        """
        corners = (age, age - writing, age - term_months, age - writing - term_months)
        powers = np.maximum(corners, 0) ** order / factorial(order)
        return np.array([1, -1, -1, 1]) @ powers / (writing * term_months)

    earned = integral(2).round(12)
    mean_of_occurred = age - integral(3) / earned
    return Cover(earned, ((writing + term_months) / 2 - mean_of_occurred).round(9) + 0.0, term_months)


def with_written_share(axes: Axes, line: LineBook) -> Axes:
    """With the share of a whole origin that earlier years had written by the running one's age.

    Renewals crowd into some months, so that can be far from the share of its time that has passed.
    """
    if axes.elapsed[-1] == 1:
        return axes
    since = (month_number("start_date") - int(axes.origin_starts[-1])) % 12
    earlier = _dated(line).filter(origin_of("start_date", axes) < axes.shape[0] - 1)
    so_far, whole = earlier.select(
        pl.col("size").filter(since < months).sum().alias(name)
        for name, months in (("so_far", int(axes.current_ages[-1])), ("whole", axes.origin_months))
    ).row(0)
    return replace(axes, written=so_far / whole) if 0 < so_far <= whole else axes


def written_cover(line: LineBook, axes: Axes) -> tuple[Vector | None, Vector, Cover]:
    """The premium and years of cover that each origin's policies were written for, and what has run."""
    policies = _dated(line).with_columns(origin=origin_of("start_date", axes)).filter(pl.col("origin") >= 0)

    def total(amount: pl.Expr) -> Vector:
        amounts = policies.select(amount.fill_null(0.0)).to_series().to_numpy()
        return np.bincount(policies["origin"].to_numpy(), amounts, axes.shape[0]).round(6)

    size = pl.col("size")
    written, earned = total(size), total(size * share_earned(line.valuation))
    shares = np.divide(earned, written, out=np.ones(len(written)), where=written > 0).clip(0, 1)
    term = total(size.abs() * pl.col("years")).sum() / max(total(size.abs()).sum(), 1e-9)
    ahead = even_cover(axes, max(12 * term, 1.0)).months_ahead
    first = month_of(_dated(line).select(pl.min("start_date")).item())
    unknown = np.where(axes.origin_starts + axes.origin_months <= first, np.nan, 0.0)
    premium = total(pl.col("premium")) + unknown if line.policies["premium"].count() else None
    return premium, total(pl.col("years")) + unknown, Cover(shares, ahead)


def as_written(cells: Triangles, cover: Cover, settings: UnderwritingSettings) -> Triangles:
    """Supplied cells with their cover. Premium and exposure that are only earned so far are grossed up."""
    volume = volume_of(cells)
    stated = settings.premium
    if volume is None or not (stated == "earned" if stated else _looks_earned(volume, cover, cells.axes)):
        return replace(cells, cover=cover)
    premium, exposure = (
        None if each is None else each / np.where(cover.earned > 0, cover.earned, np.nan)
        for each in (cells.premium, cells.exposure)
    )
    return replace(cells, premium=premium, exposure=exposure, cover=replace(cover, grossed_up=True))


def _looks_earned(volume: Vector, cover: Cover, axes: Axes) -> bool:
    """Whether the unexpired origins are nearer their earned share of the last expired one than all of it."""
    expired = np.flatnonzero((cover.earned == 1) & (volume > 0))
    running = (cover.earned < 1) & (volume > 0)
    if not (len(expired) and running.any()):
        return False
    levels = np.log(volume / axes.elapsed / volume[expired[-1]], where=running, out=np.zeros(len(volume)))
    shares = np.log(cover.earned, where=running & (cover.earned > 0), out=np.zeros(len(volume)))
    return bool(((levels - shares) ** 2).sum() < (levels**2).sum())


def _dated(line: LineBook) -> pl.DataFrame:
    """Each row's `years` of cover in all, and its `size`: its premium or, in a line without any, those."""
    years = days_covered(pl.col("end_date")) / DAYS_A_YEAR
    size = pl.col("premium").fill_null(0.0) if line.policies["premium"].count() else years
    terms = line.policies.select("start_date", "end_date", "premium").filter(DATED)
    return terms.with_columns(years=years, size=size)
