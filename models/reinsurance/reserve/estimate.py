"""The ceded reserve of a line, with a note of each assumption that it leans on."""

from dataclasses import replace

import numpy as np

from ....data.results import Results, note
from ..accounts import Past
from ..cession import layer
from ..ledger import Ledger
from ..tables import PART
from .booked import Booked
from .development import FEWEST_CLAIMS, Development, from_estimates, from_payments
from .late_claims import LateClaims
from .outcomes import Outcomes, lowest_retention, outcomes
from .recoverables import Recoverables, recoverables
from .sampling import lognormal_slices

_MATERIAL, _TRIFLING = 0.1, 0.001


def estimate(ledger: Ledger, past: Past, booked: Booked, tariff: Results) -> tuple[Recoverables, Results]:
    layers, name = ledger.periods.layers, ledger.line.name
    if not (ledger.periods.treaties and ledger.by_claim and np.any(ledger.now)):
        notes = Results()
        if len(layers) and np.nansum(booked.reserve) > 0:
            message = "No claim has an amount yet, so none of the booked reserve is ceded to a layer."
            notes = note(name, PART, "warning", "no_claim_sizes", message)
        return recoverables(ledger, past, booked, Outcomes.without_claims()), notes

    def late(development: Development, one_off: int | None) -> LateClaims:
        ultimates = ledger.now[0] + development.mean
        if one_off is not None:
            ultimates[one_off] = min(ultimates[one_off], np.delete(ultimates, one_off).max())
        return LateClaims(ledger, ultimates, tariff)

    one_off, standing = _outsized_claim(ledger), Development.standing(ledger.now[1])
    learn = from_estimates if ledger.claims["case_reserve"].count() else from_payments
    learnt = learn(ledger, one_off) if len(layers) else None
    development = learnt or standing
    own_late = late(development, one_off)
    # Estimates that merely stand are no evidence against the booked reserve, so they bear any shortfall.
    noise = booked.error if learnt else 0.0
    shares = recoverables(ledger, past, booked, outcomes(development, own_late, booked.reserve, noise))
    if not len(layers) or np.isnan(booked.reserve).all():
        return shares, Results()

    def reserves(found: Recoverables) -> tuple[float, float]:
        """Gross, and in the layers."""
        unpaid = np.nansum(found.ultimate - past.paid[-1], axis=1)
        return unpaid[0], unpaid[1 + layers].sum()

    def reserves_of(claims: Outcomes) -> tuple[float, float]:
        return reserves(recoverables(ledger, past, booked.replaced_by(claims.total(ledger)), claims))

    (gross, ceded), notes = reserves(shares), Results()

    def differs(other: float) -> bool:
        return abs(other - ceded) > max(_MATERIAL * ceded, _TRIFLING * abs(gross))

    if one_off is not None:
        other = (learnt and learn(ledger)) or standing
        amount = reserves_of(outcomes(other, late(other, None), booked.reserve, noise))[1]
        if differs(amount):
            message = (
                f"One claim, of {np.add(*ledger.now)[one_off]:,.0f}, is over half of all that has passed the "
                f"lowest retention, so the layers' reserve of {ceded:z,.0f} takes it as a one-off. Were "
                f"other claims to turn out like it, that reserve would be {amount:z,.0f}."
            )
            notes = note(name, PART, "warning", "outsized_claim", message)
    if learnt is None:
        message = (
            f"The layers' reserve of {ceded:z,.0f} takes open claims as they stand, because fewer than "
            f"{FEWEST_CLAIMS} settled claims have a history of case reserves to learn from."
        )
        if (development.estimate > 0).any():
            other, case = from_payments(ledger, one_off), "each to develop as earlier claims' payments did"
            if other is None:
                other = replace(development, ratios=lognormal_slices(np.ones(1)).T)
                case = "each case reserve uncertain by its own size"
            amount = reserves_of(outcomes(other, late(other, one_off), booked.reserve))[1]
            message += f" Were {case}, it would be {amount:z,.0f}."
        return shares, notes + note(name, PART, "warning", "no_estimate_history", message)
    own_gross, own_ceded = reserves_of(outcomes(development, own_late, None))
    if not differs(own_ceded) and own_gross - gross <= _MATERIAL * abs(gross):
        return shares, notes
    message = (
        f"The excess-of-loss layers' reserve of {ceded:z,.0f} comes from single claims, adjusted to add up "
        f"to the booked gross reserve of {gross:z,.0f}. Without that adjustment, they would give "
        f"{own_gross:z,.0f} gross and {own_ceded:z,.0f} for the layers."
    )
    return shares, notes + note(name, PART, "info", "ceded_tied_to_booked", message)


def _outsized_claim(ledger: Ledger) -> int | None:
    """The row of a claim that is over half of all that has passed the lowest retention, among enough others.

    It is ceded like any claim, but is no pattern for the others. If it were, the layers' IBNR would grow with
    it, at the expense of the net reserve.
    """
    incurred = np.add(*ledger.now)
    above = layer(incurred, lowest_retention(ledger), None)
    if np.count_nonzero(incurred) > FEWEST_CLAIMS and 2 * above.max() > above.sum():
        return int(above.argmax())
    return None
