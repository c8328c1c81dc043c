"""What the two claim-level methods share: their input, and the way from claims to a `Reserve`."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ....data.period import month_end, month_of
from ....data.results import Results
from ....transforms.calendar import Axes
from ....transforms.histories import Histories, Integers, claim_histories
from ....transforms.line import LineBook
from ....transforms.recorded.diagonals import NEAR
from ....transforms.sums import exact_sum
from ....transforms.triangle import Matrix, Vector
from ...refusal import Refusal
from ..distribution import Distribution
from ..inputs import ReservingInputs
from ..reserve import Errors, Parameter, Remark, Reserve
from .tables import CLAIM_RESERVES, RESERVES_BY_STATUS

_FEWEST_SETTLED = 30


def read_claims(inputs: ReservingInputs, months: int) -> tuple[LineBook, Histories]:
    line = inputs.line
    if (basis := inputs.triangles.axes.basis) != "accident":
        message = f"The method reserves by accident period, and the line's origins are {basis} periods."
        raise Refusal("not_by_accident", message)
    if line is None or line.claims["accident_date"].count() == 0:
        raise Refusal("no_claims", "The method needs claim rows with accident dates, and the line has none.")
    if not line.has_payment_dates:
        raise Refusal("no_payment_dates", "The method needs transactions or close dates.")
    if line.history.brought_forward != "all" and (line.claims["accident_date"] < line.history.begins).any():
        message = (
            f"The method needs all claims in full, and those before {line.history.begins} are incomplete."
        )
        raise Refusal("late_history", message)
    if (missed := _missed_period_end(line, months)) is not None:
        message = f"The method needs the claims every {months} months, and no loss run is near {missed}."
        raise Refusal("runs_too_far_apart", message)
    h = claim_histories(line, months)
    settled = int((~h.is_open & (h.so_far(h.payment) > 0))[h.last].sum())
    if settled < _FEWEST_SETTLED:
        message = f"The method needs {_FEWEST_SETTLED} claims settled with a payment; the line has {settled}."
        raise Refusal("too_few_claims", message)
    return line, h


def _missed_period_end(line: LineBook, months: int) -> date | None:
    """Runs between the ends of periods would move payments from one period to the next."""
    runs = line.history.runs
    ends = map(month_end, range(month_of(line.valuation), month_of(runs[0]) - 1, -months) if runs else ())
    return next((end for end in ends if min(abs(run - end) for run in runs) > NEAR), None)


def origin_of_month(month: Integers, axes: Axes) -> Integers:
    return np.maximum(month - axes.origin_starts[0], 0) // axes.origin_months


def origins_of_quarters(quarters: int, axes: Axes) -> Matrix:
    """Origin by accident quarter, oldest first: the share of the quarter that lies in the origin."""
    origin = origin_of_month(month_of(axes.valuation) - np.arange(3 * quarters)[::-1], axes)
    return (np.arange(len(axes.origins))[:, None, None] == origin.reshape(quarters, 3)).mean(axis=2)


@dataclass(frozen=True, eq=False)
class RunOff:
    """What a form of the Pareto model expects. Both matrices are by origin and future period."""

    by_claim: Vector
    reported: Matrix
    unreported: Matrix
    errors: Errors | None
    predictive: Distribution | None
    notes: tuple[Parameter | Remark, ...]


@dataclass(frozen=True, eq=False)
class ExpectedPayments:
    """Expected future payments. Both matrices are by origin and future quarter."""

    by_claim: Vector
    reported: Matrix
    unreported: Matrix
    unreported_claims: float

    def reserve(self, method: str, inputs: ReservingInputs, line: LineBook, h: Histories) -> Reserve:
        axes = inputs.triangles.axes
        origin = origin_of_month(h.claims["accident_month"].to_numpy(), axes)
        undated = h.claims["undated_paid"].to_numpy()
        share, remarks = self._still_to_pay(float(undated.sum())), list(_remarks(line, h))
        paid = np.bincount(h.claim, h.payment) + undated
        has_paid = (np.bincount(h.claim, h.payment > 0) > 0) | (undated > 0)
        claims = h.claims.select(
            "claim_id",
            origin=pl.Series(axes.origins).gather(origin),
            status=pl.Series(["closed", "RBNP", "RBNS"]).gather(h.is_open[h.last] * (1 + has_paid)),
            paid=paid,
            case_reserve=line.claims["case_reserve"].gather(h.claims["claim_row"]),
            reserve=self.by_claim * share,
        )
        flows = _in_steps(self.reported * share + self.unreported, axes.step_months)
        tables = self._tables(claims, line=inputs.name, method=method)
        return Reserve(axes, inputs.triangles.paid.latest, flows, remarks=tuple(remarks), tables=tables)

    def _still_to_pay(self, undated: float) -> float:
        """Without transactions the model sees whole claims, of which the open ones have paid a part."""
        if undated == 0:
            return 1.0
        if undated >= self.by_claim.sum():
            message = "Open claims have paid more than settled ones lead one to expect. Supply transactions."
            raise Refusal("undated_payments", message)
        return 1 - undated / float(self.by_claim.sum())

    def _tables(self, claims: pl.DataFrame, **keys: str) -> Results:
        case = pl.when(pl.col("case_reserve").count() > 0).then(exact_sum("case_reserve"))
        sums = (pl.col("claims").sum(), case.alias("case_reserve"), exact_sum("reserve"))
        unreported = {"status": "IBNR", "claims": self.unreported_claims, "reserve": self.unreported.sum()}
        known = claims.with_columns(claims=1.0).group_by("status").agg(sums).sort("status")
        parts = pl.concat([pl.DataFrame([unreported]), known], how="diagonal")
        parts = pl.concat([parts, parts.select(*sums, status=pl.lit("total"))], how="diagonal")
        largest = claims.filter(pl.col("status") != "closed").sort(
            "reserve", descending=True, maintain_order=True
        )
        return CLAIM_RESERVES.of(largest, **keys) + RESERVES_BY_STATUS.of(parts, **keys)


def _in_steps(by_quarter: Matrix, months: int) -> Matrix:
    """Summed into development steps. The far end, once under a millionth of all, joins the step before it."""
    by_month = np.repeat(by_quarter / 3, 3, axis=1)
    flows = np.add.reduceat(by_month, np.arange(0, by_month.shape[1], months), axis=1)
    from_here = np.abs(flows).sum(axis=0)[::-1].cumsum()[::-1]
    steps = max(int((from_here > 1e-6 * from_here[0]).sum()), 1)
    return np.add.reduceat(flows, np.arange(steps), axis=1)


def _remarks(line: LineBook, histories: Histories) -> list[Remark]:
    remarks = []
    if line.history.runs:
        message = (
            "The claim-level model takes each payment as made on the day of the loss run that first shows "
            "it. Each of its periods ends with a run, so no payment changes period."
        )
        remarks.append(Remark("run_dates", message, "info"))
    if line.claims["report_date"].count() == 0:
        message = "Without report dates, a claim counts as unreported until its first movement."
        remarks.append(Remark("no_report_dates", message, "info"))
    now_open = histories.is_open[histories.last].sum()
    if now_open < 0.1 * (histories.is_open & (histories.time == -12 // histories.months)).sum():
        message = (
            "Hardly any claim is open, against many a year ago. If the extract holds only settled claims, "
            "the claim-level reserve is far too low."
        )
        remarks.append(Remark("few_open_claims", message))
    if not histories.case_reserve.any() and (line.claims["case_reserve"] > 0).any():
        message = "The case reserves have no history to learn from, so the claim-level model leaves them out."
        remarks.append(Remark("no_case_history", message, "info"))
    if histories.claims["undated_paid"].to_numpy().any():
        message = (
            "Without transactions, what open claims have paid so far is taken off their reserves in "
            "proportion, so the split by claim and origin is rough."
        )
        remarks.append(Remark("undated_payments", message))
    return remarks
