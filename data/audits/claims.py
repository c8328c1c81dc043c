"""Link each claim to its policy row, and audit it. A doubtful claim is still a liability, and is kept."""

from ..errors import InputError, Problem
from ..settings.load import BOOK_FILE
from .policies import NEGATIVE_DEDUCTIBLE, NO_LIMIT
from .run import Audit, AuditRun, standing

_OUT_OF_TARIFF = "The claim stays in the triangles and leaves the tariff."

_NO_LINE = Audit(
    "missing_line", "set_aside", "line", "Neither the claim nor a policy gives its line.", "line IS NULL"
)
_BY_COLUMN = (
    Audit("missing_id", "kept", "claim_id", "The id is empty: no movement can name it.", "claim_id IS NULL"),
    Audit(
        "missing_accident_date",
        "kept",
        "accident_date",
        "The accident date is empty, so the claim is in no triangle.",
        "accident_date IS NULL",
    ),
    Audit(
        "missing_report_date",
        "kept",
        "report_date",
        "The report date is empty. The claim counts from its first movement, or else its accident.",
        "report_date IS NULL",
    ),
    Audit(
        "reported_before_accident",
        "kept",
        "report_date",
        "The claim was reported before its accident. It counts from the accident.",
        "report_date < accident_date",
    ),
    Audit(
        "closed_before_report",
        "kept",
        "close_date",
        "The claim was closed before its accident or report. It counts as closed on the later of those.",
        "close_date < greatest(accident_date, report_date)",
    ),
    Audit(
        "missing_paid",
        "kept",
        "paid",
        "The amount paid is empty, and adds nothing.",
        "paid IS NULL AND NOT _has_transactions",
    ),
    Audit("negative_paid", "kept", "paid", "More was recovered than paid.", "paid < 0"),
    Audit(
        "negative_case_reserve", "kept", "case_reserve", "The case reserve is negative.", "case_reserve < 0"
    ),
    NEGATIVE_DEDUCTIBLE,
    NO_LIMIT,
)
_COVER = (
    Audit(
        "no_policy", "kept", "policy_id", f"No policy in use has this id. {_OUT_OF_TARIFF}", "_rows IS NULL"
    ),
    Audit(
        "outside_cover",
        "kept",
        "accident_date",
        f"No row of the policy covers the accident in the claim's line. {_OUT_OF_TARIFF}",
        "_rows = 0",
    ),
    Audit(
        "ambiguous_policy",
        "kept",
        "policy_id",
        f"Several rows of the policy fit, and no date tells them apart. {_OUT_OF_TARIFF}",
        "_rows > 1 AND _policy IS NULL",
    ),
)
_AGAINST_TRANSACTIONS = (
    Audit(
        "paid_disagrees",
        "kept",
        "paid",
        "The claim's paid is not the sum of its transactions. The transactions count.",
        "abs(paid - _moved) > 0.01",
    ),
    Audit(
        "paid_without_transactions",
        "kept",
        "paid",
        "The claim has an amount paid and no transactions. Its own amount counts.",
        "paid <> 0 AND NOT _has_transactions",
    ),
)


def audit_claims(run: AuditRun) -> None:
    linked = run.has("policies", "policy_id") and run.has("claims", "policy_id")
    if not run.has("claims", "line") and not run.has("policies"):
        advice = "Map a column to `line`, or add `derive = { line = \"'motor'\" }` to [sources.claims]."
        raise InputError(Problem("missing_column", "the claims have no line.", BOOK_FILE, advice=advice))
    _link(run, linked)

    audits = [_NO_LINE, *(a for a in _BY_COLUMN if a.column and run.has("claims", a.column))]
    if linked:
        audits += _COVER
    if run.has("transactions") and run.has("claims", "paid"):
        audits += _AGAINST_TRANSACTIONS
    if run.has("claims", "claim_id"):
        audits.append(_repeated_id(run))
    run.classify("claims", "FROM claims_linked", audits)


