"""From a ledger or loss runs to plain movements: a payment, and the claim's case reserve after it.

Every amount is first made a change within its own series, such as one claimant's reserve. Changes
can be converted and added up, whatever they came from.
"""

from ..contract import PARTS_OF_PAID
from ..sql import identifier
from .amounts import MEASURES, Amounts, stated_amounts
from .rates import Rates
from .tables import ZERO, Load

_CLOCK = r"'([0-9]{1,2}:[0-9]{2}(:[0-9]{2})?(\.[0-9]+)?) ?([aApP][mM])?'"
# Numbers, timestamps, times of day, and then codes such as T9 before T10.
_SEQUENCE = (
    "try_cast(sequence AS DOUBLE)",
    "try_cast(sequence AS TIMESTAMP)",
    f"lower(regexp_extract(sequence, {_CLOCK}, 4)) = 'pm'",
    "regexp_matches(sequence, '(?i)(^|[^0-9:])12:[0-9:.]+ ?[ap]m') IS FALSE",
    f"try_cast(regexp_extract(sequence, {_CLOCK}, 1) AS TIME)",
    "length(sequence)",
    "sequence",
)


def is_plain(load: Load) -> bool:
    """Whether a ledger already has movements and balances, in the order of its rows."""
    settings = load.settings
    declared = settings.types or settings.running_totals or settings.changes or settings.newest_first
    estimated = load.has_amount("incurred") and not load.has("case_reserve")
    ordered = load.has("case_reserve") and (load.has("sequence") or load.has("subclaim"))
    return load.has("paid") and not (declared or estimated or ordered)


def same_day_order(load: Load) -> str:
    """SQL that orders a claim's rows of one day, from the first movement to the last."""
    direction = " DESC" if load.settings.newest_first else ""
    # A `sequence` that is not text is a free column: of a loss run, or of a load of the first release.
    keys = _SEQUENCE if load.types.get("sequence") == "varchar" else ()
    return ", ".join(key + direction for key in (*keys, "_row"))


def create_movements(load: Load, rows: str, rates: Rates | None, day: str) -> None:
    """Create `transactions` from the query `rows`, which has the load's columns, `date` and `currency`.

    It is a view of `shaped`, which for loss runs also has rows marked `_release`. They take off the case
    reserves of the claims that have dropped out by the valuation `day`.
    """
    amounts, runs = stated_amounts(load), load.source == "snapshots"
    stated = ", ".join(f"{_stated(load, amounts, name)} AS _{name}" for name in MEASURES)
    changes = ", ".join(f"{_change(load, amounts, name)} AS _{name}" for name in MEASURES)
    paid, reserved = _paid_and_reserved(amounts)
    load.connection.execute(f"""
        CREATE TABLE changes AS
        WITH stated AS (SELECT *, {stated}, {amounts.recovery} AS _recovery FROM ({rows})),
        changed AS (SELECT * REPLACE ({changes}) FROM stated)
        SELECT * EXCLUDE (_paid, _case_reserve, _incurred, _recovery),
            {paid} AS _paid, {reserved} AS _reserved, false AS _release
        FROM changed""")
    if runs and load.settings.absent != "unchanged":
        _release_dropped(load, day)
    _add_up(load, amounts, rates)


def _series(load: Load) -> str:
    """What tells one run of balances from another."""
    return ", ".join(["claim_id", "currency", *filter(load.has, ["subclaim"])])


def _stated(load: Load, amounts: Amounts, name: str) -> str:
    """A claim's rows in one loss run add up, on the first of them. An empty reserve is then none."""
    value = f"({getattr(amounts, name) or 'NULL'})::DECIMAL(38, 6)"
    if load.source == "transactions":
        return value
    run = f"OVER (PARTITION BY {_series(load)}, _excluded, date)"
    value = f"coalesce({value}, 0)" if name == "case_reserve" else value
    return f"if(_row = min(_row) {run}, sum({value}) {run}, NULL)"


def _change(load: Load, amounts: Amounts, name: str) -> str:
    """An empty balance leaves the one before it standing."""
    if load.moves(name) or not getattr(amounts, name):
        return f"_{name}"
    return f"""_{name} - coalesce(last_value(_{name} IGNORE NULLS) OVER (
        PARTITION BY {_series(load)}, _excluded, date IS NULL
        ORDER BY date, {same_day_order(load)}
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0)"""


def _paid_and_reserved(amounts: Amounts) -> tuple[str, str]:
    """SQL for the payment and the change in the case reserve, from the two amounts that the files give."""
    if not amounts.paid:
        return "coalesce(_incurred, 0) - coalesce(_case_reserve, 0)", "_case_reserve"
    if amounts.case_reserve or not amounts.incurred:
        return "coalesce(_paid, 0)", "_case_reserve"
    return "coalesce(_paid, 0)", "coalesce(_incurred, 0) - if(_recovery, 0, coalesce(_paid, 0))"


def _release_dropped(load: Load, day: str) -> None:
    """A claim that comes back by the valuation date was only left out, and keeps its reserve."""
    load.connection.execute(f"""
        INSERT INTO changes BY NAME
        SELECT claim_id, currency, _row, _file, _line, next.date, -_reserved AS _reserved, {ZERO} AS _paid,
            true AS _release, false AS _excluded
        FROM (
            SELECT claim_id, currency, max(date) AS date, arg_max(_line_name, (date, _row)) AS _line_name,
                arg_max(_file, (date, _row)) AS _file, arg_max(_line, (date, _row)) AS _line,
                arg_max(_row, (date, _row)) AS _row, sum(_reserved) AS _reserved
            FROM changes WHERE NOT _excluded AND date <= {day} AND claim_id IS NOT NULL
            GROUP BY {_series(load)} HAVING sum(_reserved) <> 0
        ) last ASOF JOIN run_dates next ON next._line_name = last._line_name AND next.date > last.date""")


def _add_up(load: Load, amounts: Amounts, rates: Rates | None) -> None:
    """Convert the changes to the book's currency, and add those of the reserve up to a balance again."""
    converted = rates.converted if rates else str
    estimated = amounts.case_reserve or amounts.incurred
    balance = f"""sum(coalesce({converted("_reserved")}, 0)) OVER (
        PARTITION BY claim_id, _excluded, date IS NULL ORDER BY date, _row)"""
    parts = [f"{converted(f'_{name}')} AS {name}" for name in PARTS_OF_PAID if getattr(amounts, name)]
    # The file's own amounts stay beside the movements, so that only a true repeat counts as one.
    others = [
        f"{identifier(name)} AS {identifier(f'{name} as read' if name in MEASURES else name)}"
        for name in load.types
        if name not in ("claim_id", "date", "currency", "valuation")
    ]
    load.connection.execute(f"""
        CREATE TABLE shaped AS
        SELECT _row, _file, _line, _excluded, _release, _reserved, claim_id, date, currency,
            {converted("_paid")} AS paid, {f"{balance} AS case_reserve," if estimated else ""}
            {", ".join([*parts, *others])}
        FROM changes;
        DROP TABLE changes;
        CREATE VIEW transactions AS SELECT * EXCLUDE (_release, _reserved) FROM shaped WHERE NOT _release""")
