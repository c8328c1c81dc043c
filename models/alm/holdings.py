"""The `assets` source as cash flows, and as classes with a market model."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...data.errors import suggest
from ...data.settings.alm import AlmSettings
from ..curve import Curve, Vector, years_between
from ..refusal import Refusal, first_few
from .market import Market, Scenarios
from .programme import Limit
from .sensitivity import CashFlows

_TERMS = (2, 5, 10)
_BANDS = ("under 2 years", "2 to 5 years", "5 to 10 years", "10 years and over")
_DATED = pl.col("term").is_not_null() & pl.col("nominal").is_not_null()
_FAULTS = {
    "has neither a market value nor a nominal and a maturity date": pl.col("market_value").is_null()
    & ~_DATED,
    "has a negative value": (pl.col("market_value") < 0) | (pl.col("nominal") < 0),
    "has a coupon outside 0 to 0.5 (write 3% as 0.03)": ~pl.col("coupon").is_between(0, 0.5),
    "has a return outside -1 to 1 (write 3% as 0.03)": pl.col("expected_return").abs() >= 1,
    "has a volatility outside 0 to 1 (write 3% as 0.03)": ~pl.col("volatility").is_between(0, 1),
    "has more than 12 coupons a year, or fewer than 0": ~pl.col("coupons_a_year").is_between(0, 12),
    "matures in more than 150 years": pl.col("term") > 150,
}
_DOUBTS = {
    "matured": ("Matured by the valuation date, and left out", pl.col("term") <= 0),
    "no_coupon": ("Taken to pay no coupon, since none is given", _DATED & pl.col("coupon").is_null()),
    "no_terms": (
        "Without a nominal and a maturity date, so taken to have no cash flows and no rate risk",
        ~_DATED & (pl.col("kind").str.contains("bond") | pl.col("term").is_not_null()),
    ),
    "odd_price": (
        "The market value is below a tenth of the nominal or above twice it; check that it is an amount",
        _DATED & ~(pl.col("market_value") / pl.col("nominal")).is_between(0.1, 2),
    ),
}


@dataclass(frozen=True, eq=False)
class Holdings:
    rows: pl.DataFrame
    """The source's columns, with `market_value` filled, `asset_class`, `curve_value` and `duration`."""
    owner: NDArray[np.int64]
    """The row of each of `flows`."""
    flows: CashFlows
    """The coupons and redemptions that are promised."""
    doubts: dict[str, str]

    @classmethod
    def read(cls, assets: pl.DataFrame, valuation: date, curve: Curve) -> Self:
        rows = _described(assets, valuation)
        for fault, found in _FAULTS.items():
            if names := _names(rows, found):
                raise Refusal("bad_assets", f"An asset {fault}: {names}.")
        doubts = {
            code: f"{text}: {n}." for code, (text, found) in _DOUBTS.items() if (n := _names(rows, found))
        }
        nothing = pl.coalesce("market_value", "nominal") == 0
        rows = rows.filter(~((pl.col("term") <= 0) | nothing).fill_null(False))
        owner, flows = _promised(rows)
        values = flows.amounts * curve.discount(flows.times)
        value, timed = (
            pl.Series(np.bincount(owner, each, rows.height)) for each in (values, values * flows.times)
        )
        rows = rows.with_columns(
            curve_value=pl.when(value > 0).then(value), duration=(timed / value).fill_nan(None)
        )
        rows = rows.with_columns(pl.col("market_value").fill_null(pl.col("curve_value")))
        if not rows["market_value"].sum() > 0:
            raise Refusal("no_assets", "No asset has a value at the valuation date.")
        return cls(rows, owner, flows, doubts)

    @cached_property
    def classes(self) -> pl.DataFrame:
        """By kind, and bonds by term."""
        classes = self.rows.group_by("asset_class", maintain_order=True).agg(
            pl.col("kind").first(), pl.col("term").min(), holdings=pl.len()
        )
        return classes.sort(pl.col("term").is_null(), "kind", "term", "asset_class")

    @cached_property
    def members(self) -> Vector:
        """By class and holding, its market value if it belongs there."""
        belongs = self.classes["asset_class"].to_numpy()[:, None] == self.rows["asset_class"].to_numpy()
        return belongs * self.rows["market_value"].to_numpy()

    @property
    def values(self) -> Vector:
        return self.members.sum(axis=1)

    @cached_property
    def at_market(self) -> CashFlows:
        """Bonds' flows, cut to their market values so that a spread is not counted as surplus."""
        scale = (self.rows["market_value"] / self.rows["curve_value"]).to_numpy()
        return CashFlows(self.flows.times, self.flows.amounts * scale[self.owner])

    @property
    def undated(self) -> float:
        """The value of the assets without cash flows."""
        return float(self.rows.filter(pl.col("curve_value").is_null())["market_value"].sum())

    def unit_flows(self, place: int) -> CashFlows | None:
        """The cash flows of one unit of a class's value; None unless it holds only bonds, or only cash."""
        inside = self.members[place] > 0
        if self.rows["curve_value"].is_null().to_numpy()[inside].any():
            return CashFlows.of([0], [1]) if self.classes["kind"][place] == "cash" else None
        own = inside[self.owner]
        return CashFlows(self.flows.times[own], self.flows.amounts[own] / self.values[place])

    def named(self, name: str) -> list[int]:
        """The places of the classes that a class or kind names."""
        keys = self.classes.select("asset_class", "kind").rows()
        return [place for place, key in enumerate(keys) if name.casefold() in map(str.casefold, key)]

    def checked(self, name: str) -> list[int]:
        """As `named`, but a name that matches nothing is refused."""
        if places := self.named(name):
            return places
        advice = suggest(name, {*self.classes["asset_class"], *self.classes["kind"]})
        raise Refusal("unknown_class", f"[alm] names {name!r}, which is no class or kind of asset. {advice}")

    def by_class(self, given: Mapping[str, float], others: Vector) -> Vector:
        """`others`, with the figures that the book gives by name. A class's own overrides its kind's."""
        values, kinds = others.copy(), {kind.casefold() for kind in self.classes["kind"]}
        for name in sorted(given, key=lambda name: name.casefold() not in kinds):
            values[self.checked(name)] = given[name]
        return values

    def limits(self, settings: AlmSettings) -> list[Limit]:
        return [
            Limit(name, self.checked(name), each.least, each.most) for name, each in settings.limits.items()
        ]

    def market(self, settings: AlmSettings, curve: Curve) -> Market:
        """By class. A bond without a return earns the one-year rate and its spread; cash that rate."""
        rate, is_cash = float(curve.spot(1)), pl.col("kind") == "cash"
        spread = (pl.col("curve_value") / pl.col("market_value")).log() / pl.col("duration")
        rows = self.rows.with_columns(
            pl.coalesce("expected_return", spread.clip(-0.5, 0.5) + rate, pl.when(is_cash).then(rate)),
            pl.coalesce(
                "volatility", pl.col("duration") * settings.rate_volatility, pl.when(is_cash).then(0.0)
            ),
        )
        if names := _names(rows, pl.col("expected_return").is_null() | pl.col("volatility").is_null()):
            raise Refusal("no_returns", f"These assets need `expected_return` and `volatility`: {names}.")
        kinds, kind_of = np.unique(rows["kind"].to_numpy().astype(str), return_inverse=True)
        between = np.where(np.eye(len(kinds)), settings.correlation_within, settings.correlation_between)
        for given in settings.correlations:
            first, second = (np.isin(kinds, self.classes["kind"][self.checked(each)]) for each in given.kinds)
            between[np.outer(first, second) | np.outer(second, first)] = given.value
        weights = self.members / self.values[:, None]
        risks = weights * rows["volatility"].to_numpy()
        by_kind = risks @ np.eye(len(kinds))[kind_of]
        own = np.diag(risks**2 @ (1 - between.diagonal()[kind_of]))
        return Market(weights @ rows["expected_return"].to_numpy(), by_kind @ between @ by_kind.T + own)

    def scenarios(self, settings: AlmSettings, market: Market, seed: int) -> Scenarios:
        if not settings.scenarios:
            return market.simulated(settings.draws, seed)
        returns = [self.by_class(scenario.returns, market.mean) for scenario in settings.scenarios]
        return Scenarios.of(returns, [scenario.probability for scenario in settings.scenarios])


