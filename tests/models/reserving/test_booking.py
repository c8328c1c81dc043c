"""From the methods' reserves to the booked ones and their sum, against figures worked out independently."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data.results import NOTES
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving import tables
from quarterclose.models.reserving.inputs import ReservingInputs
from quarterclose.models.reserving.judgement import booking, caveats
from quarterclose.models.reserving.judgement.booking import book
from quarterclose.models.reserving.judgement.large_claims import with_excess
from quarterclose.models.reserving.judgement.overrides import override_effects
from quarterclose.models.reserving.judgement.selection import selected
from quarterclose.models.reserving.reserve import Errors, Reserve
from quarterclose.models.reserving.step import booked_tables, booking_tables, reserve_line
from quarterclose.models.reserving.whole_book import reserve_book
from quarterclose.transforms import triangles_from_cells
from quarterclose.transforms.triangle import Triangle, Triangles

from ..worked_book import working

ROWS = [[100, 200, 220], [50, 100], [80]]  # the factors are 2 and 1.1, and the reserves 0, 10 and 96
NAN = np.nan


def because(**keys):
    return keys | {"reason": "The actuary's."}


def reserve_of(given, amounts, errors=None):
    """A method's result: these amounts by origin, all paid in the next step."""
    paid = given.triangles.paid
    return Reserve(paid.axes, paid.latest, np.array(amounts, float)[:, None], errors)


@pytest.mark.parametrize("name", ["home", "shops"])
def test_the_worked_books_blend_adjustment_floor_and_large_claims(worked_settings, worked_snapshot, name):
    results, line = (
        reserve_line(worked_snapshot.line(name), worked_settings.line(name).reserving, 0),
        working.LINES[name],
    )
    flows = results[tables.CASH_FLOWS].filter("selected")["years", "amount"]
    assert flows.to_numpy() == pytest.approx(np.array(line.benefits("claims")))
    error = working.HOME.mack_error() if name == "home" else working.SHOPS_ERROR
    assert results[tables.RESERVE_TOTALS].filter("selected")["std_error"].item() == pytest.approx(error)
    plain, total = (working.HOME if name == "home" else working.SHOPS).reserve, sum(line.reserves)
    stages = [plain, plain, total - 70, total - 30, total] if name == "home" else [plain, total]
    assert (
        pytest.approx(np.array([range(1, len(stages)), stages[:-1], stages[1:], np.diff(stages)]))
        == results[tables.OVERRIDES]["order", "before", "after", "effect"].to_numpy().T
    )
    assert "override_unused" not in results[NOTES]["code"]


@pytest.mark.parametrize(
    ("blend", "reserves"),
    [
        ({"latest": 1}, [1, 2, 23.25]),
        ({"latest": 2}, [1, 15.5, 23.25]),
        ({"origins": [2001]}, [7.75, 2, 3]),
        ({}, [7.75, 15.5, 23.25]),
    ],
)
def test_a_blend_reaches_its_own_origins_only(inputs, blend, reserves):
    given = inputs(ROWS, blends=[because(**blend, weights={"chain_ladder": 0.25, "cape_cod": 0.75})])
    methods = {"chain_ladder": reserve_of(given, [1, 2, 3]), "cape_cod": reserve_of(given, [10, 20, 30])}
    assert selected(methods, given).by_origin == pytest.approx(reserves)


def test_a_method_without_weight_may_fail_and_the_weights_are_listed(inputs):
    given = inputs(ROWS, blends=[because(weights={"odp": 1}), because(latest=1, weights={"cape_cod": 1})])
    methods = {"odp": reserve_of(given, [1, 2, NAN]), "cape_cod": reserve_of(given, [NAN, NAN, 30])}
    booked = selected(methods, given)
    assert booked.by_origin == pytest.approx([1, 2, 30])
    assert [(each.name[10:], each.label) for each in booked.parameters] == [
        ("odp", "2001"),
        ("odp", "2002"),
        ("cape_cod", "2003"),
    ]


