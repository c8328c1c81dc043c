"""The reserving methods that a book may name. Adding one takes its file, its line here and its test."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, Field

from ...errors import suggest


@dataclass(frozen=True)
class Method:
    """`module` lies under `models.reserving` and has `run(inputs: ReservingInputs) -> Reserve`."""

    title: str
    module: str
    by_claim: bool = False
    """Whether it works on single claims in place of triangles."""
    fixed_ultimate: bool = False
    """Whether its ultimates hold whatever has been paid, dated or not."""
    own_pattern: bool = False
    """Whether it fits a development of its own, which no benchmark's factors can be blended into."""
    ignores: tuple[str, ...] = ()
    """The overrides of the pattern that it has no place for."""
    takes: tuple[str, ...] = ()
    """Which of `premium`, `loss_ratio` and `inflation` it uses."""


_A_PRIORI = ("premium", "loss_ratio")
_FACTORS = ("average", "factors")
_PATTERN = (*_FACTORS, "exclude", "tail")

METHODS = {
    "auto": Method("Automatic blend", "methods.auto", takes=_A_PRIORI),
    "chain_ladder": Method("Chain ladder", "methods.chain_ladder"),
    "bornhuetter_ferguson": Method("Bornhuetter-Ferguson", "methods.bornhuetter_ferguson", takes=_A_PRIORI),
    "benktander": Method("Benktander", "methods.benktander", takes=_A_PRIORI),
    "cape_cod": Method("Cape Cod", "methods.cape_cod", takes=("premium",)),
    "inflation_adjusted": Method(
        "Inflation-adjusted chain ladder",
        "methods.inflation_adjusted",
        own_pattern=True,
        takes=("inflation",),
    ),
    "separation": Method(
        "Separation",
        "methods.separation",
        own_pattern=True,
        ignores=(*_FACTORS, "exclude"),
        takes=("premium", "inflation"),
    ),
    "entropy": Method("Entropy model", "methods.entropy", own_pattern=True, ignores=_FACTORS),
    "munich": Method("Munich chain ladder", "methods.munich"),
    "clark": Method("Clark's growth curve", "methods.clark", own_pattern=True, ignores=_PATTERN),
    "odp": Method("Over-dispersed Poisson", "methods.odp", own_pattern=True, ignores=_FACTORS),
    "odp_bootstrap": Method("Over-dispersed Poisson bootstrap", "methods.odp_bootstrap"),
    "settlement_rate": Method(
        "Changing settlement rate", "methods.settlement_rate", own_pattern=True, ignores=_FACTORS
    ),
    "expected_claims": Method(
        "Expected claims", "methods.expected_claims", fixed_ultimate=True, takes=_A_PRIORI
    ),
    "case_outstanding": Method(
        "Case outstanding", "methods.case_outstanding", own_pattern=True, ignores=("factors", "tail")
    ),
    "berquist_sherman": Method("Berquist-Sherman", "methods.berquist_sherman", takes=("inflation",)),
    "frequency_severity": Method(
        "Frequency-severity",
        "methods.frequency_severity",
        own_pattern=True,
        ignores=("exclude", "factors", "tail"),
        takes=("inflation",),
    ),
    "individual_pareto": Method(
        "Individual Pareto", "claims.individual_pareto", by_claim=True, ignores=_PATTERN
    ),
    "individual": Method("Individual claims", "claims.individual", by_claim=True, ignores=_PATTERN),
}

BOOKED = "booked"
"""What the tables call a reserve that blends, adjustments or a floor have moved from its method's."""


def method_title(name: str) -> str:
    return METHODS[name].title if name in METHODS else name.replace("_", " ").capitalize()


def _known(name: str) -> str:
    if name not in METHODS:
        raise ValueError(f"there is no such method. {suggest(name, METHODS)}")
    return name


MethodName = Annotated[str, AfterValidator(_known), Field(json_schema_extra={"enum": list(METHODS)})]
