"""report.pdf: the close in full."""

from ..blocks import Document
from ..sections.data_quality import data_quality_section
from ..sections.exposure import exposure_section
from ..sections.methods import methods_section, sign_off_section
from ..sections.notes import notes_section
from ..sections.opinions import opinions_section
from ..sections.pricing.severity import severity_section
from ..sections.reinsurance import net_section
from ..sections.reserving.backtest import backtest_section
from ..sections.reserving.change import change_section
from ..sections.reserving.claim_reserves import claim_reserves_section
from ..sections.reserving.overrides import overrides_section
from ..sections.reserving.reserves import reserves_section
from ..sections.reserving.sensitivities import sensitivities_section
from ..sections.reserving.triangles import triangles_section
from ..sections.risk.answers import next_year_section
from ..sections.solvency.capital import capital_section
from ..sections.solvency.ifrs17 import ifrs17_section
from ..sections.solvency.inputs import inputs_section
from ..sections.solvency.position import position_section
from ..sections.solvency.provisions import provisions_section
from ..sections.summary import summary_section

REPORT = Document(
    "report",
    "Reserving and actuarial function report",
    (
        summary_section,
        opinions_section,
        change_section,
        exposure_section,
        reserves_section,
        claim_reserves_section,
        backtest_section,
        sensitivities_section,
        net_section,
        provisions_section,
        capital_section,
        position_section,
        ifrs17_section,
        next_year_section,
        data_quality_section,
        notes_section,
        severity_section,
        triangles_section,
        methods_section,
        overrides_section,
        inputs_section,
        sign_off_section,
    ),
)
