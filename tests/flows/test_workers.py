import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy
import polars as pl
from threadpoolctl import threadpool_info, threadpool_limits

from quarterclose.data.period import Period
from quarterclose.data.results import Results, Table
from quarterclose.flows.runtime import workers
from quarterclose.flows.tasks.cache import StepCache, as_cached
from quarterclose.flows.versions.fingerprint import fingerprint
from quarterclose.flows.versions.pending import Run
from quarterclose.flows.versions.recipe import Recipe


def test_jobs_wait_for_a_core_and_the_lowest_rank_goes_first(monkeypatch):
    monkeypatch.setattr(workers, "worker_count", lambda: 1)
    order, release = [], threading.Event()

    def job(rank):
        with workers.own_core(rank):
            order.append(rank)
            release.wait(30)

    with ThreadPoolExecutor(4) as threads:
        threads.submit(job, 9)
        while not order:
            time.sleep(0.01)
        for rank in (5, 1, 3):
            threads.submit(job, rank)
        while len(workers._waiting) < 3:
            time.sleep(0.01)
        assert order == [9]
        release.set()
    assert order == [9, 1, 3, 5]


def test_blas_keeps_one_thread_until_the_last_job_ends():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info()}

    with threadpool_limits(2), ThreadPoolExecutor(1) as other:
        first = workers._one_thread()
        other.submit(first.__enter__).result()
        with workers._one_thread():
            other.submit(first.__exit__, None, None, None).result()
            assert threads() == {1}
        assert 2 in threads()


def test_a_level_that_is_renamed_changes_the_fingerprint():
    names = [f"level {number:04}" for number in range(2000)]
    renamed = [*names[:1000], "level 1000x", *names[1001:]]
    first, second = (pl.Series("zone", each, pl.Enum(each)).to_frame() for each in (names, renamed))
    assert fingerprint(first) == fingerprint(first.clone()) != fingerprint(second)


def test_a_fresh_table_adds_up_to_the_last_bit_as_a_cached_one(tmp_path):
    amounts = numpy.random.default_rng(0).random(300) * 1e6
    table = Table("flows", "Flows", line=pl.String, amount=pl.Float64)
    fresh = Results({table: pl.DataFrame({"line": ["a", "b", "c"] * 100, "amount": amounts}).sort("line")})
    StepCache(tmp_path).put("key", fresh)
    both = as_cached(fresh), StepCache(tmp_path).get("key")
    first, second = (results.named("flows").group_by("line").sum().sort("line") for results in both)
    assert first.equals(second)


SHARING = """
import pathlib, pickle, sys
from concurrent.futures import ThreadPoolExecutor
import polars as pl
from quarterclose.data.results import NOTES, Results
from quarterclose.flows.tasks.cache import StepCache
from quarterclose.flows.tasks.steps import Finished, Job, Outcome

results = Results({NOTES: pl.DataFrame({"x": range(20_000)})})
uses = (
    lambda: StepCache(pathlib.Path(sys.argv[1])).put("key", results),
    lambda: pickle.dumps(Finished(Outcome(results, 0.0))),
    lambda: pickle.dumps(Job("name", None, "function", {"results": results}, 0).arguments),
)
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(3) as threads:
    print(sum(threads.map(lambda use: len([use() for _ in range(100)]), uses)))
"""


def test_a_table_can_be_cached_and_sent_at_the_same_time(tmp_path):
    """In a process of its own, since the fault would be a deadlock."""
    assert subprocess.check_output([sys.executable, "-c", SHARING, tmp_path], timeout=120).strip() == b"300"


def test_a_task_on_a_cluster_is_not_sent_the_whole_book(tiny):
    run = Run(None, None, Recipe.read(tiny, Period(2024, 4)), bytes(10**6), [], False, None)
    assert len(pickle.dumps(run)) < 1000
