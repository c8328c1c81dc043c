"""Triangles, Mack's error and the bootstrap, beside chainladder-python."""

import json
import sys
import tempfile
import warnings
from datetime import date
from pathlib import Path

import chainladder as cl
import numpy as np
import polars as pl
from numpy.testing import assert_allclose
from timing import QUARTERCLOSE, best_seconds, faster, output_of

from quarterclose.models.reserving import chain_ladders, odp_bootstrap
from quarterclose.transforms import Triangle, triangles_from_payments

PEER = "chainladder"
VALUATION = date(2025, 12, 31)
SCRIPT = """
import sys, warnings
warnings.simplefilter("ignore")
import chainladder as cl, pandas as pd
cells = pd.read_csv(sys.argv[1])
paid = cl.Triangle(cells, origin="origin", development="development", columns="values", cumulative=True)
draws = cl.BootstrapODPSample(n_sims=10_000, random_state=0).fit_transform(paid)
print(cl.Chainladder().fit(draws).ibnr_.sum("origin").values.std())
"""


def triangles() -> None:
    """Each tool starts from the same rows in its own kind of frame, in random order."""
    rng, count = np.random.default_rng(0), 5_000_000
    accident = rng.integers(3652, size=count)
    payment = rng.integers(accident, 3652)
    last = np.datetime64(VALUATION)
    rows = pl.DataFrame(
        {
            "line": pl.Series([f"line {n}" for n in range(10)]).gather(rng.integers(10, size=count)),
            "accident_date": last - 3651 + accident,
            "date": last - 3651 + payment,
            "paid": rng.gamma(2, 500, count).round(2),
        }
    )
    their_rows = rows.to_pandas()

    def ours() -> dict[str, Triangle]:
        return triangles_from_payments(rows, VALUATION, "quarter", "quarter")

    def theirs() -> cl.Triangle:
        keys = {"origin": "accident_date", "development": "date", "columns": "paid", "index": "line"}
        return cl.Triangle(their_rows, **keys, cumulative=False).grain("OQDQ").incr_to_cum()

    own, other = best_seconds(ours, theirs)
    values = np.array([triangle.values for triangle in ours().values()])
    assert_allclose(np.nan_to_num(values), np.nan_to_num(theirs().set_backend("numpy").values[:, 0]))
    faster("5 million payments to 10 quarterly triangles", own, PEER, other, 4)


def mack() -> None:
    sample = cl.load_sample("clrd")["CumPaidLoss"]
    past = Triangle.from_rows([[0] * 10] * 10).axes.past
    # The peer holds a zero as missing.
    values = np.where(past, np.nan_to_num(sample.values[:, 0]), np.nan)

    def theirs() -> tuple[np.ndarray, np.ndarray]:
        fit = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(sample))
        return np.nansum(fit.ibnr_.values, axis=(1, 2, 3)), fit.total_mack_std_err_.to_numpy().ravel()

    own, other = best_seconds(lambda: chain_ladders(values), theirs, repeats=5)
    ours, (reserves, errors) = chain_ladders(values), theirs()
    # The two differ by design on zero and negative cells, and the peer gives no error where it is zero.
    plain = ~(values <= 0).any(axis=(1, 2))
    assert_allclose(ours.total[plain], reserves[plain], rtol=1e-6, atol=1e-6)
    assert_allclose(ours.std_error[plain], np.nan_to_num(errors[plain]), rtol=1e-6, atol=1e-6)
    faster(f"Mack on {len(values)} triangles ({plain.sum()} compared)", own, PEER, other, 5)


def bootstrap() -> None:
    sample = cl.load_sample("genins")
    paid = Triangle.from_rows(sample.values[0, 0])

    def theirs() -> float:
        draws = cl.BootstrapODPSample(n_sims=10_000, random_state=0).fit_transform(sample)
        return cl.Chainladder().fit(draws).ibnr_.sum("origin").values.std()

    own, other = best_seconds(lambda: odp_bootstrap(paid), theirs)
    assert_allclose(odp_bootstrap(paid).std_error, theirs(), rtol=0.05)
    faster("Bootstrap of genins, 10,000 draws", own, PEER, other, 10)

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "genins.csv")
        origins, ages = np.nonzero(paid.known)
        cells = {
            "origin": 2001 + origins,
            "development": 2001 + origins + ages,
            "values": paid.values[paid.known],
        }
        pl.DataFrame(cells).write_csv(file)
        commands = [
            (QUARTERCLOSE, "reserve", file, "--method", "odp_bootstrap", "--json"),
            (sys.executable, "-c", SCRIPT, file),
        ]
        printed, error = (output_of(*command) for command in commands)
        assert_allclose(json.loads(printed)["std_error"], float(error), rtol=0.05)
        own, other = best_seconds(*(lambda command=command: output_of(*command) for command in commands))
    faster("The same as a whole process", own, PEER, other, 2.5)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    triangles()
    mack()
    bootstrap()
