"""The keys that only `[sources.policies]` takes."""

from ..section import Section


class PolicyKeys(Section):
    pass