def _described(assets: pl.DataFrame, valuation: date) -> pl.DataFrame:
    terms = {day: years_between(valuation, day) for day in assets["maturity_date"].drop_nulls().unique()}
    rows = assets.with_columns(
        term=pl.Series([terms.get(day) for day in assets["maturity_date"]], dtype=pl.Float64)
    )
    kind = (
        pl.col("kind")
        .str.to_lowercase()
        .fill_null(pl.when(_DATED).then(pl.lit("bond")).otherwise(pl.lit("other")))
    )
    band = pl.sum_horizontal(pl.col("term") >= edge for edge in _TERMS).replace_strict(
        dict(enumerate(_BANDS))
    )
    usual = pl.when(_DATED).then(pl.format("{}, {}", kind, band)).otherwise(kind)
    given = (
        pl.col("asset_class").cast(pl.String) if "asset_class" in assets.columns else pl.lit(None, pl.String)
    )
    rows = rows.with_columns(kind=kind, asset_class=given.fill_null(usual))
    mixed = pl.col("kind").n_unique().over("asset_class") > 1
    return rows.with_columns(
        asset_class=pl.when(mixed).then(pl.format("{}, {}", "asset_class", "kind")).otherwise("asset_class")
    )


def _promised(rows: pl.DataFrame) -> tuple[NDArray[np.int64], CashFlows]:
    """Coupon dates run back from the maturity date."""
    term, nominal = (
        rows.select(pl.when(_DATED).then(c).otherwise(0.0))[:, 0].to_numpy() for c in ("term", "nominal")
    )
    frequency = rows["coupons_a_year"].fill_null(1).clip(1).to_numpy()
    counts = np.ceil(term * frequency - 1e-9).astype(np.int64)
    owner = np.arange(rows.height).repeat(counts)
    before_last = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    coupon = rows["coupon"].fill_null(0).to_numpy() / frequency
    amounts = nominal[owner] * (coupon[owner] + (before_last == 0))
    return owner, CashFlows(term[owner] - before_last / frequency[owner], amounts)


def _names(rows: pl.DataFrame, found: pl.Expr) -> str:
    return first_few(rows.filter(found)["asset_id"].fill_null("(no id)").to_list())
