"""One random triangle, written in every shape: its unedited draft gives that triangle, or stops."""

import numpy as np
import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.drafting import write_draft
from quarterclose.data.errors import InputError
from quarterclose.transforms import as_at, build_triangles

HEADINGS = {
    "origin": ["Accident Year", "AY", "Schadenjahr", "Loss Yr", "Exercice"],
    "valuation": ["Calendar Year", "Eval", "Bilanzjahr", "Inventaire", "As At"],
    "paid": ["Paid", "CumPaid_EUR", "Payments to date", "Zahlungen", "Kárkifizetés (eFt)"],
    "incurred": ["Incurred", "Reported Claims", "Case Incurred", "Schadenaufwand", "Rptd Loss"],
    "premium": ["Earned Premium", "EarnedPrem", "Megszolgált díj", "Verdiente Prämie"],
    "case": ["Case Outstanding", "O/S", "RBNS"],
}
AMOUNTS = ("paid", "incurred", "premium")
ORIGIN, VALUATION, PAID = pl.col("origin"), pl.col("valuation"), pl.col("paid")


def random_cells(rng):
    size = int(rng.integers(6, 10))
    premium = rng.uniform(5_000, 9_000, size).round()
    pattern = np.exp(-np.arange(size) / rng.uniform(1, 2.5))
    paid = np.cumsum(
        0.7 * np.outer(premium, pattern / pattern.sum()) * rng.gamma(30, 1 / 30, (size, size)), 1
    )
    incurred = paid + (paid[:, -1:] - paid) * rng.uniform(0.6, 0.9, (size, size))
    rows = [
        (2025 - size + i, 2025 - size + i + k, paid[i, k].round(2), incurred[i, k].round(2), premium[i])
        for i in range(size)
        for k in range(size - i)
    ]
    return pl.DataFrame(rows, schema=["origin", "valuation", *AMOUNTS], orient="row")


def split(cells, rng, column, levels):
    """Parts that add up to the cells, each with shares of its own by origin."""
    shares = rng.dirichlet(8 * np.arange(1, len(levels) + 1), cells["origin"].n_unique())
    shares = shares[cells["origin"] - cells["origin"].min()]
    return pl.concat(
        cells.with_columns((pl.col(AMOUNTS) * pl.Series(shares[:, at])).round(4), pl.lit(level).alias(column))
        for at, level in enumerate(levels)
    )


def stacked(cells, column, **scales):
    return pl.concat(
        cells.with_columns((pl.col(AMOUNTS) * scale).round(2), pl.lit(level).alias(column))
        for level, scale in scales.items()
    )


def increments(cells, *keys):
    return cells.with_columns(pl.col("paid", "incurred").diff().over("origin", *keys).round(4)).with_columns(
        pl.coalesce(name, cells[name]) for name in ("paid", "incurred")
    )


def wide(cells):
    ages = cells.select("origin", "paid", age=12 * (VALUATION - ORIGIN + 1))
    return ages.pivot("age", index="origin")


def with_prior(cells):
    first = cells["origin"].min()
    prior = cells.filter(origin=first).with_columns(pl.col(AMOUNTS) + 40_000, origin=pl.lit("Prior years"))
    return pl.concat([prior, cells.cast({"origin": pl.String})])


def labelled(cells, form):
    return cells.with_columns(pl.format(form, name).alias(name) for name in ("origin", "valuation"))


def in_halves(cells, rng):
    halves = split(cells, rng, "half", ["H1", "H2"])
    return halves.with_columns(
        origin=pl.format("{} {}", "origin", "half"), valuation=pl.format("{} H2", "valuation")
    ).drop("half")


def last_diagonals(cells):
    return cells.with_columns(pl.when(VALUATION < 2021).then(0).otherwise(n).alias(n) for n in AMOUNTS[:2])


