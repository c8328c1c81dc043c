"""What the reserving step adds for a line whose origins are not accident periods."""

from ....data.results import Results, note
from ....transforms.origins.cover import even_cover
from ....transforms.runoff import has_claim_history
from ....transforms.triangle import Cover
from ..inputs import ReservingInputs
from ..judgement.booking import Booking
from ..reserve import Reserve
from ..tables import PART
from .accidents import allocated
from .tables import ORIGIN_BASES
from .unexpired import UNEXPIRED
from .unreported import UNREPORTED


def basis_tables(inputs: ReservingInputs, booking: Booking) -> Results:
    """What the booked reserve leaves out, as its method estimates it, and its view by accident period."""
    line, cover, basis = inputs.line, inputs.triangles.cover, inputs.triangles.axes.basis
    if basis == "accident" or booking.booked is None or booking.selected is None:
        return Results()
    code = UNEXPIRED if cover else UNREPORTED
    method = booking.reserves.get(inputs.settings.method) or next(iter(booking.reserves.values()))
    amount = next((float(p.value) for p in method.parameters if p.name == code and p.label is None), None)
    if cover:
        message = _about_unexpired(inputs, cover, method, amount or 0.0)
        results = ORIGIN_BASES.of(line=inputs.name, origin_basis=basis, unexpired_cover=amount)
    else:
        message = _about_unreported(amount, inputs.settings.add_unreported)
        left_out = 0.0 if amount and inputs.settings.add_unreported else amount
        results = ORIGIN_BASES.of(line=inputs.name, origin_basis=basis, unreported=left_out)
    if line and has_claim_history(line):
        message += " Reinsurance, prices and provisions take the reserve as allocated to accident periods."
        results += allocated(inputs, line, booking.selected, booking.booked, 0.0 if cover else amount or 0.0)
    from_policies = cover is not None and cover.term_months is None
    return results + note(inputs.name, PART, "info" if from_policies else "warning", code, message)


def _about_unexpired(inputs: ReservingInputs, cover: Cover, reserve: Reserve, amount: float) -> str:
    message = (
        f"The origins are underwriting periods. The reserve is for claims that have occurred, and leaves out "
        f"{amount:,.0f} expected on unexpired cover."
    )
    if cover.term_months:
        halved = even_cover(reserve.axes, cover.term_months / 2).earned
        unexpired = [float(p.value) for p in reserve.parameters if p.name == UNEXPIRED and p.label]
        moved = sum(
            each * (shorter - earned) / (1 - earned)
            for each, earned, shorter in zip(unexpired, cover.earned, halved, strict=True)
            if each
        )
        message += (
            f" Policies are taken to be written evenly and to run {cover.term_months:g} months "
            f"(`underwriting.term_months`); half that term would add {moved:,.0f} to the reserve."
        )
    supplied = not (inputs.line and has_claim_history(inputs.line))
    if supplied and inputs.triangles.premium is not None and inputs.settings.underwriting.premium is None:
        reading = "earned so far, and grossed up" if cover.grossed_up else "written"
        message += f" By its size, the premium is taken as {reading} (`underwriting.premium`)."
    return message


def _about_unreported(cost: float | None, booked: bool) -> str:
    message = "The origins are report periods, so claims that are not yet reported are in no triangle"
    if cost is None:
        return f"{message} and no reserve. Unless the cover is claims-made, they must be reserved apart."
    if booked:
        return f"{message}. The newest origin's reserve holds {cost:,.0f} for them, with no error of its own."
    return (
        f"{message}. They are estimated at {cost:,.0f}, which the reserve, the net figures and the "
        "provisions leave out. That suits claims-made cover only; otherwise set `add_unreported = true`."
    )
