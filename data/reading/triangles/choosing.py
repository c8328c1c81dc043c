"""Choose which columns of a long triangle hold its measures, by their words and their values."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..vocabulary import heading_for
from .identities import Figures, agree
from .meanings import meaning_of

CLAIMS = ("paid", "incurred")
VOLUMES = ("premium", "exposure")
MEASURES = (*CLAIMS, *VOLUMES, "reported_count", "closed_count", "open_count")
Terms = tuple[tuple[int, str], ...]
"""Headings, each with the sign that it is added with."""

_FEWEST_FOR_A_BASIS = 30
_SLIGHT = 0.05  # of a column; smaller ones beside it are remarked, and not asked about


@dataclass(frozen=True)
class Question:
    """A choice that changes a figure and that the values leave open."""

    name: str
    code: str
    message: str
    others: tuple[str, ...] = ()


@dataclass
class Choice:
    """The headings by the contract's names. A measure in `sums` is worked out from several columns."""

    columns: dict[str, str] = field(default_factory=dict)
    sums: dict[str, Terms] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """Slight amounts beside those chosen, such as expenses."""
    axes: dict[str, str] = field(default_factory=dict)
    """The file's own headings of origin and valuation, where `columns` has the dates worked out from them."""
    unnamed: bool = False
    """Whether the claims stand under a heading like `values`, which does not say that they are paid."""


def choose_measures(figures: Figures, named: Mapping[str, str], cumulative: bool = True) -> Choice:
    """Fill in what `named` leaves open. An empty heading there says that the file has no such measure."""
    return _Chooser(figures, named, cumulative).choose()


