"""A pytest plugin that runs the collected tests against each mutant, all in one process.

Starting Python for a mutant would cost several seconds, and Polars' threads do not survive a fork. So the
faulty module is run again in place. Session fixtures are kept between mutants, and all others are made anew.
"""

import gc
import pickle
import signal
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from hashlib import blake2b
from importlib import import_module
from math import inf
from pathlib import Path
from types import FrameType
from typing import Any

import pytest
from _pytest.runner import runtestprotocol
from faults import Mutant

_ENDLESS = 20  # processor seconds in one test, after which a mutant counts as caught


@dataclass
class Reach:
    """The lines under test that a piece of the tests runs, and how long it takes."""

    places: set[tuple[str, int]] = field(default_factory=set)
    seconds: float = 0.0


class Trial:
    def __init__(
        self, mutants: Sequence[Mutant], report: Callable[[Mutant, bool], None], patience: float
    ) -> None:
        """`report` is told of each mutant whether a test caught it within `patience` seconds."""
        self._mutants, self._report, self._patience = mutants, report, patience
        self._files = {str(mutant.path) for mutant in mutants}
        self._tests: dict[pytest.Item, Reach] = defaultdict(Reach)
        self._fixtures: dict[tuple[Path, str], Reach] = defaultdict(Reach)
        self._catches: dict[tuple[Path, str | None], Counter[pytest.Item]] = defaultdict(Counter)

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("The tests could not be collected.", 2)
        # The generated example takes seconds to write and to close, and its tests check only ties.
        items = [item for item in session.items if "example_book" not in getattr(item, "fixturenames", ())]
        _remember_tables()
        self._survey(items, session)
        gc.freeze()
        signal.signal(signal.SIGVTALRM, _give_up)
        for mutant in self._mutants:
            self._report(mutant, self._is_caught(mutant, session))
        # Anything that a mutant left behind would have made later ones look caught.
        catchers = [item for item in items if any(item in each for each in self._catches.values())]
        if failed := _first_failure(catchers, session, inf):
            pytest.exit(f"{failed.nodeid} no longer passes on the sound code.", 2)
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> pytest.TestReport:
        """Without a traceback, which takes longer to write than most tests take to run."""
        skipped = call.excinfo and call.excinfo.errisinstance(pytest.skip.Exception)
        outcome = "skipped" if skipped else "failed" if call.excinfo else "passed"
        return pytest.TestReport(item.nodeid, item.location, {}, outcome, None, call.when)

    def _survey(self, items: Sequence[pytest.Item], session: pytest.Session) -> None:
        for item, following in zip(items, [*items[1:], session], strict=True):
            with self._measuring(self._tests[item]):
                if not _passes(item, following):
                    pytest.exit(f"{item.nodeid} fails on the sound code.", 2)
            for key in self._fixtures_of(item):
                self._tests[item].places |= self._fixtures[key].places
                self._tests[item].seconds = max(self._tests[item].seconds, self._fixtures[key].seconds)

    def _fixtures_of(self, item: pytest.Item) -> tuple[tuple[Path, str], ...]:
        return tuple(
            key for name in getattr(item, "fixturenames", ()) if (key := (item.path, name)) in self._fixtures
        )

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(
        self, fixturedef: pytest.FixtureDef[Any], request: pytest.FixtureRequest
    ) -> Generator[None, Any, Any]:
        """A module's fixture counts for all the tests that use it, and a session's for none."""
        if fixturedef.scope == "function" or sys.gettrace() is None:
            return (yield)
        shared = fixturedef.scope == "module"
        with self._measuring(self._fixtures[request.path, fixturedef.argname] if shared else Reach()):
            return (yield)

    @contextmanager
    def _measuring(self, reach: Reach) -> Iterator[None]:
        """The clock starts at the first line under test, since a book is read only once."""
        before, start = sys.gettrace(), inf

        def trace(frame: FrameType, _event: str, _argument: object) -> Any:
            nonlocal start
            if frame.f_code.co_filename not in self._files:
                return None
            start = time.process_time() if start == inf else start
            reach.places.add((frame.f_code.co_filename, frame.f_lineno))
            return trace

        sys.settrace(trace)
        try:
            yield
        finally:
            sys.settrace(before)
            reach.seconds = max(time.process_time() - start, 0)

    def _is_caught(self, mutant: Mutant, session: pytest.Session) -> bool:
        """Run the tests that reach it, first those that are quick, broad or have caught mutants nearby."""
        places = {(str(mutant.path), line) for line in mutant.lines or ()}
        in_scope, in_file = self._catches[mutant.path, mutant.scope], self._catches[mutant.path, None]

        def promise(item: pytest.Item) -> int:
            return 1 + 10 * ("worked_book" in item.nodeid) + 5 * in_scope[item] + in_file[item]

        items = sorted(
            (item for item, reach in self._tests.items() if not places or places & reach.places),
            key=lambda item: (self._tests[item].seconds + 0.002) / promise(item),
        )
        together: dict[object, list[pytest.Item]] = defaultdict(list)
        for item in items:
            together[self._fixtures_of(item) or item].append(item)
        with _planted(mutant) as imports:
            if not imports:
                return True
            failed = _first_failure(
                [item for own in together.values() for item in own], session, self._patience
            )
        if failed:
            in_scope[failed] += 1
            in_file[failed] += 1
        return bool(failed)


@cache
def _remember_tables() -> None:
    """Building result tables takes most of a small step's time, and few differ from mutant to mutant."""
    from quarterclose.data.results import Results, Table  # not before Polars' threads are limited

    build, built = Table.of, dict[tuple[Table, bytes], Results]()

    def of(table: Table, frame: Any = None, /, **columns: Any) -> Results:
        if frame is not None:
            return build(table, frame, **columns)
        key = table, blake2b(pickle.dumps(columns)).digest()
        if key not in built:
            built[key] = build(table, **columns)
        return built[key]

    Table.of = of


@contextmanager
def _planted(mutant: Mutant) -> Iterator[bool]:
    """Run the faulty module, and hand its new objects to all that imported the old. Yields whether it ran."""
    names = vars(import_module(mutant.module))
    sound = dict(names)
    try:
        exec(mutant.code, names)
        imports = True
    except Exception:
        imports = False
    changed = {name for name in sound if names[name] is not sound[name] and not name.startswith("__")}
    users = [vars(m) for name, m in list(sys.modules.items()) if name.startswith(("quarterclose.", "tests."))]
    held = [(user, name) for user in users for name in changed & user.keys() if user[name] is sound[name]]
    for user, name in held:
        user[name] = names[name]
    try:
        yield imports
    finally:
        names.update(sound)
        for user, name in held:
            user[name] = sound[name]


def _first_failure(
    items: Sequence[pytest.Item], session: pytest.Session, patience: float
) -> pytest.Item | None:
    deadline = time.process_time() + patience
    try:
        for item, following in zip(items, [*items[1:], session], strict=False):
            signal.setitimer(signal.ITIMER_VIRTUAL, _ENDLESS)
            if not _passes(item, following):
                return item
            if time.process_time() > deadline:
                break
        return None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        session._setupstate.teardown_exact(session)


def _passes(item: pytest.Item, following: Any) -> bool:
    """Fixtures that `following` has no use for are ended: all but the session's, if it is the session."""
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=following))


def _give_up(*_: object) -> None:
    raise TimeoutError
