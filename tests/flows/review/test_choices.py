"""The page without a browser: what a choice does, what it refuses, and who is answered."""

import html
import re

import numpy as np
import pytest
from starlette.testclient import TestClient

from quarterclose.data.period import Period
from quarterclose.flows.review.figures import Figures
from quarterclose.flows.review.guard import Guard
from quarterclose.flows.review.server import Review
from quarterclose.flows.versions.workspace import Workspace
from quarterclose.models.reserving.exhibits.ratios import diagnostic_ratios
from quarterclose.transforms.triangle import Triangle, Triangles

HOME = "http://127.0.0.1:8000"
VIEWS = ("factors", "ultimates", "triangles", "diagnostics", "choices")
CHAIN_LADDER = '[reserving]\nmethod = "chain_ladder"\n'


class Page:
    def __init__(self, folder):
        self.folder, self.review = folder, Review(Figures(folder, Period(2024, 4), Workspace.of(folder)))
        self.client = TestClient(Guard(self.review.app(), 8000, "secret"), base_url=HOME)
        self.get("/?token=secret")

    def get(self, address, **query):
        self.last = self.client.get(address, params=query or None)
        assert self.last.status_code == 200, self.last.text
        return self

    def post(self, address, **form):
        self.last = self.client.post(address, data=form, headers={"referer": str(self.last.url)})
        return self["message"]

    def choose(self, choice, **form):
        return self.get("/line", name="m").post("/choose", name="m", choice=choice, **form)

    def save(self, **reasons):
        seen = re.search(r'name="seen" value="(\w+)"', self.get("/save").last.text)[1]
        return self.post("/save", seen=seen, **reasons)

    def __getitem__(self, name):
        return html.unescape(re.search(rf'id="{name}"[^>]*>([^<]*)', self.last.text)[1])


@pytest.fixture
def page(make_book, cells):
    return lambda toml="": Page(make_book(toml, triangles=cells("m")))


def test_a_choice_and_its_reverse_leave_nothing_to_save(page):
    page = page(CHAIN_LADDER + '[lines.m.reserving]\nexclude = [{ origin = 2022, age = 12, reason = "r" }]')
    for there, back in [
        ({"choice": "exclude 2022 12"},) * 2,
        ({"choice": "exclude 2021 24"},) * 2,
        ({"choice": "factors 12", "value": "2,5"}, {"choice": "factors 12", "value": ""}),
        ({"choice": "tail exponential"}, {"choice": "tail", "value": ""}),
        ({"choice": "average simple"}, {"choice": "average volume"}),
        ({"choice": "basis incurred"}, {"choice": "basis paid"}),
        ({"choice": "blends cape_cod 2024"}, {"choice": "blends chain_ladder 2024"}),
    ]:
        assert page.choose(**there).startswith("The reserve")
        page.choose(**back)
        assert (page.review.draft.changes, page["against-saved"]) == ((), "0")


@pytest.mark.parametrize("measure", ["paid", "incurred"])
def test_under_auto_both_triangles_take_effect(page, measure):
    page = page()
    assert page.choose("exclude 2022 12", measure=measure).startswith("The reserve")
    assert page.choose("factors 24", measure=measure, value="2").startswith("The reserve rises")


@pytest.mark.parametrize(
    ("toml", "form", "why"),
    [
        (CHAIN_LADDER, {"choice": "exclude 2022 12", "measure": "incurred"}, "develops paid claims only"),
        (CHAIN_LADDER, {"choice": "loss_ratio 2024", "value": "70"}, "takes no a-priori loss ratio"),
        (
            CHAIN_LADDER + 'factors = [{ age = 12, factor = 2, reason = "r" }]',
            {"choice": "exclude 2022 12"},
            "is chosen",
        ),
        ('[reserving]\nmethod = "entropy"', {"choice": "factors 12", "value": "3"}, "development of its own"),
        (
            '[reserving]\nmethod = "entropy"',
            {"choice": "exclude 2022 12", "measure": "incurred"},
            "of its own",
        ),
    ],
)
def test_a_choice_without_effect_says_why(page, toml, form, why):
    assert why in page(toml).choose(**form)


