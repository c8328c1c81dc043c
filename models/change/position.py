"""A booked reserve, as the bridge compares it with another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ...data.results import Results
from ...transforms.triangle import Vector
from ..reserving.patterns.timing import paid_within
from ..reserving.tables import CASH_FLOWS, RESERVES

Discount = Callable[[Vector], Vector]


@dataclass(frozen=True, eq=False)
class Position:
    origins: pl.DataFrame
    """`origin`, `paid` and `reserve`, for the origins that have a reserve."""
    flows: pl.DataFrame
    """`origin`, `years` to the middle of a development step, and the `amount` paid during that step."""

    @classmethod
    def booked(cls, results: Results) -> Self | None:
        origins = results[RESERVES].filter("selected").drop_nulls("reserve")
        flows = results[CASH_FLOWS].filter("selected").drop_nulls("amount")
        if origins.is_empty():
            return None
        known = origins.select("origin", pl.col("paid").fill_null(0.0), "reserve")
        return cls(known, flows.select("origin", "years", "amount"))

    @classmethod
    def nothing(cls) -> Self:
        """The position of a line before it starts."""
        text, amounts = {"origin": pl.String}, pl.Float64
        return cls(
            pl.DataFrame(schema=text | {"paid": amounts, "reserve": amounts}),
            pl.DataFrame(schema=text | {"years": amounts, "amount": amounts}),
        )

    @property
    def reserve(self) -> float:
        return float(self.origins["reserve"].sum())

    def value(self, discount: Discount) -> float:
        return float(self.flows["amount"].to_numpy() @ discount(self.flows["years"].to_numpy()))

    def due_within(self, years: float, step: float) -> tuple[Vector, Vector]:
        """The share of each flow that is paid in the next `years`, and the mean term of the rest."""
        flows = self.flows.with_columns(at=(pl.col("years") / step).floor())
        following = flows.select("origin", at=pl.col("at") - 1, next="amount")
        flows = flows.join(following, on=["origin", "at"], how="left", maintain_order="left")
        ratio = (flows["next"].fill_null(0.0) / flows["amount"]).fill_nan(1.0).to_numpy()
        start = flows["years"].to_numpy() - step / 2
        passed = np.clip((years - start) / step, 0, 1)
        return paid_within(passed, ratio), np.maximum(start + step * (1 + passed) / 2, years)
