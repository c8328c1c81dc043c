"""All that the capital figures are worked out from."""

from dataclasses import dataclass, replace
from math import isnan
from typing import Self, TypeVar

import polars as pl

from ...alm.sensitivity import CashFlows
from ...curve import Curve
from ...refusal import Refusal
from ..capital import SegmentRisk
from ..provisions import OUTGO
from ..rules import Rules
from ..scr.market import Liabilities
from ..tables import PROVISION_KINDS
from ..years import total
from .investments import Investments
from .items import Items

Source = TypeVar("Source")
_CASH_FLOW = OUTGO - pl.col("premiums").fill_null(0)


@dataclass(frozen=True, eq=False)
class Position:
    """A source that the book lacks, or that cannot be used, is the `Refusal` that says why."""

    book: pl.DataFrame
    """A row for each line, with its best estimates, accounts and exposures."""
    flows: pl.DataFrame
    recoverables: pl.DataFrame
    currencies: pl.DataFrame
    """The rows of `provision_cash_flows`, `treaty_recoverables` and `provision_currencies`."""
    risks: dict[int, SegmentRisk]
    curve: Curve | None
    investments: Investments | Refusal
    items: Items | Refusal
    rules: Rules
    currency: str

    @property
    def net_best_estimate(self) -> float:
        return total(self.book["claims_net"]) + total(self.book["premium_net"])

    def liabilities(self) -> Liabilities | None:
        if self.curve is None or isnan(self.net_best_estimate):
            return None
        flows = self.flows.select("years", _CASH_FLOW - pl.col("recoveries"))
        foreign = self.currencies.group_by("currency").agg(pl.sum("net_best_estimate"))
        return Liabilities(CashFlows.of(flows[:, 0], flows[:, 1]), self.curve, dict(foreign.rows()))

    def revalued(self) -> Self:
        """With the best estimates worked out again from `flows` and `curve`. The default adjustments stay."""
        if (curve := self.curve) is None:
            return self
        book = self.book
        for kind in PROVISION_KINDS:
            own = self.flows.filter(provision=kind)
            factor = pl.Series(curve.discount(own["years"]))
            values = own.select("line", _gross=_CASH_FLOW * factor, _ceded=pl.col("recoveries") * factor)
            book = book.join(values.group_by("line").sum(), on="line", how="left", maintain_order="left")
            gross = pl.col("_gross").fill_null(0)
            recoverable = pl.col("_ceded").fill_null(0) + pl.col(f"{kind}_default")
            figures = {"gross": gross, "recoverable": recoverable, "net": gross - recoverable}
            book = book.with_columns(value.alias(f"{kind}_{side}") for side, value in figures.items())
            book = book.drop("_gross", "_ceded")
        risks = {
            number: replace(
                risk, reserve_volume=max(total(book.filter(line_of_business=number)["claims_net"]), 0)
            )
            for number, risk in self.risks.items()
        }
        return replace(self, book=book, risks=risks)


def needed(source: Source | Refusal) -> Source:
    if isinstance(source, Refusal):
        raise source
    return source
