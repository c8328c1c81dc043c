"""One line of business as it stood on the valuation date: what every step of a close starts from."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ..data.records import History
from ..data.tabular import Tabular
from .recorded.diagonals import Between
from .sums import known_sum

TERMS = ("deductible", "deductible_type", "deductible_share", "limit")


@dataclass(frozen=True, eq=False, repr=False)
class LineBook(Tabular):
    """Nothing in here is later than `valuation`. Amounts are Float64.

    The columns named below are always there, and null where the book does not supply them. Policies and
    claims also keep their files' other columns, under `data.extract.column_key` names.
    """

    name: str
    valuation: date
    year_end: int
    policies: pl.DataFrame
    """`policy_row` (the key: 0, 1, ... in frame order), `policy_id`, `start_date`, `end_date`, `exposure`
    (years of cover up to the valuation date), `premium` (written), `earned_premium`, `unearned_premium`,
    `deductible`, `deductible_type`, `deductible_share`, `limit`, `sum_insured`, `region`, and `claim_count`
    and `claim_amount` as the policy file gives them. Other columns of text are Enums."""
    claims: pl.DataFrame
    """`claim_row` (the key, likewise), `claim_id`, `policy_id`, `policy_row` (null for a claim that no policy
    row covers), `accident_date`, `report_date`, `known_on` (the report date, or the best stand-in for it),
    `close_date` (null while open), `settled`; `paid`, `case_reserve` and `incurred` (paid plus any known case
    reserve) at the valuation date; `loss`; and `deductible`, `deductible_type`, `deductible_share` and
    `limit`: the claim's own, or else its policy's."""
    movements: pl.DataFrame
    """In order of claim and date: `claim_row`, `date`, `paid` (the movement), `case_reserve` (the balance
    after it; null where the book has no history of case reserves) and `case_change`. Without transactions a
    closed claim has one payment on its close date, and an open one has its paid on the valuation date.
    Where the history begins late, what an older claim has moved by that day is its opening balance.
    `expenses_in_paid` and `recoveries_in_paid` are there only if the book tells them apart."""
    cells: pl.DataFrame
    """Supplied triangle cells: `origin` and `valuation` (dates within and at the end of their periods),
    `paid`, `incurred`, `premium`, `reported_count`, `closed_count` and `open_count`."""
    has_claims: bool
    """Whether the book has a claims source, so that no rows means no claims."""
    has_transactions: bool
    has_close_dates: bool
    history: History = field(default_factory=History)
    between_runs: Between = "unknown"
    estimate_openings: bool = False
    """Only a reserve asks for estimates: of the cells between loss runs, and of what the older origins do not
    bring forward. The tables of triangles never hold one."""
    rates: pl.DataFrame | None = None
    """`currency`, `date` and `rate` of the line's foreign currencies; None if it has none. The other frames
    then have a `currency`, and their amounts are converted at the rates of the close's valuation date."""
    bound: pl.DataFrame | None = None
    """The policy rows that are bound and start after the close's valuation date, and so are not among
    `policies`. None where the line has no `bound_date`."""
    peers: tuple["LineBook", ...] = ()
    """The other lines that its reserve takes as a benchmark, as at the same day."""

    @property
    def has_payment_dates(self) -> bool:
        return self.has_transactions or (self.has_close_dates and not self.history.stand_in_dates)

    def to_frame(self) -> pl.DataFrame:
        """One row: how many policy rows, claims and supplied cells the line has, and their totals."""
        return pl.concat(
            [
                self.policies.select(pl.len().alias("policy_rows"), known_sum("earned_premium")),
                self.claims.select(pl.len().alias("claims"), known_sum("paid"), known_sum("case_reserve")),
            ],
            how="horizontal",
        ).select(pl.lit(self.name).alias("line"), pl.all(), cells=len(self.cells))

    def _remarks(self) -> list[str]:
        return [f"As at {self.valuation}. The rows are in policies, claims, movements and cells."]
