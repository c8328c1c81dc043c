"""Which dates are a claim's, and which one is the row's."""

import polars as pl

from ...meaning.words import says
from ...reading.grid import FILE
from ..matching import share
from .keys import varies
from .layout import Layout

_USUAL_DELAY_DAYS = 90


def claim_date(heading: str) -> str | None:
    """The contract's name for a date, as far as its heading tells."""
    if says(heading, "last"):
        return None
    if says(heading, "close") and not says(heading, "other_date"):
        return "close_date"
    if says(heading, "valuation", "other_date"):
        return None
    if says(heading, "report"):
        return "report_date"
    return "accident_date" if says(heading, "accident") and not says(heading, "movement") else None


def row_date(layout: Layout) -> str | None:
    """The date that tells a claim's rows apart, or `_file` where only their files do."""
    claim = layout.text("claim_id")
    if claim is None:
        return None
    across_files = len(layout.samples) > 1 and varies(claim, layout.files) > 0.5

    def could(heading: str) -> bool:
        days = layout.dates[heading]
        of_the_claim = claim_date(heading) in ("accident_date", "close_date") and len(layout.dates) > 1
        if (of_the_claim and not says(heading, "movement")) or says(heading, "last"):
            return False
        # What a later loss run says again of a claim cannot be the day of that row.
        stamp = claim + days.cast(pl.String)
        restated = across_files and share(stamp.is_duplicated()) > 0.2 and varies(stamp, layout.files) > 0.5
        return days.count() > 0.9 * len(days) and not restated and varies(claim, days) > 0.5

    found = sorted(filter(could, layout.dates), key=lambda heading: _rank(layout, heading))
    return found[0] if found else FILE if across_files and claim.n_unique() < 0.9 * len(claim) else None


def _rank(layout: Layout, heading: str) -> tuple[bool, ...]:
    """A key that sorts the likeliest date of a row first."""
    coarse = _is_coarse(layout.dates[heading])
    return (
        not says(heading, "valuation") or says(heading, "movement"),
        coarse,
        not says(heading, "movement"),
        says(heading, "other_date", "report"),
    )


def _is_coarse(days: pl.Series) -> bool:
    """Whether a column holds only months or years."""
    return bool((days.dt.day() == 1).all())


def find_claim_dates(layout: Layout) -> None:
    """By their headings, and otherwise by their order: an accident is reported, and then closed."""
    free = {heading: days for heading, days in layout.dates.items() if heading in layout.free()}
    for heading in sorted(free, key=lambda h: (_is_coarse(free[h]), not says(h, "date"), len(h))):
        if name := claim_date(heading):
            layout.names.setdefault(name, heading)
    claim = layout.text("claim_id")

    def is_unknown(heading: str) -> bool:
        days = free[heading]
        if claim_date(heading) or says(heading, "valuation", "other_date", "last", "movement"):
            return False
        years = layout.columns[heading].numbers is not None and _is_coarse(days)
        steady = claim is None or layout.shape == "claims" or varies(claim, days) < 0.2
        return steady and not years and (days.n_unique() > 1 or len(days) == 1)

    unknown = list(filter(is_unknown, free))
    for heading in sorted(unknown, key=lambda one: sum(share(free[one] > free[other]) for other in unknown)):
        if name := _by_order(layout, free[heading], [free[other] for other in unknown if other != heading]):
            layout.names[name] = heading
            layout.doubts[name] = "its heading is unknown, so it goes by the order of the file's dates"
    _ask_of_a_long_delay(layout)


def _by_order(layout: Layout, days: pl.Series, others: list[pl.Series]) -> str | None:
    """Which of a claim's dates `days` is, given those already known and the `others` still unknown."""
    known = {
        name: layout.dates[layout.names[name]]
        for name in ("accident_date", "report_date", "close_date")
        if name in layout.names
    }
    if "accident_date" not in known:
        later = [*known.values(), *others]
        # A date of birth lies decades before the rest.
        remote = bool(later) and all(_days_between(days, other) > 15 * 365 for other in later)
        fits = all(share(days <= other) > 0.9 for other in known.values())
        return "accident_date" if fits and not remote else None
    if share(days >= known["accident_date"]) < 0.9:
        return None
    filled = days.count() > 0.98 * len(days)
    if (
        "report_date" not in known
        and filled
        and ("close_date" not in known or share(days <= known["close_date"]) > 0.9)
    ):
        last = "close_date" not in known and not any(share(days <= other) > 0.9 for other in others)
        if not last or _days_between(known["accident_date"], days) < _USUAL_DELAY_DAYS:
            return "report_date"
    return None if "close_date" in known else "close_date"


def _days_between(earlier: pl.Series, later: pl.Series) -> float:
    middle = (later - earlier).dt.total_days().median()
    return middle if isinstance(middle, float) else 0.0


def _ask_of_a_long_delay(layout: Layout) -> None:
    """The first date of a file may be when the policy began."""
    if {"accident_date", "report_date"} <= layout.doubts.keys():
        first, second = layout.names["accident_date"], layout.names["report_date"]
        if (delay := _days_between(layout.dates[first], layout.dates[second])) > _USUAL_DELAY_DAYS:
            layout.questions.append(
                f"{first} usually lies {delay:,.0f} days before {second}. Which is the accident date?"
            )
