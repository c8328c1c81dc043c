"""Doubt the mapping of the policies where their values contradict it."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl
import polars.selectors as cs

from ...contract import CONTRACT
from ...doubts import Doubt
from ...extract import Remark
from ...meaning.overlaps import MATERIAL, end_dates, overlaps
from ...meaning.parts import parts_of
from ...meaning.volumes import (
    exposure_unit,
    is_amounts,
    is_beside_premium,
    is_earned_part,
    why_no_exposure,
)
from ...sql import identifier, one_row
from ...toml import toml_line
from ..run import AuditRun
from .cover import cover_key

_SAMPLE_ROWS = 50_000
_CONTRACT = [column.name for column in CONTRACT["policies"]]
_DATED = pl.col("start_date").is_not_null() & pl.col("end_date").is_not_null()


def doubt_meaning(run: AuditRun) -> None:
    rows = _sample(run)
    dated, undated = rows.filter(_DATED), rows.filter(~_DATED)
    run.doubts += [*_exposure(run, undated), *_count(rows), *_parts(run, rows), *_already_earned(dated)]
    if len(dated):
        _audit_cover(run, dated)
    if run.book.sources["policies"].endorsements:
        run.doubts += _dropped_cover(run)


def _sample(run: AuditRun) -> pl.DataFrame:
    """All the rows in use or, in a large book, a sample of whole policies."""
    (count,) = one_row(run.connection, "SELECT count(*) FROM policies")
    key = "hash(policy_id)" if run.has("policies", "policy_id") else "hash(_row)"
    chosen = f"WHERE {key} % {count // _SAMPLE_ROWS} = 0" if count >= 2 * _SAMPLE_ROWS else ""
    rows = run.connection.sql(f"FROM policies_used {chosen} ORDER BY _row LIMIT {4 * _SAMPLE_ROWS}").pl()
    return rows.drop(cs.starts_with("_") - cs.by_name("_row")).cast({cs.decimal(): pl.Float64})


def _free_numbers(rows: pl.DataFrame) -> dict[str, pl.Series]:
    return {c.name: c for c in rows if c.dtype.is_numeric() and c.name not in ("_row", *_CONTRACT)}


def _exposure(run: AuditRun, undated: pl.DataFrame) -> Iterator[Doubt]:
    values = undated["exposure"]
    if unit := exposure_unit(values):
        name, a_year = unit
        given = run.book.sources["policies"].derive.get("exposure")
        years = f"({given}) / {a_year:g}" if given else f"exposure / {a_year:g}"
        message = f"the values stop at a full year of {name}. As years, they make every rate far too low."
        yield Doubt(
            "policies", "exposure_unit", message, (toml_line("derive.exposure", years),), column="exposure"
        )
    elif reason := why_no_exposure(values, undated["claim_count"]):
        message = (
            f"this does not look like years of cover: {reason}. Name another column, or count a year a row."
        )
        yield Doubt(
            "policies", "no_exposure", message, (toml_line("derive.exposure", "1"),), column="exposure"
        )


def _count(rows: pl.DataFrame) -> Iterator[Doubt]:
    counts = rows["claim_count"]
    if is_amounts(counts):
        message = "most rows have no claim and the others have hundreds, so these look like amounts."
        likelier = [
            toml_line("columns.claim_count", name)
            for name, values in _free_numbers(rows).items()
            if ((values > 0) == (counts > 0)).all() and (values % 1 == 0).all() and not is_amounts(values)
        ]
        yield Doubt("policies", "count_is_amount", message, tuple(likelier[:1]), column="claim_count")


def _parts(run: AuditRun, rows: pl.DataFrame) -> Iterator[Doubt]:
    free = _free_numbers(rows)
    for name in (name for name in ("premium", "claim_amount", "claim_count") if rows[name].count()):
        own = rows[name]
        others = {key: values for key, values in free.items() if not values.eq_missing(own).all()}
        for heading, total in others.items():
            if not 0 < float(own.sum()) < (1 - MATERIAL) * float(total.sum()):
                continue
            candidates = {name: own} | {key: c for key, c in others.items() if key != heading}
            rest = [part for part in parts_of(total, candidates, holding=name) if part != name]
            if rest and not (name == "premium" and _is_whole(own, total, rest, rows)):
                message = (
                    f"this is only a part: with {', '.join(rest)} it adds up to {heading}, of which it is "
                    f"{float(own.sum()) / float(total.sum()):.0%}."
                )
                table = "derive" if name in run.book.sources["policies"].derive else "columns"
                remedy = toml_line(f"{table}.{name}", identifier(heading) if table == "derive" else heading)
                yield Doubt("policies", f"part_of_{name}", message, (remedy,), column=name)
                break


def _is_whole(premium: pl.Series, total: pl.Series, rest: list[str], rows: pl.DataFrame) -> bool:
    """Whether the rest is no premium, or is what an undated row's exposure leaves unearned."""
    earned = ((premium / total - rows["exposure"]).abs() < 0.01).fill_null(False).sum() > 0.9 * len(rows)
    return earned or all(is_beside_premium(name, rows[name], premium) for name in rest)


