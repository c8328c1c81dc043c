"""Parquet files. Their rows are counted from 1, as they have no lines."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from .. import limits
from ..grid import LINE, Findings, Grid, refusal
from .decoding import check_unpacked_size
from .records import BATCH_CELLS, too_many_columns


def open_parquet(path: Path, file: str) -> Grid:
    # Polars can abort the process on a damaged file, where Arrow raises an error.
    import pyarrow.parquet as pq

    with _undamaged(file), pq.ParquetFile(path) as parquet:
        schema, metadata = parquet.schema_arrow, parquet.metadata
        header = tuple(schema.names)
        unpacked = sum(metadata.row_group(index).total_byte_size for index in range(metadata.num_row_groups))
    if len(header) > limits.COLUMNS:
        raise too_many_columns(file, None)
    # Runs of equal values take no room in Parquet, so every cell counts as at least one byte.
    size = max(unpacked, metadata.num_rows * len(header))
    check_unpacked_size(size, path.stat().st_size, limits.UNPACKED_BYTES, file)
    names = [str(index) for index in range(len(header))]

    def batches(findings: Findings) -> Iterator[pl.DataFrame]:
        row = 1
        with _undamaged(file), pq.ParquetFile(path, page_checksum_verification=True) as parquet:
            filled = parquet.iter_batches(BATCH_CELLS // max(len(header), 8))
            for batch in filled if metadata.num_rows else [schema.empty_table()]:
                batch.validate(full=True)
                cells = pl.DataFrame(batch.rename_columns(names))
                yield cells.with_columns(pl.int_range(row, row + cells.height).alias(LINE))
                row += cells.height

    return Grid(file, header, batches)


@contextmanager
def _undamaged(file: str) -> Iterator[None]:
    from pyarrow import ArrowException

    try:
        yield
    except (
        ArrowException,
        OSError,
        ValueError,
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
    ) as error:
        message = f"the Parquet file is damaged or cut short ({str(error).strip().splitlines()[0][:200]})."
        raise refusal("bad_file", message, file, advice="Export it again.") from None
