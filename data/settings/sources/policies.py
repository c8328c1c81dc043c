"""The keys that only `[sources.policies]` takes."""

from datetime import date
from typing import Literal

from ..section import Section

EndorsementPremium = Literal["own_dates", "full_term", "additional"]


class PolicyKeys(Section):
    end_date_is: Literal["last_day", "renewal"] = "last_day"
    """Policies only: `renewal` where the end date is the first day without cover."""
    endorsements: EndorsementPremium | None = None
    """Policies only: a row replaces the one it overlaps. Its premium is for its `own_dates`, is the new price
    of the `full_term`, or is `additional` to what was charged before."""
    covers: tuple[str, ...] = ()
    """Policies only: the columns that tell apart the vehicles or covers under one policy number."""
    cover_from: date | dict[str, date] | None = None
    """Policies only: the day on which the claims begin, or one for each line. Earlier cover is left out."""
