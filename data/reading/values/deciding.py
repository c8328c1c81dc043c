"""Choose a column's form from its survey, and say where the values cannot decide it."""

from collections import Counter
from collections.abc import Iterable

from ...contract import Kind
from ...errors import Problem
from ..grid import Findings, Grid
from .forms import NUMERIC, TEXT, Form
from .survey import Survey

_SENSES = {
    ".": "with a decimal point",
    ",": "with a decimal comma",
    "dmy": "day first",
    "mdy": "month first",
    "ymd": "year first",
}


def decide(survey: Survey, siblings: Iterable[Survey], grid: Grid, findings: Findings) -> Form:
    """The column's form. Where rivals remain, the `siblings` that prove a form settle it, if they agree."""
    siblings = list(siblings)
    _refuse_mixtures(survey, grid, findings)
    _refuse_other_currency(survey, siblings, grid, findings)
    first, *rivals = forms = survey.best
    if not rivals:
        return first
    line, value = survey.clashes[frozenset((first.sense, rivals[0].sense))]
    numeric = first.kind in NUMERIC
    proven = {
        other.evidence: other.heading
        for other in siblings
        if other.evidence and (other.best[0].kind in NUMERIC) == numeric
    }
    by_sense = {form.sense: form for form in forms}
    if numeric and grid.comma_separated and first.clean and set(proven) != {","}:
        return first
    if len(proven) == 1 and (sense := next(iter(proven))) in by_sense:
        reason = "as in the other files" if proven[sense] == survey.heading else f"as {proven[sense]} is"
    elif not proven and (sense := _customary(survey, value, grid, set(by_sense))):
        reason = "as is the custom in such a file"
    else:
        return _undecided(survey, forms, Problem("", "", grid.file, line, survey.heading, value), findings)
    findings.remark("form", f"{survey.heading} ({value}) was read {_SENSES[sense]}, {reason}.", grid.file)
    return by_sense[sense]


def _customary(survey: Survey, value: str, grid: Grid, senses: set[str | None]) -> str | None:
    """No country writes month.day.year, and "1,095" in a file of commas is not an amount to three places."""
    if senses == {"dmy", "mdy"} and "." in value.strip()[:3]:
        return "dmy"
    if survey.kind in (Kind.MONEY, Kind.COUNT) and grid.comma_separated and "," in value:
        return "."
    return None


def _undecided(survey: Survey, forms: list[Form], at: Problem, findings: Findings) -> Form:
    senses = " or ".join(_SENSES[form.sense or ""] for form in forms)
    key = "decimal" if forms[0].kind in NUMERIC else "date_order"
    advice = (
        "Set " + " or ".join(f'{key} = "{form.sense}"' for form in forms) + " for this source in book.toml."
    )
    if survey.kind is None:
        findings.remark("form", f"{survey.heading} stays text: it may be written {senses}. {advice}", at.file)
        return TEXT
    kind = "unclear_number" if key == "decimal" else "unclear_date"
    message = f"this may be written {senses}, and no other value of the column tells."
    findings.add(Problem(kind, message, at.file, at.row, at.column, at.value, advice))
    return forms[0]


def _refuse_mixtures(survey: Survey, grid: Grid, findings: Findings) -> None:
    if len(survey.currencies) > 1:
        (_, first), (line, value) = list(survey.currencies.values())[:2]
        message, advice = f"the column also holds {first!r}, in another currency.", "Convert them to one."
        findings.add(Problem("mixed_currencies", message, grid.file, line, survey.heading, value, advice))
    if survey.swapped.left and survey.swapped.turned and not survey.swapped.cleared:
        line, value = survey.swapped.left
        message = (
            "only the dates with a day above 12 are written like this, so a spreadsheet has probably "
            "swapped day and month in the others."
        )
        advice = "Export the column again, in one form."
        findings.add(Problem("unclear_date", message, grid.file, line, survey.heading, value, advice))


def _refuse_other_currency(survey: Survey, siblings: list[Survey], grid: Grid, findings: Findings) -> None:
    """Name each file whose currency differs from the usual one of this column in the source's files."""
    twins = {id(other): other for other in siblings if other.name == survey.name}.values()
    named = Counter(currency for twin in twins for currency in twin.currencies)
    if len(named) > 1 and len(survey.currencies) == 1:
        ((currency, (line, value)),) = survey.currencies.items()
        if named[currency] <= max(count for other, count in named.items() if other != currency):
            others = ", ".join(other.upper() for other in named if other != currency)
            message, advice = f"other files give this column in {others}.", "Convert them to one."
            findings.add(Problem("mixed_currencies", message, grid.file, line, survey.heading, value, advice))
