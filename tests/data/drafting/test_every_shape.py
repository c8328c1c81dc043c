"""One random claim history, written in every shape under varied headings, gives one set of triangles."""

import random
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from quarterclose.data import InputError, read_book
from quarterclose.data.drafting import draft_book
from quarterclose.transforms import as_at
from quarterclose.transforms.runoff import build_triangles

YEARS = range(2020, 2025)
END = date(2024, 12, 31)
YEAR_ENDS = [date(year, 12, 31) for year in YEARS]
RATES = {"EUR": 1, "USD": 0.8, "HUF": 0.0025}

HEADINGS = {
    "id": ["claim_id", "Claim #", "ClaimRef", "Occurrence No", "File Number", "Kárszám", "CLM_NBR"],
    "accident": ["accident_date", "DOL", "Date of Loss", "Incident Dt", "Káresemény dátuma", "InjuryDate"],
    "report": ["report_date", "Date Reported", "rept_date", "Notified On", "Bejelentés", "FNOL Date"],
    "status": ["Status", "Clm Status", "Open/Closed", "Állapot"],
    "run": ["eval_date", "Valuation Date", "As Of", "Snapshot", "Fordulónap"],
    "day": ["date", "Transaction Date", "Posted", "txn_dt", "Könyvelés dátuma"],
    "payment": ["Payment", "Paid Amount", "paid", "Kifizetés", "PMT_AMT"],
    "paid": ["Total Paid", "Paid to Date", "paid", "Cum Paid", "Kifizetett összeg", "PaidLoss"],
    "reserve": ["Case Reserve", "Outstanding", "O/S", "Tartalék", "reserve"],
    "incurred": ["Total Incurred", "incurred", "Incurred Loss", "Kárráfordítás"],
    "reserve_change": ["Reserve Change", "Reserve", "O/S Movement", "case_reserve"],
    "incurred_change": ["Incurred Change", "Incurred", "Incurred Mvt"],
    "type": ["Transaction Type", "type", "Txn Code", "Category"],
    "amount": ["Amount", "Transaction Amount", "Value", "Összeg"],
    "indemnity": ["Indemnity Paid", "Paid Loss", "Paid - Indemnity"],
    "expense": ["Expense Paid", "Paid ALAE", "Paid - Fees"],
    "total": ["Total Paid", "Paid Total", "Paid"],
    "indemnity_reserve": ["Indemnity Reserve", "Loss Reserve", "Reserve - Indemnity"],
    "expense_reserve": ["Expense Reserve", "ALAE Outstanding", "Reserve - Fees"],
    "now": ["Paid this month", "Paid This Period", "Paid Movement"],
    "before": ["Previously Paid", "Paid B/F", "Prior Paid"],
    "claimant": ["Claimant", "Claimant No", "Feature"],
    "sequence": ["Seq", "Transaction ID", "Entry No"],
    "currency": ["currency", "Ccy", "Deviza"],
}
TYPES = [
    ("Payment", "Expense", "Recovery", "Reserve"),
    ("Loss Payment", "Legal Fees", "Subrogation", "Case Estimate"),
    ("PMT", "EXP", "SALVAGE", "RSV"),
    ("P", "E", "S", "R"),
]


@dataclass
class Event:
    day: date
    indemnity: float
    expense: float
    recovery: float
    reserve: float

    @property
    def paid(self):
        return self.indemnity + self.expense - self.recovery


@dataclass
class Claim:
    id: str
    accident: date
    report: date
    events: list

    def at(self, day, name="paid"):
        return sum(getattr(event, name) for event in self.events if event.day <= day)

    def reserve(self, day):
        return [0, *(event.reserve for event in self.events if event.day <= day)][-1]

    def row(self):
        return {"id": self.id, "accident": self.accident, "report": self.report}


def history(rng):
    claims = []
    for number in range(rng.choice([40, 120])):
        accident = date(YEARS[number % 5], 1, 1) + timedelta(rng.randrange(330))
        day = report = accident + timedelta(rng.randrange(30))
        size = rng.lognormvariate(7, 1)
        events = [Event(day, 0, 0, 0, round(size, 2))]
        for left in reversed(range(rng.randint(1, 6))):
            day += timedelta(rng.choice([0, *(rng.randrange(1, 330) for _ in range(9))]))
            paid = [round(size * rng.uniform(0.02, 0.5) * (rng.random() < often), 2) for often in (0.85, 0.3)]
            recovered = round(size * 0.05, 2) if left == 0 and rng.random() < 0.15 else 0
            events.append(Event(day, *paid, recovered, round(size * left * rng.uniform(0.1, 0.3), 2)))
        claims.append(Claim(f"K-{1000 + number}", accident, report, [e for e in events if e.day <= END]))
    return claims


