"""Drafts of policy files must give the right figures unedited, or stop."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

from quarterclose.data import InputError, read_book
from quarterclose.data.drafting import write_draft
from quarterclose.data.results import NOTES
from quarterclose.data.settings import load_book
from quarterclose.models.pricing.step import price_line
from quarterclose.transforms import as_at

ROWS = 2_000


@pytest.fixture
def drafted(tmp_path):
    def draft(period="2024Q4", **files):
        for name, rows in files.items():
            (tmp_path / f"{name}.csv").write_text(
                rows if isinstance(rows, str) else rows.write_csv(), "utf-8"
            )
        write_draft(sorted(tmp_path.glob("*.csv")), tmp_path)
        return as_at(read_book(tmp_path, period)).lines[0], load_book(tmp_path).pricing

    return draft


def test_a_bonus_is_no_exposure_and_one_covers_premium_is_not_the_premium(drafted):
    line, pricing = drafted(
        policies="id_policy,pol_bonus,pol_coverage,drv_age1,PremWindscreen,PremTPL,PremTot\n"
        "K1-V1,0.5,Maxi,45,15,200,215\nK2-V1,0.64,Mini,31,16,260,276\nK3-V1,0.5,Maxi,62,12,180,192\n"
        "K4-V1,0.85,Mini,24,20,400,420\nK5-V1,0.5,Maxi,51,14,190,204\nK6-V1,0.57,Mini,38,15,230,245\n",
        claims="id_policy,id_claim,claim_amount\nK2-V1,CL01,900.5\nK4-V1,CL02,1400.25\n",
    )
    assert line.policies.select("exposure", "premium").sum().row(0) == (6, 1552)
    assert line.claims["policy_row"].to_list() == [1, 3]
    assert pricing.factors == ("pol_bonus", "pol_coverage", "drv_age1")


@pytest.mark.parametrize("heading", ["SumInsured", "Deductible"])
def test_a_banded_amount_is_a_factor(drafted, heading):
    line, pricing = drafted(
        policies=f"PolicyID,Exposure,{heading},Area,ClaimNb,ClaimAmount\n1,1,Unknown,A,0,0\n"
        "2,1,10-50 Keur,A,1,300\n3,1,10-50 Keur,B,2,900\n4,1,50-100 Keur,B,1,700\n5,1,Unknown,B,1,200\n"
        "6,1,50-100 Keur,A,0,0\n"
    )
    levels = price_line(line, pricing).named("relativities").filter(factor=pricing.factors[0])["level"]
    assert set(levels) == {"Unknown", "10-50 Keur", "50-100 Keur"}


@pytest.mark.parametrize(("garage", "reason"), [("", "it is empty"), ("yes", "the same value, yes")])
def test_a_factor_that_cannot_be_rated_has_a_note(make_book, garage, reason):
    rows = [("A", 0, 0), ("A", 1, 300), ("A", 1, 450), ("B", 2, 900), ("B", 1, 700), ("B", 1, 200)]
    text = "".join(f"\nmotor,1,{zone},{garage},{count},{cost}" for zone, count, cost in rows)
    folder = make_book(
        '[pricing]\nfactors = ["zone", "garage"]\nholdout = 0\n',
        policies="line,exposure,zone,garage,claim_count,claim_amount" + text,
    )
    results = price_line(as_at(read_book(folder, "2024Q4")).lines[0], load_book(folder).pricing)
    (message,) = results[NOTES].filter(code="factor_not_rated")["message"]
    assert message.startswith("garage is not rated")
    assert reason in message


@pytest.fixture
def risks():
    rng = np.random.default_rng(3)
    days = np.where(rng.random(ROWS) < 0.5, 365, rng.integers(1, 365, ROWS))
    counts, rate = rng.poisson(0.3 * days / 365), rng.gamma(9, 50, ROWS).round(2)
    return pl.DataFrame(
        {
            "days": days,
            "years": (days / 365).round(4),
            "count": counts,
            "cost": rng.gamma(2 * counts, 700).round(2),
            "rate": rate,
            "earned": (rate * days / 365).round(2),
            "score": rng.random(ROWS).round(3),
            "bonus": np.maximum(0.5, rng.uniform(0.2, 1, ROWS)).round(2),
            "age": rng.integers(1, 30, ROWS),
            "zone": rng.choice(list("ABC"), ROWS),
        }
    ).with_columns(
        flag=pl.col("count").clip(upper_bound=1),
        word=pl.when(pl.col("count") > 0).then(pl.lit("ja")).otherwise(pl.lit("nein")),
        mean=(pl.col("cost") / pl.col("count")).fill_nan(None).round(2),
        record=pl.col("count") + pl.Series(rng.poisson(0.5, ROWS)),
        frequency=pl.col("count") / pl.col("years"),
    )


@pytest.mark.parametrize(
    "headings",
    [
        "score:a bonus:b years:c flag:d count:e mean:f cost:g zone:h",
        "zone:area years:exposure flag:clm count:numclaims cost:claimcst0",
        "zone:Zone days:Tage count:Anzahl cost:Aufwand word:Schaden rate:Jahresbeitrag",
        "zone:zona years:t count:n_siniestros cost:coste record:n_total rate:prima earned:prima_2",
        "zone:z age:duration days:d count:nb_sin mean:cout_moyen rate:Premium earned:Earned_Premium",
        "zone:z years:Exposure frequency:Freq cost:ClaimAmount",
    ],
)
def test_undated_rows_under_other_headings(drafted, risks, headings):
    names = dict(pair.split(":") for pair in headings.split())
    line, pricing = drafted(policies=risks.select(**{heading: name for name, heading in names.items()}))
    got, true = line.policies.sum().row(0, named=True), risks.sum().row(0, named=True)
    assert got["exposure"] == pytest.approx(true["years"], rel=1e-3)
    assert got["claim_count"] == true["count"]
    assert got["claim_amount"] == pytest.approx(true["cost"], rel=1e-5)
    assert got["premium"] == pytest.approx(true["earned"] if "rate" in names else 0, rel=1e-3)
    assert set(pricing.factors) == {
        names[name] for name in ("score", "bonus", "age", "zone") if name in names
    }


def test_a_column_that_may_be_exposure_is_asked_about(drafted, risks):
    with pytest.raises(InputError, match="Is score the exposure"):
        drafted(policies=risks.select("score", "zone", premium="rate"))


@pytest.mark.parametrize("padded", [False, True])
def test_the_key_is_found_by_its_values(drafted, risks, padded):
    policies = risks.select("zone", "word", exposure="years", ref=pl.int_range(ROWS) * 7 + 100)
    claimed = risks["count"].gt(0).arg_true()
    contract = policies["ref"].gather(claimed).cast(pl.String).str.zfill(8 if padded else 0)
    claims = pl.DataFrame(
        {"n": range(len(claimed)), "vertrag": contract, "paid": risks["cost"].gather(claimed)}
    )
    line, pricing = drafted(policies=policies, claims=claims)
    assert line.claims["policy_row"].to_list() == claimed.to_list()
    assert pricing.factors == ("zone",)


def test_the_day_a_customer_joined_is_not_the_start_of_cover(drafted):
    years = [(2010 + n % 9, 2020 + n % 3) for n in range(30)]
    rows = "".join(f"{joined}-03-01,{year}-03-01,{year + 1}-03-01,100\n" for joined, year in years)
    line, _ = drafted(policies="Date_start_contract,Date_last_renewal,Date_next_renewal,Premium\n" + rows)
    assert line.policies["exposure"].sum() == pytest.approx(30 * 365 / 365.25)


def test_policies_with_only_a_key_and_factors(drafted, risks):
    policies = risks.select("zone", "bonus", "age", id_policy="K" + pl.int_range(ROWS).cast(pl.String))
    line, _ = drafted(policies=policies, claims="id_policy,claim_amount\nK7,900\nK9,50\n")
    assert (line.policies["exposure"].sum(), line.claims["policy_row"].to_list()) == (ROWS, [7, 9])


@pytest.mark.parametrize(
    ("folder", "exposure", "premium", "count", "amount", "linked"),
    [
        ("fremtpl2", 358_499.4455, 0, 36_102, 0, 26_639 - 195),
        ("bemtpl97", 145_216.8247, 0, 20_215, 26_464_969.92, 0),
        ("ohlsson", 65_236.8108, 0, 697, 17_041_820, 0),
        ("wisconsin-lgpif", 5_639, 83_434_812, 6_255, 97_483_101.18, 6_257),
    ],
)
def test_public_policies(shared_data, tmp_path, folder, exposure, premium, count, amount, linked):
    write_draft(sorted((shared_data / folder).glob("*.csv*")), tmp_path)
    (line,) = as_at(read_book(tmp_path, "2017Q4")).lines
    totals = line.policies.select("exposure", "premium", "claim_count", "claim_amount").sum().row(0)
    assert totals == pytest.approx((exposure, premium, count, amount), abs=0.01)
    assert line.claims["policy_row"].count() == linked
    if folder == "fremtpl2":
        assert line.claims["paid"].sum() == pytest.approx(60_697_930.68, abs=0.01)
    assert not {"claim", "average", "lny", "yAvg"} & set(load_book(tmp_path).pricing.factors)


HEADINGS = [
    ("policy_id", "start_date", "end_date", "premium", "zone"),
    ("Vertrag", "Beginn", "Ablauf", "Beitrag", "Zone"),
    ("num_police", "effet", "echeance", "prime", "secteur"),
    ("Kötvényszám", "Kezdet", "Lejárat", "Díj", "Övezet"),
    ("c1", "c2", "c3", "c4", "c5"),
]


def terms(rng):
    """Each policy year as its id, the days on which its price changes and it renews, and its daily prices."""
    for number in range(150):
        first = date(2021, 1, 1) + timedelta(int(rng.integers(365)))
        for year in range(rng.integers(1, 5)):
            start, renewal = (first.replace(year=first.year + year + step) for step in (0, 1))
            changes = sorted(rng.choice(np.arange(20, 340), rng.choice(3, p=[0.6, 0.3, 0.1]), replace=False))
            days = [start, *(start + timedelta(int(day)) for day in changes), renewal]
            yield (
                f"K{number:04}",
                days,
                rng.gamma(9, 0.2) * np.cumprod(rng.uniform(0.85, 1.25, len(days) - 1)),
            )


def written(shape, days, prices):
    """The start, renewal date and premium of each row."""
    for (start, stop), price, before in zip(pairwise(days), prices, [0, *prices], strict=False):
        left = (days[-1] - start).days
        yield {
            "cut": (start, stop, price * (stop - start).days),
            "own_dates": (start, days[-1], price * left),
            "full_term": (start, days[-1], price * (days[-1] - days[0]).days),
            "additional": (start, days[-1], (price - before) * left),
        }[shape]


@pytest.mark.parametrize("seed", range(12))
def test_one_set_of_policies_gives_the_same_figures_in_every_shape(drafted, seed):
    rng, after = np.random.default_rng(seed), date(2024, 7, 1)
    shape, names = ("cut", "own_dates", "full_term", "additional")[seed % 4], HEADINGS[seed % 5]
    policies, last_day = list(terms(rng)), timedelta(int(rng.integers(2)))
    rows = [
        (number, start, renewal - last_day, round(premium, 2), "ABC"[int(number[1:]) % 3])
        for number, days, prices in policies
        for start, renewal, premium in written(shape, days, prices)
    ]
    spans = [
        (max((min(stop, after) - start).days, 0), price)
        for _, days, prices in policies
        for (start, stop), price in zip(pairwise(days), prices, strict=True)
    ]
    frame = pl.DataFrame(rows, schema=names, orient="row").sample(fraction=1, shuffle=True, seed=seed)
    try:
        line, _ = drafted("2024Q2", policies=frame)
    except InputError as error:
        line, kinds = None, {problem.kind for problem in error.problems}
        assert (names[0], kinds) == ("c1", {"open_question"})
    if line:
        assert line.policies["exposure"].sum() == pytest.approx(sum(days for days, _ in spans) / 365.25)
        assert line.policies["earned_premium"].sum() == pytest.approx(sum(d * p for d, p in spans), rel=1e-5)
