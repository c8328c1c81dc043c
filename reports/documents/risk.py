"""risk.pdf: the board's questions on next year's claims, capital, reinsurance and assets."""

from ...models.alm.tables import ALM_CLASSES
from ...models.risk.tables import RISK_INPUTS
from ..blocks import Document, Signatures
from ..sections.risk.alm import alm_section
from ..sections.risk.answers import answers_section
from ..sections.risk.basis import basis_section, individual_section
from ..sections.risk.capital import capital_section
from ..sections.risk.losses import losses_section
from ..sections.risk.principles import principles_section
from ..sections.risk.programmes import programmes_section
from ..sections.risk.standard_formula import standard_formula_section
from ..sections.risk.uncertainty import uncertainty_section

RISK = Document(
    "risk",
    "Risk report",
    (
        answers_section,
        losses_section,
        capital_section,
        uncertainty_section,
        standard_formula_section,
        programmes_section,
        alm_section,
        principles_section,
        basis_section,
        individual_section,
        lambda close: [Signatures()],
    ),
    applies=lambda close: RISK_INPUTS in close.results or ALM_CLASSES in close.results,
)
