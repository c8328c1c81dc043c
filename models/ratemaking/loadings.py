"""What a premium must hold beside claims, from wherever the book states it. None is invented."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import polars as pl

from ...data.results import Results
from ...data.settings.rates import RateSettings
from ...data.settings.risk import IN_FORCE
from ...data.settings.solvency import Assumptions
from ...transforms.triangle import Vector
from ..curve import Curve
from ..refusal import Refusal
from ..risk.tables import PROGRAMMES, RISK_INPUTS
from .tables import LOADINGS

_BASES = {
    "catastrophes": "claims",
    "claims_handling": "claims",
    "reinsurance_recoveries": "claims",
    "investment_income": "net claims",
    "fixed_expenses": "policies",
    "variable_expenses": "premium",
    "acquisition_costs": "premium",
    "reinsurance_premium": "premium",
    "profit": "premium",
}
_CATASTROPHES = pl.col("catastrophe_cost").fill_null(0)
_TARIFF_CLAIMS = pl.col("expected_cost") - _CATASTROPHES


@dataclass(frozen=True)
class Loading:
    rate: float | None
    """Negative for income. None where it is not known."""
    source: str
    """Where the rate comes from, or what would give it."""


@dataclass(frozen=True)
class Loadings:
    """The loadings that apply to a line, by name."""

    parts: Mapping[str, Loading]

    @classmethod
    def of(cls, results: Results) -> Self:
        """From one line's `rate_loadings`."""
        rows = results[LOADINGS]["loading", "rate", "source"].rows()
        return cls({name: Loading(rate, source) for name, rate, source in rows})

    @property
    def missing(self) -> str | None:
        names = [name.replace("_", " ") for name, part in self.parts.items() if part.rate is None]
        return ", ".join(names) or None

    @property
    def hold_expenses(self) -> bool:
        """Whether the book states its costs of writing. Without them the needed premium is a floor."""
        lacking = {name for name, part in self.parts.items() if part.rate is None}
        return not lacking & {"variable_expenses", "acquisition_costs"}

    @property
    def gross(self) -> Self:
        """Without reinsurance."""
        return type(self)({name: part for name, part in self.parts.items() if "reinsurance" not in name})

    def premium(self, claims: Vector, policies: float = 1.0) -> Vector:
        """The fundamental insurance equation: (claims and their loadings + fixed expenses) / (1 - V - Q)."""
        if (permissible := 1 - self._on("premium")) <= 0:
            raise Refusal("no_room_for_claims", "Expenses, reinsurance and profit take the whole premium.")
        cost = claims * (1 + self._on("claims")) * (1 + self._on("net claims"))
        return (cost + policies * self._on("policies")) / permissible

    def table(self, line: str, claims: float, policies: float) -> Results:
        volumes = {
            "claims": claims,
            "net claims": claims * (1 + self._on("claims")),
            "policies": policies,
            "premium": self.premium(np.array(claims), policies),
        }
        return Results.gather(
            LOADINGS.of(
                line=line,
                loading=name,
                rate=part.rate,
                basis=basis,
                amount=None if part.rate is None else part.rate * volumes[basis],
                source=part.source,
            )
            for name, basis in _BASES.items()
            if (part := self.parts.get(name))
        )

    def _on(self, basis: Literal["claims", "net claims", "policies", "premium"]) -> float:
        return sum(part.rate or 0 for name, part in self.parts.items() if _BASES[name] == basis)


def expenses_and_profit(
    settings: RateSettings, expense_ratio: float | None, solvency: Assumptions
) -> dict[str, Loading]:
    """`[rates]` comes first, then the ratio of `[risk]`, which holds all expenses, then `[solvency]`."""
    parts = {"profit": _stated("profit", rates=settings.profit)}
    if settings.fixed_expenses is not None:
        parts["fixed_expenses"] = _stated("fixed_expenses", rates=settings.fixed_expenses)
    itemised = (settings.variable_expenses, settings.fixed_expenses, settings.claims_handling) != (None,) * 3
    if expense_ratio is not None and not itemised:
        return parts | {
            "variable_expenses": Loading(expense_ratio, "The book's expense ratio, with claims handling")
        }
    parts["claims_handling"] = _stated(
        "claims_handling", rates=settings.claims_handling, solvency=solvency.claims_handling
    )
    parts["variable_expenses"] = _stated("variable_expenses", rates=settings.variable_expenses)
    if settings.variable_expenses is None and solvency.administration is not None:
        parts["acquisition_costs"] = parts["variable_expenses"]
        parts["variable_expenses"] = Loading(solvency.administration, "The book's administration expenses")
    return parts


def catastrophes(risk: Results) -> dict[str, Loading]:
    """The loading for the catastrophes that the book states, which the tariff's past claims do not hold."""
    shares = risk[RISK_INPUTS].filter(_CATASTROPHES > 0).select(_CATASTROPHES / _TARIFF_CLAIMS)
    return (
        {"catastrophes": Loading(shares.item(), "The book's catastrophe scenarios and load")}
        if len(shares)
        else {}
    )


def reinsurance(risk: Results) -> dict[str, Loading]:
    """Next year's price and recoveries of the treaties in force, as shares of premium and of claims."""
    year = risk[PROGRAMMES].filter(programme=IN_FORCE).join(risk[RISK_INPUTS], on="line")
    shares = year.select(
        pl.col("price") / pl.col("gross_premium"), -pl.col("recoveries") / _TARIFF_CLAIMS
    ).drop_nulls()
    if shares.is_empty():
        return {"reinsurance_premium": Loading(None, "Next year's model has no net figures")}
    price, recoveries = shares.row(0)
    return {
        "reinsurance_premium": Loading(price, "The treaties in force, less commission"),
        "reinsurance_recoveries": Loading(recoveries, "Next year's model, less reinstatement premiums"),
    }


def investment_income(
    settings: RateSettings, curve: pl.DataFrame | None, pattern: tuple[Vector, Vector] | None, at: float
) -> Loading:
    """The discount on claims back to the renewal, `at` years from now. They occur half a year after it.

    `pattern` is the years from accident to payment, and the share that is paid after each.
    """
    if settings.investment_return is not None:
        rates, source = Curve.flat(settings.investment_return), "The book's investment return"
    elif curve is not None:
        rates, source = Curve.from_frame(curve), "The yield curve"
    else:
        return Loading(None, "Set rates.investment_return, or add a yield curve")
    if pattern is None or np.isnan(pattern[1]).any():
        return Loading(None, "The line has no payment pattern")
    (delays, shares), start = pattern, max(at, 0)
    value = rates.present_value(start + 0.5 + delays, shares) / float(rates.discount(start))
    return Loading(value - 1, f"{source}, for {0.5 + delays @ shares:.1f} years on average")


def _stated(key: str, **sections: float | None) -> Loading:
    given = (
        Loading(rate, f"The book's {section} settings")
        for section, rate in sections.items()
        if rate is not None
    )
    return next(given, Loading(None, f"Set rates.{key}"))
