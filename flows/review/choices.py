"""What each control of a line's page does to the draft, and why a choice may move nothing."""

from collections.abc import Mapping
from math import isfinite
from typing import Any, TypeVar

from pydantic import ValidationError

from ...data.errors import InputError, Problem
from ...data.settings.reserving.judgement import (
    Basis,
    Blend,
    ChosenFactor,
    Exclusion,
    LossRatio,
    Override,
    TailChoice,
)
from ...data.settings.reserving.methods import METHODS, method_title
from ...models.reserving.exhibits.links import AVERAGES
from ...models.reserving.inputs import ReservingInputs
from ...models.reserving.judgement.selection import origins_of
from ...reports.formats import listed
from ...reports.review.change import UNSAVED, entry_id
from .draft import Draft

Entry = TypeVar("Entry", bound=Override)
_OTHERWISE = {
    "blends": "the methods agree on those origins.",
    "loss_ratio": "those origins lack premium or are fully developed, or their method takes none.",
}


class Choice:
    """A form's `choice` names a key of the book, and then what it is set for."""

    def __init__(self, draft: Draft, inputs: ReservingInputs, measure: str, form: Mapping[str, str]) -> None:
        self.draft, self.inputs, self.measure, self.form = draft, inputs, measure, form
        self.line, self.settings, self.words = inputs.name, inputs.settings, form.get("choice", "").split()

    def made(self) -> Draft:
        """The draft with this choice in it."""
        typed = self.form.get("value", "").strip()
        match self.words:
            case ["exclude", origin, age]:
                return self._exclude(origin, int(age))
            case ["factors", age, *clicked]:
                return self._factor(int(age), clicked[-1] if clicked else typed)
            case ["average", "volume"] if self.settings.average and not self.draft.inherited("average"):
                return self._cleared("average")
            case ["average", name] if name in AVERAGES:
                plain = name == "volume" and not self.settings.average
                entry = AVERAGES[name].model_copy(update={"reason": UNSAVED})
                return self.draft if plain else self.draft.choose(self.line, "average", entry)
            case ["tail"] if not typed:
                return self._cleared("tail")
            case ["tail"]:
                held = self.settings.tail
                years = held.years if held and held.factor else None
                return self._set("tail", TailChoice, factor=_number(typed), years=years)
            case ["tail", kind]:
                return self._set("tail", TailChoice, kind=kind)
            case ["basis", "paid"] if self.settings.method != "auto" and not self.draft.inherited("basis"):
                return self._cleared("basis")
            case ["basis", *measure]:
                return self._set("basis", Basis, measure=measure[0]) if measure else self._cleared("basis")
            case ["loss_ratio", *origin]:
                return self._loss_ratio(
                    origin[0] if origin else None, _number(typed) / 100 if typed else None
                )
            case ["blends", method, *origins]:
                return self._blend({method: 1.0}, origins)
            case ["blends"]:
                return self._weighted()
            case ["remove", wanted]:
                for key, entry in self.settings.overrides():
                    if entry_id(key, entry) == wanted:
                        return self.draft.remove(self.line, key, entry)
        raise _refused("This page was out of date. It now shows the choices as they stand.")

    def why_unmoved(self, methods: list[str]) -> str:
        """Why the choice has left the reserve as it was. `methods` are those that make up that reserve."""
        key, basis, settings = self.words[0], self.inputs.basis, self.settings
        booked = listed([method_title(name) for name in methods])
        if key == "loss_ratio" and not any(key in METHODS[name].takes for name in methods):
            return (
                f"{booked} takes no a-priori loss ratio. Book Bornhuetter-Ferguson for an origin to use it."
            )
        if key in ("exclude", "factors", "average", "tail"):
            if all(METHODS[name].own_pattern or METHODS[name].by_claim for name in methods):
                return f"{booked} fits a development of its own. Book another method under Ultimates."
            both = "munich" in methods or ("auto" in methods and not settings.basis)
            if self.measure != basis and key != "average" and not both:
                return f"the booked reserve develops {basis} claims only. Change the basis to use these."
            chosen = [each.age for each in self.inputs.chosen_factors(self.measure)]
            if key == "exclude" and int(self.words[2]) in chosen:
                return (
                    "a factor is chosen at this age, so the average is not used. Clear the factor to use it."
                )
        if settings.floor:
            return (
                "the book's floor may be holding it, or else nothing that is still to come depends on this."
            )
        return _OTHERWISE.get(key, "this makes no difference to the development that is still to come.")

    def _exclude(self, origin: str, age: int) -> Draft:
        """Leave the ratio out, or take it back in if it is left out already."""

        def naming(entries: Any) -> list[Exclusion]:
            own = (each for each in entries if (each.measure or self.inputs.basis) == self.measure)
            return [each for each in own if each.origin == origin and each.age in (None, age)]

        draft = self.draft
        for entry in naming(self.settings.exclude):
            draft = draft.remove(self.line, "exclude", entry)
        if draft is not self.draft:
            return draft
        saved = [each for each in naming(draft.saved(self.line).exclude) if each.age]
        return self._set("exclude", Exclusion, origin=origin, age=age, measure=self._measure_of(saved))

    def _factor(self, age: int, text: str) -> Draft:
        held = [each for each in self.inputs.chosen_factors(self.measure) if each.age == age]
        if text:
            return self._set(
                "factors", ChosenFactor, age=age, factor=_number(text), measure=self._measure_of(held)
            )
        return self.draft.remove(self.line, "factors", held[-1]) if held else self.draft

    def _measure_of(self, replaced: list[Any]) -> str | None:
        """A new entry names its triangle, so that it stays there if the basis changes."""
        return replaced[-1].measure if replaced else self.measure

    def _loss_ratio(self, origin: str | None, ratio: float | None) -> Draft:
        held, ratio = self.settings.loss_ratio, ratio and round(ratio, 10)
        value, origins = (held.value, held.origins) if held else (None, {})
        if origin:
            origins = {
                key: each for key, each in sorted((origins | {origin: ratio}).items()) if each is not None
            }
        else:
            value = ratio
        if value is None and not origins:
            return self._cleared("loss_ratio")
        return self._set("loss_ratio", LossRatio, value=value, origins=origins or None)

    def _weighted(self) -> Draft:
        weights = {name: _number(self.form[name]) for name in METHODS if self.form.get(name, "").strip()}
        if abs(sum(weights.values()) - 100) > 1e-8:
            raise _refused(f"The weights sum to {sum(weights.values()):g}%, and must sum to 100%.")
        first, last = sorted((self.form["first"], self.form["last"]))
        origins = [origin for origin in self.inputs.triangles.axes.origins if first <= origin <= last]
        return self._blend({name: round(each / 100, 12) for name, each in weights.items() if each}, origins)

    def _blend(self, weights: dict[str, float], origins: list[str]) -> Draft:
        """It replaces the blends that lie within it. Without `origins` it is for all."""
        entry, axes = _entry(Blend, origins=origins or None, weights=weights), self.inputs.triangles.axes
        draft, rows, overlapped = self.draft, origins_of(entry, axes), False
        for held in self.settings.blends:
            own = origins_of(held, axes)
            if own.any() and (own <= rows).all():
                draft = draft.remove(self.line, "blends", held)
            else:
                overlapped |= (own & rows).any()
        needless = weights == {self.settings.method: 1} and not overlapped
        return draft if needless else draft.choose(self.line, "blends", entry)

    def _set(self, key: str, model: type[Override], **terms: object) -> Draft:
        return self.draft.choose(self.line, key, _entry(model, **terms))

    def _cleared(self, key: str) -> Draft:
        held = getattr(self.settings, key)
        return self.draft.remove(self.line, key, held) if held else self.draft


def _entry(model: type[Entry], **terms: object) -> Entry:
    try:
        return model.model_validate(
            {key: each for key, each in terms.items() if each is not None} | {"reason": UNSAVED}
        )
    except ValidationError as error:
        fault = error.errors()[0]
        raise _refused(f"{fault['input']} is no valid choice. {fault['msg']}.") from None


def _number(text: str) -> float:
    """With a decimal point or comma. No choice on the page runs into the thousands."""
    try:
        if isfinite(number := float(text.replace(",", ".").removesuffix("%"))):
            return number
    except ValueError:
        pass
    raise _refused(f"{text!r} is not a number.")


def _refused(message: str) -> InputError:
    return InputError(Problem("bad_choice", message))
