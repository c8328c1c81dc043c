"""`[sources.NAME]`: where a source's rows are, how they are written and what they mean."""

from ...contract import SourceName
from .claims import ClaimKeys
from .files import FileKeys
from .policies import PolicyKeys
from .triangles import TriangleKeys

_ONLY_FOR: dict[str, tuple[SourceName, ...]] = {
    **dict.fromkeys(PolicyKeys.model_fields, ("policies",)),
    **dict.fromkeys(TriangleKeys.model_fields, ("triangles",)),
    "closed": ("claims", "transactions", "snapshots"),
    **dict.fromkeys(("types", "changes"), ("transactions", "snapshots")),
    **dict.fromkeys(("running_totals", "newest_first"), ("transactions",)),
    **dict.fromkeys(("several_rows", "absent"), ("snapshots",)),
}


class SourceSettings(TriangleKeys, ClaimKeys, PolicyKeys, FileKeys):
    """Every source takes the keys of its files. The others say which sources they are for."""


def misplaced_keys(settings: SourceSettings, source: SourceName) -> dict[str, tuple[SourceName, ...]]:
    """The keys that are set but mean nothing to this source, each with the sources that it is for."""
    given = settings.model_fields_set
    return {key: sources for key, sources in _ONLY_FOR.items() if key in given and source not in sources}
