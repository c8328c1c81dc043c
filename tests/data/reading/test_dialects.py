"""Tables saved in many ways read back exactly, and damaged ones give a result or an InputError."""

import contextlib
import csv
import gzip
import io
import random
from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter
from polars.testing import assert_frame_equal

from quarterclose.data import read_book
from quarterclose.data.errors import InputError
from quarterclose.data.reading import read_triangle_file


def grouped(thousands, point, negative="-{}", unit="{}"):
    def write(amount):
        text = unit.format(f"{abs(amount):,.2f}".translate({ord(","): thousands, ord("."): point}))
        return negative.format(text) if amount < 0 else text

    return write


AMOUNTS = [
    grouped("", "."),
    grouped(" ", ","),
    grouped("\xa0", ",", unit="{} Ft"),
    grouped(".", ",", "{}-"),
    grouped(",", ".", "({})"),
    grouped(",", ".", unit="€{}"),
    grouped("", ",", unit="{} zł"),
]
DATES = [
    date.isoformat,
    lambda day: f"{day:%Y. %m. %d.}",
    lambda day: f"{day:%d.%m.%Y}",
    lambda day: f"{day.day}/{day.month}/{day.year}",
    lambda day: f"{day:%m/%d/%Y}",
    lambda day: f"{day:%d%b%Y}".upper(),
    lambda day: f"{day:%Y%m%d}",
    lambda day: f"{day} 13:45:00",
    lambda day: str((day - date(1899, 12, 30)).days),
]
HEADINGS = [
    str,
    str.upper,
    lambda name: name.replace("_", " ").title(),
    lambda name: name.title().replace("_", ""),
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1250"]


def as_csv(header, rows, rng, amount, dates):
    """`dates` gives a way to write each column's dates. The rest of the dialect is drawn at random."""
    order = rng.sample(range(len(header)), len(header))
    blank, heading, delimiter = rng.choice(["", "NULL", "#N/A"]), rng.choice(HEADINGS), rng.choice(",;\t|")

    def cell(value, column):
        if isinstance(value, date):
            return dates[column](value)
        return blank if value is None else amount(value) if isinstance(value, Decimal) else value

    table = [[heading(header[i]) for i in order]] + [[cell(row[i], i) for i in order] for row in rows]
    if rng.random() < 0.4 and isinstance(rows[0][order[0]], str):
        sums = [sum(row[i] for row in rows if isinstance(row[i], Decimal)) for i in order[1:]]
        table.append(["Összesen", *(amount(total) if total else "" for total in sums)])
    if rng.random() < 0.3:
        table = [["", *row, ""] for row in table]
    if rng.random() < 0.3:
        table.insert(2, [])
    if rng.random() < 0.4:
        table = [["Extract, as at 31.12.2024"], [], *table]
    text, end = io.StringIO(), rng.choice(["\n", "\r\n", "\r"])
    if rng.random() < 0.2:
        text.write(f"sep={delimiter}{end}")
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(table)
    content = text.getvalue().encode(rng.choice(ENCODINGS))
    return gzip.compress(content, mtime=0) if rng.random() < 0.2 else content


def as_workbook(header, rows):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "default_date_format": "d/m/yy"}) as book:
        book.set_properties({"created": date(2025, 1, 1)})
        sheet = book.add_worksheet()
        sheet.merge_range("A1:C1", "Extract")
        for number, row in enumerate([header, *rows]):
            sheet.write_row(number + 2, 0, row)
    return stream.getvalue()


def as_parquet(header, rows):
    stream = io.BytesIO()
    pl.DataFrame(rows, header, orient="row").write_parquet(stream)
    return stream.getvalue()


CLAIMS = ["claim_id", "line", "accident_date", "close_date", "paid", "case_reserve"]


def random_claims(rng):
    def day():
        return date(1995, 1, 1) + timedelta(rng.randrange(11_000))

    def amount():
        return Decimal(rng.randrange(-(10 ** rng.randrange(1, 8)), 10 ** rng.randrange(1, 12))) / 100

    def maybe(value):
        return value if rng.random() < 0.8 else None

    lines = ["motor", "Tűzkár", 'a "b", c; d|e', "=SUM(A1)", "Győr"]
    rows = [
        (f"{n:03}", rng.choice(lines), day(), maybe(day()), amount(), maybe(amount()))
        for n in range(rng.randrange(1, 40))
    ]
    # With a day above 12 in each column, no dialect is ambiguous.
    return [*rows, ("999", "motor", date(2024, 1, 13), date(2024, 2, 29), amount(), amount())]


