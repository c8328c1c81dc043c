"""Where and when flows run: the Prefect API, the workers and the schedule."""

from .prefect_api import PrefectApi

__all__ = ["PrefectApi"]