def _repeated_id(run: AuditRun) -> Audit:
    condition = f"""NOT {run.same_as_earlier("claims")} AND _row IN (
        SELECT _row FROM claims_seen WHERE claim_id IS NOT NULL AND {run.may_repeat("claims", "claim_id")}
        QUALIFY row_number() OVER (PARTITION BY claim_id ORDER BY _row) > 1)"""
    if run.has("transactions"):
        description = "An earlier, different claim has this id, and the transactions go to that one."
        return Audit("repeated_id", "set_aside", "claim_id", description, condition)
    return Audit("repeated_id", "kept", "claim_id", "An earlier, different claim has this id.", condition)


def _link(run: AuditRun, linked: bool) -> None:
    """Create `claims_linked`, with the columns that `Records.claims` describes.

    `_rows` counts the rows of the claim's policy that could cover it, and is null if there is no such policy.
    """
    cover = _COVERING_ROWS if linked else _NO_COVER
    totals, has_transactions = _NO_TOTALS, str(run.has("transactions"))
    if _needs_totals(run):
        totals, has_transactions = _MOVEMENT_TOTALS, "moved.claim_id IS NOT NULL"
    # The policies' only line is also the line of a claim whose policy is lost. Rows that are left out count
    # here, or the claims of a line that `where` excludes would join the line that remains.
    only_line = "NULL"
    if run.has("policies") and not run.has("claims", "line"):
        only_line = f"""(
            SELECT if(min(line) = max(line), min(line), NULL) FROM policies_full
            WHERE coalesce(start_date <= {run.day}, true))"""
    run.connection.execute(f"""
        CREATE {"TABLE" if linked or totals != _NO_TOTALS else "VIEW"} claims_linked AS
        SELECT c.* REPLACE (coalesce(c.line, cover.line, {only_line}) AS line),
            cover._rows, cover._policy, moved._moved,
            {has_transactions} AS _has_transactions,
            coalesce(greatest(moved._last, c.close_date) > {run.day}, false) AS _moved_later,
            greatest(c.accident_date, coalesce(c.report_date, moved._first)) AS _known_on,
            {standing(f"_known_on > {run.day}")}
        FROM claims_full c
        LEFT JOIN ({cover}) cover ON cover._row = c._row
        LEFT JOIN ({totals}) moved ON moved.claim_id = c.claim_id""")


def _needs_totals(run: AuditRun) -> bool:
    """Adding up millions of movements is worth it only where a claim has amounts or lacks a report date."""
    query = """FROM claims_full WHERE paid IS NOT NULL OR case_reserve IS NOT NULL OR report_date IS NULL"""
    return run.has("transactions") and bool(run.connection.execute(f"{query} LIMIT 1").fetchall())


_NO_TOTALS = """
    SELECT NULL::VARCHAR AS claim_id, NULL::DECIMAL AS _moved, NULL::DATE AS _first, NULL::DATE AS _last
    WHERE false"""

_MOVEMENT_TOTALS = """
    SELECT claim_id, coalesce(sum(paid), 0) AS _moved, min(date) AS _first, max(date) AS _last
    FROM transactions_full WHERE NOT _excluded GROUP BY claim_id"""

_NO_COVER = "SELECT 0 AS _row, 0 AS _rows, NULL::BIGINT AS _policy, NULL::VARCHAR AS line WHERE false"

_COVERING_ROWS = """
    WITH pairs AS (
        SELECT c._row, p._row AS policy, p.line, p.start_date,
            c.accident_date BETWEEN p.start_date AND p.end_date AS on_date,
            coalesce(on_date, true) AND coalesce(c.line = p.line, true) AS fits
        FROM claims_full c JOIN policies_used p ON p.policy_id = c.policy_id
    ), counted AS (
        SELECT _row,
            count(*) FILTER (fits) AS _rows,
            count(*) FILTER (fits AND on_date) AS dated,
            arg_max(policy, (start_date, policy)) FILTER (fits AND on_date) AS latest,
            min(policy) FILTER (fits) AS any_row,
            coalesce(min(line) FILTER (fits), min(line)) AS first_line,
            coalesce(max(line) FILTER (fits), max(line)) AS last_line
        FROM pairs GROUP BY _row
    )
    SELECT _row, _rows,
        CASE WHEN first_line <> last_line THEN NULL
            WHEN dated > 0 THEN latest
            WHEN _rows = 1 THEN any_row END AS _policy,
        if(first_line = last_line, first_line, NULL) AS line
    FROM counted"""