def _already_earned(dated: pl.DataFrame) -> Iterator[Doubt]:
    for heading, written in _free_numbers(dated).items():
        if is_earned_part(dated["premium"], written, dated["start_date"], dated["end_date"]):
            message = f"this is {heading} as earned to one day. A close would earn it over the dates again."
            remedy = (toml_line("columns.premium", heading),)
            yield Doubt("policies", "premium_already_earned", message, remedy, column="premium")
            return


def _audit_cover(run: AuditRun, dated: pl.DataFrame) -> None:
    settings, ends = run.book.sources["policies"], end_dates(dated)
    if settings.end_date_is == "last_day" and ends.are_renewals:
        _doubt_end_dates(run, dated, counted_twice=ends.counted_twice)
        dated = dated.with_columns(pl.col("end_date") - pl.duration(days=1))
    if not settings.endorsements and run.has("policies", "policy_id"):
        _doubt_overlaps(run, dated)


def _doubt_end_dates(run: AuditRun, dated: pl.DataFrame, *, counted_twice: bool) -> None:
    """One day too many is only worth a remark on yearly terms that do not touch."""
    renewal = toml_line("end_date_is", "renewal")
    days = dated.select((pl.col("end_date") - pl.col("start_date")).dt.total_days().mean()).item()
    if counted_twice or (days * MATERIAL < 1 and len(dated) >= 10):
        message = "these are renewal dates, so each row counts a day that it does not cover."
        run.doubts.append(Doubt("policies", "renewal_dates", message, (renewal,), column="end_date"))
    else:
        message = f"The end dates look like renewal dates. If they are, set {renewal}."
        run.remarks.append(("policies", Remark("renewal_dates", message)))


def _doubt_overlaps(run: AuditRun, dated: pl.DataFrame) -> None:
    if (found := overlaps(dated, cover_key(run)[2:])) is None:
        return
    if not found.endorsed:
        apart = f", told apart by {found.covers[0]}" if found.covers else ""
        message = f"Rows of one policy run side by side{apart}. They count as several covers."
        run.remarks.append(("policies", Remark("several_covers", message)))
        return
    message = (
        f"this row starts while an earlier row of its policy runs, and {found.share:.0%} of a line's cover "
        "is counted twice. Such rows look like endorsements, which replace the row they overlap."
    )
    if not found.certain:
        message += (
            ' The values do not show whether their premium is for their "own_dates", for the "full_term" or '
            '"additional", or whether they are further vehicles or covers.'
        )
    remedy = [toml_line("endorsements", found.premium)]
    if found.covers and not run.book.sources["policies"].covers:
        remedy.append(toml_line("covers", found.covers))
    doubt = Doubt("policies", "endorsement_rows", message, tuple(remedy), column="start_date")
    run.doubts.append(_located(run, doubt, dated["_row"][found.first]))


def _dropped_cover(run: AuditRun) -> Iterator[Doubt]:
    dropped, first = one_row(
        run.connection, "SELECT sum(days_dropped), min(_row) FROM policies_endorsed WHERE days_dropped > 0"
    )
    query = f"SELECT sum(least(end_date, {run.day} + 365) - start_date + 1) FROM policies_used"
    if dropped and dropped > MATERIAL * (days := one_row(run.connection, query)[0] or 1):
        message = (
            "this endorsement ends before the row it replaces, and no row follows it. The cover is taken to "
            f"end with it, and all such rows take {dropped / (days + dropped):.0%} off the exposure. If the "
            "change was for a time only, add a row for the rest of the term."
        )
        yield _located(run, Doubt("policies", "cover_ends_early", message, column="end_date"), first)


def _located(run: AuditRun, doubt: Doubt, row: int) -> Doubt:
    file, line = one_row(run.connection, f"SELECT _file, _line FROM policies WHERE _row = {row}")
    return replace(doubt, file=file, row=line)