def test_adjustments_add_up_and_alone_reserve_an_origin_that_no_method_could(inputs):
    amounts = ((2001, 1), (2003, 5), (2003, -2))
    given = inputs(ROWS, adjustments=[because(origin=origin, amount=amount) for origin, amount in amounts])
    booked = selected({"chain_ladder": reserve_of(given, [NAN, NAN, 30])}, given)
    assert booked.by_origin == pytest.approx([1, NAN, 33], nan_ok=True)
    assert booked.parameters == ()


@pytest.mark.parametrize(("at", "reserves"), [("zero", [0, 0, 96]), ("case_reserves", [5, 30, 96])])
def test_the_floor_comes_after_the_adjustments(inputs, at, reserves):
    release = [because(origin=2002, amount=-25)]
    given = inputs(
        ROWS, incurred=[[100, 200, 225], [50, 130], [90]], adjustments=release, floor=because(at=at)
    )
    assert book(given).booked.by_origin == pytest.approx(reserves)


def test_the_books_errors_add_up_independently_and_in_full():
    totals = tables.RESERVE_TOTALS.of(
        line=["a", "b", "b"],
        selected=[True, True, False],
        paid=[1, 2, 900],
        ultimate=[11, 22, 1800],
        reserve=[10, 20, 900],
        std_error=[3, 4, 900],
        case_reserve=[6, None, 0],
    )
    assert reserve_book(totals, ["a", "b", "c"])[tables.BOOK_RESERVE][:, :9].row(0, named=True) == {
        "lines_booked": 2,
        "lines_missing": 1,
        "paid": 3,
        "ultimate": 33,
        "reserve": 30,
        "case_reserve": None,
        "ibnr": None,
        "std_error_independent": 5,
        "std_error_dependent": 7,
    }
    assert reserve_book(totals, ["c"])[tables.BOOK_RESERVE]["reserve"].item() is None


@pytest.mark.parametrize(
    ("rows", "tail", "total"),
    [([[5]], None, None), ([[5]], 0.9, -0.5), ([[5e-4]], 1 + 1e-6, 5e-10), ([[5, 5], [5]], None, 0)],
)
def test_a_single_age_books_a_reserve_only_if_something_develops_it(inputs, rows, tail, total):
    booked = book(inputs(rows, **({"tail": because(factor=tail)} if tail else {}))).booked
    assert (booked and booked.total) == pytest.approx(total)


@pytest.mark.parametrize(
    ("rows", "words"),
    [([[0, 0], [0]], "Nothing is paid yet"), ([[5]], "has one age"), ([[NAN, 5], [0]], "cannot give one.$")],
)
def test_a_line_without_a_booked_reserve_says_why(inputs, rows, words):
    given = inputs(rows)
    assert (
        booking_tables(given, book(given))[NOTES]
        .filter(code="not_booked")["message"]
        .str.contains(words)
        .item()
    )


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([[1, NAN, 2], [NAN, NAN], [1]], "half_years"),
        ([[1, NAN, NAN, 2], [NAN] * 3, [NAN] * 2, [1]], "no_development"),
    ],
)
def test_cells_half_a_year_apart_are_told_from_other_gaps(inputs, rows, code):
    quarterly = Triangle.from_rows(rows, origin_months=3, step_months=3)
    assert book(inputs(quarterly)).unbooked.code == code
    assert book(inputs(rows)).unbooked.code == "no_development"


@pytest.mark.parametrize(
    ("override", "used"),
    [
        ({"exclude": [because(origin=2002, age=12)]}, True),
        ({"factors": [because(age=24, factor=1.2)]}, True),
        ({"factors": [because(age=36, factor=1.2)]}, False),
        ({"loss_ratio": because(origins={2001: 1, 2002: 1, 2003: 1})}, True),
    ],
)
def test_an_override_is_unused_only_if_the_triangle_has_no_place_for_it(inputs, override, used):
    given = inputs(ROWS, **override)
    results = override_effects(given, book(given))
    assert (NOTES not in results) == used
    assert "period" not in results[tables.OVERRIDES]["terms"].item()


