import inspect
import itertools
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from quarterclose.data.memory import collect_seldom
from quarterclose.flows.runtime.prefect_api import PrefectApi

# As the command line does. The tests run side by side, so BLAS's own threads would only spin.
collect_seldom()
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data sets, which is kept beside the checkout and never in it."""
    if not (SHARED / "data").is_dir():
        reason = "the public data sets are not in ../shared/data"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED / "data"


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """One temporary server for all the flows that this process and its children run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PREFECT_API_URL", raising=False)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        with PrefectApi() as api, api.connected() as url:
            patch.setenv("PREFECT_API_URL", url)
            yield url


@pytest.fixture
def program():
    """The path of a program that is no Python package, and that CI must have."""

    def find(name):
        if not (path := shutil.which(name)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find


@pytest.fixture
def make_book(tmp_path):
    """Write a book from its settings and its sources, given as CSV text or frames. Returns its folder."""
    numbers = itertools.count()

    def make(toml="", **sources):
        folder = tmp_path / f"book{next(numbers)}"
        folder.mkdir()
        for name, rows in sources.items():
            text = inspect.cleandoc(rows) + "\n" if isinstance(rows, str) else rows.write_csv()
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
            if f"[sources.{name}]" not in toml:
                toml += f'\n[sources.{name}]\npath = "{name}.csv"\n'
        (folder / "book.toml").write_text(toml, encoding="utf-8")
        return folder

    return make


@pytest.fixture
def tiny(tmp_path):
    """A copy of the book that is small enough to close by hand."""
    return shutil.copytree(Path(__file__).parents[1] / "examples" / "tiny", tmp_path / "tiny")


@pytest.fixture(scope="session")
def example_book(tmp_path_factory):
    """The generated example at a tenth of its size. Read it, and copy it before changing it."""
    from quarterclose.data.example import write_example

    folder = tmp_path_factory.mktemp("example")
    write_example(folder, scale=0.1)
    return folder
