"""The Poisson GLM on fremtpl2, from the rows to coefficients and standard errors, beside glum.

Usage: python benchmarks/speed/glm.py DATA
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from timing import best_seconds, faster, usage_of

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing import Design, fit_glm, rating_factors
from quarterclose.transforms.cells import tariff_cells

sys.path.append(str(Path(__file__).parents[1]))
from french import BANDS, FACTORS, french_policies

SETTINGS = PricingSettings(factors=FACTORS, bands=BANDS)


def ours(policies: pl.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Each row's frequency, and the coefficients' standard errors."""
    cells = tariff_cells(policies, rating_factors(policies, SETTINGS))
    years, claims = (cells.total(policies[name].to_numpy()) for name in ("exposure", "claim_count"))
    fit = fit_glm(Design.on(cells), claims / years, years, "poisson")
    return fit.fitted[cells.of_row], np.sqrt(fit.covariance.diagonal())


def compare(data: Path) -> None:
    from glum import GeneralizedLinearRegressor

    policies = french_policies(data)
    exposure = policies["exposure"].to_numpy()
    rates = policies["claim_count"].to_numpy() / exposure
    # Only glum is given its categories ready made, each with our base level first.
    codes = {
        f.name: (f.codes(policies) + 1) * (f.codes(policies) != f.base)
        for f in rating_factors(policies, SETTINGS)
    }
    columns = pl.DataFrame(codes).to_pandas().astype("category")
    peer = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True)

    def theirs() -> np.ndarray:
        peer.fit(columns, rates, sample_weight=exposure)
        return peer.std_errors(columns, rates, sample_weight=exposure, robust=False, dispersion=1)

    own, other = best_seconds(lambda: ours(policies), theirs, repeats=5)
    frequencies, errors = ours(policies)
    np.testing.assert_allclose(frequencies, peer.predict(columns), rtol=0.02)
    np.testing.assert_allclose(errors, theirs(), rtol=0.02)
    faster(f"Poisson GLM on fremtpl2, {len(errors)} columns", own, "glum", other, 2)
    peak = usage_of(sys.executable, __file__, data, "alone").gigabytes
    print(f"A process that reads the file and fits it peaks at {peak:.2f} GB (target 1)")


if __name__ == "__main__":
    if sys.argv[2:] == ["alone"]:
        ours(french_policies(Path(sys.argv[1])))
    else:
        compare(Path(sys.argv[1]))
