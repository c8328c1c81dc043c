"""The key that ties claims to policies, found from the values that the files share."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ...reading.formats.layout import loose_key
from ...sql import identifier
from ..matching import Match, share
from ..sample import SAMPLE_ROWS, SampledColumn
from .columns import numbers_of, release, take

CLAIMED = "claimed"
"""The name of a working column, which is 1 for the policy rows that a claim names."""


@dataclass(frozen=True)
class _Link:
    policy: SampledColumn
    claim: SampledColumn
    named: bool
    found: float
    """The share of the claims' keys that a policy has."""
    padded: bool
    """Whether the keys agree only without their leading zeros."""

    @property
    def strength(self) -> tuple[float, int, bool]:
        return round(self.found, 1), self.policy.text.n_unique(), self.named


def link_policies(policies: Sequence[Match], claims: Sequence[Match]) -> None:
    """Settle `policy_id` on both sides, by the values that the files share."""
    for claim in claims:
        for policy in policies:
            if links := _links(policy, claim):
                _settle(policy, claim, max(links, key=lambda link: link.strength))


def _possible(match: Match) -> list[SampledColumn]:
    columns = [*([match.columns["policy_id"]] if match.has("policy_id") else []), *match.unused]
    return [c for c in columns if (c.dates is None if c.numbers is None else (c.numbers % 1 == 0).all())]


def _links(policy: Match, claim: Match) -> list[_Link]:
    links = []
    # A claim file's column may have been guessed to be something else for want of a known heading.
    guessed = [claim.columns["claim_id"]] if "claim_id" in claim.doubts and claim.has("claim_id") else []
    for own in _possible(policy):
        is_key = own is policy.columns.get("policy_id")
        if not is_key and own.text.n_unique() < len(own.text) / 10:
            continue
        for other in (*_possible(claim), *guessed):
            both = is_key and other is claim.columns.get("policy_id")
            named = both or loose_key(own.heading) == loose_key(other.heading)
            found, bare = (_found(_keys([own], padded), _keys([other], padded)) for padded in (False, True))
            padded, enough = bare > found + 0.1, 0.02 if len(own.text) >= SAMPLE_ROWS else 0.7
            if max(found, bare) >= enough and (both or _is_no_coincidence(policy, own, other, named)):
                links.append(_Link(own, other, named, max(found, bare), padded))
    return links


def _keys(columns: Sequence[SampledColumn], padded: bool = False) -> pl.Series:
    texts = [c.text.str.strip_chars_start("0") if padded else c.text for c in columns]
    return pl.select(pl.concat_str([pl.lit(text) for text in texts], separator="-")).to_series()


def _found(own: pl.Series, others: pl.Series) -> float:
    return share(others.drop_nulls().unique().is_in(own.implode()))


def _is_no_coincidence(policy: Match, own: SampledColumn, other: SampledColumn, named: bool) -> bool:
    """Whether two columns share their values by more than chance.

    Any small number is among policies numbered 1, 2, 3, and an age or a zone may be in both files.
    """
    hit, counts = own.text.is_in(other.text.implode()), numbers_of(policy, "claim_count")
    distinctive = own.text.n_unique() > len(own.text) / 2 or own is policy.columns.get("policy_id")
    if counts is not None and not distinctive and share(hit) < 0.9:
        return share(hit.filter(counts > 0)) > 0.7
    if counts is not None and own.is_unique:
        return share((counts > 0).filter(hit)) > 0.9
    if named or own.numbers is None or other.numbers is None:
        return distinctive or share(hit) < 0.9
    keys, theirs = (c.drop_nulls().unique().sort().to_numpy() for c in (own.numbers, other.numbers))
    if len(keys) < (keys[-1] - keys[0] + 1) / 2:
        return distinctive and len(theirs) > 1
    counter = len(theirs) > 0.9 * (theirs[-1] - theirs[0] + 1)
    spread = abs(keys.searchsorted(theirs).mean() / len(keys) - 0.5) < 0.15
    return len(theirs) >= 20 and not counter and spread


def _settle(policy: Match, claim: Match, link: _Link) -> None:
    own, theirs = [link.policy], [link.claim]
    if claim.columns.get("claim_id") is link.claim:
        release(claim, "claim_id")
    for match, column in ((policy, link.policy), (claim, link.claim)):
        take(match, "policy_id", column, "the policies and the claims share its values")
    dated = policy.has("start_date", "end_date") and claim.has("accident_date")
    if not dated and (second := _second_column(policy, claim, link)):
        policy.columns["policy_id_2"] = second[0]
        own, theirs = [*own, second[0]], [*theirs, second[1]]
    for match, columns in ((policy, own), (claim, theirs)):
        parts = [identifier(column.heading) for column in columns]
        parts = [f"ltrim({part}::VARCHAR, '0')" for part in parts] if link.padded else parts
        if link.padded or len(parts) > 1:
            match.derived["policy_id"] = f"concat_ws('-', {', '.join(parts)})"
            match.doubts["policy_id"] = "The policies and the claims share this key."
    claimed = _keys(own, link.padded).is_in(_keys(theirs, link.padded).implode()).cast(pl.Float64)
    policy.columns.setdefault(CLAIMED, SampledColumn("", claimed.cast(pl.String), claimed, None, ()))


def _second_column(policy: Match, claim: Match, link: _Link) -> tuple[SampledColumn, SampledColumn] | None:
    """Where a policy has several rows, a year or a vehicle in both files says which has the claim."""
    lines = [policy.columns["line"]] if policy.has("line") and claim.has("line") else []
    if _is_key([link.policy, *lines]):
        return None
    found = {
        (own, other): _found(_keys([link.policy, own], link.padded), _keys([link.claim, other], link.padded))
        for own in [*policy.unused, *filter(None, [policy.columns.get("policy_id_2")])]
        if _is_key([link.policy, own, *lines])
        for other in claim.sample.columns
        if other is not link.claim and _found(own.text, other.text) > 0.5
    }
    best = max(found, key=found.__getitem__, default=None)
    return best if best and found[best] > 0.9 * link.found else None


def _is_key(columns: Sequence[SampledColumn]) -> bool:
    keys = _keys(columns)
    return keys.n_unique() > 0.99 * len(keys)
