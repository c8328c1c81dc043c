"""The example as a book on disk."""

import hashlib
import json
import re
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import InputError, Problem
from ..settings.load import BOOK_FILE
from .generate import DEFAULT_SEED, SOURCES, ExampleTruth, generate_example

_PACKAGE = files(__name__.rpartition(".")[0])
_TEXTS = [file.name for file in _PACKAGE.iterdir() if file.name.endswith((".toml", ".md"))]
_GROWING = re.compile(
    r"\b(amount|capital|expenses|fire_concentration|natural_catastrophe|total_capital|total_expenses|wealth)"
    r" = (\{.*?\}|[0-9_]+)"
)
"""The keys of the book whose amounts grow with the insurer. Retentions and limits apply to single claims."""
_RECEIPT = ".example.json"
"""The hash of each file as it was written, by which an untouched example is known again."""
_STAGING = ".example-unfinished-"


def write_example(
    folder: str | Path,
    *,
    scale: float = 1.0,
    seed: int = DEFAULT_SEED,
    future: bool = False,
    dirty: bool = True,
) -> ExampleTruth:
    """Write the book of `generate_example` into a folder that is new, empty or an unedited example."""
    folder = Path(folder)
    try:
        _refuse_to_overwrite(folder)
        example = generate_example(scale=scale, seed=seed, future=future, dirty=dirty)
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=_STAGING, dir=folder) as temporary:
            staging = Path(temporary)
            for source in SOURCES:
                getattr(example, source).write_csv(staging / f"{source}.csv")
            for name in _TEXTS:
                text = (_PACKAGE / name).read_text(encoding="utf-8")
                (staging / name).write_bytes((_scaled(text, scale) if name == BOOK_FILE else text).encode())
            hashes = {path.name: _hash(path) for path in sorted(staging.iterdir())}
            (staging / _RECEIPT).write_text(json.dumps(hashes, indent=2), encoding="utf-8")
            for name in (_RECEIPT, *hashes):
                (staging / name).replace(folder / name)
    except OSError as error:
        message = f"The example cannot be written here: {error.strerror or error}."
        raise InputError(Problem("example", message, file=str(folder))) from error
    return example.truth


def _scaled(book: str, scale: float) -> str:
    def amount(found: re.Match[str]) -> str:
        return f"{max(round(int(found[0]) * scale), 1):_}"

    return _GROWING.sub(lambda entry: re.sub(r"[0-9]+(_[0-9]{3})+", amount, entry[0]), book)


def _refuse_to_overwrite(folder: Path) -> None:
    if not folder.exists() or all(path.name.startswith(_STAGING) for path in folder.iterdir()):
        return
    advice = "Name a new or empty folder."
    try:
        written = dict(json.loads((folder / _RECEIPT).read_text(encoding="utf-8")))
    except (FileNotFoundError, TypeError, ValueError):
        message = "This folder is not empty, and is not the example."
        raise InputError(Problem("example", message, file=str(folder), advice=advice)) from None
    for name in (*_TEXTS, *(f"{source}.csv" for source in SOURCES)):
        if (path := folder / name).exists() and _hash(path) != written.get(name):
            message = "This file has been edited, and the example would overwrite it."
            raise InputError(Problem("example", message, file=str(path), advice=advice))


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
