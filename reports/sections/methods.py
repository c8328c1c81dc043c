"""Methods and assumptions, and the place to sign."""

from importlib.metadata import version

import polars as pl

from ...data.settings.reserving import ReservingSettings
from ...data.settings.reserving.methods import method_title
from ...models.reserving.tables import PARAMETERS, RESERVE_TOTALS
from ..blocks import Block, Column, DataTable, Facts, Heading, Signatures
from ..close import Close
from ..formats import long_date, words
from ..names import Names
from .shared import reserving_of

_RESERVING = {
    "benktander": "The undeveloped share of each origin's Bornhuetter-Ferguson ultimate (Benktander, 1976).",
    "inflation_adjusted": "The chain ladder at current prices, with the book's future inflation put back.",
    "separation": "Payments as volume times a development share times a calendar effect (Taylor, 1977).",
    "entropy": "The most even table of payments that has the triangle's row and column sums.",
    "munich": "Paid and incurred chain ladders, each corrected by their ratio (Quarg and Mack, 2004).",
    "clark": "A growth curve fitted to the increments, followed beyond the triangle (Clark, 2003).",
    "odp": "Over-dispersed Poisson increments, with an analytic error (England and Verrall, 2002).",
    "odp_bootstrap": "The chain ladder, with a range from resampled residuals (England and Verrall, 2002).",
    "auto": (
        "Paid and incurred claims, each developed by factors and from premium, weighted in each origin by "
        "their past forecast errors, plus what open claims imply after the last age."
    ),
    "settlement_rate": (
        "A model of paid claims in which the speed of settlement may change from origin to origin "
        "(Meyers, 2019)."
    ),
    "expected_claims": "Each origin costs its premium times an expected loss ratio, whatever has been paid.",
    "case_outstanding": (
        "Payments and case reserves at each age are ratios of the case reserves at the age before "
        "(Friedland, 2010)."
    ),
    "berquist_sherman": (
        "The chain ladder on past claims restated at the latest average case reserves or settlement rates "
        "(Berquist and Sherman, 1977)."
    ),
    "frequency_severity": (
        "The claims still to close at each age, by disposal rates, times the trended payments per closure "
        "(Friedland, 2010)."
    ),
    "individual": "Open and unreported claims are projected from the histories of single claims.",
    "individual_pareto": (
        "Unreported, unpaid and partly paid claims are reserved one by one, with multivariate Pareto "
        "payments (Knódel, 2016). Where sizes span orders of magnitude, the Pareto distribution is of the "
        "second kind, and its mean follows the claim's delays and inflation."
    ),
    "chain_ladder": (
        "Each origin develops as earlier origins did, by an average of their link ratios. The standard "
        "error is that of Mack (1993), which takes origins as independent and the pattern as stable over "
        "time."
    ),
    "bornhuetter_ferguson": (
        "The undeveloped share of each origin costs its premium times an expected loss ratio, whatever has "
        "been paid so far (Bornhuetter and Ferguson, 1972)."
    ),
    "cape_cod": (
        "As Bornhuetter-Ferguson, at the loss ratio that the triangle itself shows: claims to date over the "
        "developed share of premium."
    ),
}
_OWN_BASES = {
    "auto": "Paid and incurred",
    "case_outstanding": "Case reserves",
    "expected_claims": "Premium",
    "frequency_severity": "Counts and paid",
}


def methods_section(close: Close) -> list[Block]:
    basis = [
        (
            "Cut-off",
            f"The book is taken as it stood on {long_date(close.valuation)}. Later policies, reports and "
            "payments play no part, and a claim closed later counts as open. Rows without dates are always "
            "included.",
        ),
        ("Exposure", "Days of cover up to the valuation date, over 365.25."),
        (
            "Claims reserve",
            "Ultimate less paid claims, before reinsurance, undiscounted and without claims-handling "
            "expenses. IBNR is the reserve less case reserves, so it includes the development of known "
            "claims.",
        ),
        (
            "Uncertainty",
            "Standard errors and ranges measure chance and estimation error within a method. Only the "
            "automatic blend adds an allowance for the method being wrong. None foresees a change in law, "
            "inflation or claims handling.",
        ),
        (
            "Rounding",
            "Figures are rounded only for print, so rows may not add up to the last digit of a total.",
        ),
        ("Reproduction", f"Made by quarterclose {version('quarterclose')} with seed {close.book.seed}."),
    ]
    used = close.results[RESERVE_TOTALS]["method"].unique(maintain_order=True)
    methods = [(method_title(name), _RESERVING[name]) for name in used if name in _RESERVING]
    return [
        Heading("Annex: Methods and assumptions"),
        Facts(basis, "Basis"),
        *([Facts(methods, "Reserving methods")] if methods else []),
        _settings(close),
    ]


def sign_off_section(close: Close) -> list[Block]:
    statement = (
        f"This report presents version {close.version} of the {close.period} close of {close.book.name}. "
        "The close's manifest records the hashes of its inputs, its settings and this file."
    )
    return [Heading("Sign-off"), Signatures(statement)]


def _basis(close: Close, line: str, settings: ReservingSettings) -> str:
    """What the booked method projects. Some methods have a basis of their own."""
    restated = close.results[PARAMETERS].filter(line=line, method=settings.method, parameter="adjust")["text"]
    if len(restated):
        return "Paid, restated" if restated[0] == "settlement" else "Incurred, restated"
    return _OWN_BASES.get(settings.method) or words(settings.basis.measure if settings.basis else "paid")


def _settings(close: Close) -> DataTable:
    alike: dict[tuple[str, ...], list[str]] = {}
    for line in close.results[RESERVE_TOTALS]["line"].unique(maintain_order=True):
        settings = reserving_of(close, line)
        key = (
            method_title(settings.method),
            f"{words(settings.origin)} by {settings.development}",
            _basis(close, line, settings),
            words(settings.tail.kind) if settings.tail else "None set",
            words(settings.last_variance).replace("Log linear", "Log-linear"),
        )
        alike.setdefault(key, []).append(line)
    labels = ["Lines", "Method", "Origin by development", "Basis", "Tail", "Last variance rule"]
    rows = [
        ("All" if len(lines) == len(close.lines) > 1 else Names.of(close).lines(lines, 3), *key)
        for key, lines in alike.items()
    ]
    frame = pl.DataFrame(rows, schema=labels, orient="row")
    return DataTable(frame, [Column(label, label) for label in labels], "Reserving settings", most_rows=30)
