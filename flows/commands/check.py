"""`quarterclose check`."""

from typing import TYPE_CHECKING

from .options import AsJson, BookFolder, Quarter
from .output import print_json, print_table, say

if TYPE_CHECKING:
    from ...data.results import Results


def check(book: BookFolder, period: Quarter, as_json: AsJson = False) -> None:
    """Read and audit the book, print the reconciliation, and store nothing."""
    from ...data.audits import audit_book, refuse_past_limit, refuse_unsettled, summarise
    from ...data.intake import read_sources
    from ...data.period import Period
    from ...data.sql import scratch
    from ..versions.recipe import Recipe

    recipe = Recipe.read(book, Period.parse(period))
    with scratch(recipe.book.memory_limit) as connection:
        extracts = read_sources(connection, recipe.book, book)
        run = audit_book(connection, recipe.book, extracts, recipe.period)
        refuse_unsettled(run)
        summary = summarise(run, extracts)
        if as_json:
            print_json({table.name: rows.to_dicts() for table, rows in summary if table.name != "audit_rows"})
        else:
            say(f"{recipe.book.name}, as at {run.valuation}\n")
            _show_reconciliation(summary)
            _show_audits(summary)
        refuse_past_limit(run, summary)


def _show_reconciliation(summary: "Results") -> None:
    from ...data.tables import CONTROL_TOTALS, RECONCILIATION, STATUSES

    fates, rows = ("read", *STATUSES), []
    for source in summary[RECONCILIATION].iter_rows(named=True):
        rows.append([source["source"], "rows", *(source[f"rows_{fate}"] for fate in fates)])
        totals = summary[CONTROL_TOTALS].filter(source=source["source"])
        rows += [["", *total] for total in totals.select("column", *fates).rows()]
    print_table(["Source", "", *(fate.replace("_", " ").capitalize() for fate in fates)], rows)


def _show_audits(summary: "Results") -> None:
    from ...data.tables import AUDIT_ROWS, AUDITS

    rows = []
    for audit in summary[AUDITS].filter(summary[AUDITS]["rows"].ne_missing(0)).iter_rows(named=True):
        first = summary[AUDIT_ROWS].filter(source=audit["source"], audit=audit["audit"]).head(1)
        place = [f"{file}, row {row}" for file, row in first.select("file", "row").rows()]
        fate = audit["action"].replace("_", " ")
        rows.append(
            [audit["audit"], audit["rows"], audit["amount"], fate, "".join(place), audit["description"]]
        )
    say("" if rows else "\nThe audits found nothing.")
    if rows:
        print_table(["Audit", "Rows", "Amount", "Action", "First", "Finding"], rows)