def truth(claims):
    """Paid and incurred by accident year and age, added up claim by claim."""
    cells = np.full((2, 5, 5), np.nan)
    for origin, year in enumerate(YEARS):
        for age, day in enumerate(YEAR_ENDS[origin:]):
            own = [claim for claim in claims if claim.accident.year == year]
            paid = sum(claim.at(day) for claim in own)
            cells[:, origin, age] = paid, paid + sum(claim.reserve(day) for claim in own)
    return cells


def ledger(claims, *columns, own_dates=False):
    rows = []
    for claim in claims:
        paid = reserve = 0
        for event in claim.events:
            paid += event.paid
            change, reserve = event.reserve - reserve, event.reserve
            known = {
                "payment": event.paid,
                "paid": paid,
                "reserve": reserve,
                "incurred": paid + reserve,
                "reserve_change": change,
                "incurred_change": change + event.paid,
                "indemnity": event.indemnity - event.recovery,
                "expense": event.expense,
                "total": event.paid,
                "sequence": len(rows) + 1,
            }
            start = claim.row() if own_dates else {"id": claim.id}
            rows.append(start | {"day": event.day} | {name: known[name] for name in columns})
    return {"ledger": rows} | ({} if own_dates else {"claims": [claim.row() for claim in claims]})


def typed(claims, rng, reserves):
    names, sign, rows = rng.choice(TYPES), rng.choice([1, -1]), []
    for claim in claims:
        before = 0
        for event in claim.events:
            change, before = event.reserve - before, event.reserve
            used_up = change + event.indemnity + event.expense
            reserve = {"balance": event.reserve, "change": change, "used up": used_up}[reserves]
            amounts = (event.indemnity, event.expense, sign * event.recovery, reserve)
            rows += [
                {"id": claim.id, "day": event.day, "type": name, "amount": amount}
                for name, amount in zip(names, amounts, strict=True)
                if amount or name == names[3]
            ]
    return {"ledger": rows, "claims": [claim.row() for claim in claims]}


def runs(claims, *columns, days=YEAR_ENDS, by_name=False, listed=lambda claim, before, day: True):
    rows = []
    for before, day in zip([date.min, *days], days, strict=False):
        for claim in (claim for claim in claims if claim.report <= day and listed(claim, before, day)):
            paid, reserve, expense = claim.at(day), claim.reserve(day), claim.at(day, "expense")
            known = {
                "paid": paid,
                "total": paid,
                "reserve": reserve,
                "incurred": paid + reserve,
                "status": "Open" if reserve else "Closed",
                "indemnity": paid - expense,
                "expense": expense,
                "indemnity_reserve": reserve - round(reserve / 4, 2),
                "expense_reserve": round(reserve / 4, 2),
                "now": paid - claim.at(before),
                "before": claim.at(before),
            }
            rows.append({"run": day} | claim.row() | {name: known[name] for name in columns})
    if not by_name:
        return {"runs": rows}
    undated = [(row.pop("run"), row) for row in rows]
    return {f"run {day:%b %Y}": [row for on, row in undated if on == day] for day in days}


def by_claimant(files):
    def split(row, claimant):
        first = {name: round(row[name] / 3, 2) for name in ("paid", "incurred")}
        rest = {name: row[name] - first[name] for name in first}
        return row | {"claimant": claimant} | (first if claimant == 1 else rest)

    return {
        name: [split(row, claimant) for row in rows for claimant in (1, 2)] for name, rows in files.items()
    }


def in_currencies(claims, rng):
    files = ledger(claims, "payment", "reserve")
    chosen = {row["id"]: row.setdefault("currency", rng.choice(list(RATES))) for row in files["claims"]}
    for row in files["ledger"]:
        row |= {name: row[name] / RATES[chosen[row["id"]]] for name in ("payment", "reserve")}
    # Only the rates of the valuation date count.
    rates = [
        (name, day, rate * (1 if day == END else 1.1)) for name, rate in RATES.items() for day in YEAR_ENDS
    ]
    return files | {
        "fx": [
            {"currency": name, "day": day, "rate": str(rate)} for name, day, rate in rates if name != "EUR"
        ]
    }


def shuffled(files, rng):
    return {name: rng.sample(rows, len(rows)) for name, rows in files.items()}


def moved(claim, before, day):
    return any(before < event.day <= day for event in claim.events)


def open_or_moved(claim, before, day):
    return claim.reserve(day) or moved(claim, before, day)


