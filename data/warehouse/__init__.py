"""The DuckDB file that keeps every load, so that any close can be repeated, and every version's tables."""

from .file import DamagedWarehouse as DamagedWarehouse
from .loads import Load as Load
from .loads import ids_of as ids_of
from .loads import stage as stage
from .results import StoredVersion as StoredVersion
from .store import Anchor as Anchor
from .store import Warehouse as Warehouse