class _Chooser:
    def __init__(self, figures: Figures, named: Mapping[str, str], cumulative: bool) -> None:
        self.figures, self.named, self.cumulative = figures, named, cumulative
        self.choice = Choice({name: heading for name, heading in named.items() if heading})
        self.columns = self.choice.columns

    def choose(self) -> Choice:
        self._pick("paid", self._free("paid"))
        if "paid" not in self.columns and not self._free("case_reserve"):
            self._plain_amounts()
        amounts = [heading for heading in self._free("reported") if self._is_amount(heading)]
        self._pick("incurred", [*self._free("incurred"), *amounts])
        counts = [heading for heading in self._free("reported") if heading not in amounts]
        self._pick("reported_count", [*self._free("reported_count"), *counts], ask=False)
        for name in ("closed_count", "open_count"):
            self._pick(name, [h for h in self._free(name) if not self.figures.has_cents(h)], ask=False)
        self._by_identity()
        self._plain_amounts()
        self._unknown_amounts()
        self._pick("premium", self._free("premium"))
        self._pick("exposure", self._free("exposure"), ask=False)
        self._with_case_reserves()
        self._without_ibnr()
        return self.choice

    def _free(self, *measures: str | None) -> list[str]:
        """The headings that say one of these measures, and have not been chosen for any."""
        return [
            heading for heading in self.figures.meaning(*measures) if heading not in self.columns.values()
        ]

    def _open(self, name: str) -> bool:
        return name not in self.named and name not in self.columns

    def _given(self, name: str) -> str | None:
        """The column chosen for a measure, if it holds figures."""
        heading = self.columns.get(name, "")
        return heading if heading in self.figures.columns and self.figures.filled(heading) else None

    def _ask(self, name: str, code: str, message: str, others: list[str]) -> None:
        self.choice.questions.append(Question(name, code, message, tuple(others)))

    def _pick(self, name: str, found: list[str], *, ask: bool = True) -> None:
        """Narrow the `found` headings down, one preference after another, and ask if rivals remain."""
        if not found or not self._open(name):
            return
        figures = self.figures
        found = _preferred(found, [figures.filled(heading) for heading in found])
        found = _preferred(found, [not meaning_of(heading).recoveries for heading in found])
        found, other_bases = self._on_one_basis(name, found)
        found = _preferred(found, [not meaning_of(heading).written for heading in found])
        running = [any(figures.is_running_sum(heading, other) for other in found) for heading in found]
        found = _preferred(found, [each == self.cumulative for each in running])
        found = _preferred(found, [meaning_of(heading).increments != self.cumulative for heading in found])
        found = _preferred(found, [self._is_total(heading, found) for heading in found])
        found = _preferred(found, [meaning_of(heading).total for heading in found])
        found = _preferred(found, [self._completes_identity(name, heading) for heading in found])
        chosen = heading_for(name, found) or _preferred(found, [not meaning_of(h).part for h in found])[0]
        self.columns[name] = chosen
        rivals = [h for h in found if h != chosen and not agree(figures[h], figures[chosen])]
        if not ask:
            return
        slight = abs(sum(np.nansum(figures[h]) for h in rivals)) < _SLIGHT * np.nansum(figures[chosen])
        if other_bases:
            listed = " and ".join([chosen, *other_bases])
            message = f"{listed} are gross and net of reinsurance. Which is to be used as {name}?"
            self._ask(name, "gross_or_net", message, other_bases)
        elif slight:
            self.choice.left_out += rivals
        elif rivals:
            message = (
                f"{', '.join([chosen, *rivals])} could each be {name}, or a part of it. Which, or their sum?"
            )
            self._ask(name, "several_columns", message, rivals)

    def _on_one_basis(self, name: str, found: list[str]) -> tuple[list[str], list[str]]:
        """The columns on the claims' basis, and those on another where nothing says which is meant."""
        by_basis: dict[str | None, list[str]] = {}
        for heading in found:
            by_basis.setdefault(meaning_of(heading).basis, []).append(heading)
        stated = (meaning_of(self.columns[each]).basis for each in CLAIMS if each in self.columns)
        basis = next(filter(None, stated), None)
        if own := by_basis.get(basis) or by_basis.get(None):
            return own, []
        gross, net = by_basis.get("gross", []), by_basis.get("net", [])
        if not (gross and net) or agree(self.figures[gross[0]], self.figures[net[0]]):
            return gross or net or found, []
        if name == "premium" and (fitting := self._fitting_premium(gross[0], net[0])):
            return by_basis[meaning_of(fitting).basis], []
        return gross, net

    def _fitting_premium(self, gross: str, net: str) -> str | None:
        """Loss ratios on the wrong basis rise or fall with the share that is ceded. Many origins show it."""
        figures, claims = self.figures, self._given("incurred") or self._given("paid")
        if claims is None:
            return None
        rows = (figures[claims] > 0) & (figures[gross] > 0) & (figures[net] > 0)
        rows &= figures.latest
        kept = np.log(figures[net][rows] / figures[gross][rows])
        if rows.sum() < _FEWEST_FOR_A_BASIS or kept.std() < 0.1:
            return None
        # The slope is 1 for net claims, and 0 for gross ones.
        ratios = np.log(figures[claims][rows] / figures[gross][rows])
        (slope, _), covariance = np.polyfit(kept, ratios, 1, cov=True)
        return None if abs(slope - 0.5) < 2 * covariance[0, 0] ** 0.5 else net if slope > 0.5 else gross

    def _is_total(self, heading: str, found: list[str]) -> bool:
        return len(found) > 2 and bool(self.figures.parts_of(heading, found))

    def _completes_identity(self, name: str, heading: str) -> bool:
        """Whether paid plus case reserves is incurred with this column as `name`."""
        figures, other = self.figures, {"paid": ("incurred", "reported"), "incurred": ("paid",)}.get(name, ())
        sign = 1 if name == "paid" else -1
        return any(
            agree(figures[heading] + sign * figures[case], figures[partner])
            for case in figures.meaning("case_reserve", "reserve")
            for partner in ([self._given("paid")] if name == "incurred" else figures.meaning(*other))
            if partner
        )

    def _is_amount(self, heading: str) -> bool:
        """`Reported Claims` are a count to some actuaries, and incurred claims to others."""
        figures, paid = self.figures, self._given("paid")
        if figures.has_cents(heading) or self._completes_identity("incurred", heading):
            return True
        if figures.meaning("incurred") or "incurred" in self.named:
            return False
        if paid is None or figures.meaning("reported_count") or meaning_of(heading).basis:
            return True
        return meaning_of(heading).part or figures.could_be_incurred(heading, paid)

    def _plain_amounts(self) -> None:
        """A column such as `values` or `Amount` is paid claims, unless an identity says what it is."""
        plain = [h for h in self._free(None) if meaning_of(h).plain or heading_for("paid", [h])]
        if plain and self._open("paid") and not self._identity(plain):
            self._pick("paid", plain)
            self.choice.unnamed = True

    def _identity(self, among: list[str]) -> tuple[str, str] | None:
        """Paid and incurred, where three columns add up and one of them runs off as case reserves do."""
        figures = self.figures
        amounts = [h for h in figures.developing if meaning_of(h).measure not in ("ratio", "estimate")]
        for total in amounts if among else ():
            if len(parts := figures.parts_of(total, amounts)) != 2:
                continue
            for paid, case in (parts, parts[::-1]):
                roles = {"paid": paid, "incurred": total}
                fits = all(
                    self.columns[name] == heading if name in self.columns else heading in among
                    for name, heading in roles.items()
                )
                if fits and meaning_of(case).measure != "paid" and figures.runs_off(case, total):
                    return paid, total
        return None

    def _by_identity(self) -> None:
        if any(map(self._open, CLAIMS)) and (found := self._identity(self._free(None))):
            self.columns |= {name: own for name, own in zip(CLAIMS, found, strict=True) if self._open(name)}

    def _unknown_amounts(self) -> None:
        """Columns that develop, under headings in no known words."""
        if not all(map(self._open, CLAIMS)):
            return
        figures = self.figures
        found = [heading for heading in self._free(None) if heading in figures.developing]
        found.sort(key=lambda heading: (not self._is_total(heading, found), -np.nansum(figures[heading])))
        if len(found) > 1 and not self._is_total(found[0], found) and figures.could_be_incurred(*found[:2]):
            self.columns["incurred"] = found.pop(0)
            message = (
                f"{self.columns['incurred']} exceeds {found[0]} as incurred claims exceed paid. Is it so?"
            )
            self._ask("incurred", "unknown_amounts", message, found)
        if found:
            self.columns["paid"] = found[0]
            message = f"{found[0]} develops, but its heading does not say what it holds. Is it paid claims?"
            self._ask("paid", "unknown_amounts", message, found[1:])

    def _with_case_reserves(self) -> None:
        """Of paid, case reserves and incurred, two give the third."""
        paid, incurred = map(self._given, CLAIMS)
        known, name, sign = (paid, "incurred", 1) if paid else (incurred, "paid", -1)
        if known is None or (paid and incurred) or name in self.named or not self.cumulative:
            return
        case = [h for h in self._free("case_reserve") if meaning_of(h).basis == meaning_of(known).basis]
        if len(case) == 1 and case[0] in self.figures.developing and not meaning_of(case[0]).part:
            self.choice.sums[name] = ((1, known), (sign, case[0]))
            self.columns[name] = known

    def _without_ibnr(self) -> None:
        """Incurred claims hold IBNR where, in cells with no claim open, they are paid plus just that."""
        figures, (paid, incurred) = self.figures, map(self._given, CLAIMS)
        if not paid or not incurred or "incurred" in self.named:
            return
        for ibnr in self._free("estimate"):
            rest = figures[incurred] - figures[ibnr] - figures[paid]
            cases = [0.0, *(figures[case] for case in figures.meaning("case_reserve"))]
            if any(((np.abs(rest - case) < 0.01) & (figures[ibnr] > 5)).sum() >= 3 for case in cases):
                self.choice.sums["incurred"] = ((1, incurred), (-1, ibnr))


def _preferred(found: list[str], wanted: list[bool]) -> list[str]:
    """The wanted headings, or all of them if none is."""
    return [heading for heading, keep in zip(found, wanted, strict=True) if keep] or found
