"""Claims reserving: a development pattern, its tail, and the methods that turn them into a reserve."""

from typing import TYPE_CHECKING

from ...data.lazy import lazy_exports

if TYPE_CHECKING:
    from .many import chain_ladders
    from .methods.auto import auto
    from .methods.benktander import benktander
    from .methods.berquist_sherman import berquist_sherman
    from .methods.bornhuetter_ferguson import bornhuetter_ferguson
    from .methods.cape_cod import cape_cod
    from .methods.case_outstanding import case_outstanding
    from .methods.chain_ladder import chain_ladder
    from .methods.clark import clark
    from .methods.entropy import entropy
    from .methods.expected_claims import expected_claims
    from .methods.frequency_severity import frequency_severity
    from .methods.munich import munich
    from .methods.odp import over_dispersed_poisson
    from .methods.odp_bootstrap import odp_bootstrap
    from .methods.separation import separation
    from .methods.settlement_rate import settlement_rate
    from .patterns.pattern import development
    from .reserve import Reserve

__all__ = [
    "Reserve",
    "auto",
    "benktander",
    "berquist_sherman",
    "bornhuetter_ferguson",
    "cape_cod",
    "case_outstanding",
    "chain_ladder",
    "chain_ladders",
    "clark",
    "development",
    "entropy",
    "expected_claims",
    "frequency_severity",
    "munich",
    "odp_bootstrap",
    "over_dispersed_poisson",
    "separation",
    "settlement_rate",
]
__getattr__, __dir__ = lazy_exports(__name__)
