import tomllib
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from quarterclose.data.errors import InputError
from quarterclose.data.example import (
    EXTRACT_DATE,
    LINES,
    MOTOR_LIABILITY,
    TERRITORY,
    generate_example,
    write_example,
)


@pytest.fixture(scope="module")
def clean():
    return generate_example(dirty=False)


def covered(example):
    return example.claims.join(example.policies, on="policy_id").filter(
        pl.col("accident_date").is_between("start_date", "end_date")
    )


def test_a_seed_gives_one_book():
    first, again, other = (generate_example(scale=0.05, seed=seed) for seed in (1, 1, 2))
    for source in ("policies", "claims", "transactions", "assets"):
        assert_frame_equal(getattr(first, source), getattr(again, source), check_exact=True)
    assert not first.claims.equals(other.claims)


def test_a_clean_book_holds_together(clean):
    assert 140_000 < len(clean.policies) < 160_000
    assert covered(clean)["claim_id"].sort().equals(clean.claims["claim_id"].sort())
    moves = clean.transactions.join(clean.claims, on="claim_id")
    last_day = pl.col("close_date").fill_null(EXTRACT_DATE)
    assert moves.select(pl.col("date").is_between("report_date", last_day).all()).item()
    assert clean.claims["paid"].sum() == pytest.approx(clean.transactions["paid"].sum(), abs=0.005)
    assert clean.claims.filter(pl.col("close_date").is_not_null())["case_reserve"].max() == 0


def test_payments_follow_the_terms_of_the_policy(clean):
    gross = clean.transactions.group_by("claim_id").agg(gross=pl.col("paid").clip(0).sum())
    claims = covered(clean).drop_nulls("loss").join(gross, on="claim_id")
    loss, deductible = claims["loss"].to_numpy(), claims["deductible"].to_numpy()
    kept = np.maximum(deductible, loss * claims["deductible_share"].fill_null(0).to_numpy())
    kept[(claims["deductible_type"] == "franchise").to_numpy()] = 0
    assert (loss > deductible).all()
    assert claims["gross"].to_numpy() == pytest.approx(np.minimum(loss - kept, claims["limit"]), abs=0.006)


def test_the_future_adds_exactly_what_is_outstanding():
    now, whole = (generate_example(scale=0.1, future=future, dirty=False) for future in (False, True))
    later = whole.transactions["paid"].sum() - now.transactions["paid"].sum()
    assert later == pytest.approx(sum(now.truth.outstanding(line.name) for line in LINES))
    assert whole.claims["close_date"].null_count() == 0
    assert now.truth.outstanding("property", date(2016, 12, 31)) == 0


def test_claim_counts_follow_the_stated_relativities(clean):
    policies = clean.policies.filter(pl.col("line") == "motor_liability").join(
        TERRITORY.regions.with_columns(pl.col("region").cast(clean.policies["region"].dtype)), on="region"
    )
    days = pl.col("end_date").clip(upper_bound=EXTRACT_DATE) - pl.col("start_date")
    expected = policies.select((days.dt.total_days() + 1) / 365.25 * pl.col("relativity")).to_numpy()[:, 0]
    for factor in MOTOR_LIABILITY.factors:
        expected = expected * np.take(factor.frequency, factor.position(policies))
    actual = (clean.truth.losses["line"] == "motor_liability").sum()
    assert actual == pytest.approx(MOTOR_LIABILITY.frequency * expected.sum(), rel=0.04)


def test_drivers_move_along_the_bonus_malus_scale(clean):
    counts = covered(clean).group_by("policy_id", "start_date").len()
    years = (
        clean.policies.drop_nulls("bonus_malus")
        .join(counts, on=["policy_id", "start_date"], how="left")
        .sort("start_date")
        .with_columns(following=pl.col("bonus_malus").shift(-1).over("policy_id"))
        .filter(pl.col("start_date") < date(2019, 1, 1), pl.col("bonus_malus") == "A00")
    )
    moves = set(years.select(pl.col("len").fill_null(0), "following").drop_nulls().iter_rows())
    assert {(0, "B01"), (1, "M02"), (2, "M04")} <= moves
    assert {after for claims, after in moves if claims == 1} <= {"M02", "M04"}


def test_dirt_is_rare_and_leaves_the_truth_alone():
    tidy, dirty = (generate_example(scale=0.1, dirty=flag) for flag in (False, True))
    assert_frame_equal(tidy.truth.payments, dirty.truth.payments)
    for source in ("policies", "claims", "transactions"):
        assert 1 < len(getattr(dirty, source)) / len(getattr(tidy, source)) < 1.005


def test_an_untouched_example_is_written_again(tmp_path):
    write_example(tmp_path / "book", scale=0.01)
    (tmp_path / "book" / "notes.txt").write_text("mine")
    write_example(tmp_path / "book", scale=0.02)
    assert len(pl.read_csv(tmp_path / "book" / "claims.csv")) == len(generate_example(scale=0.02).claims)
    assert (tmp_path / "book" / "notes.txt").read_text() == "mine"


def test_the_books_amounts_grow_with_the_insurer_but_its_retentions_do_not(example_book):
    book = tomllib.loads((example_book / "book.toml").read_text(encoding="utf-8"))
    expenses = [line["solvency"]["expenses"]["2025Q4"] for line in book["lines"].values()]
    policies = pl.read_csv(example_book / "policies.csv", columns=["start_date", "premium"])
    written = policies.filter(pl.col("start_date").str.starts_with("2025"))["premium"].sum()
    assert sum(expenses) == book["solvency"]["total_expenses"]["2025Q4"] == 520_000
    assert sum(expenses) / written == pytest.approx(book["risk"]["expense_ratio"], abs=0.03)
    assert (book["risk"]["total_capital"], book["treaties"][0]["retention"]) == (200_000, 150_000)


def test_the_example_and_its_truth_print_as_tables(clean):
    assert clean.to_frame().row(1) == ("claims", len(clean.claims))
    later = clean.truth.payments.filter(pl.col("date") > EXTRACT_DATE)["paid"].sum()
    assert clean.truth.to_frame()["outstanding"].sum() == pytest.approx(later)
    assert "motor_liability" in repr(clean.truth)


@pytest.mark.parametrize("was_example", [False, True])
def test_a_users_file_is_never_overwritten(tmp_path, was_example):
    if was_example:
        write_example(tmp_path, scale=0.01)
    (tmp_path / "book.toml").write_text("name = 'Mine'")
    with pytest.raises(InputError, match="new or empty folder"):
        write_example(tmp_path, scale=0.01)
    assert (tmp_path / "book.toml").read_text() == "name = 'Mine'"


def test_a_file_in_place_of_the_folder_is_an_input_error(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="cannot be written"):
        write_example(tmp_path / "file")


@pytest.mark.parametrize("scale", [0, -1, float("nan"), float("inf")])
def test_a_senseless_scale_is_refused(scale):
    with pytest.raises(InputError, match="scale above 0"):
        generate_example(scale=scale)


def test_earlier_best_estimates_scatter_round_the_truth(clean):
    held = clean.best_estimates.filter(line="motor_liability", valuation=date(2024, 12, 31))
    assert held["origin"].to_list() == list(range(2017, 2025))
    true = clean.truth.outstanding("motor_liability", date(2024, 12, 31))
    assert held["reserve"].sum() == pytest.approx(true, rel=0.15)
    assert held["best_estimate"].sum() == pytest.approx(1.04 * held["reserve"].sum())