@pytest.mark.parametrize("seed", range(16))
def test_a_random_table_in_a_random_dialect_reads_back_exactly(read, seed):
    rng = random.Random(seed)
    rows = random_claims(rng)
    content = as_csv(CLAIMS, rows, rng, rng.choice(AMOUNTS), rng.choices(DATES, k=len(CLAIMS)))
    assert read(content).rows.drop("_row", "_file", "_line", "_excluded").rows() == rows


def typed_rows(path):
    header, *rows = csv.reader(path.read_text().splitlines())
    kinds = [
        date.fromisoformat
        if "date" in name
        else str
        if "id" in name.split("_") or name == "line"
        else Decimal
        for name in header
    ]
    return header, [
        [kind(text) if text else None for kind, text in zip(kinds, row, strict=True)] for row in rows
    ]


@pytest.fixture(scope="module")
def clean(pytestconfig):
    return read_book(pytestconfig.rootpath / "examples" / "tiny", "2024Q4")


@pytest.mark.parametrize("form", [*range(len(DATES)), "workbook", "parquet"])
def test_the_tiny_book_saved_again_gives_the_same_records(tiny, clean, form):
    for source in ("policies", "claims", "transactions"):
        header, rows = typed_rows(tiny / f"{source}.csv")
        if isinstance(form, int):
            amount, dates = AMOUNTS[form % len(AMOUNTS)], [DATES[form]] * len(header)
            content = as_csv(header, rows, random.Random(f"{form}{source}"), amount, dates)
        else:
            content = {"workbook": as_workbook, "parquet": as_parquet}[form](header, rows)
        (tiny / f"{source}.csv").write_bytes(content)
    again = read_book(tiny, "2024Q4")
    for source in ("policies", "claims", "transactions"):
        assert_frame_equal(getattr(again, source), getattr(clean, source))


def test_the_records_print_as_their_reconciliation(clean, tiny):
    rows = len((tiny / "transactions.csv").read_text().splitlines()) - 1
    assert clean.to_frame().filter(source="transactions")["rows_read"].item() == rows
    assert repr(clean).split()[:2] == ["source", "rows_read"]
    with pytest.raises(InputError, match="not a quarter"):
        read_book(tiny, 2024)


def damaged(content, rng):
    for _ in range(rng.randrange(1, 4)):
        start = rng.randrange(len(content) + 1)
        end = start + rng.choice([0, 1, 1, 5, 50, len(content)])
        junk = rng.choice([b"", b'"', b",", b";", b"\n", b"9" * 30, b"-", rng.randbytes(3), content[:start]])
        content = (
            content[:start] + (junk if rng.random() < 0.7 else rng.randbytes(end - start)) + content[end:]
        )
    return content


def check_damage(read, folder, seed):
    """Gives how many of the damaged files were refused."""
    rng = random.Random(seed)
    rows = random_claims(rng)
    text = as_csv(CLAIMS, rows, rng, rng.choice(AMOUNTS), rng.choices(DATES, k=len(CLAIMS)))
    triangles = [
        b"origin,12,24,36\n2022,100,200,220\n2023,50,90,\n2024,0,,\n",
        b"origin,lag,paid\n1,0,5\n1,1,6\n2,0,7\n",
    ]
    (folder / "t.csv").write_bytes(damaged(rng.choice(triangles), rng))
    attempts = [
        lambda: read(damaged(text, rng), derive={"loss": "paid * 2"}, where="year(accident_date) > 2000"),
        lambda: read(damaged(rng.choice([as_workbook, as_parquet])(CLAIMS, rows), rng)),
        lambda: read_triangle_file(folder / "t.csv", cumulative=rng.random() < 0.5),
        lambda: read(source="triangles", path=str(folder / "t.csv"), derive={"line": "'m'"}),
    ]
    accepted = 0
    for attempt in attempts:
        with contextlib.suppress(InputError):
            attempt()
            accepted += 1
    return len(attempts) - accepted


def test_random_damage_gives_a_result_or_an_input_error(read, tmp_path):
    refused = sum(check_damage(read, tmp_path, seed) for seed in range(10))
    assert 0 < refused < 40
