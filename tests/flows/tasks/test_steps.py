import os
import pickle
import signal
import subprocess
import sys
from datetime import date
from types import SimpleNamespace

import cloudpickle
import numpy
import polars as pl
import pytest
from prefect import flow

from quarterclose.data.results import NOTES, Results, Table
from quarterclose.flows.runtime.progress import silent
from quarterclose.flows.runtime.task_runner import Local
from quarterclose.flows.tasks.cache import as_stored
from quarterclose.flows.tasks.steps import Model, Steps
from quarterclose.flows.versions.fingerprint import fingerprint
from quarterclose.transforms.line import LineBook

cloudpickle.register_pickle_by_value(sys.modules[__name__])  # the workers cannot import a test

SHARES = Table("shares", "Shares", line=pl.String, share=pl.Float64)


def line_named(name):
    return LineBook(name, date(2024, 12, 31), 12, *[pl.DataFrame()] * 4, False, False, False)


def share_of(line, parts):
    return SHARES.of(line=line.name, share=1 / parts)


def doubled(line, earlier):
    return SHARES.of(line=line.name, share=2 * earlier[SHARES]["share"].sum())


@pytest.fixture
def in_a_flow(prefect_api):
    def run(work, cache=None):
        steps = Steps(silent, cache)
        return flow(lambda: work(steps), name="test")(), steps.records

    return run


def test_a_broken_step_is_failed_in_prefect_and_stops_only_what_needs_it(in_a_flow):
    def work(steps):
        first = Model(steps, "first", share_of, SimpleNamespace(SHARES=SHARES))
        second = Model(steps, "second", doubled)
        lines = [line_named("{sound}"), line_named("broken")]
        for line, parts in zip(lines, (4, 0), strict=True):
            first.submit(line, parts)
        futures = list(first._runs.values())
        for line in lines:
            second.submit(line, first.of(line))
        return [future.state.name for future in futures], first.all() + second.all()

    (states, results), records = in_a_flow(work)
    assert states == ["Completed", "Failed"]
    assert results[SHARES].rows() == [("{sound}", 0.25), ("{sound}", 0.5)]
    assert results[NOTES].select("line", "part", "message").rows() == [
        ("broken", "first", "The step broke: ZeroDivisionError: division by zero"),
        ("broken", "second", "The step broke: MissingTableError: no earlier step gave the table shares"),
    ]
    assert [record.failed for record in records] == [False, True, False, True]


def test_a_step_is_tried_again_when_its_process_dies(in_a_flow, tmp_path):
    def dies_once(marker):
        if not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return SHARES.of(share=1.0)

    def work(steps):
        model = Model(steps, "fragile", dies_once)
        model.submit(tmp_path / "marker")
        return model.all()

    assert in_a_flow(work)[0][SHARES]["share"].to_list() == [1.0]


def test_a_result_is_reused_unless_its_arguments_differ_or_it_is_damaged(in_a_flow, tmp_path):
    def share_and_reuse(parts):
        def work(steps):
            model = Model(steps, "share", share_of)
            model.submit(line_named("motor"), parts)
            return model.all()

        results, (record,) = in_a_flow(work, tmp_path)
        return results[SHARES]["share"].item(), record.reused

    assert [share_and_reuse(4), share_and_reuse(4)] == [(0.25, False), (0.25, True)]
    (entry,) = tmp_path.iterdir()
    content = entry.read_bytes()
    entry.write_bytes(content[:-100] + content[-100:-80].swapcase() + content[-80:])
    assert [share_and_reuse(4), share_and_reuse(2)] == [(0.25, False), (0.5, False)]


def test_a_level_that_is_renamed_changes_the_fingerprint():
    names = [f"level {number:04}" for number in range(2000)]
    renamed = [*names[:1000], "level 1000x", *names[1001:]]
    first, second = (pl.Series("zone", each, pl.Enum(each)).to_frame() for each in (names, renamed))
    assert fingerprint(first) == fingerprint(first.clone()) != fingerprint(second)


def test_a_fresh_table_adds_up_to_the_last_bit_as_a_cached_one():
    shares = numpy.random.default_rng(0).random(300) * 1e6
    rows = pl.DataFrame({"line": ["a", "b", "c"] * 100, "share": shares}).sort("line")
    fresh = as_stored(Results({SHARES: rows}))
    both = fresh, pickle.loads(pickle.dumps(fresh))
    first, second = (results[SHARES].group_by("line").sum().sort("line") for results in both)
    assert first.equals(second)


SHARING = """
import pickle, sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
import polars as pl
from quarterclose.data.results import NOTES, Results
from quarterclose.flows.tasks.steps import Steps
from quarterclose.flows.versions.fingerprint import fingerprint

results, steps = Results({NOTES: pl.DataFrame({"x": range(20_000)})}), Steps(None)
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(3) as threads:
    work = lambda given: (fingerprint(given), pickle.dumps(given))
    task = SimpleNamespace(submit=lambda given: threads.submit(work, given))
    print(len({future.result()[0] for future in [steps.submit(task, results) for _ in range(300)]}))
"""


def test_tasks_can_hash_and_send_one_table_at_the_same_time():
    """In a process of its own, since the fault would be a deadlock."""
    assert subprocess.check_output([sys.executable, "-c", SHARING], timeout=120).strip() == b"1"


def test_a_task_on_a_cluster_is_not_sent_the_flows_parameters():
    assert len(pickle.dumps(Local(bytes(10**6)))) < 100
