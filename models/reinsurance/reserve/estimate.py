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
from .outcomes import Outcomes, outcomes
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

    def late(development: Development) -> LateClaims:
        return LateClaims(ledger, ledger.now[0] + development.mean, tariff)

    learnt = None
    if len(layers):
        learnt = from_estimates(ledger) if ledger.claims["case_reserve"].count() else from_payments(ledger)
    development = learnt or Development.standing(ledger.now[1])
    own_late = late(development)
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

    gross, ceded = reserves(shares)
    if learnt is None:
        message = (
            f"The layers' reserve of {ceded:z,.0f} takes open claims as they stand, because fewer than "
            f"{FEWEST_CLAIMS} settled claims have a history of case reserves to learn from."
        )
        if (development.estimate > 0).any():
            other, case = from_payments(ledger), "each to develop as earlier claims' payments did"
            if other is None:
                other = replace(development, ratios=lognormal_slices(np.ones(1)).T)
                case = "each case reserve uncertain by its own size"
            amount = reserves_of(outcomes(other, late(other), booked.reserve))[1]
            message += f" Were {case}, it would be {amount:z,.0f}."
        return shares, note(name, PART, "warning", "no_estimate_history", message)
    notes = _outsized_claim(ledger, past, ceded)
    own_gross, own_ceded = reserves_of(outcomes(development, own_late, None))
    moved = abs(own_ceded - ceded) > max(_MATERIAL * ceded, _TRIFLING * abs(gross))
    if not moved and own_gross - gross <= _MATERIAL * abs(gross):
        return shares, notes
    message = (
        f"The excess-of-loss layers' reserve of {ceded:z,.0f} comes from single claims, adjusted to add up "
        f"to the booked gross reserve of {gross:z,.0f}. Without that adjustment, they would give "
        f"{own_gross:z,.0f} gross and {own_ceded:z,.0f} for the layers."
    )
    return shares, notes + note(name, PART, "info", "ceded_tied_to_booked", message)


def _outsized_claim(ledger: Ledger, past: Past, ceded: float) -> Results:
    """A warning if much of the layers' reserve `ceded` is IBNR, and one claim is most of their experience."""
    layers, incurred = ledger.periods.layers, np.add(*ledger.now)
    above = layer(incurred, min(ledger.periods.treaties[at].retention or 0 for at in layers), None)
    ibnr = ceded - np.nansum((past.incurred[-1] - past.paid[-1])[1 + layers])
    if 2 * above.max() <= above.sum() or ibnr <= _MATERIAL * ceded:
        return Results()
    message = (
        f"One claim, of {incurred.max():,.0f}, is {above.max() / above.sum():.0%} of all that has passed the "
        f"lowest retention. The excess-of-loss layers' IBNR of {ibnr:,.0f} allows for other claims to turn "
        "out like it. If it is a one-off, the ceded reserve is too high, and the net too low, by up to that "
        "IBNR."
    )
    return note(ledger.line.name, PART, "warning", "outsized_claim", message)
