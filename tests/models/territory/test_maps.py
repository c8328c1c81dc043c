import numpy as np
import polars as pl
import pytest
from scipy.spatial.transform import Rotation

from quarterclose.data.example import generate_example
from quarterclose.data.example.territory import TERRITORY
from quarterclose.models.refusal import Refusal

METHODS = ("whittaker", "credibility", "bayes")


def moved(regions, turn):
    north, east = np.radians(regions["latitude"].to_numpy()), np.radians(regions["longitude"].to_numpy())
    x, y, z = turn.apply(np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]).T
    return regions.with_columns(latitude=np.degrees(np.arcsin(z)), longitude=np.degrees(np.arctan2(y, x)))


@pytest.mark.parametrize("surface", ["hill", "step"])
@pytest.mark.parametrize("method", METHODS)
def test_a_surface_is_recovered_better_than_by_raw_ratios_wherever_the_map_lies(
    country, rate, method, surface
):
    land = country(surface)
    rated = rate(land.experience, land.regions, method).named("territories")
    assert land.error(rated["smoothed"]) < 0.7 * land.error(rated["raw"])
    assert rated["smoothed"] @ rated["expected"] == pytest.approx(rated["observed"].sum())

    turn = Rotation.from_rotvec([1.1, 0.3, 1.4]) if surface == "hill" else Rotation.from_euler("z", 161, True)
    elsewhere = rate(land.experience, moved(land.regions, turn), method).named("territories")
    assert elsewhere["smoothed"].to_numpy() == pytest.approx(rated["smoothed"].to_numpy(), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_awkward_regions_all_get_a_sound_value(country, rate, method):
    land = country("hill")
    extra = pl.DataFrame(
        {"region": ["peak", "island", "twin"], "latitude": [47.0, 60, 47], "longitude": [19.3, 30, 19.3]}
    )
    lost = pl.DataFrame({"region": ["nowhere", None], "observed": [0, 3], "expected": [0.5, 2]})
    results = rate(pl.concat([land.experience, lost]), pl.concat([land.regions, extra]), method)
    value = dict(results.named("territories")["region", "smoothed"].rows())
    assert 1.25 < value["peak"] == pytest.approx(value["twin"], rel=0.05)
    assert 0.5 < value["island"] < 1.5
    assert value["nowhere"] == pytest.approx(1, abs=0.1)
    assert "regions_off_the_map" in results.named("notes")["code"]


def test_every_method_recovers_the_examples_hill_and_step(rate):
    example, truth = generate_example(scale=0.3, dirty=False), TERRITORY.regions["relativity"].to_numpy()
    counts = example.claims.group_by("policy_id").agg(observed=pl.len())
    policies = example.policies.group_by("policy_id", "region").agg(expected=pl.len().cast(pl.Float64))
    experience = policies.join(counts, on="policy_id", how="left").fill_null(0)
    for method in METHODS:
        rated = rate(experience, example.regions, method, example.neighbours).named("territories")
        raw, smoothed = (
            (rated["expected"] * (rated[name] - truth) ** 2).sum() for name in ("raw", "smoothed")
        )
        assert smoothed < raw / 3


def test_all_of_budapest_at_one_point(shared_data, rate):
    places = pl.read_csv(shared_data / "hu-postcodes/zipcodes.hu.csv")
    regions = places.select(pl.col("zipcode").cast(pl.String).alias("region"), "latitude", "longitude")
    names = regions["region"].unique().sort()
    capital = names.str.starts_with("1").to_numpy()
    expected = np.where(np.arange(len(names)) % 4, 3.0, 0)
    observed = np.random.default_rng(0).poisson(expected * np.where(capital, 1.6, 1))
    experience = pl.DataFrame({"region": names, "observed": observed, "expected": expected})
    smoothed = rate(experience, regions, "whittaker").named("territories")["smoothed"].to_numpy()
    assert len(smoothed) == 3046
    assert np.median(smoothed[capital]) / np.median(smoothed[~capital]) == pytest.approx(1.6, abs=0.25)
    assert 0.6 < smoothed.min() < smoothed.max() < 1.9


def test_a_flat_country_stays_flat_and_the_reader_is_told(country, rate):
    land = country("flat")
    results = rate(land.experience, land.regions, "auto")
    assert land.error(results.named("territories")["smoothed"]) < 0.04
    assert results.named("territory_methods")["method"].to_list() == ["flat", *METHODS]
    assert "no_territory_effect" in results.named("notes")["code"]


def test_auto_leaves_whittaker_when_regions_differ_without_a_pattern(country, rate):
    land, rng = country("flat"), np.random.default_rng(1)
    expected = 10 * land.experience["expected"].to_numpy()
    truth = rng.lognormal(0, 0.3, len(expected))
    experience = land.experience.with_columns(observed=rng.poisson(expected * truth), expected=expected)
    twins = land.regions.with_columns(pl.col("latitude", "longitude").gather(np.arange(120) // 4))
    assert rate(experience, twins, "auto").named("territory_methods").filter("selected")["method"][0] in (
        "credibility",
        "bayes",
    )


@pytest.mark.parametrize("method", ["auto", "credibility", "bayes"])
def test_neighbour_pairs_serve_without_coordinates(rate, method):
    names = [f"{k:02}" for k in range(30)]
    chain = pl.DataFrame({"region": names[:-1], "neighbour": names[1:]})
    expected = np.where(np.isin(np.arange(30), [5, 25]), 0, 40.0)
    observed = expected * np.where(np.arange(30) < 15, 0.5, 1.5)
    experience = pl.DataFrame({"region": names, "observed": observed, "expected": expected})
    smoothed = rate(experience, None, method, chain).named("territories")["smoothed"]
    assert (smoothed[5], smoothed[25]) == pytest.approx((0.5, 1.5), abs=0.1)


def test_without_a_map_or_claims_there_is_no_rating(country, rate):
    land = country()
    with pytest.raises(Refusal, match="coordinates or the neighbours"):
        rate(land.experience, None, "auto")
    with pytest.raises(Refusal, match="No region has a claim"):
        rate(land.experience.with_columns(observed=0), land.regions, "auto")
    with pytest.raises(Refusal, match="needs 7 places"):
        rate(land.experience, land.regions.head(5), "whittaker")


def test_places_along_one_road_are_smoothed(country, rate):
    land = country("hill")
    road = land.regions.with_columns(latitude=0.0, longitude=land.truth)
    rated = rate(land.experience, road, "whittaker").named("territories")
    assert land.error(rated["smoothed"]) < 0.5 * land.error(rated["raw"])


@pytest.mark.parametrize(("on_policies", "on_map"), [("R{}", "r{}"), ("{}", "0{}")])
def test_a_region_is_one_place_however_each_source_spells_it(rate, on_policies, on_map):
    own, mapped = ([spelling.format(k) for k in range(30)] for spelling in (on_policies, on_map))
    observed = np.where(np.arange(30) < 15, 200, 600)
    experience = pl.DataFrame({"region": own, "observed": observed, "expected": 400.0})
    regions = pl.DataFrame({"region": mapped, "latitude": 47.0, "longitude": 19 + np.arange(30) / 10})
    chain = pl.DataFrame({"region": mapped[:-1], "neighbour": mapped[1:]})
    for given, pairs in ((regions, None), (None, chain)):
        results = rate(experience, given, "credibility", pairs)
        value = dict(results.named("territories")["region", "smoothed"].rows())
        assert value.keys() == set(own)
        assert (value[own[5]], value[own[25]]) == pytest.approx((0.5, 1.5), abs=0.01)
