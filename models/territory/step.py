"""From claims by region to the tables of a smoothed and zoned map."""

import numpy as np
import polars as pl

from ...data.results import Results, note
from ...data.settings.pricing.territory import SmoothingSettings
from ...transforms.factors import value_key
from ...transforms.triangle import Vector
from ..numerics.convergence import MOST_R_HAT
from .places import Places
from .smoothing import Method, SmoothedMap, smooth
from .tables import PART, TERRITORIES, TERRITORY_METHODS, TERRITORY_ZONES
from .validation import Experience
from .zones import group_into_zones

_FEWEST_EFFECTIVE = 50


def rate_territory(
    line: str,
    experience: pl.DataFrame,
    regions: pl.DataFrame | None,
    neighbours: pl.DataFrame | None,
    method: Method,
    settings: SmoothingSettings,
    seed: int,
) -> Results:
    """Give every region a relativity and a zone, or raise `Refusal`.

    `experience` has `region`, `observed` claims, those `expected` from the other factors, and optionally
    `years_ago`. `regions` has `region`, `latitude` and `longitude`; `neighbours`, `region` and `neighbour`.
    """
    spellings: dict[str, str] = {}
    experience = _respelt(experience, spellings, "region")
    regions = None if regions is None else _respelt(regions, spellings, "region")
    neighbours = None if neighbours is None else _respelt(neighbours, spellings, "region", "neighbour")
    atlas = _atlas(experience, regions, neighbours)
    names, pairs = atlas["region"], None
    if neighbours is not None:
        given = neighbours.select("region", "neighbour").drop_nulls()
        pairs = np.column_stack([_numbers(column, names) for column in given])
    places = Places.of(atlas["latitude"].to_numpy(), atlas["longitude"].to_numpy(), pairs)
    data = _by_region_and_year(experience, names)
    smoothed = smooth(data, places, method, settings, seed)

    observed, expected = data.total(data.observed), data.total(data.balanced().expected)
    zone = group_into_zones(smoothed.relativity, expected, settings.zones)
    figures = (observed, expected, expected * smoothed.relativity)
    zone_observed, zone_expected, zone_fitted = (np.bincount(zone - 1, figure) for figure in figures)
    interval = {}
    if smoothed.posterior:
        summary = smoothed.posterior.relativity
        balance = smoothed.relativity / summary.mean
        interval = {"lower": summary.lower * balance, "upper": summary.upper * balance}
    by_region = TERRITORIES.of(
        atlas,
        line=line,
        observed=observed,
        expected=expected,
        raw=observed / np.where(expected > 0, expected, np.nan),
        smoothed=smoothed.relativity,
        zone=zone,
        zone_smoothed=(zone_fitted / zone_expected)[zone - 1],
        **interval,
    )
    by_zone = TERRITORY_ZONES.of(
        line=line,
        zone=range(1, zone.max() + 1),
        regions=np.bincount(zone - 1),
        observed=zone_observed,
        expected=zone_expected,
        raw=zone_observed / zone_expected,
        smoothed=zone_fitted / zone_expected,
    )
    return by_region + by_zone + _methods(line, smoothed, settings) + _unplaced(line, names, places, expected)


def _respelt(rows: pl.DataFrame, spellings: dict[str, str], *columns: str) -> pl.DataFrame:
    """Names that the tariff takes for one level get the first of their spellings, which `spellings` keeps."""
    for column in columns:
        given = rows[column].cast(pl.String)
        names = sorted(given.drop_nulls().unique())
        first = {name: spellings.setdefault(value_key(name), name) for name in names}
        rows = rows.with_columns(given.replace(first))
    return rows


def _atlas(
    experience: pl.DataFrame, regions: pl.DataFrame | None, neighbours: pl.DataFrame | None
) -> pl.DataFrame:
    """Every region named anywhere, in order. One that is listed at several places lies amid them."""
    named = [experience["region"].unique()]
    if neighbours is not None:
        named += [neighbours["region"], neighbours["neighbour"]]
    frames = [pl.DataFrame({"region": names}) for names in named]
    position = pl.col("latitude", "longitude").cast(pl.Float64)
    if regions is None:
        frames.append(pl.DataFrame(schema={"latitude": pl.Float64, "longitude": pl.Float64}))
    else:
        frames.append(regions.select("region", position))
    rows = pl.concat(frames, how="diagonal").drop_nulls("region")
    return rows.group_by("region").agg(position.mean()).sort("region")


def _numbers(regions: pl.Series, names: pl.Series) -> np.ndarray:
    return regions.cast(pl.Enum(names)).to_physical().to_numpy().astype(np.intp)


def _by_region_and_year(experience: pl.DataFrame, names: pl.Series) -> Experience:
    rows = experience.filter(pl.col("region").is_not_null(), pl.col("expected") > 0)
    years = rows["years_ago"].fill_nan(None).fill_null(0).to_numpy() if "years_ago" in rows else 0
    years = np.broadcast_to(np.floor(years).clip(0).astype(np.intp), len(rows))
    key = years * len(names) + _numbers(rows["region"], names)
    observed, expected = (np.bincount(key, rows[name]).astype(float) for name in ("observed", "expected"))
    held = np.flatnonzero(expected)
    return Experience(
        held % len(names), observed[held], expected[held], (held // len(names)).astype(float), len(names)
    )


def _methods(line: str, smoothed: SmoothedMap, settings: SmoothingSettings) -> Results:
    results = Results()
    for method, tuned in smoothed.tried.items():
        figures = dict(tuned.parameters)
        if method == "credibility":
            figures["time_decay"] = settings.time_decay
        if method == "bayes" and smoothed.posterior:
            parts = (smoothed.posterior.relativity, smoothed.posterior.variances)
            figures["spatial_variance"], figures["noise_variance"] = parts[1].mean
            r_hat = figures["r_hat"] = max(part.r_hat.max() for part in parts)
            size = figures["effective_sample_size"] = min(part.effective_size.min() for part in parts)
            if not (r_hat <= MOST_R_HAT and size >= _FEWEST_EFFECTIVE):
                message = (
                    f"The chains have not mixed well: R-hat reaches {r_hat:.2f}, and the least effective "
                    f"sample size is {size:.0f}. Raise `draws` under `smoothing`."
                )
                results += note(line, PART, "warning", "chains_not_mixed", message)
        selected = method == smoothed.method
        results += TERRITORY_METHODS.of(
            line=line, method=method, selected=selected, gain=tuned.gain, **figures
        )
    if not smoothed.beats_flat:
        outcome = (
            "all regions are rated alike" if smoothed.method == "flat" else "its relativities may be chance"
        )
        message = f"Held-out claims show no clear effect of the map, so {outcome}."
        results += note(line, PART, "warning", "no_territory_effect", message)
    return results


def _unplaced(line: str, names: pl.Series, places: Places, expected: Vector) -> Results:
    lost = (places.site < 0) & (expected > 0)
    if places.pairs is not None:
        lost &= places.pairs.sum(axis=1) == 0
    if not lost.any():
        return Results()
    message = (
        f"{lost.sum():,} regions, with {expected[lost].sum() / expected.sum():.1%} of the expected claims, "
        f"have neither coordinates nor neighbours, such as {names.filter(lost)[0]!r}. They are rated at or "
        "near the book's average."
    )
    return note(line, PART, "warning", "regions_off_the_map", message)
