"""Which claim each row of a loss run is, and on which days each line was listed."""

from .amounts import stated_amounts
from .tables import Load


def run_rows(load: Load, day: str) -> str:
    """A query of the rows, with `date` and a `claim_id` that is one claim's. Creates `run_dates`."""
    line = f"coalesce(lower({load.column('line', 'VARCHAR')}), '')"
    accident = load.column("accident_date", "DATE")
    excluded = "_excluded"
    if load.settings.several_rows == "last":
        alike = ["claim_id", "valuation", line, "_excluded", *filter(load.has, ("subclaim", "type"))]
        excluded = f"_excluded OR _row < max(_row) OVER (PARTITION BY {', '.join(alike)})"
    # One number in two lines is two claims if they are listed together or happened on different days.
    # Otherwise the claim has been moved, and takes its latest line.
    load.connection.execute(f"""
        CREATE TABLE run_rows AS
        WITH split AS (
            SELECT claim_id FROM {load.table} WHERE NOT _excluded AND valuation <= {day}
            GROUP BY claim_id HAVING count(DISTINCT {line}) > 1 AND (
                count(DISTINCT (valuation, {line})) > count(DISTINCT valuation)
                OR count(DISTINCT {accident}) > 1)
        )
        SELECT * REPLACE (
                if(claim_id IN (FROM split), concat_ws(' ', claim_id, {line}), claim_id) AS claim_id,
                {excluded} AS _excluded),
            valuation AS date, {line} AS _line_name
        FROM {load.table}""")
    _create_run_dates(load, day)
    return "run_rows"


def _create_run_dates(load: Load, day: str) -> None:
    """A line's runs are those that list it, and those when it had no claim yet, or none open."""
    amounts = stated_amounts(load)
    reserve = amounts.case_reserve or (
        amounts.incurred and f"{amounts.incurred} - coalesce({amounts.paid}, 0)"
    )
    known = f"coalesce({load.column('report_date', 'DATE')}, {load.column('accident_date', 'DATE')})"
    load.connection.execute(f"""
        CREATE TABLE run_dates AS
        WITH listed AS (
            SELECT _line_name, date, min({known}) AS known, coalesce(sum({reserve or 1}), 0) AS reserve
            FROM run_rows WHERE NOT _excluded AND date IS NOT NULL GROUP BY ALL
        ), spans AS (
            SELECT _line_name, least(min(known), min(date)) AS first,
                max(date) FILTER (date <= {day}) AS last,
                arg_max(reserve, date) FILTER (date <= {day}) AS reserve
            FROM listed GROUP BY ALL
        )
        SELECT _line_name, date FROM listed WHERE date <= {day}
        UNION
        SELECT _line_name, date FROM spans, (SELECT DISTINCT date FROM listed WHERE date <= {day})
        WHERE date < first OR (date > last AND reserve = 0)""")


def create_loss_runs(load: Load) -> None:
    """Create `loss_runs`, the days on which each line's amounts are known. It needs `claims_used`."""
    own = "_line_name = lower(line)" if load.has("line") else "true"
    load.connection.execute(f"""
        CREATE TABLE loss_runs AS SELECT DISTINCT line, date
        FROM (SELECT DISTINCT line FROM claims_used) JOIN run_dates ON {own} OR NOT EXISTS (
            FROM run_dates listed WHERE listed._line_name = lower(line))
        ORDER BY ALL""")
