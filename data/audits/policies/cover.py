"""The days and the premium that each policy row stands for, once the book's declarations are applied.

The load is never changed. `policies_cover` has the rows with their true dates and premium, the premium as
written in `_stated`, and `_excluded` also where nothing is left of a row.
"""

from datetime import date

from ...errors import InputError, Problem, suggest
from ...extract import Remark, column_key
from ...settings.load import BOOK_FILE
from ...settings.sources.policies import EndorsementPremium
from ...sql import identifier, literal, one_row
from ..run import AuditRun

OPEN_ENDED = "year(end_date) = 9999"
_PAID_TO = f"if({OPEN_ENDED}, start_date + 364, end_date)"
_MONEY = "DECIMAL(38, 6)"
_DAILY_PREMIUM: dict[EndorsementPremium, str] = {
    "own_dates": "premium / days",
    "full_term": "premium / term_days",
    "additional": "sum(premium / days_left) OVER (term ROWS UNBOUNDED PRECEDING)",
}
# A return premium that leaves no more than this of the unexpired premium is a cancellation less its fee.
_KEPT_ON_CANCELLING = 0.25


def cover_key(run: AuditRun) -> list[str]:
    """The columns that the rows of one cover share."""
    named = run.book.sources["policies"].covers
    for name in named:
        if column_key(name) not in run.supplied["policies"]:
            message = f"sources.policies.covers names {name!r}, which is no column of the policies."
            advice = suggest(column_key(name), run.supplied["policies"])
            raise InputError(Problem("unknown_key", message, BOOK_FILE, advice=advice))
    return list(dict.fromkeys(["policy_id", "line", *map(column_key, named)]))


def shape_cover(run: AuditRun) -> None:
    """Create `policies_cover`."""
    settings, rows = run.book.sources["policies"], "SELECT *, premium AS _stated FROM policies_full"
    if settings.end_date_is == "renewal":
        _require(run, "end_date_is", "start_date", "end_date")
        last_day = f"if(end_date > start_date AND NOT {OPEN_ENDED}, end_date - 1, end_date)"
        rows = f"SELECT * REPLACE ({last_day} AS end_date) FROM ({rows})"
    if settings.endorsements:
        _require(run, "endorsements", "policy_id", "start_date", "end_date")
        rows = _endorsed(run, rows, settings.endorsements)
    if first := settings.cover_from or settings.history_from:
        _require(run, "cover_from", "start_date", "end_date")
        rows = _from_day(run, rows, first)
    # Each audit would repeat a view's join to the endorsements.
    run.connection.execute(f"CREATE {'TABLE' if settings.endorsements else 'VIEW'} policies_cover AS {rows}")


def _require(run: AuditRun, key: str, *columns: str) -> None:
    if not run.has("policies", *columns):
        message = f"sources.policies.{key} needs the columns {', '.join(columns)}."
        raise InputError(Problem("missing_column", message, BOOK_FILE))


def _endorsed(run: AuditRun, rows: str, meaning: EndorsementPremium) -> str:
    """Each row runs until the next one starts. Of two that start on one day, the later in the file stands."""
    run.connection.execute(f"""
        CREATE TABLE policies_endorsed AS
        WITH terms AS ({_terms(run, rows)}),
        rated AS (
            SELECT *, {_DAILY_PREMIUM[meaning]} AS rate FROM terms WINDOW {_TERM}
        ), judged AS (
            SELECT *, coalesce(_row <> opener AND NOT shortens AND {_cancels(meaning)}, false) AS cancels,
                last_day >= start_date AND NOT cancels AS stands,
                (rate * least(last_day - start_date + 1, days))::{_MONEY} AS pro_rata
            FROM rated WINDOW {_TERM}
        )
        SELECT _row, stands, cancels, replaces, last_day, ({_premium(meaning)})::{_MONEY} AS premium,
            if(stands AND lead(_row) OVER term IS NULL AND start_date > lag(start_date) OVER term
                AND year(reach) < 9999, reach - end_date, 0) AS days_dropped
        FROM judged WINDOW {_TERM}, whole AS (PARTITION BY opener)""")
    replacing, cancelling, gone = one_row(
        run.connection,
        """SELECT count(*) FILTER (replaces AND NOT cancels), count(*) FILTER (cancels),
            count(*) FILTER (NOT stands) FROM policies_endorsed""",
    )
    message = (
        f"{replacing:,} rows replace the row they overlap, and {cancelling:,} cancel it. The {gone:,} rows "
        "that are left without a day of cover, and the premium that was replaced, count as excluded."
    )
    run.remarks.append(("policies", Remark("endorsements", message)))
    return f"""
        SELECT p.* REPLACE (
            if(e.stands, e.last_day, p.end_date) AS end_date,
            if(e.stands, e.premium, p.premium) AS premium,
            p._excluded OR NOT coalesce(e.stands, true) AS _excluded)
        FROM ({rows}) p LEFT JOIN policies_endorsed e USING (_row)"""


