"""What `reserve` prints: a summary that is the JSON output, and the same as a table."""

from typing import Any

from rich.console import Console
from rich.table import Table

from ....data.results import NOTES, Results
from ....data.settings.reserving.methods import method_title
from ....models.reserving.origins.tables import ORIGIN_BASES
from ....models.reserving.tables import CASH_FLOWS, PARAMETERS, RESERVE_TOTALS, RESERVES
from ..output import say
from .triangle_file import in_options

_SHOWN = {"paid": "Paid", "ultimate": "Ultimate", "reserve": "Reserve", "std_error": "Standard error"}
_SHOWN_WITHOUT_PAID = {"ultimate": "Ultimate", "ibnr": "IBNR", "std_error": "Standard error"}
_RATES = {"future_inflation", "loss_ratio", "paid_share_at_last_age", "settlement_trend", "severity_trend"}


def summarise(results: Results) -> dict[str, Any]:
    """The totals of a line's one method, with its origins, cash flows, parameters and notes."""
    keys = ("line", "method", "selected", "part")
    parts = {"origins": RESERVES, "cash_flows": CASH_FLOWS, "parameters": PARAMETERS, "notes": NOTES}
    summary = results[RESERVE_TOTALS].drop("line", "selected").row(0, named=True)
    summary |= {name: results[table].drop(keys, strict=False).to_dicts() for name, table in parts.items()}
    summary["notes"] = [each | {"message": in_options(each["message"])} for each in summary["notes"]]
    bases = results[ORIGIN_BASES].select("origin_basis", "unexpired_cover").to_dicts()
    return summary | (bases[0] if bases else {"origin_basis": "accident", "unexpired_cover": None})


def show(summary: dict[str, Any]) -> None:
    places = 0 if abs(summary["ultimate"]) >= 10_000 else 2

    def figure(value: float | None) -> str:
        return "-" if value is None else f"{value:z,.{places}f}"

    table = Table(title=f"{method_title(summary['method'])} at {summary['valuation']}", show_footer=True)
    table.add_column("Origin", "Total")
    shown = _SHOWN_WITHOUT_PAID if summary["reserve"] is None else _SHOWN
    for key, label in shown.items():
        table.add_column(label, figure(summary[key]), justify="right", overflow="fold")
    for row in summary["origins"]:
        table.add_row(row["origin"], *(figure(row[key]) for key in shown))
    Console(markup=False, highlight=False).print(table)
    if summary["std_error"] is not None:
        say(f"Basis of the standard error: {summary['error_basis']}.")
        say(f"Standard error over one year: {figure(summary['one_year_std_error'])}.")
    if summary["q05"] is not None:
        say(f"90% interval: {figure(summary['q05'])} to {figure(summary['q95'])}.")
    for each in summary["parameters"]:
        if each["label"] is None:
            value = each["text"] or _parameter(each["parameter"], each["value"])
            say(f"{each['parameter'].replace('_', ' ').capitalize()}: {value}")
    for each in summary["notes"]:
        say(f"Note: {each['message']}")


def _parameter(name: str, value: float | None) -> str:
    """A rate as a percentage; otherwise about six figures, and never with an exponent."""
    if value is None:
        return "-"
    if name in _RATES:
        return f"{value:z.2%}"
    places = 6 - len(str(int(abs(value))).lstrip("0"))
    return f"{value:z,.{places}f}".rstrip("0").rstrip(".") if places > 0 else f"{value:,.0f}"
