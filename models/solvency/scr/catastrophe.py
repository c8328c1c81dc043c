"""Non-life catastrophe risk: the man-made scenarios net of the treaties (Articles 119, 128 to 133)."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, isnan, nan, sqrt

import numpy as np
import polars as pl

from ....data.period import Period
from ....data.settings.reinsurance import Treaty, treaties_of
from ....data.settings.solvency import SolvencySettings, amount_at
from ...refusal import Refusal
from ...reinsurance.cession import Risks, cede, cede_premium, reinstated
from ..years import number, total
from .charge import Charge, aggregated

_LINE_OF_BUSINESS = pl.col("line_of_business")
_SUPPLIED = {"natural": (5, 6, 7, 28), "other": (6, 9, 12, 26, 27)}
"""The parts that the book gives, with the lines of business that bear them."""
# Annex XI: professional malpractice, employers', directors' and officers', other, and non-proportional.
_LIABILITY_FACTORS = (1, 1.6, 1.6, 1, 2.1)
_LIABILITY_CORRELATIONS = (
    (1, 0, 0.5, 0.25, 0.5),
    (0, 1, 0, 0.25, 0.5),
    (0.5, 0, 1, 0.25, 0.5),
    (0.25, 0.25, 0.25, 1, 0.5),
    (0.5, 0.5, 0.5, 0.5, 1),
)


@dataclass(frozen=True)
class Scenario:
    """A gross loss of `amount` that falls on a line, as claims of one `size` and a remainder."""

    line: str
    premium: float
    """The line's gross premium of a year, on which treaties are priced."""
    amount: float
    size: float
    sum_insured: float = nan
    one_event: bool = True

    def net(self, treaties: Sequence[Treaty]) -> float:
        """What the line keeps, with reinstatement premiums. The year's aggregate terms see no other loss."""
        own = treaties_of(treaties, self.line)
        if not own or not self.amount:
            return self.amount
        whole, rest = divmod(self.amount, self.size)
        # Claims of one event are rows of their own, which event cover adds up.
        amounts = np.r_[np.full(int(whole), self.size), rest]
        insured, first = np.full(len(amounts), self.sum_insured), np.zeros(len(amounts), int)
        risks = Risks([first] * len(own), insured, first > 0, first + 1.0, first if self.one_event else None)
        subject, prices = cede_premium(own, np.array([self.premium]), insured[:1], [1] * len(own))
        recovered = cede(own, risks, amounts, list(subject[:, None])).sum(axis=1)
        reinstatement = sum(
            reinstated(treaty, amount)[0] * price
            for treaty, amount, price in zip(own, recovered[:, None], prices, strict=True)
        )
        return float(self.amount - recovered.sum() + reinstatement)


def catastrophe_risk(
    book: pl.DataFrame, treaties: Sequence[Treaty], settings: SolvencySettings, period: Period, euro: float
) -> Charge:
    """`book` has each line's accounts and exposures, and `treaties` are those in force."""
    parts = {
        "motor": Charge.attempt(lambda: _motor(book.filter(_LINE_OF_BUSINESS == 4), treaties, euro)),
        "fire": Charge.attempt(lambda: _fire(book.filter(_LINE_OF_BUSINESS == 7), treaties)),
        "liability": Charge.attempt(
            lambda: _liability(book.filter(_LINE_OF_BUSINESS.is_in([8, 26])), treaties)
        ),
    }
    for name, exposed in _SUPPLIED.items():
        key = f"{name}_catastrophe"
        if (given := amount_at(getattr(settings, key), period)) is not None:
            parts[name] = Charge(given, "Supplied, net of reinsurance.")
        elif book["line_of_business"].is_in(exposed).any():
            parts[name] = Charge(nan, f"`{key}` is not supplied.")
    return Charge.of_parts(parts)


def motor_loss(high_limits: float, low_limits: float) -> float:
    """In euros, from the numbers of vehicles with a limit above the threshold and up to it.

    >>> motor_loss(0, 1000), motor_loss(19_000, 40_000)
    (6000000.0, 10000000.0)
    """
    return max(6e6, 50_000 * sqrt(high_limits + 0.05 * low_limits + 0.95 * min(low_limits, 20_000)))


def _motor(lines: pl.DataFrame, treaties: Sequence[Treaty], euro: float) -> Charge:
    if (lines := _in_force(lines)).is_empty():
        return Charge(0.0)
    if isnan(euro):
        raise Refusal("no_euro_rate", "The motor scenario is in euros: give `euro_rate` in [solvency].")
    vehicles, high = total(lines["policies"]), total(lines["high_limits"])
    gross = euro * motor_loss(high, vehicles - high)
    losses = [
        Scenario(line, number(premium), gross, gross)
        for line, premium in lines["line", "gross_written_last"].rows()
    ]
    return _worst(losses, treaties, f"One accident, among {vehicles:,.0f} policies of one vehicle each.")


def _fire(lines: pl.DataFrame, treaties: Sequence[Treaty]) -> Charge:
    if (lines := _in_force(lines)).is_empty():
        return Charge(0.0)
    losses = []
    for row in lines.iter_rows(named=True):
        if not (largest := row["largest_sum_insured"] or row["fire_concentration"]):
            message = (
                f"The fire scenario needs the `sum_insured` or the `fire_concentration` of {row['line']}."
            )
            raise Refusal("no_sum_insured", message)
        gross = max(row["fire_concentration"] or 0, largest)
        losses.append(Scenario(row["line"], number(row["gross_written_last"]), gross, largest, largest))
    basis = "The stated sum insured within 200 metres burns, in claims as large as the largest risk."
    if lines["fire_concentration"].has_nulls():
        basis = (
            "A lower bound: the largest single risk. Give the sum within 200 metres as `fire_concentration`."
        )
    return _worst(losses, treaties, basis)


def _liability(lines: pl.DataFrame, treaties: Sequence[Treaty]) -> Charge:
    """A group's loss comes in the fewest equal claims that are each below 115% of its largest limit."""
    usual = pl.when(_LINE_OF_BUSINESS == 26).then(5).otherwise(4)
    gross, net = np.zeros((2, len(_LIABILITY_FACTORS)))
    for (group,), own in _in_force(lines).group_by(pl.col("liability_group").fill_null(usual)):
        at, premiums = group - 1, own["gross_written_last"].clip(0)
        gross[at] = _LIABILITY_FACTORS[at] * total(premiums)
        if isnan(gross[at]):
            raise Refusal("no_premium", "The liability scenario needs the premiums of the last 12 months.")
        limit = own["largest_limit"].fill_null(np.inf).to_numpy().max()
        size = gross[at] / (floor(gross[at] / (1.15 * limit)) + 1)
        net[at] = sum(
            Scenario(line, premium, _LIABILITY_FACTORS[at] * premium, size, one_event=False).net(treaties)
            for line, premium in zip(own["line"], premiums, strict=True)
        )
    basis = "On the gross premium written in the last 12 months." if gross.any() else ""
    return Charge(aggregated(net, _LIABILITY_CORRELATIONS), basis, aggregated(gross, _LIABILITY_CORRELATIONS))


def _in_force(lines: pl.DataFrame) -> pl.DataFrame:
    if lines["policies"].has_nulls():
        raise Refusal("no_policies", "The man-made scenarios need dated policies.")
    return lines.filter(pl.col("policies") > 0)


def _worst(losses: Sequence[Scenario], treaties: Sequence[Treaty], basis: str) -> Charge:
    """The scenario strikes the line that keeps most of it."""
    nets = np.array([loss.net(treaties) for loss in losses])
    return Charge(float(nets.max()), basis, losses[int(nets.argmax())].amount)