@pytest.mark.parametrize(
    ("reserves", "codes"),
    [
        ([-0.9, 29.1, 70], []),
        ([-1.05, 30, 68.95], ["negative_reserve"]),
        ([0, 28.95, 71.05], ["below_case_reserves"]),
        ([NAN, 30, 70], ["origin_unknown"]),
    ],
)
def test_a_reserve_is_remarked_on_if_it_is_out_by_a_hundredth_of_the_total(inputs, reserves, codes):
    given = inputs(ROWS, incurred=[[100, 200, 220], [50, 130], [90]])
    reserve = reserve_of(given, reserves, Errors(np.ones(3), 1, ""))
    assert [remark.code for remark in caveats.about_booked(reserve, given.triangles)] == codes


@pytest.mark.parametrize(
    ("second", "codes"), [([50, 100], []), ([NAN, NAN], []), ([50, NAN], ["stale_origin"])]
)
def test_an_origin_whose_latest_cell_is_missing_is_remarked_on(inputs, second, codes):
    remarks = caveats.about_triangles(inputs([ROWS[0], second, ROWS[2]]).triangles)
    assert [remark.code for remark in remarks] == codes


def excess_of(paid, ultimates, incurred=None):
    """The reserve for triangles of the excess, above capped claims that have these ultimates and no error."""

    def nothing(triangle):
        return triangle and Triangle(triangle.axes, 0 * triangle.values)

    count = len(ultimates)
    capped = Reserve(
        paid.axes, np.array(ultimates, float), np.zeros((count, 1)), Errors(np.zeros(count), 0, "")
    )
    whole = ReservingInputs(Triangles(paid, incurred), ReservingSettings())
    return with_excess(capped, whole, Triangles(nothing(paid), nothing(incurred)))


def test_the_excess_develops_in_proportion_to_the_capped_ultimates():
    # In the second year it grows by 1 on a volume of 1. The deviations are -0.1, 0.2 and -0.1 on volumes of
    # 0.2, 0.3 and 0.5. Only 2001 has the last year, and it has no volume, so nothing is expected then.
    rows = [[0, 9, 9, 9, 9], [0, 0.1, 0.1, 0.1], [0, 0.5, 0.5], [0, 0.4], [0]]
    reserve = excess_of(Triangle.from_rows(rows), [-3, 0.2, 0.3, 0.5, 0.7])
    variance = (0.01 / 0.2 + 0.04 / 0.3 + 0.01 / 0.5) / 2
    assert reserve.by_origin == pytest.approx([0, 0, 0, 0, 0.7])
    assert reserve.errors.by_origin == pytest.approx([0, 0, 0, 0, (variance * (0.7 + 0.7**2)) ** 0.5])


def test_without_a_history_of_case_reserves_the_paid_excess_is_developed_and_held_at_the_incurred():
    paid, incurred = (Triangle.from_rows(rows) for rows in ([[0, 4], [1]], [[NAN, 7], [2]]))
    assert excess_of(paid, [10, 20], incurred).by_origin == pytest.approx([3, 8])


@pytest.mark.parametrize(("early", "expected"), [(0.02, 0.25 * 0.65 - 0.75 * 0.02), (0.3, 0)])
def test_the_excess_of_a_running_origin_is_for_its_accidents_so_far(early, expected):
    # A quarter of 2024 has passed, with a volume of 0.2, or 0.8 a year: as much as 2022 and 2023 together.
    # After their first quarter those grew by 0.65, and by then they had `early`. 2021 has no volume.
    rows = {2021: [7, 7, 7, 7], 2022: [early, early + 0.4, early + 0.4], 2023: [0, 0.25], 2024: [0]}
    cells = [
        (date(o, 1, 1), date(o + age, 3, 31), float(x))
        for o, row in rows.items()
        for age, x in enumerate(row)
    ]
    frame = pl.DataFrame(cells, schema=["origin", "valuation", "paid"], orient="row")
    triangles = triangles_from_cells(frame)
    reserve = excess_of(triangles.paid, [0, 0.3, 0.5, 0.2])
    assert reserve.by_origin == pytest.approx([0, 0, 0, expected])
    variance = (0.4 - 0.65 * 3 / 8) ** 2 * (1 / 0.3 + 1 / 0.5)
    assert reserve.std_error == pytest.approx(0.25 * (variance * (0.8 + 0.8)) ** 0.5)
    assert [remark.code for remark in caveats.about_triangles(triangles)] == ["part_origin"]