CASE = (pl.col("incurred") - PAID).round(2)
SETTLED = {
    "long": lambda cells, rng: cells.sample(fraction=1, shuffle=True, seed=1),
    "ages": lambda cells, rng: cells.with_columns(valuation=VALUATION - ORIGIN).rename(
        {"valuation": "Delta"}
    ),
    "wide": lambda cells, rng: wide(cells),
    "increments": lambda cells, rng: increments(cells),
    "both kinds": lambda cells, rng: cells.insert_column(2, increments(cells)["paid"].alias("Paid (Y)")),
    "incurred only": lambda cells, rng: cells.drop("paid"),
    "case reserves": lambda cells, rng: cells.with_columns(case=CASE).drop("incurred"),
    "unknown words": lambda cells, rng: cells.with_columns(Rest=CASE).rename(
        {"paid": "Zlg", "incurred": "Aufw"}
    ),
    "parts and total": lambda cells, rng: cells.select(
        (0.8 * PAID).alias("Paid Loss"), (0.2 * PAID).alias("Paid Costs"), pl.all()
    ),
    "written premium": lambda cells, rng: cells.select((1.1 * pl.col("premium")).alias("GWP"), pl.all()),
    "regions": lambda cells, rng: split(cells, rng, "Region", ["North", "South", "East"]),
    "regions in increments": lambda cells, rng: increments(split(cells, rng, "State", ["A", "B"]), "State"),
    "total and parts": lambda cells, rng: pl.concat(
        [split(cells, rng, "Unit", ["A", "B"]), stacked(cells, "Unit", Total=1)]
    ),
    "stacked measures": lambda cells, rng: cells.unpivot(
        AMOUNTS, index=["origin", "valuation"], variable_name="Kind", value_name="Amount"
    ),
    "first days": lambda cells, rng: labelled(cells, "{}-01-01"),
    "first months": lambda cells, rng: labelled(cells, "Jan {}"),
    "half-years": in_halves,
    "last diagonals": lambda cells, rng: last_diagonals(cells),
    "prior row": lambda cells, rng: with_prior(cells),
}
OPEN = {
    "gross and net": lambda cells, rng: cells.with_columns((0.7 * PAID).alias("Net Paid")).rename(
        {"paid": "Gross Paid"}
    ),
    "parts alone": lambda cells, rng: cells.select(
        pl.exclude("paid"), (0.8 * PAID).alias("Paid Loss"), (0.2 * PAID).alias("Paid Costs")
    ),
    "gross and net rows": lambda cells, rng: increments(stacked(cells, "RI", Brutto=1, Netto=0.6), "RI"),
    "scenarios": lambda cells, rng: stacked(cells, "Set", A=1, B=1.08),
    "unnamed total": lambda cells, rng: pl.concat(
        [split(cells, rng, "Region", ["North", "South"]), stacked(cells, "Region", Hungary=1)]
    ),
    "late increments": lambda cells, rng: increments(cells).filter(VALUATION > 2021),
}


def drafted(shape, seed, folder):
    rng = np.random.default_rng([seed, *shape.encode()])
    cells = random_cells(np.random.default_rng(seed))
    rows = (SETTLED | OPEN)[shape](cells, rng)
    names = {name: str(rng.choice(own)) for name, own in HEADINGS.items() if name in rows}
    rows.rename(names).write_csv(folder / "t.csv")
    write_draft([folder / "t.csv"], folder)
    (line,) = as_at(read_book(folder, "2024Q4")).lines
    return cells, build_triangles(line)


@pytest.mark.parametrize("shape", SETTLED)
def test_what_the_values_settle_gives_the_same_triangle(tmp_path, shape, seed=7):
    cells, found = drafted(shape, seed, tmp_path)
    skipped, size = int(shape == "prior row"), cells["origin"].n_unique()
    assert found.prior == bool(skipped)
    absent = {"wide": ("incurred", "premium"), "incurred only": ("paid",)}.get(shape, ())
    for name in ("paid", "incurred"):
        expected = np.full((size, size), np.nan)
        for origin, valuation, amount in cells["origin", "valuation", name].rows():
            if name not in absent and (shape != "last diagonals" or valuation >= 2021):
                expected[origin - 2025, valuation - origin] = amount
        own = getattr(found, name)
        values = np.full((size, size), np.nan) if own is None else own.values[skipped:, :size]
        np.testing.assert_allclose(values, expected, atol=0.01)
    if "premium" not in absent:
        np.testing.assert_allclose(
            found.premium[skipped:], cells["premium"].filter(cells["origin"].is_first_distinct()), atol=0.01
        )


@pytest.mark.parametrize("shape", OPEN)
def test_what_they_leave_open_stops(tmp_path, shape, seed=7):
    with pytest.raises(InputError) as caught:
        drafted(shape, seed, tmp_path)
    assert {problem.kind for problem in caught.value.problems} <= {"open_question", "increments_begin_late"}
