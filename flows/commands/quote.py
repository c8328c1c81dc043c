"""`quarterclose quote`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import AnyQuarter, BookFolder, WorkspaceFolder
from .output import say, warn

PolicyFile = Annotated[
    Path, typer.Argument(metavar="POLICIES", help="A file laid out like the book's policies.")
]
Out = Annotated[
    Path, typer.Option("--out", metavar="FILE", help="Where to write the prices: CSV, or .parquet.")
]


def quote(
    book: BookFolder,
    policies: PolicyFile,
    out: Out,
    period: AnyQuarter = None,
    workspace: WorkspaceFolder = None,
) -> None:
    """Price a policy file with the latest close's tariff."""
    from ...data.reading import read_policies_to_quote
    from ...data.tables import INPUTS
    from ...models.pricing.quote import quote_policies
    from ..versions.archive import latest_close
    from ..versions.workspace import Workspace
    from .out_file import check_out, write_out

    close = latest_close(book, workspace, period)
    inputs = [book / path for path in ("book.toml", *close.results[INPUTS]["file"])]
    check_out(out, [policies, *inputs], Workspace.of(book, workspace))
    quotes = quote_policies(read_policies_to_quote(close.book, policies), close.results, close.book)
    write_out(quotes.prices, out)
    for warning in quotes.warnings:
        warn(warning)
    for line, missing in (
        quotes.prices["line", "missing_loadings"].drop_nulls().unique(maintain_order=True).rows()
    ):
        say(f"The premium of {line} holds no loading for: {missing}.")
    say(f"Priced {len(quotes.prices):,} rows by the tariff of {close.period} v{close.version}: {out}")