def test_nothing_comes_off_a_running_origin_where_no_earlier_first_quarter_is_known():
    cells = [(2022, 2023, 0.0), (2022, 2024, 0.4), (2023, 2024, 0.0), (2024, 2024, 0.0)]
    rows = [(date(origin, 1, 1), date(year, 3, 31), paid) for origin, year, paid in cells]
    paid = triangles_from_cells(pl.DataFrame(rows, schema=["origin", "valuation", "paid"], orient="row")).paid
    assert excess_of(paid, [0.4, 0.5, 0.2]).by_origin == pytest.approx([0, 0.5, 0.2])


def test_a_single_age_with_nothing_paid_books_no_reserve_of_nothing(inputs, monkeypatch):
    monkeypatch.setattr(booking, "run_method", lambda _, given: reserve_of(given, [0]))
    assert booking.book(inputs([[0]])).unbooked.code == "no_development"


@pytest.mark.parametrize(
    ("paid", "incurred", "advised"),
    [
        ([[NAN, NAN, 3], [NAN, 2], [1]], [[1, 2, 3], [NAN, 2], [1]], True),
        ([[NAN, NAN, 3], [NAN, 2], [1]], [[NAN, NAN, 3], [NAN, 2], [1]], False),
        ([[NAN, NAN, 3], [0, 0], [1]], [[1, 2, 3], [1, 2], [1]], False),
    ],
)
def test_the_incurred_basis_is_advised_where_only_it_has_links(inputs, paid, incurred, advised):
    assert ("`basis`" in str(book(inputs(paid, incurred=incurred)).unbooked)) == advised


@pytest.mark.parametrize(
    ("keys", "level"),
    [
        ({"method": "odp"}, "warning"),
        ({"blends": [because(weights={"odp": 1})]}, "warning"),
        ({"compare": ["odp"]}, "info"),
    ],
)
def test_an_override_that_a_method_ignores_is_named(inputs, keys, level):
    reserve = book(inputs(ROWS, factors=[because(age=12, factor=3)], **keys)).reserves["odp"]
    assert reserve.total == pytest.approx(106)
    assert [(each.code, each.level) for each in reserve.remarks] == [("not_applied", level)]


def test_the_booked_tables_hold_the_booked_reserve_alone(worked_settings, worked_snapshot):
    line, settings = worked_snapshot.line("home"), worked_settings.line("home").reserving
    rows = booked_tables(line, settings, 0)[tables.RESERVE_TOTALS]
    whole = reserve_line(line, settings, 0)[tables.RESERVE_TOTALS]
    assert rows.equals(whole.filter("selected"))


@pytest.mark.parametrize(
    ("last", "keys", "warned"),
    [
        (1.15, {"method": "auto"}, True),
        (1.05, {"method": "auto"}, False),
        (1.15, {"method": "auto", "tail": because(factor=1.15)}, False),
        (1.15, {}, False),
    ],
)
def test_a_benchmarks_long_tail_under_auto_is_named(inputs, last, keys, warned):
    given = inputs(ROWS, benchmark=because(paid=[2, 1.1, last]), **keys)
    assert ("benchmark_tail" in booking_tables(given, book(given))[NOTES]["code"]) == warned


def test_origins_that_develop_by_single_steps_are_not_told_to_take_longer_ones(inputs):
    refusal = book(inputs([[0, 0, 0], [None, 100], [80]])).unbooked
    assert refusal.code == "no_development" and "apart" not in str(refusal)
