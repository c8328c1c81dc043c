import json

import pytest

from quarterclose.flows.cli import main

WIDE = "Origin;12;24;36\n2022;100,0;200,0;220,0\n2023;50,0;90,0;\n2024;30,0;;\n"


@pytest.fixture
def reserve(capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as end:
            main(["reserve", *map(str, arguments)])
        out, err = capsys.readouterr()
        assert end.value.code == status, err
        return out or err

    return run


@pytest.fixture
def wide(tmp_path):
    (tmp_path / "paid.csv").write_text(WIDE)
    return tmp_path / "paid.csv"


def test_a_long_file_gives_macks_published_figures(reserve, shared_data):
    found = json.loads(reserve(shared_data / "triangles/genins.csv", "--method", "chain_ladder", "--json"))
    assert (found["reserve"], found["std_error"]) == pytest.approx((18_680_855.61, 2_447_094.86), abs=0.005)
    assert sum(flow["amount"] for flow in found["cash_flows"]) == pytest.approx(found["reserve"])


def test_a_wide_file_by_hand(reserve, wide):
    assert f"{9 + 30 * (290 / 150 * 1.1 - 1):.2f}" in reserve(wide)
    found = json.loads(reserve(wide, "--average", "simple", "--tail", 1.1, "--json"))
    assert found["reserve"] == pytest.approx(1.1 * (220 + 99 + 30 * 1.9 * 1.1) - 340)


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--method", "cape_code", "cape_cod"),
        ("--method", "cape_cod", "no_premium"),
        ("--latest", 0, "--latest 0"),
    ],
)
def test_a_call_at_fault_exits_2(reserve, wide, option, value, words):
    assert words in reserve(wide, option, value, status=2)


def test_it_loads_only_what_it_uses(process, wide):
    child = process(
        "-X", "importtime", "-m", "quarterclose.flows", "reserve", wide, "--method", "odp_bootstrap"
    )
    loaded = {line.split("|")[-1].strip() for line in child.communicate(timeout=60)[1].splitlines()}
    assert child.returncode == 0 and "numpy" in loaded
    assert not loaded & {"prefect", "duckdb", "scipy", "pandas", "pyarrow", "matplotlib", "weasyprint"}


@pytest.mark.parametrize("method", ["chain_ladder", "auto"])
@pytest.mark.parametrize("valuation", ["2024-12-31", "2024-09-30"])
def test_one_age_gives_no_reserve_without_a_tail(reserve, tmp_path, method, valuation):
    # 100.1 x 0.75 / 0.75 is not 100.1 in floating point.
    (file := tmp_path / "paid.csv").write_text(f"origin,valuation,paid\n2024,{valuation},100.1\n")
    assert "no_development" in reserve(file, "--method", method, status=2)
    found = json.loads(reserve(file, "--method", method, "--tail", 1.5, "--json"))
    assert found["reserve"] == pytest.approx(50.05)


@pytest.mark.parametrize("ages", ["1,2,3,4,5,6", "6,12,18,24,30,36"])
def test_half_yearly_ages_are_reserved(reserve, tmp_path, ages):
    body = "2022,40,100,150,200,210,220\n2023,20,50,70,90,,\n2024,10,30,,,,\n"
    (file := tmp_path / "paid.csv").write_text(f"origin,{ages}\n{body}")
    found = json.loads(reserve(file, "--json"))
    assert found["valuation"] == "2024-12-31"
    assert found["reserve"] == pytest.approx(9 + 30 * (290 / 150 * 1.1 - 1))


@pytest.mark.parametrize("across", ["6,12,18,24", "1,2,3,4"])
@pytest.mark.parametrize("origins", ["2023H1 2023H2 2024H1 2024H2", "2023-01 2023-07 2024-01 2024-07"])
def test_half_yearly_origins_are_reserved_as_such(reserve, tmp_path, across, origins):
    rows = zip(origins.split(), ["10,30,40,40", "10,30,40,", "10,30,,", "10,,,"], strict=True)
    (file := tmp_path / "paid.csv").write_text(f"origin,{across}\n" + "\n".join(map(",".join, rows)))
    found = json.loads(reserve(file, "--json"))
    by_origin = {row["origin"]: row["reserve"] for row in found["origins"]}
    assert by_origin == pytest.approx({"2023H1": 0, "2023H2": 0, "2024H1": 10, "2024H2": 30})


def test_dated_cells_of_years_from_july_are_warned_of(tmp_path, capsys):
    rows = "2022-07-01,2023-06-30,1\n2022-07-01,2024-06-30,2\n2023-07-01,2024-06-30,3\n"
    (file := tmp_path / "paid.csv").write_text(f"origin,valuation,paid\n{rows}")
    for year_end, warned in (("12", True), ("6", False)):
        with pytest.raises(SystemExit):
            main(["reserve", str(file), "--year-end", year_end])
        assert ("--year-end" in capsys.readouterr().err) == warned


@pytest.mark.parametrize(("growth", "shown"), [(1.05, "5.00%"), (1.00003, "0.00%"), (0.99999, "0.00%")])
def test_a_rate_is_shown_as_a_percentage(reserve, tmp_path, growth, shown):
    rows = f"2023,1000,{1000 + 500 * growth:.4f}\n2024,{1000 * growth:.4f},\n"
    (file := tmp_path / "paid.csv").write_text(f"origin,12,24\n{rows}")
    assert f"Future inflation: {shown}\n" in reserve(file, "--method", "separation")


def test_a_large_parameter_has_no_exponent(reserve, tmp_path):
    (file := tmp_path / "paid.csv").write_text("origin,12,24\n2023,10000000,30000000\n2024,10000000,\n")
    shown = reserve(file, "--method", "inflation_adjusted", "--inflation", 0)
    assert "Reserve at current prices: 20,000,000\n" in shown


def test_underwriting_years_leave_out_their_unexpired_cover(reserve, tmp_path):
    (file := tmp_path / "t.csv").write_text(
        "Policy Year,12,24,36\n2022,100,600,1000\n2023,100,600,\n2024,100,,\n"
    )

    def found(*options):
        summary = json.loads(reserve(file, "--json", *options))
        return summary["reserve"], summary["unexpired_cover"]

    assert found() == pytest.approx((800, 500))
    assert found("--term-months", 6) == pytest.approx((1050, 250))
    assert found("--origin-basis", "accident") == pytest.approx((1300, None))
    assert "origins are years" in reserve(file, "--origin", "month", status=2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--loss-ratio 0.7", "--loss-ratio has no effect on chain_ladder. It is for auto, born"),
        ("--adjust both", "It is for berquist_sherman."),
        ("--method inflation_adjusted --inflation 3", "means 300% a year"),
    ],
)
def test_an_option_that_cannot_be_meant_gets_a_warning(wide, capsys, options, words):
    with pytest.raises(SystemExit, match="0"):
        main(["reserve", str(wide), *options.split()])
    assert words in capsys.readouterr().err


def test_advice_names_the_option_and_not_the_key(reserve, wide):
    assert "Set --development to" in reserve(wide, "--development", "quarter", status=2)
