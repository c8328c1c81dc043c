"""Whether paid and the estimates beside it are in the same unit."""

import numpy as np

from ...doubts import Doubt
from ...meaning.histories import CENTS, TELLING_ROWS, Values
from ...sql import one_row
from .mapping import Mapped

_OUT_OF_PROPORTION = 100


def out_of_proportion(mapped: Mapped) -> Doubt | None:
    """Most claims that have paid anything have little left, unless the two amounts are in different units."""
    paid, incurred = mapped.to_date("paid"), mapped.to_date("incurred")
    if paid is None or incurred is None or mapped.load.has("case_reserve"):
        return None
    both = mapped.histories.last & (paid > 0) & (incurred > 0)
    ratio = float(np.median(incurred[both] / paid[both])) if both.sum() >= 3 else 1
    if 1 / _OUT_OF_PROPORTION < ratio < _OUT_OF_PROPORTION:
        return None
    message = f"this is usually {ratio:,.4g} times {mapped.heading('paid')}. Are the two in the same unit?"
    return mapped.doubt("out_of_proportion", message, mapped.heading("incurred"), mapped.where(both))


def reserve_too_small(mapped: Mapped) -> Doubt | None:
    """At its highest, a claim's reserve is of the size of what claims pay, unless it is in thousands.

    Token reserves, such as 1 on every new claim, have too few values to count.
    """
    typed = any(kind.endswith("reserve") for kind in mapped.settings.types.values())
    if not (typed or mapped.load.has_amount("case_reserve")):
        return None
    reserves = _by_claim(mapped, "max(case_reserve)", of_movements=mapped.shape != "claims")
    paid = _by_claim(mapped, "sum(paid)", of_movements=mapped.has_history)
    if len(set(reserves)) < 3 or len(paid) < 3:
        return None
    if max(np.median(reserves) / np.median(paid), reserves.mean() / paid.mean()) > 1 / _OUT_OF_PROPORTION:
        return None
    message = (
        f"a claim's reserve is usually {np.median(reserves):,.2f} at its highest, and a claim usually pays "
        f"{np.median(paid):,.2f}. Are the reserves in thousands?"
    )
    remedy = None if typed else {"derive.case_reserve": "1000 * case_reserve"}
    heading = mapped.heading("amount" if typed else "case_reserve")
    return mapped.doubt("out_of_proportion", message, heading, None, remedy)


def _by_claim(mapped: Mapped, amount: str, *, of_movements: bool) -> Values:
    """The positive values of an SQL aggregate over a sample of the claims, in the book's currency."""
    connection = mapped.load.connection
    table, claim = ("transactions_used", "_claim") if of_movements else ("claims_used", "_row")
    one_in = one_row(connection, "SELECT count(*) FROM claims")[0] // TELLING_ROWS + 1
    query = f"""
        SELECT {amount}::DOUBLE FROM {table} WHERE hash({claim}) % {one_in} = 0
        GROUP BY {claim} HAVING {amount} > {CENTS}"""
    return connection.sql(query).pl().to_series().to_numpy()
