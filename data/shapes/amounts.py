"""What each row of a ledger or a loss run says of paid, case reserve and incurred."""

from dataclasses import dataclass

from ..contract import PARTS_OF_PAID
from ..errors import InputError, Problem
from ..sql import literal
from .tables import Load

MEASURES = ("paid", "case_reserve", "incurred", *PARTS_OF_PAID)
_MEASURE = {"payment": "paid", "expense": "paid", "recovery": "paid", "reserve": "case_reserve"}
_PART = {"expense": "expenses_in_paid", "recovery": "recoveries_in_paid"}
_NOTHING = "NULL::DECIMAL(38, 6)"


@dataclass(frozen=True)
class Amounts:
    """SQL for each amount as the row states it, with its sign put right. None where the files lack it."""

    paid: str | None
    case_reserve: str | None
    incurred: str | None
    expenses_in_paid: str | None
    recoveries_in_paid: str | None
    recovery: str = "false"
    """SQL that holds for a ledger's recoveries, which do not use up an incurred amount as payments do."""


def stated_amounts(load: Load) -> Amounts:
    if load.settings.types:
        return _by_type(load)
    paid, reserve, incurred, expenses, recovered = (n if load.has_amount(n) else None for n in MEASURES)
    amounts = Amounts(paid, reserve, incurred, expenses, recovered)
    if not amounts.paid and not (amounts.case_reserve and amounts.incurred):
        advice = "Name the paid amount under `columns` or `parts`, or give `amount`, `type` and `types`."
        raise load.refusal("missing_column", "nothing says what was paid.", advice)
    return amounts


def _by_type(load: Load) -> Amounts:
    if not load.has("amount", "type"):
        advice = 'Set columns = { amount = "...", type = "..." }.'
        raise load.refusal("missing_column", "`types` needs the columns amount and type.", advice)
    _refuse_unlisted_types(load)
    cases: dict[str, list[str]] = {}
    for level, meaning in load.settings.types.items():
        kind = meaning.removeprefix("-")
        negative = (kind != meaning) != (kind == "recovery")
        value = f"WHEN {_level(level)} THEN {'-' * negative}amount"
        cases.setdefault(_MEASURE.get(kind, kind), []).append(value)
        if kind in _PART:
            cases.setdefault(_PART[kind], []).append(
                f"WHEN {_level(level)} THEN {'-' * (kind != meaning)}amount"
            )

    def amount(name: str) -> str | None:
        if name in cases:
            return f"CASE lower(type) {' '.join(cases[name])} END"
        # A column of balances may stand beside the typed payments.
        return name if name != "paid" and load.has_amount(name) else None

    recoveries = [_level(level) for level, meaning in load.settings.types.items() if "recovery" in meaning]
    recovery = (
        f"lower(type) IN ({', '.join(recoveries)})"
        if recoveries and load.source == "transactions"
        else "false"
    )
    paid, reserve, incurred, expenses, recovered = map(amount, MEASURES)
    return Amounts(paid or _NOTHING, reserve, incurred, expenses, recovered, recovery)


def _level(text: str) -> str:
    return f"lower({literal(' '.join(text.split()))})"


def _refuse_unlisted_types(load: Load) -> None:
    listed = ", ".join(map(_level, load.settings.types))
    rows = load.connection.execute(f"""
        SELECT arg_min(_file, _row), arg_min(_line, _row), type, count(*) FROM {load.table}
        WHERE NOT _excluded AND amount <> 0 AND coalesce(lower(type), '') NOT IN ({listed})
        GROUP BY type ORDER BY min(_row) LIMIT 100""").fetchall()
    advice = (
        f"List it in sources.{load.source}.types as payment, expense, recovery, reserve, incurred or ignore."
    )
    problems = [
        Problem("unknown_type", f"{count:,} amounts have this type.", file, row, "type", level or "", advice)
        for file, row, level, count in rows
    ]
    if problems:
        raise InputError(*problems)
