"""The step that splits a line's premiums, payments, triangles and booked reserve into ceded and net."""

from collections.abc import Sequence

from ...data.results import Results, note
from ...data.settings.reinsurance import Treaty, treaties_of
from ...data.settings.reserving import ReservingSettings
from ...transforms.line import LineBook
from ...transforms.runoff import accident_triangles
from ..refusal import Refusal
from .accounts import past_accounts
from .checks import data_warnings, require_data
from .ledger import Ledger
from .periods import Periods
from .premiums import premiums
from .reserve.booked import read_booked
from .reserve.estimate import estimate
from .tables import PART
from .tabulate import history_tables, premium_tables, reserve_tables


def cede_line(
    line: LineBook,
    reserved: Results,
    treaties: Sequence[Treaty],
    reserving: ReservingSettings,
    tariff: Results | None = None,
) -> Results:
    """`reserved` is the line's reserving step. Of `treaties`, those that cover the line are applied.

    `tariff` is the line's tariff step, whose trend and tail size the claims that are still to come.
    """
    own = treaties_of(treaties, line.name)
    triangles = accident_triangles(line, reserving)
    if triangles is None:
        message = "The line has no dated claims or triangles, so its treaties cannot be applied to the past."
        return note(line.name, PART, "skipped", "no_dates", message) if own else Results()
    periods = Periods(own, triangles.axes, line.year_end)
    ledger = Ledger(line, triangles, periods, premiums(line, triangles, periods))
    try:
        require_data(ledger)
    except Refusal as refusal:
        return refusal.noted(line.name, PART)
    past = past_accounts(ledger)
    booked = read_booked(reserved.for_line(line.name), triangles.axes.origins, int(ledger.days[-1]))
    shares, caveats = estimate(ledger, past, booked, tariff or Results())
    return Results.gather(
        [
            data_warnings(ledger),
            caveats,
            premium_tables(ledger, past),
            history_tables(ledger, past),
            reserve_tables(ledger, past, booked, shares),
        ]
    )
