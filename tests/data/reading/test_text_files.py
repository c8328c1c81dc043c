import gzip
from decimal import Decimal

import pytest

from quarterclose.data.reading.formats import decoding

CLEAN = "claim_id,line,paid\nC1,motor,10\nC2,fire,20\n"


def essence(claims):
    return claims.rows.select("claim_id", "line", "paid").rows()


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (CLEAN.encode("utf-8-sig"), [2, 3]),
        (CLEAN.encode("utf-16"), [2, 3]),
        (CLEAN.encode("utf-16-be"), [2, 3]),
        (gzip.compress(CLEAN.replace(",", "\t").encode("utf-16"), mtime=0), [2, 3]),
        (CLEAN.replace(",", "|").replace("\n", "\r"), [2, 3]),
        (CLEAN.replace("\n", "\r\n") + "\x1a", [2, 3]),
        ("sep=;\n" + CLEAN.replace(",", ";"), [3, 4]),
        ("Claims, by line\nRun on:,2025-01-05\n\n" + CLEAN.rstrip(), [5, 6]),
        (",,,,\n,Claim Id,, LINE ,Paid\n,C1,,motor,10\n,,,,\n\n,C2,,fire,20\n", [3, 6]),
        ("ClaimID,Line,Paid\nC1,motor,10,\nC2,fire,20,\n", [2, 3]),
        ('claim_id, line, paid\nC1, "motor", 10\nC2, "fire" , 20\n', [2, 3]),
        ('claim_id,line,note,paid\nC1,motor,"two\nlines, ""quoted""",10\nC2,fire,5" pipe,20\n', [2, 4]),
        (CLEAN.replace("C2", "claim_id,line,paid\nC2"), [2, 4]),
        (CLEAN.replace("C2", "Subtotal,,10\nC2") + "Total,,30\n\n(2 rows affected)\n", [2, 4]),
        (CLEAN.replace("C1", "---,---,---\nC1"), [3, 4]),
        (CLEAN + ",,30\n", [2, 3]),
        (CLEAN + ",Összesen:,30\n", [2, 3]),
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one_with_its_own_line_numbers(read, content, lines):
    claims = read(content)
    assert essence(claims) == [("C1", "motor", 10), ("C2", "fire", 20)]
    assert claims["_line"] == lines
    assert not any(name.startswith("column") for name in claims.rows.columns)


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        (["Győr", "Gépjármű", "Tűz"], "cp1250"),
        (["Győr"], "cp1250"),
        (["Łódź", "Poznań", "majątek"], "cp1250"),
        (["Częstochowa", "Kraków", "Wrocław"], "cp1250"),
        (["Győr", "Łódź", "zł"], "cp1250"),
        (["Plzeň", "Třebíč"], "cp1250"),
        (["Finistère", "Côte-d’Or", "Août"], "cp1252"),
        (["Coruña", "Málaga"], "cp1252"),
        (["São João", "Camões"], "cp1252"),
        (["Tromsø", "Ålesund", "München"], "cp1252"),
    ],
)
def test_the_code_page_is_told_by_the_words(read, words, encoding):
    claims = read("\n".join(["line,paid", *(f"{word},1" for word in words)]).encode(encoding))
    assert (claims["line"], claims.codes) == (words, {"encoding"})


def test_another_code_page_asks_for_the_key(read):
    content = "line,paid\nМосква,1\nТверь,1\n".encode("cp1251")
    (problem,) = read.problems(content)
    assert (problem.kind, problem.row) == ("unclear_encoding", 2)
    assert read(content, encoding="windows-1251")["line"] == ["Москва", "Тверь"]


@pytest.mark.parametrize("long", ["m,1,5,6", "m,1,5,"])
def test_a_long_row_does_not_make_up_for_a_short_one(read, long):
    problems = read.problems(f"line,paid,loss\nm,1,\nm,1,\nm,1\n{long}\nm,1,\n")
    assert sorted((problem.kind, problem.row) for problem in problems) == [("bad_row", 4), ("bad_row", 5)]


@pytest.mark.parametrize(
    ("content", "kind", "row"),
    [
        (CLEAN + "C3,motor,1,5\n", "bad_row", 4),
        ("line,paid,loss\nm,1,\nm,1,5,\nm,1,\n", "bad_row", 3),
        ("line,paid,loss\nm,1,\nm,1\n", "bad_row", 3),
        (CLEAN + 'C3,"motor,1\nC4,motor,2\n', "bad_row", 4),
        (CLEAN + 'C3,"motor,1\nC4,motor",2\n', "bad_row", 4),
        (CLEAN + "C3,mo\0tor,1\n", "bad_file", 4),
        ("line\nGyőr\n".encode() + b"P\xe9cs\n", "bad_encoding", 3),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "bad_file", None),
        (CLEAN + "Total,,31\n", "control_total", 4),
        ("claim_id,line,Paid,PAID\n", "repeated_column", 1),
        ("\n\n", "no_header", None),
    ],
)
def test_a_damaged_file_is_refused_with_its_row(read, content, kind, row):
    assert [fault[:2] for fault in read.faults(content)] == [(kind, row)]


def test_rows_may_end_early_in_a_file_that_always_does_so(read):
    claims = read("line,paid,loss\nm,1\nm,2,3\n")
    assert (claims["loss"], claims.codes) == ([None, 3], {"short_rows"})


def test_a_total_may_be_rounded_or_declared_no_sum(read):
    assert "0.4 of rounding" in read("line,paid\nm,1.2\nm,1.2\nTotal,2\n").extract.remarks[0].message
    assert read(CLEAN + "Total,,99\n", totals="ignore")["paid"] == [10, 20]
    assert read(CLEAN + "Total,,99\n", totals="none")["paid"] == [10, 20, 99]


def test_rows_that_only_resemble_a_total_are_data(read):
    assert read("line,paid\nm,1\nTotal loss,1\n")["paid"] == [1, 1]
    assert read("line,paid\nTotal,1\nTotal,1\n")["paid"] == [1, 1]
    assert read(CLEAN + ",,31\n")["paid"] == [10, 20, 31]


def test_a_header_alone_is_an_empty_source(read):
    assert read("claim_id,line,paid,age\n").rows.shape == (0, 8)


def test_declared_delimiter_and_header_row(read):
    assert read("line paid\nline:paid\nm:1.5\n", delimiter=":", header_row=2)["paid"] == [Decimal("1.5")]


@pytest.mark.parametrize("size", [7, 64, 501])
def test_where_the_file_is_cut_into_chunks_makes_no_difference(read, monkeypatch, size):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", size)
    rows = "".join(f'{n};"Győr\r\n""{n}""";{n},5;{n}" pipe\r\n' for n in range(30))
    claims = read(f"Title\r\nclaim_id;line;paid;size\r\n{rows}Total;;450;\r\n")
    assert essence(claims) == [(str(n), f'Győr "{n}"', n + Decimal("0.5")) for n in range(30)]
    assert claims["_line"] == list(range(3, 63, 2))


def test_a_phrase_beside_the_exact_sum_is_a_total(read):
    assert read(CLEAN + "Total of all lines,,30\n")["paid"] == [10, 20]
    assert read("line,paid\nm,1\nm,2\nm,4\nMotor total,7\n")["paid"] == [1, 2, 4]
