"""What a release stored still opens, whole and unchanged. `record.py` makes each release's book."""

import json
import shutil
import tarfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from quarterclose.flows import close_book, latest_close
from quarterclose.flows.cli import main

from .surface import corrected

pytestmark = pytest.mark.xdist_group("stored book")  # so that it is continued once
RELEASES = sorted((Path(__file__).parent / "releases").iterdir())
VERSIONS = ("2026Q1/v1", "2026Q2/v1", "2026Q2/v2")


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def stored(request, tmp_path_factory):
    """The book as its release left it. Only copies of it are worked on."""
    folder = tmp_path_factory.mktemp(f"{request.param.name}-stored")
    with tarfile.open(request.param / "book.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Debian 12's Python has none
        archive.extractall(folder)
    return folder / "book"


@pytest.fixture
def book(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "book")


@pytest.fixture
def ask(prefect_api, capsys, monkeypatch):
    """Run a command in a book's folder."""

    def run(book, command, status=0):
        monkeypatch.chdir(book)
        with pytest.raises(SystemExit) as end:
            main(command.split())
        out, err = capsys.readouterr()
        assert end.value.code == status, out + err
        return json.loads(out) if "--json" in command else out + err

    return run


@pytest.fixture(scope="module")
def continued(stored, prefect_api, tmp_path_factory):
    """The book after this release has closed the next quarter, and so migrated what it must."""
    book = shutil.copytree(stored, tmp_path_factory.mktemp("continued") / "book")
    assert not close_book(book, "2026Q3", pdf=False).manifest.broken_steps()
    return book


def assert_holds(new, old):
    """An answer may have gained keys."""
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


def files_of(book):
    paths = (path for version in VERSIONS for path in (book / "closes" / version).rglob("*"))
    return {path.relative_to(book): path.read_bytes() for path in paths if path.is_file()}


def assert_untouched(book, stored):
    new, old = files_of(book), files_of(stored)
    assert old
    assert [path for path in new | old if new.get(path) != old.get(path)] == []
    assert (book / "closes/log.jsonl").read_bytes().startswith((stored / "closes/log.jsonl").read_bytes())


def remove_extracts(book):
    for source in ("policies", "claims", "transactions", "curve"):
        (book / f"{source}.csv").unlink()


@pytest.mark.parametrize("command", ["verify", "history", "trace", "diff"])
@pytest.mark.parametrize("state", ["stored", "continued"])
def test_a_command_answers_as_the_release_did(command, state, stored, ask, request, tmp_path):
    book = shutil.copytree(request.getfixturevalue(state), tmp_path / "book")
    remove_extracts(book)
    answers = json.loads((stored / "answers.json").read_text(encoding="utf-8"))
    (question,) = (question for question in answers if question.startswith(command))
    assert_holds(ask(book, question), answers[question])
    assert_untouched(book, stored)


@pytest.mark.parametrize("version", ["2026Q1/v1", "2026Q2/v2"])
def test_every_table_is_whole(book, version):
    close, folder = latest_close(book, period=version[:6]), book / "closes" / version
    assert f"{close.period}/v{close.version}" == version
    names = {path.stem for path in (folder / "tables").iterdir()}
    assert {"booked_reserves", "rate_book", "ceded_reserves", "technical_provisions", "capital"} <= names
    for name in names:
        rows = pl.read_parquet(folder / "parquet" / f"{name}.parquet")
        assert_frame_equal(close.results.named(name).select(rows.columns), rows, check_exact=True)


def test_the_stored_tariff_quotes_the_same_prices(book, ask):
    ask(book, "quote . renewals.csv --out again.csv")
    prices = pl.read_csv(book / "prices.csv")
    assert len(prices) == 20
    assert_frame_equal(pl.read_csv(book / "again.csv").select(prices.columns), prices, rel_tol=1e-9)


def test_the_approval_stands(book, stored, ask):
    assert "approved by chief-actuary" in ask(book, "approve . --period 2026Q2 --by auditor")
    with (book / "transactions.csv").open("r+", encoding="utf-8") as file:
        file.truncate(len("".join(file.readlines()[:-1])))
    assert "--reason" in ask(book, "close . --period 2026Q2 --no-pdf", status=2)
    assert (book / "closes/log.jsonl").read_bytes() == (stored / "closes/log.jsonl").read_bytes()


def test_a_rerun_from_the_warehouse_gives_the_stored_tables_but_for_corrections(book, stored, ask):
    remove_extracts(book)
    expected = corrected(stored.parent.name.partition("-")[0], "tables")
    rerun = ask(book, "rerun . --period 2026Q2 --json", status=1 if expected else 0)
    assert sorted(rerun["differing"]) == sorted(expected)
    assert_untouched(book, stored)


def test_the_next_quarter_builds_on_the_approved_close(continued, stored, ask):
    manifest = json.loads((continued / "closes/2026Q3/v1/manifest.json").read_bytes())
    assert manifest["earlier"] == ["2026Q2/v2"]
    before, after = (
        latest_close(continued, period=p).results.named("book_change") for p in ("2026Q2", "2026Q3")
    )
    opening, closing = after.filter(part="opening"), before.filter(part="closing")
    assert opening["undiscounted"].item() == pytest.approx(closing["undiscounted"].item())
    history = latest_close(continued).results.named("book_history")
    booked = [latest_close(continued, period=p).results.named("book_reserve") for p in history["period"]]
    assert history["period"].to_list() == ["2026Q1", "2026Q2", "2026Q3"]
    assert history["reserve"].to_list() == [rows["reserve"].item() for rows in booked]
    assert ask(continued, "verify . --json")["problems"] == []
    states = [row["state"] for row in ask(continued, "history . --json")]
    assert states == ["approved", "superseded", "approved", "draft"]
    assert_untouched(continued, stored)