def test_a_choice_that_cannot_stand_is_refused(page):
    page = page(CHAIN_LADDER)
    page.choose("exclude 2021 24")
    assert "would leave no reserve" in page.choose("exclude 2022 24")
    assert "is not a number" in page.choose("factors 12", value="nan")
    assert "greater than 0" in page.choose("tail", value="-1")
    assert "sum to 90%" in page.choose("blends", first="2023", last="2024", auto="40", cape_cod="50")
    assert len(page.review.draft.changes) == 1


def test_removing_a_lines_benchmark_brings_in_the_books(make_book, cells):
    toml = (
        CHAIN_LADDER
        + """
    benchmark = { line = "doubling", weight = 0, reason = "For all" }
    [lines.m.reserving]
    benchmark = { paid = [1.1], reason = "Its own" }
    """
    )
    doubling = "".join(
        f"\ndoubling,{origin},{year},{2 ** (year - origin)},,"
        for origin in range(2021, 2025)
        for year in range(origin, 2025)
    )
    page = Page(make_book(toml, triangles=cells("m") + doubling))
    page.choose(
        re.search(r'value="(remove [^"]+)"', page.get("/line", name="m", view="choices").last.text)[1]
    )
    assert float(page["reserve"].replace(",", "")) == 600 * 7 + 1200 * 3 + 1800 * 1


def test_saving_needs_a_reason_and_an_unchanged_book(page):
    page = page(CHAIN_LADDER)
    path = page.folder / "book.toml"
    page.choose("tail", value="1.1")
    assert "Give a reason" in page.save(reason0=" ")
    assert "save or undo" in page.post("/close")
    path.write_text(theirs := "# A colleague's\n" + path.read_text())
    assert "has changed" in page.save(reason0="Annuities")
    assert path.read_text() == theirs
    page.post("/reload")
    assert 'value="Annuities"' in page.get("/save").last.text
    assert "Saved" in page.save(reason0="Annuities", lasts0="on")
    assert (
        path.read_text()
        == f'{theirs}\n[lines.m.reserving]\ntail = {{ factor = 1.1, reason = "Annuities" }}\n'
    )
    with (page.folder / "triangles.csv").open("a") as file:
        file.write("n,2024,2024,1,1,1\n")
    assert "extracts have changed" in page.post("/close")
    assert not (page.folder / "warehouse.duckdb").exists()


def test_every_view_of_odd_lines(make_book, cells):
    odd = {
        "<b>a/b & c</b>": "2024,2024,5,9,",
        "zeros": "2023,2024,0,0,10",
        "incurred only": "2023,2023,,5,10\nincurred only,2023,2024,,7,10\nincurred only,2024,2024,,6,10",
    }
    rows = cells() + "".join(f"\n{name},{row}" for name, row in odd.items())
    floor = '[reserving]\nfloor = { at = "zero", reason = "r" }'
    page = Page(make_book(floor, triangles=rows, policies="policy_id,line,exposure\n1,no claims,1"))
    for name in (*odd, "no claims"):
        for view in VIEWS:
            assert "<b>a/b" not in page.get("/line", name=name, view=view).last.text
    assert page.get("/line", name="incurred only")["reserve"] != "–"
    assert page.client.get("/line?name=other").status_code == 400


def test_only_the_page_itself_is_answered(page):
    client = page().client
    assert client.get("/").status_code == 200
    assert client.get("/", headers={"host": "example.test:8000"}).status_code == 403
    assert client.post("/undo", headers={"origin": "http://127.0.0.1:8001"}).status_code == 403
    client.cookies.clear()
    assert [client.get(address).status_code for address in ("/", "/?token=é", "/static/review.js")] == [
        403
    ] * 3


def test_the_diagnostic_ratios_by_hand():
    measures = (Triangle.from_rows([[each]]) for each in (60, 100, 10, 6))
    found = {name: np.ravel(values)[0] for name, values in diagnostic_ratios(Triangles(*measures)).items()}
    assert list(found.values()) == pytest.approx([0.6, 40 / 4, 0.6, 60 / 6, 100 / 10])
