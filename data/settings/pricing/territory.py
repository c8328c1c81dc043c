"""`[pricing.smoothing]`: how the map is smoothed and zoned, when `territory` asks for it."""

from typing import Annotated

from pydantic import Field

from ..section import Section

_Strength = Annotated[float, Field(ge=1e-6, le=1e12)]


class SmoothingSettings(Section):
    zones: Annotated[int, Field(ge=1, le=100)] = 30
    """The most zones that the regions are grouped into."""
    strength: _Strength | None = None
    """Whittaker: the weight of roughness against fit. By default it is cross-validated."""
    local_points: Annotated[int, Field(ge=7, le=50)] = 10
    """Whittaker: how many places each local quadratic is fitted to."""
    half_credibility: _Strength | None = None
    """Credibility: the expected claims that give a region half weight. By default cross-validated."""
    distance_decay: Annotated[float, Field(ge=0, le=1e3)] | None = None
    """Credibility: a neighbour's weight falls as exp(-this x kilometres). By default cross-validated."""
    time_decay: Annotated[float, Field(ge=0, le=5)] = 0.0
    """Credibility: a year's weight falls as exp(-this x years ago)."""
    draws: Annotated[int, Field(ge=100, le=100_000)] = 1_000
    """Bayes: the draws of each of four chains, after a warm-up a third as long."""
