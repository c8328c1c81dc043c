import pytest

from quarterclose.data.results import note
from quarterclose.flows.versions.agreement import differing_tables, without_new_findings
from quarterclose.models.pricing.tables import RATE_BOOK
from quarterclose.models.reserving.tables import BOOKED_RESERVES, RESERVE_TOTALS
from quarterclose.models.risk.tables import LOSS_CURVES

BOOTSTRAP, MACK = {"method": "odp_bootstrap"}, {"method": "chain_ladder"}


@pytest.mark.parametrize(
    ("table", "column", "others", "old", "new", "here", "elsewhere"),
    [
        (BOOKED_RESERVES, "reserve", {}, [1e7, 0.0], [1e7 + 1e-4, 2e-9], True, True),
        (BOOKED_RESERVES, "reserve", {}, [1e7], [1e7 + 1], False, False),
        (BOOKED_RESERVES, "reserve", {}, [1e7, 0.0], [1e7, None], False, False),
        (BOOKED_RESERVES, "reserve", {}, [1.0], [1.0, 1.0], False, False),
        (BOOKED_RESERVES, "method", {}, ["auto"], ["cape_cod"], False, False),
        (RATE_BOOK, "multiplier", {}, [4000.0, 1.2], [4000.001, 1.2], False, True),
        (RATE_BOOK, "multiplier", {}, [4000.0, 1.2], [4000.0, 1.201], False, False),
        (LOSS_CURVES, "stop_loss_premium", {}, [1e6, 2.0], [1e6, 3.0], False, True),
        (
            LOSS_CURVES,
            "stop_loss_premium",
            {"line": ["large", "small"]},
            [1e6, 2.0],
            [1e6, 3.0],
            False,
            False,
        ),
        (LOSS_CURVES, "loss", {}, [1e6], [1.01e6], False, False),
        (RESERVE_TOTALS, "std_error", BOOTSTRAP, [100.0], [101.0], False, False),
        (RESERVE_TOTALS, "reserve", BOOTSTRAP, [100.0], [101.0], False, False),
        (RESERVE_TOTALS, "reserve", {"method": "individual_pareto"}, [1e7], [1e7 + 2], False, True),
        (RESERVE_TOTALS, "reserve", {"method": "individual_pareto"}, [1e7], [1.001e7], False, False),
        (RESERVE_TOTALS, "reserve", MACK, [1e7], [1e7 + 2], False, False),
        (RESERVE_TOTALS, "std_error", MACK, [100.0], [101.0], False, False),
    ],
)
def test_what_counts_as_the_same_figure(table, column, others, old, new, here, elsewhere):
    stored, repeated = (table.of(**{column: values}, **others) for values in (old, new))
    same = [not differing_tables(stored, repeated, other_processor=other) for other in (False, True)]
    assert same == [here, elsewhere]


def test_a_later_release_may_add_a_note_but_not_lose_one():
    old, new = (note(None, "data", "warning", code, "Text.") for code in ("old", "new"))
    assert differing_tables(old, without_new_findings(old, new + old)) == []
    assert differing_tables(old, without_new_findings(old, new)) == ["notes"]
