"""Of two balances on one day the later stands, so something must say which that is."""

import re
from dataclasses import replace

from ...doubts import Doubt
from ...meaning.histories import runs_backwards
from ...reading.formats.layout import loose_key
from ...shapes.amounts import stated_amounts
from ...sql import literal, one_row
from .mapping import Mapped


def no_order(mapped: Mapped) -> Doubt | None:
    load = mapped.load
    if mapped.shape != "transactions" or load.has("sequence") or not (reason := _why_unordered(mapped)):
        return None
    amounts = stated_amounts(load)
    names = ("paid", "case_reserve" if amounts.case_reserve else "incurred")
    balances = [value for name in names if (value := getattr(amounts, name)) and not mapped.load.moves(name)]
    differ = " OR ".join(f"min({value}) <> max({value})" for value in balances) or "false"
    count, file, row = one_row(
        load.connection,
        f"""SELECT count(*), arg_min(_file, _row), arg_min(_line, _row) FROM {load.table} WHERE _row IN (
            SELECT max(_row) FROM {load.table}
            WHERE NOT _excluded AND date <= DATE {literal(mapped.valuation)}
            GROUP BY {", ".join(filter(load.has, ("claim_id", "date", "subclaim")))} HAVING {differ})""",
    )
    if not count:
        return None
    message = f"a claim has different balances on one day, in {count:,} cases. {reason}"
    remedy = ['columns.sequence = "..."  # a number or a time that orders them']
    if mapped.settings.path:
        remedy.append("newest_first = true  # or else: whether the file has the later one first")
    return replace(
        mapped.doubt("no_order", message, mapped.heading("date")), remedy=tuple(remedy), file=file, row=row
    )


def _why_unordered(mapped: Mapped) -> str | None:
    if mapped.settings.path is None:
        return None if _query_orders(mapped) else "A database has no order of its own."
    backwards = runs_backwards(*mapped.rows.select("claim_id", "date", "_file"))
    if backwards and mapped.settings.newest_first is None:
        return "The rows are not in order of date."
    return None


def _query_orders(mapped: Mapped) -> bool:
    """Whether a query ends by ordering its rows by more than the claim and the day."""
    clause = re.search(r"(?is)\border\s+by\s+([^()]*)$", mapped.settings.query or "")
    known = {loose_key(mapped.heading(name)) for name in ("claim_id", "date")}
    terms = (
        re.sub(r"(?i)\b(asc|desc|nulls (first|last))\b|\w+\.|;", "", clause[1]).split(",") if clause else []
    )
    return len(terms) > 2 or any(
        loose_key(term) not in known and not term.strip().isdigit() for term in terms
    )
