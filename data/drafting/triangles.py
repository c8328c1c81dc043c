"""Recognise a file of triangles, and propose its keys."""

import re

import polars as pl

from ..reading.triangles.ages import ages_in
from ..sql import identifier
from .matching import Match, by_name
from .proposal import Entry, Proposal
from .sample import FileSample


def as_triangles(sample: FileSample, has_claim_columns: bool) -> Match | None:
    """`has_claim_columns` is true where the file has claim numbers, accident dates or report dates."""
    cells = by_name(sample, "triangles")
    ages = ages_in(pl.Series([column.heading for column in sample.columns])).count()
    years = sum(bool(re.match("(19|20)[0-9]{2}", column.heading)) for column in sample.columns)
    if 2 * (ages + years) > len(sample.columns):
        cells.columns = {name: column for name, column in cells.columns.items() if name in ("line", "origin")}
        return cells
    return cells if cells.has("origin", "valuation", "paid") and not has_claim_columns else None


def complete_triangles(proposal: Proposal) -> None:
    if not proposal.has("line") and (column := _triangle_key(proposal.matches[0])):
        doubt = "The cells repeat, once for each value of this column."
        proposal.derive.append(Entry("line", identifier(column), doubt))
    proposal.keys.append(Entry("cumulative", True, "Set this to false if the cells are increments."))


def _triangle_key(match: Match) -> str | None:
    """The column that tells apart the triangles of a long file; a name is better than a code."""
    if not match.has("origin", "valuation"):
        return None
    cell = match.columns["origin"].text + "|" + match.columns["valuation"].text
    if cell.n_unique() == len(cell):
        return None
    keys = [column for column in match.unused if (cell + "|" + column.text).n_unique() == len(cell)]
    keys.sort(key=lambda column: (column.text.n_unique(), column.numbers is not None))
    return keys[0].heading if keys else None
