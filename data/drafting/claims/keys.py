"""Which column says what claim a row belongs to."""

from collections.abc import Sequence
from itertools import permutations

import polars as pl

from ...meaning.words import amount_role, names_a_claim, says, words
from ..matching import share
from .layout import Layout


def varies(key: pl.Series, values: pl.Series) -> float:
    """Among the keys with several values, the share whose values differ."""
    groups = (
        pl.DataFrame({"key": key, "value": values})
        .drop_nulls()
        .group_by("key")
        .agg(pl.len(), pl.n_unique("value"))
    )
    return share(groups.filter(pl.col("len") > 1)["value"] > 1)


def named_ids(layout: Layout) -> list[str]:
    """The headings that name a claim's number, likeliest first. A bare `Claim` may be its amount."""
    bare = [h for h, column in layout.columns.items() if words(h) == "claim" and column.numbers is None]
    named = [*filter(names_a_claim, layout.columns), *bare]
    return sorted(
        named, key=lambda heading: says(heading, "accident") and not words(heading).startswith("cl")
    )


def find_claim_ids(layouts: Sequence[Layout]) -> None:
    for layout in layouts:
        if heading := next(
            (each for each in named_ids(layout) if _is_spread(layout.columns[each].text)), None
        ):
            layout.names["claim_id"] = heading
        elif heading := _by_recurring(layout):
            layout.names["claim_id"] = heading
            layout.doubts["claim_id"] = (
                "its values recur under several dates, and the other dates stay the same"
            )
    for many, one in permutations(layouts, 2):
        _by_shared_values(many, one)


def _is_spread(ids: pl.Series) -> bool:
    """A column in which most rows of a long file have one value is no key."""
    return len(ids) < 100 or share(ids == ids.drop_nulls().mode()[0]) < 0.5


def _could_be_keys(layout: Layout) -> list[str]:
    def could(heading: str) -> bool:
        numbers = layout.columns[heading].numbers
        money = numbers is not None and (
            amount_role(heading) not in ("unknown", "other") and words(heading) != "claim"
        )
        whole = numbers is None or bool((numbers % 1 == 0).all())
        filled = layout.columns[heading].text.count() > 0.9 * len(layout.files)
        return filled and whole and not money and heading not in layout.dates and not says(heading, "date")

    return sorted(
        filter(could, layout.columns),
        key=lambda heading: (says(heading, "policy"), not says(heading, "claim", "number")),
    )


def _by_recurring(layout: Layout) -> str | None:
    """In a history, some dates are the claim's and stay, while one is the row's and moves."""
    moments = [*layout.dates.values(), *([layout.files] if len(layout.samples) > 1 else [])]
    best, most = None, (0, 1)
    for heading in _could_be_keys(layout):
        key = layout.columns[heading].text
        if not 1 < key.n_unique() < 0.9 * len(key):
            continue
        moving = [varies(key, each) for each in moments]
        staying = [days for days, moves in zip(layout.dates.values(), moving, strict=False) if moves < 0.05]
        # A year or a month of the accident keeps dates of its own kind the same, and no others.
        staying = [
            days
            for days in staying
            if days.n_unique() > min(0.02 * key.n_unique(), 20) and days.n_unique() > 1
        ]
        merit = (len(staying), int(not says(heading, "policy")))
        apart = max((key + each.cast(pl.String)).n_unique() for each in moments) if staying else 0
        if apart > 0.35 * len(key) and max(moving) > 0.5 and merit > most:
            best, most = heading, merit
    return best


def _by_shared_values(many: Layout, one: Layout) -> None:
    """A ledger's key is the column whose values are those of a column that is unique in the claims."""

    def overlap(pair: tuple[str, str]) -> float:
        return share(
            many.columns[pair[0]].text.drop_nulls().unique().is_in(one.columns[pair[1]].text.implode())
        )

    if len(many.dates) > len(one.dates) or not many.dates:
        return
    named = many.names.get("claim_id"), one.names.get("claim_id")
    if named[0] and named[1] and overlap((named[0], named[1])) > 0.5:
        return
    unique = [
        heading
        for heading in _could_be_keys(one)
        if one.columns[heading].text.n_unique() > 0.95 * len(one.files)
    ]
    pairs = [(a, b) for a in _could_be_keys(many) for b in unique if not says(a, "policy", "not_the_claim")]
    # Small codes are among the numbers of any claims, so a key must also reach a good part of them.
    pairs = [
        (a, b)
        for a, b in pairs
        if many.columns[a].text.n_unique() > 0.3 * len(one.files) and overlap((a, b)) > 0.8
    ]
    if pairs and (len(many.dates) < len(one.dates) or any(not many.columns[a].is_unique for a, _ in pairs)):
        pair = max(pairs, key=lambda pair: (round(overlap(pair), 2), not many.columns[pair[0]].is_unique))
        for layout, heading in zip((many, one), pair, strict=True):
            layout.names["claim_id"] = heading
            layout.doubts["claim_id"] = "the claims and their movements share its values"
