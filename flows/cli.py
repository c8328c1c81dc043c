"""The command line. Each command imports what it needs when it runs, so that the others start quickly."""

import errno
import os
import sys
from typing import Annotated

import typer

from ..data.errors import InputError
from ..data.memory import collect_seldom
from ..models.refusal import Refusal
from .commands.approve import approve
from .commands.backtest import backtest
from .commands.check import check
from .commands.close import close
from .commands.demo import demo
from .commands.diff import diff
from .commands.forget import forget
from .commands.history import history
from .commands.init import init, schema
from .commands.output import plain, report_problems
from .commands.quote import quote
from .commands.rerun import rerun
from .commands.reserve import reserve
from .commands.send import send
from .commands.serve import deploy, serve
from .commands.trace import trace
from .commands.verify import backup, restore, verify
from .review.command import review

_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EROFS)

app = typer.Typer(
    name="quarterclose",
    help="The quarterly close of a non-life insurer, from raw extracts to signed-off reports.",
    epilog="Exit status: 0 done, 2 the input or the call is at fault, 1 anything else.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(demo, init, schema, check, review, close),
    *(rerun, history, diff, trace, verify, approve, send),
    *(serve, deploy, backup, restore, forget),
    *(reserve, backtest, quote),
):
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)  # or it is cut to one line


def _print_release(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"quarterclose {version('quarterclose')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_release, is_eager=True, help="Print the release.")
    ] = False,
) -> None:
    """The options that come before a command."""


def main(arguments: list[str] | None = None) -> None:
    collect_seldom()
    # Models run side by side on one thread each, and BLAS's own threads would spin while NumPy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(arguments, prog_name="quarterclose")
    except InputError as error:
        report_problems(error)
        sys.exit(2)
    except Refusal as refusal:
        print(f"error: {plain(refusal)} ({refusal.code})", file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        # DuckDB and Polars wrap the system's error in their own, and keep only its words.
        if not any(os.strerror(number) in str(error) for number in _CANNOT_WRITE):
            raise
        print(f"error: {error}\nNo stored version was changed.", file=sys.stderr)
        sys.exit(1)