UNEVEN = sorted([*YEAR_ENDS, date(2021, 4, 30), date(2023, 2, 28), date(2023, 8, 31)])
SHAPES = {
    "ledger": lambda c, r: ledger(c, "payment", "reserve"),
    "ledger with dates": lambda c, r: ledger(c, "payment", "reserve", own_dates=True),
    "running total": lambda c, r: ledger(c, "paid", "reserve"),
    "running total and movement": lambda c, r: ledger(c, "incurred", "payment", "reserve"),
    "running incurred": lambda c, r: ledger(c, "paid", "incurred", own_dates=True),
    "reserve changes": lambda c, r: ledger(c, "payment", "reserve_change"),
    "incurred changes": lambda c, r: ledger(c, "payment", "incurred_change"),
    "ledger in parts": lambda c, r: ledger(c, "indemnity", "expense", "reserve"),
    "ledger in parts and total": lambda c, r: ledger(c, "indemnity", "expense", "total", "reserve"),
    "ledger out of order": lambda c, r: shuffled(ledger(c, "sequence", "payment", "reserve"), r),
    "running totals by claimant": lambda c, r: by_claimant(ledger(c, "paid", "incurred", own_dates=True)),
    "typed balances": lambda c, r: typed(c, r, "balance"),
    "typed changes": lambda c, r: typed(c, r, "change"),
    "typed and used up": lambda c, r: typed(c, r, "used up"),
    "currencies": in_currencies,
    "runs": lambda c, r: runs(c, "status", "paid", "incurred"),
    "runs by name": lambda c, r: runs(c, "paid", "reserve", "incurred", by_name=True),
    "uneven runs": lambda c, r: shuffled(runs(c, "reserve", "paid", days=UNEVEN), r),
    "runs that drop the closed": lambda c, r: runs(c, "status", "paid", "reserve", listed=open_or_moved),
    "runs of what moved": lambda c, r: runs(c, "paid", "reserve", days=UNEVEN, listed=moved),
    "runs by claimant": lambda c, r: by_claimant(runs(c, "paid", "incurred")),
    "runs in parts": lambda c, r: runs(c, "indemnity", "expense", "indemnity_reserve", "expense_reserve"),
    "runs in parts and totals": lambda c, r: runs(
        c, "indemnity", "expense", "total", "expense_reserve", "incurred", "indemnity_reserve"
    ),
    "bordereaux": lambda c, r: runs(c, "now", "before", "reserve", by_name=True),
    "bordereaux with incurred": lambda c, r: runs(c, "before", "now", "reserve", "incurred"),
}


def written(files, folder, rng, unknown):
    """`unknown` is the share of the headings that say nothing."""
    headings = {
        name: f"zq{chr(97 + at)}" if rng.random() < unknown else rng.choice(spellings)
        for at, (name, spellings) in enumerate(HEADINGS.items())
    }
    for name, rows in files.items():
        frame = pl.DataFrame(rows, infer_schema_length=None).with_columns(pl.col(pl.Float64).round(2) + 0.0)
        frame.rename(headings, strict=False).write_csv(folder / f"{name}.csv")
    return sorted(folder.glob("*.csv"))


def drafted_triangles(shape, seed, folder, unknown):
    rng = random.Random(f"{shape} {seed}")
    claims = history(rng)
    (folder / "book.toml").write_text(
        draft_book(written(SHAPES[shape](claims, rng), folder, rng, unknown), folder)
    )
    (line,) = as_at(read_book(folder, "2024Q4")).lines
    triangles = build_triangles(line, "year", "year")
    return np.array([triangles.paid.values, triangles.incurred.values]), truth(claims)


@pytest.mark.parametrize("shape", SHAPES)
def test_an_unedited_draft_gives_the_true_triangles_or_stops(shape, tmp_path_factory):
    closed = 0
    for seed, unknown in enumerate((0, 0, 0.3, 1)):
        try:
            found, expected = drafted_triangles(shape, seed, tmp_path_factory.mktemp("shape"), unknown)
        except InputError:
            continue
        np.testing.assert_allclose(found, expected, atol=0.5)
        closed += 1
    assert closed, "a stop is honest, but plain headings should not need one"


def test_a_negative_code_beside_reserves_that_payments_use_up_is_asked_about(tmp_path):
    with pytest.raises(InputError, match="What are the rows whose type is S"):
        drafted_triangles("typed and used up", 11, tmp_path, 0)


def test_an_unnamed_part_of_paid_is_not_taken_for_a_part_of_the_reserve(tmp_path):
    np.testing.assert_allclose(*drafted_triangles("runs in parts and totals", 33, tmp_path, 0.35), atol=0.5)


def test_a_status_does_not_split_a_running_total(tmp_path):
    np.testing.assert_allclose(*drafted_triangles("runs that drop the closed", 52, tmp_path, 0.5), atol=0.5)


def test_an_unnamed_part_that_could_go_either_way_is_asked_about(tmp_path):
    with pytest.raises(InputError, match="a part of paid, or of the case reserve"):
        drafted_triangles("runs in parts and totals", 115, tmp_path, 0.5)
