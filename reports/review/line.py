"""The views of one line."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

import polars as pl

from ...data.results import NOTES, Results
from ...data.settings.reserving import ReservingSettings
from ...data.settings.reserving.judgement import Average
from ...data.settings.reserving.methods import BOOKED, METHODS, method_title
from ...models.reserving.ensemble.tables import AUTO_VIEWS
from ...models.reserving.exhibits.links import AVERAGES
from ...models.reserving.tables import FACTORS, LINK_RATIOS, OVERRIDES, PARAMETERS, RESERVE_TOTALS, RESERVES
from ...transforms.calendar import Axes
from ...transforms.triangle import MEASURES, Matrix, Triangles
from ..blocks import Chart
from ..charts import Lines, Series
from ..formats import Format, words
from ..sections.reserving.auto import auto_blocks
from ..sections.reserving.diagnostics import diagnostics
from ..sections.reserving.links import LinkExhibit, Row
from ..sections.reserving.weights import booked_weights
from ..sections.shared import grouped_notes, lines_by_size, reserving_of
from .amounts import amount_of, booked_row, less, stored_amounts
from .frame import Frame

_RATIOS: dict[str, Format] = {"paid_to_incurred": "percent", "closure_rate": "percent"}
_MOST_CLAIMS = 100


@dataclass(frozen=True, eq=False)
class LinePage:
    frame: Frame
    line: str
    settings: ReservingSettings
    results: Results
    saved: float | None
    """The reserve without the unsaved choices."""
    query: Mapping[str, str]

    def factors(self, basis: str) -> str:
        measures = self.results[LINK_RATIOS]["measure"].unique(maintain_order=True).to_list()
        measure = self._asked("measure", [basis, *measures])
        exhibit = LinkExhibit.of(self.results, measure)
        views = self.results[AUTO_VIEWS].filter(pl.col("view").str.starts_with(measure))
        methods = booked_weights(self.results, self.settings)
        own = [each for each in self.settings.factors if (each.measure or basis) == measure]
        return self._view(
            "factors",
            basis=basis,
            measure=measure,
            measures=measures,
            exhibit=exhibit,
            averages=AVERAGES,
            in_force=_average_name(self.settings.average),
            chosen={each.age: each.factor for each in own},
            before=self._factors_before(measure, exhibit) if exhibit else [],
            auto_weight=views["weight"].sum() if "auto" in methods else None,
            own_tail=exhibit
            and exhibit.factors[-1]["source"] == "tail"
            and not (self.settings.tail or self.settings.benchmark),
            own_pattern=[method_title(n) for n in methods if METHODS[n].own_pattern or METHODS[n].by_claim],
        )

    def _factors_before(self, measure: str, exhibit: LinkExhibit) -> list[Row | None]:
        """The previous close's, step by step. Yearly steps that end on the valuation date have other ages."""
        if self.frame.previous is None:
            return []
        rows = self.frame.previous.results[FACTORS].filter(line=self.line, measure=measure).to_dicts()
        inside: list[Row | None] = [*rows[:-1], *[None] * len(exhibit.factors)]
        return [*inside[: len(exhibit.factors) - 1], rows[-1]] if rows else []

    def ultimates(self) -> str:
        reserves = self.results[RESERVES].with_columns(pl.coalesce("reserve", "ibnr"))
        tables = reserves.filter(pl.col("method") != BOOKED).partition_by("method", as_dict=True)
        methods = {name: tables[name,] for name in (self.settings.method, *METHODS) if (name,) in tables}
        booked, origins = reserves.filter("selected"), reserves["origin"].unique(maintain_order=True)

        has_premium = reserves["loss_ratio"].count() > 0
        columns = ["ultimate", "reserve", "loss_ratio"] if has_premium else ["ultimate", "reserve"]
        shows = self._asked("shows", columns)
        format: Format = "percent" if shows == "loss_ratio" else "money"
        series = [Series("Booked", booked[shows], style="marked")] if booked.height else []
        series += [Series(method_title(name), rows[shows], style="dashed") for name, rows in methods.items()]
        a_priori = self.results[PARAMETERS].filter(method="bornhuetter_ferguson", parameter="loss_ratio")
        return self._view(
            "ultimates",
            origins=origins.to_list(),
            methods={name: rows.to_dicts() for name, rows in methods.items()},
            totals=self.results[RESERVE_TOTALS].rows_by_key("method", named=True, unique=True),
            by_origin=booked.to_dicts(),
            weights=booked_weights(self.results, self.settings),
            a_priori=dict(a_priori["label", "value"].rows()),
            has_premium=has_premium,
            columns=columns,
            shows=shows,
            format=format,
            chart=Chart(Lines(origins, series, format), f"{words(shows)} by origin and method"),
            amount_of=amount_of,
        )

    def triangles(self, triangles: Triangles, claims: pl.DataFrame | None) -> str:
        measures = {name: own for name in MEASURES if (own := getattr(triangles, name)) and own.known.any()}
        measure = self._asked("measure", [*measures, "paid"])
        triangle, by_step = measures.get(measure, triangles.paid), bool(self.query.get("steps"))
        return self._view(
            "triangles",
            measures=list(measures),
            measure=measure,
            by_step=by_step,
            format="count" if measure.endswith("count") else "money",
            ages=triangles.axes.ages.tolist(),
            rows=_rows(triangles.axes, triangle.increments if by_step else triangle.values),
            claims=None if claims is None else claims.head(_MOST_CLAIMS).to_dicts(),
            count=0 if claims is None else claims.height,
            total=None
            if claims is None
            else claims.select("before", "movement", "amount").sum().to_dicts()[0],
        )

    def diagnostics(self, axes: Axes, ratios: Mapping[str, Matrix]) -> str:
        name = self._asked("ratio", [*ratios, ""])
        close = replace(self.frame.data, results=self.results)
        return self._view(
            "diagnostics",
            ratios=list(ratios),
            ratio=name,
            format=_RATIOS.get(name, "price"),
            ages=axes.ages.tolist(),
            rows=_rows(axes, ratios[name]) if name else {},
            sections=[*diagnostics(close, self.line)[1:], *auto_blocks(close, self.line)],
        )

    def choices(self, effects: Results) -> str:
        previous = self.frame.previous
        return self._view(
            "choices",
            entries=list(zip(self.settings.overrides(), effects[OVERRIDES]["effect"], strict=True)),
            unsaved=[change.new for change in self.frame.changes if change.line == self.line],
            before=reserving_of(previous, self.line).overrides() if previous else [],
        )

    def without_triangle(self) -> str:
        return self._view("line")

    def _asked(self, key: str, options: list[str]) -> str:
        """The option that the address names, or else the first."""
        return self.query[key] if self.query.get(key) in options else options[0]

    def _view(self, view: str, **context: Any) -> str:
        frame, booked = self.frame, booked_row(self.results)
        notes = (frame.data.results.only(NOTES) + self.results.only(NOTES))[NOTES].filter(line=self.line)
        amount, methods = amount_of(booked), booked_weights(self.results, self.settings)
        address = urlencode({"name": self.line, "view": view, "measure": context.get("measure", "")})
        return frame.render(
            f"{view}.html",
            view=view,
            line=self.line,
            lines=lines_by_size(frame.data),
            settings=self.settings,
            query=self.query,
            choose=f"/choose?{address}",
            booked=booked,
            amount=amount,
            made_of=", ".join(map(method_title, methods)),
            against_stored=less(amount, stored_amounts(frame.stored).get(self.line)),
            against_saved=less(amount, self.saved),
            movement=less(amount, stored_amounts(frame.previous).get(self.line)),
            notes=grouped_notes(notes).to_dicts(),
            **context,
        )


def _average_name(average: Average | None) -> str | None:
    """Which of the page's averages the book has in force. None if it has another."""
    if average is None:
        return "volume"
    rule = average.model_dump(exclude={"reason", "period"})
    return next(
        (name for name, each in AVERAGES.items() if each.model_dump(exclude={"reason", "period"}) == rule),
        None,
    )


def _rows(axes: Axes, values: Matrix) -> dict[str, list[float]]:
    """Each origin's cells up to the valuation date."""
    return {origin: values[at, : axes.diagonal[at] + 1].tolist() for at, origin in enumerate(axes.origins)}
