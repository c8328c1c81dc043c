"""A rate as a base and tables of multipliers, whichever models they came from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....transforms.factors import Codes, Factor
from ....transforms.triangle import Vector
from ..glm.design import table_name
from ..glm.fit import Glm


@dataclass(frozen=True, eq=False)
class Multipliers:
    """One table, by the levels of one factor or two."""

    factors: tuple[Factor, ...]
    codes: Codes
    """The level of each cell."""
    logs: Vector
    errors: Vector

    @property
    def name(self) -> str:
        return table_name(self.factors)


@dataclass(frozen=True, eq=False)
class Rate:
    log_base: float
    base_error: float
    tables: tuple[Multipliers, ...]
    cells: int
    model: Glm | None = None
    balance: float = 1.0
    """The factor on the base that makes the tariff add up to the book."""

    @classmethod
    def of(cls, model: Glm) -> Self:
        terms = enumerate(model.design.terms)
        tables = tuple(Multipliers(term.factors, term.codes, *model.effects(index)) for index, term in terms)
        error = float(np.sqrt(model.covariance[0, 0].clip(0)))
        return cls(float(model.coefficients[0]), error, tables, model.design.rows, model)

    @property
    def values(self) -> Vector:
        """The balanced rate in each cell."""
        logs = sum((table.logs[table.codes] for table in self.tables), np.full(self.cells, self.log_base))
        return self.balance * np.exp(logs)

    def times(self, other: Self) -> Self:
        """The product, with the errors of independent estimates."""
        tables = {table.name: table for table in self.tables}
        for table in other.tables:
            if twin := tables.get(table.name):
                table = replace(twin, logs=twin.logs + table.logs, errors=np.hypot(twin.errors, table.errors))
            tables[table.name] = table
        return replace(
            self,
            log_base=self.log_base + other.log_base,
            base_error=float(np.hypot(self.base_error, other.base_error)),
            tables=tuple(sorted(tables.values(), key=lambda table: len(table.factors))),
            balance=self.balance * other.balance,
        )

    def balanced(self, by: float) -> Self:
        return replace(self, balance=self.balance * float(by))
