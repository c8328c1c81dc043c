"""What a choice has done to a line's reserve, in words."""

from ...data.results import Results
from ...models.reserving.ensemble.tables import AUTO_VIEWS
from ...models.reserving.tables import FACTORS
from ..formats import Numbers
from .amounts import booked_amount


def effect_of(before: Results, after: Results, measure: str | None, numbers: Numbers) -> str | None:
    """None if it has not moved. `measure` is the triangle whose factors were changed, if any were."""
    was, now = booked_amount(before), booked_amount(after)
    if was is None or now is None:
        return "The line still has no reserve." if now is None else "The line now has a reserve."
    if abs(now - was) <= 1e-9 * abs(was):
        return None
    hidden = numbers(abs(now - was), "money") == numbers(0, "money")
    size = "less than its last digit" if hidden else numbers.amount(abs(now - was))
    text = f"The reserve {'rises' if now > was else 'falls'} by {size}"
    if measure and AUTO_VIEWS in after:
        old, new = (
            each[FACTORS].filter(measure=measure)["factor"][:-1].product() for each in (before, after)
        )
        if (new - old) * (now - was) < 0:
            text += (
                f", although the factor {'rises' if new > old else 'falls'}: the automatic blend also "
                "estimates its tail and its weights again"
            )
    return f"{text}."
