"""The treaties' accounts at one date: recoveries, reinstatement premiums and sliding commissions.

A *split* is an array of amounts by side, outcome and cell. The first side is gross, and the others are the
treaties. The past has one outcome, and the future has many. periods.py says what a cell is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...transforms.triangle import Matrix, Vector
from .cession import Index, Risks, cede, commission_rate, reinstated, summed
from .indexation import clauses, deflators, factors
from .ledger import Ledger
from .periods import Rows


@dataclass(frozen=True, eq=False)
class Placed:
    """Rows with their cells and treaty years worked out once. Each belongs to one of `count` outcomes."""

    ledger: Ledger
    rows: Rows
    outcome: Index | int = 0
    count: int = 1

    @cached_property
    def years(self) -> list[Index]:
        return self.ledger.periods.years_of(self.rows)

    @cached_property
    def risks(self) -> Risks:
        """The rows as the treaties before the stop losses see them. Each outcome has its own treaty years."""
        periods, rows = self.ledger.periods, self.rows
        years = [
            self._per_outcome(year, len(firsts))
            for treaty, year, firsts in zip(periods.treaties, self.years, periods.anniversaries, strict=True)
            if treaty.kind != "stop_loss"
        ]
        return Risks(years, rows.sum_insured, rows.pooled, rows.weight, rows.event, rows.day)

    @cached_property
    def cells(self) -> Index:
        periods = self.ledger.periods
        return self._per_outcome(periods.cell_of(self.rows), len(periods.cells.day))

    def deflators(self, day: int) -> Matrix:
        return deflators(self.ledger.periods, self.years, day)

    def cede(self, amounts: Vector, deflated: Matrix, day: int) -> tuple[np.ndarray, Vector]:
        """The split of `amounts` before stop losses, and each treaty's mean reinstatement premium.

        `deflated` holds the same amounts at their base dates, for each treaty with an indexation clause.
        """
        periods, risks = self.ledger.periods, self.risks
        treaties, indexed = periods.treaties[: len(risks.years)], factors(periods, amounts, deflated)
        ceded, due = cede(treaties, risks, amounts, indexed=indexed), np.zeros(len(periods.treaties))
        for at, treaty in enumerate(treaties):
            if treaty.reinstatements:
                subject = periods.by_year(at, self.ledger.premiums.subject[at], day)
                price = subject * (treaty.rate or 0) if treaty.premium is None else treaty.premium
                recovered = summed(risks.years[at], ceded[at] / indexed.get(at, 1), self.count * len(subject))
                used = reinstated(treaty, recovered).reshape(self.count, -1).mean(axis=0)
                due[at] = np.where(used > 0, used * price, 0).sum()
        split = np.zeros((1 + len(periods.treaties), self.count, len(periods.cells.day)))
        for side, row in zip(split, (amounts * self.rows.weight, *ceded), strict=False):
            side[:] = summed(self.cells, row, side.size).reshape(side.shape)
        return split, due

    def _per_outcome(self, groups: Index, size: int) -> Index:
        """Renumber `size` groups so that no two outcomes share one. Group -1 stays."""
        return np.where(groups < 0, -1, self.outcome * size + groups)


def with_stop_losses(ledger: Ledger, split: np.ndarray, day: int) -> np.ndarray:
    """Fill in the stop losses, which apply to what the other treaties leave."""
    periods, count = ledger.periods, split.shape[1]
    stops = [at for at, treaty in enumerate(periods.treaties) if treaty.kind == "stop_loss"]
    if not stops:
        return split
    outcome, cell = np.divmod(np.arange(split[0].size), split.shape[2])
    subject = [periods.by_year(at, ledger.premiums.subject[at], day) for at in stops]
    years = [
        np.where(periods.years[at][cell] < 0, -1, outcome * len(premium) + periods.years[at][cell])
        for at, premium in zip(stops, subject, strict=True)
    ]
    cells = periods.cells[cell]
    ceded = cede(
        periods.treaties[stops[0] :],
        Risks(years, cells.sum_insured, cells.pooled, cells.weight),
        (split[0] - split[1:].sum(axis=0)).ravel(),
        [np.tile(premium, count) for premium in subject],
    )
    return np.concatenate([split[: 1 + stops[0]], ceded.reshape(len(stops), count, -1)])


def sliding_commissions(ledger: Ledger, split: np.ndarray, day: int, *, ended_only: bool) -> Vector:
    """Each treaty's mean commission beyond the provisional one, from each treaty year's loss ratio.

    With `ended_only`, a treaty year counts once it has ended, as it does in the accounts.
    """
    periods = ledger.periods
    extra = np.zeros(len(periods.treaties))
    for at, treaty in enumerate(periods.treaties):
        if treaty.sliding_commission:
            premium = periods.by_year(at, ledger.premiums.ceded[at], day)
            counted = (premium > 0) & ((np.roll(periods.anniversaries[at], -1) <= day + 1) | (not ended_only))
            for year in np.flatnonzero(counted):
                ratios = split[at + 1][:, periods.years[at] == year].sum(axis=1) / premium[year]
                extra[at] += (commission_rate(treaty, ratios).mean() - treaty.commission) * premium[year]
    return extra


@dataclass(frozen=True, eq=False)
class Past:
    """The accounts at each of the ledger's dates."""

    paid: np.ndarray
    """By date, side and origin, like `incurred`."""
    incurred: np.ndarray
    reinstatement: Matrix
    """To date, by date and treaty, like `slide`. Both follow the incurred recoveries."""
    slide: Matrix
    paid_split: np.ndarray
    """The split of the payments up to the valuation date, before stop losses."""
    deflated: Matrix
    """For each treaty with an indexation clause, the rows' payments so far at their base dates."""


def past_accounts(ledger: Ledger) -> Past:
    periods, placed = ledger.periods, Placed(ledger, ledger.rows)
    totals = []
    if clauses(periods):
        row, days, payments, _ = ledger.moves
        years = [year[row] for year in placed.years]
        totals = [ledger.running(payments * each) for each in deflators(periods, years, days)]
    accounts, before_stops, deflated = [], np.zeros(0), np.zeros(0)
    for day, paid, incurred in ledger.history():
        deflated = np.array([next(total) for total in totals]).reshape(len(totals), len(paid))
        before_stops = placed.cede(paid, deflated, day)[0]
        known, due = placed.cede(incurred, deflated + (incurred - paid) * placed.deflators(day), day)
        splits = (
            periods.by_origin(with_stop_losses(ledger, each, day))[:, 0] for each in (before_stops, known)
        )
        accounts.append((*splits, due, sliding_commissions(ledger, known, day, ended_only=True)))
    paid, incurred, reinstatement, slide = (np.array(column) for column in zip(*accounts, strict=True))
    return Past(paid, incurred, reinstatement, slide, before_stops, deflated)
