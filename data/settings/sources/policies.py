"""The keys that only `[sources.policies]` takes."""

from datetime import date
from typing import Literal

from ..section import Section

EndorsementPremium = Literal["own_dates", "full_term", "additional"]


class PolicyKeys(Section):
    end_date_is: Literal["last_day", "renewal"] = "last_day"
    """For policies: whether the end date is the `last_day` of cover, or the day of `renewal`, which is the
    first without cover."""
    endorsements: EndorsementPremium | None = None
    """For policies: with this key, a row replaces the row that it overlaps. Its premium is for its
    `own_dates`, is the new price of the `full_term`, or is `additional` to what was charged before."""
    covers: tuple[str, ...] = ()
    """For policies: the columns that tell apart the vehicles or covers under one policy number."""
    cover_from: date | dict[str, date] | None = None
    """For policies: the day from which the book has their claims, or such a day for each line. Earlier cover
    is left out."""
