"""Find a source's files, fingerprint them, and open each by what it holds, whatever its name."""

import glob
import hashlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError, Problem, suggest
from ...extract import InputFile
from ..grid import Dialect, Findings, Grid, refusal
from .delimited import open_delimited
from .parquet import open_parquet


def find_files(patterns: str | Sequence[str], folder: Path) -> dict[str, Path]:
    """The files by their names relative to the book. Those of one pattern are sorted by name."""
    files, findings = {}, Findings()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        with findings.gathering():
            files |= _matching(pattern, folder)
    findings.stop_on_problems()
    return files


def _matching(pattern: str, folder: Path) -> dict[str, Path]:
    with readable(pattern):
        if (folder / pattern).is_file():
            return {Path(pattern).as_posix(): folder / pattern}
        names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207 (also absolute)
        # Excel keeps a lock file named ~$NAME beside an open workbook.
        found = {
            Path(name).as_posix(): folder / name
            for name in names
            if (folder / name).is_file() and not Path(name).name.startswith("~$")
        }
        if found:
            return found
        if (folder / pattern).is_dir():
            advice = f"Name its files with a pattern, such as {pattern.rstrip('/')}/*.csv."
            raise refusal("missing_file", "this is a folder.", pattern, advice=advice)
        parent = Path(pattern).parent
        beside = [(parent / path.name).as_posix() for path in (folder / parent).glob("*") if path.is_file()]
    advice = suggest(pattern, beside) or "Paths are relative to the book's folder."
    raise refusal("missing_file", "there is no such file.", pattern, advice=advice)


def fingerprint(files: dict[str, Path]) -> tuple[InputFile, ...]:
    found = []
    for name, path in files.items():
        with readable(name), path.open("rb") as stream:
            found.append(InputFile(name, hashlib.file_digest(stream, "sha256").hexdigest(), stream.tell()))
    return tuple(found)


@contextmanager
def unchanged(files: dict[str, Path]) -> Iterator[None]:
    """Refuse files that are written to inside the block: their hashes would not be those of what was read."""

    def stamp(name: str) -> tuple[int, ...]:
        with readable(name):
            status = files[name].stat()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    def check() -> None:
        message, advice = "the file changed while it was being read.", "Run again when it is complete."
        if changed := [name for name in files if stamp(name) != before[name]]:
            raise InputError(*(Problem("changed_file", message, name, advice=advice) for name in changed))

    before = {name: stamp(name) for name in files}
    try:
        yield
    except (InputError, OSError):
        check()
        raise
    check()


@contextmanager
def readable(file: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal("missing_file", f"the file cannot be read: {error.strerror or error}.", file) from None


def open_grid(path: Path, file: str, dialect: Dialect, expected: Collection[str] = ()) -> Grid:
    """`expected` holds the loose keys of headings that help to tell the header from a title."""
    with readable(file):
        with path.open("rb") as stream:
            magic = stream.read(4)
        if magic == b"PAR1":
            return open_parquet(path, file)
        if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            return _open_workbook(path, file, dialect, expected)
        return open_delimited(path, file, dialect, expected)


def _open_workbook(path: Path, file: str, dialect: Dialect, expected: Collection[str]) -> Grid:
    from .eiopa import SPOT_SHEET, open_eiopa_curve
    from .workbook import Workbook, open_sheet

    workbook = Workbook(path, file)
    if dialect.country or SPOT_SHEET in workbook.sheets:
        return open_eiopa_curve(workbook, dialect.country, dialect.sheet)
    return open_sheet(workbook, dialect, expected)
