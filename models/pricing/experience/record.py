"""Each policy row's own claims, as reported to date."""

import numpy as np
import polars as pl

from ....data.errors import InputError, Problem, suggest
from ....data.extract import column_key
from ....data.settings.load import BOOK_FILE
from ....transforms.line import LineBook
from ...refusal import Refusal


def claim_record(line: LineBook, counts: str) -> pl.DataFrame:
    """`claims` and `cost` for each policy row; null throughout where the book does not give them.

    `counts` is the pricing key of that name.
    """
    policies, covered = line.policies, line.claims.drop_nulls("policy_row")
    if policies.is_empty():
        raise Refusal("no_policies", "There are no policies to rate.")
    rows = covered["policy_row"].to_numpy().astype(np.intp)

    def stated(name: str) -> pl.Series:
        given = policies[name].cast(pl.Float64)
        return given.fill_null(0) if given.count() else given

    claims, cost = stated("claim_count"), stated("claim_amount")
    if len(covered) and (counts == "claims" or not claims.count()):
        claims = np.bincount(rows, minlength=len(policies)).astype(float)
    if covered["incurred"].count():
        cost = np.bincount(rows, covered["incurred"].fill_null(0).to_numpy(), len(policies))
    return pl.DataFrame({"claims": claims, "cost": cost})


def policy_column(line: LineBook, name: str, setting: str) -> pl.Series:
    if column_key(name) not in line.policies.columns:
        columns = [column for column in line.policies.columns if not column.startswith("_")]
        message = f"in pricing, {setting} names {name!r}, which is no column of the policies."
        raise InputError(
            Problem("bad_setting", message, BOOK_FILE, advice=suggest(column_key(name), columns))
        )
    return line.policies[column_key(name)]