_TERM = "term AS (PARTITION BY opener ORDER BY start_date, _row)"


def _terms(run: AuditRun, rows: str) -> str:
    """The rows that overlap another. A term is its `opener` and the later rows that end no later than it."""
    key = ", ".join(map(identifier, cover_key(run)))
    return f"""
        WITH overlapping AS (
            SELECT _row, first_value(_row) OVER cover AS owner, start_date, end_date, premium,
                max(end_date) OVER (cover ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reach,
                least(end_date, lead(start_date) OVER cover - 1) AS last_day,
                {_PAID_TO} - start_date + 1 AS days
            FROM ({rows})
            WHERE NOT _excluded AND policy_id IS NOT NULL AND start_date <= least({run.day}, end_date)
                AND end_date IS NOT NULL
            WINDOW cover AS (PARTITION BY {key} ORDER BY start_date, _row)
            QUALIFY start_date <= reach OR last_day < end_date
        ), opened AS (
            SELECT *, coalesce(start_date <= reach, false) AS replaces,
                last_value(if(end_date <= reach, NULL, _row) IGNORE NULLS) OVER (
                    PARTITION BY owner ORDER BY start_date, _row) AS opener
            FROM overlapping
        )
        SELECT *, first_value(days) OVER term AS term_days,
            if(year(first_value(end_date) OVER term) = 9999, 365,
                first_value(end_date) OVER term - start_date + 1) AS days_left,
            coalesce(start_date = lag(start_date) OVER term AND end_date < reach AND end_date > start_date,
                false) AS shortens
        FROM opened WINDOW {_TERM}"""


def _cancels(meaning: EndorsementPremium) -> str:
    if meaning == "additional":
        return f"premium < 0 AND rate <= {_KEPT_ON_CANCELLING} * lag(rate) OVER term"
    return "premium <= 0 AND first_value(premium) OVER term > 0"


def _premium(meaning: EndorsementPremium) -> str:
    """A row keeps its premium pro rata. A return premium is money that moved, and counts as it is written."""
    if meaning == "additional":
        last = "_row = arg_max(_row, (start_date, _row)) FILTER (stands) OVER whole"
        rest = "sum(premium) OVER whole - sum(pro_rata) FILTER (stands) OVER whole"
        return f"pro_rata + if({last}, {rest}, 0)"
    return """CASE
        WHEN lead(cancels AND premium < 0) OVER term THEN rate * days + lead(premium) OVER term
        WHEN shortens AND premium < 0 THEN lag(rate * days) OVER term + premium
        ELSE pro_rata END"""


def _from_day(run: AuditRun, rows: str, first: date | dict[str, date]) -> str:
    day = _by_line(run, first) if isinstance(first, dict) else f"DATE {literal(first)}"
    named = ", ".join(f"{on} in {line}" for line, on in first.items()) if isinstance(first, dict) else first
    message = f"Cover before {named} is left out. Its rows and its share of the premium count as excluded."
    run.remarks.append(("policies", Remark("cover_from", message)))
    cut = f"start_date < {day} AND end_date >= {day}"
    share = f"greatest({_PAID_TO} - {day} + 1, 0) / ({_PAID_TO} - start_date + 1)"
    return f"""
        SELECT * REPLACE (
            if({cut}, {day}, start_date) AS start_date,
            if({cut} AND NOT _excluded, (premium * {share})::{_MONEY}, premium) AS premium,
            _excluded OR coalesce(end_date < {day}, false) AS _excluded)
        FROM ({rows})"""


def _by_line(run: AuditRun, days: dict[str, date]) -> str:
    query = "SELECT DISTINCT line FROM policies_full WHERE line IS NOT NULL"
    lines = {line.casefold(): line for (line,) in run.connection.execute(query).fetchall()}
    cases = ""
    for name, day in days.items():
        if name.casefold() not in lines:
            message = f"sources.policies.cover_from names {name!r}, and no policy has such a line."
            raise InputError(Problem("unknown_key", message, BOOK_FILE, advice=suggest(name, lines.values())))
        cases += f" WHEN {literal(lines[name.casefold()])} THEN DATE {literal(day)}"
    return f"CASE line{cases} END"
