"""Link each movement to its claim, and audit it."""

from ..contract import PARTS_OF_PAID
from ..errors import InputError, Problem
from ..settings.load import BOOK_FILE
from .run import Audit, AuditRun, missing

_FATE = "ENUM('used', 'set_aside', 'later', 'excluded')"
_FAULT = "ENUM('claim_aside', 'before_accident', 'before_report')"
_AUDITS = (
    missing("date"),
    Audit("no_claim", "set_aside", "claim_id", "No claim has this id.", "_claim IS NULL"),
    Audit(
        "claim_set_aside",
        "set_aside",
        "claim_id",
        "The movement's claim was set aside.",
        "_fault = 'claim_aside'",
    ),
    Audit("missing_paid", "kept", "paid", "The amount paid is empty, and adds nothing.", "paid IS NULL"),
    Audit(
        "before_accident",
        "kept",
        "date",
        "The movement is dated before the accident. It counts on the day of the accident.",
        "_fault = 'before_accident'",
    ),
    Audit(
        "before_report",
        "kept",
        "date",
        "The movement is dated before the claim was reported.",
        "_fault = 'before_report'",
    ),
    Audit("after_close", "kept", "date", "The movement is dated after the claim closed.", "_after_close"),
)
_NEGATIVE_RESERVE = Audit(
    "negative_case_reserve", "kept", "case_reserve", "The case reserve is negative.", "case_reserve < 0"
)


def audit_transactions(run: AuditRun) -> None:
    if not run.has("claims", "claim_id"):
        message = "transactions need a claims source with a claim_id column, which gives each its accident."
        raise InputError(Problem("missing_column", message, BOOK_FILE, column="claim_id"))
    carried = ["currency"] * bool(run.shaped.rates) + [n for n in PARTS_OF_PAID if run.has("transactions", n)]
    # Enums keep this long table small. A movement shares the fate of its claim.
    # Of several rows with one id, the first in use takes it.
    run.connection.execute(f"""
        CREATE TABLE transactions_linked AS
        WITH owners AS (
            SELECT claim_id, _row, accident_date, report_date, close_date, _status::{_FATE} AS _status
            FROM claims_audited WHERE _row NOT IN (
                SELECT _row FROM claims_audited WHERE {run.may_repeat("claims", "claim_id")}
                QUALIFY row_number() OVER (PARTITION BY claim_id ORDER BY _status::{_FATE}, _row) > 1)
        )
        SELECT t._row, t.date, t.paid, t.case_reserve, {"".join(f"t.{name}, " for name in carried)}
            c._row AS _claim,
            CASE WHEN c._status = 'set_aside'::{_FATE} THEN 'claim_aside'::{_FAULT}
                WHEN t.date < c.accident_date THEN 'before_accident'::{_FAULT}
                WHEN t.date >= c.accident_date AND t.date < c.report_date THEN 'before_report'::{_FAULT}
                END AS _fault,
            CASE WHEN t.date > c.close_date THEN true END AS _after_close,
            CASE WHEN t._excluded OR c._status = 'excluded'::{_FATE} THEN 'excluded'::{_FATE}
                WHEN t.date > {run.day} OR c._status = 'later'::{_FATE} THEN 'later'::{_FATE}
                ELSE 'used'::{_FATE} END AS _standing
        FROM transactions_full t LEFT JOIN owners c ON c.claim_id = t.claim_id""")
    audits = [*_AUDITS, *([_NEGATIVE_RESERVE] if run.has("transactions", "case_reserve") else [])]
    if run.label("transactions") == "snapshots":  # a run goes on listing a claim that has closed
        audits = [audit for audit in audits if audit.code != "after_close"]
    run.classify("transactions", "FROM transactions_linked", audits)
