"""A policy row's own claim count and claim amount."""

import polars as pl

from ...meaning.parts import parts_of
from ...meaning.volumes import is_amounts
from ...sql import identifier
from ..matching import Match, share
from ..proposal import Entry, Proposal
from ..sample import SampledColumn
from .columns import ask, derive, headed, numbers_of, open_numbers, release, take

CLAIM = "claim|clm|loss|sinist|siniest|schade|skad|^kar(?!oss)|szkod"
PAST = "prior|prev|past|hist|last|free|noclaim|since|year[s0-9]|ante|vorj|elozo|korabb|poprz"
_MEAN = "av(era)?g|mean|sever|moyen|medio|schnitt|atlag|sredn"
_COST = "amount|amt|cost|cst|paid|payment|incurred|charge|montant|cout|import|aufwand|betrag|kost"


def find_experience(match: Match) -> None:
    """A heading's word for it does not stand if the column holds amounts, or the claims of past years."""
    named = numbers_of(match, "claim_count")
    if named is not None and named.count():
        column, partly = match.columns["claim_count"], "claim_count" in match.doubts
        if is_amounts(named) or (partly and (headed(column, PAST) or not (named == 0).any())):
            release(match, "claim_count")
    if "claim_amount" in match.doubts and headed(match.columns["claim_amount"], PAST):
        release(match, "claim_amount")
    _find_count(match)
    _find_amount(match)


def add_experience(proposal: Proposal) -> None:
    match = proposal.matches[0]
    counts = numbers_of(match, "claim_count")
    if counts is not None and match.has("claim_amount") and headed(match.columns["claim_amount"], _MEAN):
        total = f"{proposal.expression('claim_amount')} * {proposal.expression('claim_count')}"
        derive(proposal, Entry("claim_amount", total, "The file gives the average cost of a row's claims."))
    if counts is not None and "claim_count" in match.doubts:
        rivals = [
            c.heading for c, values in _counts(match).items() if headed(c, CLAIM) and (values > counts).any()
        ]
        if rivals and headed(match.columns["claim_count"], CLAIM):
            question = f"Claims are also counted in {', '.join(rivals)}. Choose one, or derive their sum."
            ask(proposal, "claim_count", question, rivals)


def _counts(match: Match) -> dict[SampledColumn, pl.Series]:
    return {
        column: values
        for column, values in open_numbers(match, "claim_count").items()
        if _is_count(column, values)
    }


def _find_count(match: Match) -> None:
    counts, named = _counts(match), match.columns.get("claim_count")
    amounts = open_numbers(match, "claim_amount")
    costed = [c for c in counts if any(_goes_with(costs, counts[c]) for costs in amounts.values())]
    of_claims = [
        c
        for c in counts
        if headed(c, CLAIM) and not headed(c, f"{_COST}|{_MEAN}|id$|ref$") and not c.is_unique
    ]
    if named in counts:
        # Only a total of it, or the count of which it is the flag, can take a named column's place.
        rivals = [
            c for c in counts if _is_total_of(c, named, counts) or _is_flag_of(counts[named], counts[c])
        ]
        take(match, "claim_count", max([named, *rivals], key=lambda c: counts[c].sum()), "it counts them all")
    elif found := [c for c in costed if c in of_claims] or costed or of_claims:
        reason = "a count and an amount are zero in the same rows" if costed else "it counts claims"
        best = max(found, key=lambda c: counts[c].sum())
        totals = [c for c in counts if _is_total_of(c, best, counts)]
        take(match, "claim_count", next(iter(totals), best), reason)


def _find_amount(match: Match) -> None:
    amounts, counts = open_numbers(match, "claim_amount"), numbers_of(match, "claim_count")
    best = match.columns.get("claim_amount")
    if counts is not None and (best is None or "claim_amount" in match.doubts):
        present = [c for c in amounts if not headed(c, PAST)]
        found = [c for c in present if _goes_with(amounts[c], counts)] or [
            c for c in present if headed(c, _COST) and _goes_with(amounts[c], counts, sparse=False)
        ]
        best = max(found, key=lambda c: amounts[c].sum(), default=best)
    if best is None or best not in amounts:
        return
    totals = [
        c for c in amounts if _is_total_of(c, best, amounts) or _is_average(amounts[best], amounts[c], counts)
    ]
    if totals:
        take(match, "claim_amount", totals[0], f"it is the total, where {best.heading} is not")
    else:
        take(match, "claim_amount", best, "a count and an amount are zero in the same rows")


def _is_average(average: pl.Series, total: pl.Series, counts: pl.Series | None) -> bool:
    return (
        counts is not None and share(((average * counts - total).abs() <= counts).filter(counts > 1)) > 0.95
    )


def _is_count(column: SampledColumn, values: pl.Series) -> bool:
    whole = ((values % 1 == 0) & (values >= 0)).all() and (values > 0).any()
    return whole and not is_amounts(values) and not headed(column, PAST)


def _goes_with(costs: pl.Series, counts: pl.Series, *, sparse: bool = True) -> bool:
    """Whether these could be the costs of the claims counted: nearly every cost has a claim, and most claims
    have a cost. That proves something only in a `sparse` file, in which many rows have neither."""
    costs = costs.fill_null(0)
    costed, claimed = costs != 0, counts > 0
    together = share(claimed.filter(costed)) > 0.95 and share(costed.filter(claimed)) > 0.6
    varied = costs.n_unique() > min(int(costed.sum()) // 2, 20)
    return together and varied and costs.sum() > 10 * counts.sum() and (not sparse or share(claimed) < 0.7)


def _is_flag_of(flags: pl.Series, counts: pl.Series) -> bool:
    return (flags == counts.clip(upper_bound=1)).all()


def _is_total_of(total: SampledColumn, part: SampledColumn, columns: dict[SampledColumn, pl.Series]) -> bool:
    if total is part or share(columns[total] >= columns[part]) < 0.98:
        return False
    others = {column.heading: values for column, values in columns.items() if column is not total}
    return bool(parts_of(columns[total], others, holding=part.heading))


def find_frequency(match: Match) -> None:
    """Derive the count from claims a year: fractions that give whole numbers when multiplied by exposure."""
    if match.has("claim_count") or (exposure := numbers_of(match, "exposure")) is None:
        return
    for column, values in open_numbers(match, "claim_count").items():
        counts = (values * exposure).filter((values > 0) & (values % 1 != 0))
        if (
            len(counts) > 2
            and share(values == 0) > 0.3
            and share((counts - counts.round().clip(1)).abs() < 0.02) > 0.98
        ):
            match.guess("claim_count", column, f"{column.heading} is claims a year.")
            factors = (identifier(c.heading) for c in (column, match.columns["exposure"]))
            match.derived["claim_count"] = f"round({' * '.join(factors)})"
            _find_amount(match)
            return
