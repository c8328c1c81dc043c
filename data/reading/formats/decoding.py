"""A text file, however it is packed and encoded, as UTF-8 with plain line ends."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ...errors import InputError
from .. import limits
from ..grid import Findings, refusal
from .codepage import code_page

CHUNK_BYTES = 8 << 20
_FIRST_CHUNK_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class TextFile:
    def __init__(self, path: Path, name: str, encoding: str | None) -> None:
        self._path, self._name, self._declared = path, name, encoding
        self._page: str | None = None

    def chunks(self, findings: Findings) -> Iterator[bytes]:
        """Whole lines, each ending in a line feed. The first chunk is small, to be cheap to look at."""
        rest, line = b"", 1
        try:
            for block in self._decoded(findings):
                text, rest = _whole_lines(rest, block)
                if (nul := text.find(b"\0")) >= 0:
                    raise self._not_text(line + text.count(b"\n", 0, nul))
                if text:
                    yield text.removeprefix(codecs.BOM_UTF8) if line == 1 else text
                    line += int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
                if len(rest) > limits.LINE_BYTES:
                    raise line_too_long(self._name, line)
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object.count(b"\n", 0, error.start)
            message = f"these bytes are not {getattr(error, 'encoding', 'valid')} text, as the rest is."
            advice = "Save the whole file as UTF-8, or set encoding in book.toml."
            raise refusal("bad_encoding", message, self._name, line, advice) from None
        # Old Windows programs end a file with Ctrl-Z.
        if rest := rest.rstrip(b"\x1a"):
            if b"\0" in rest:
                raise self._not_text(line)
            yield _plain_line_ends(rest + b"\n").removeprefix(codecs.BOM_UTF8)

    def _decoded(self, findings: Findings) -> Iterator[bytes]:
        blocks = self._unpacked()
        first = next(blocks, b"")
        encoding = _marked_encoding(first) or self._declared
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        for block in chain([first], blocks):
            if decoder is None and block.isascii():
                yield block
                continue
            decoder = decoder or codecs.getincrementaldecoder(self._unmarked_encoding(block, findings))()
            yield decoder.decode(block).encode()
        if decoder:
            yield decoder.decode(b"", final=True).encode()

    def _unmarked_encoding(self, block: bytes, findings: Findings) -> str:
        text = codecs.getincrementaldecoder("utf-8")("replace").decode(block)
        broken = text.count("\ufffd") - block.count("\ufffd".encode())
        sound = len(text) - len(text.encode("ascii", "ignore")) - broken
        # Text in a code page is almost never valid UTF-8 by chance, so a mixture is UTF-8 with a fault.
        if broken <= 4 * sound:
            return "utf-8"
        if b"\0" in block:
            raise self._not_text(None)
        self._page = self._page or code_page(self._unpacked(), self._name)
        findings.remark("encoding", f"The file was read as Windows-{self._page[2:]}.", self._name)
        return self._page

    def _unpacked(self) -> Iterator[bytes]:
        with self._path.open("rb") as raw:
            packed = raw.read(2) == b"\x1f\x8b"
            raw.seek(0)
            stream = gzip.GzipFile(fileobj=raw) if packed else raw
            size, total = min(_FIRST_CHUNK_BYTES, CHUNK_BYTES), 0
            try:
                while block := stream.read(size):
                    size, total = CHUNK_BYTES, total + len(block)
                    if packed:
                        check_unpacked_size(total, raw.tell(), limits.UNPACKED_BYTES, self._name)
                    yield block
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                message = f"the gzip file is damaged or cut short ({error})."
                raise refusal("bad_file", message, self._name, advice="Fetch it again.") from None

    def _not_text(self, line: int | None) -> InputError:
        advice = "Give a CSV or TSV file (also gzipped), a workbook or a Parquet file."
        return refusal("bad_file", "the file is damaged, or is not text.", self._name, line, advice)


def check_unpacked_size(unpacked: int, packed: int, most: int, file: str) -> None:
    if unpacked > most:
        message = f"the file unpacks to more than the limit of {most >> 30} GiB."
        raise refusal("too_large", message, file, advice="Split it into several files.")
    if unpacked > max(limits.FREELY_PACKED_BYTES, limits.PACKING_RATIO * packed):
        message = f"the file unpacks to more than the limit of {limits.PACKING_RATIO} times its size."
        raise refusal("too_large", message, file, advice="If it is sound, give it as a plain CSV file.")


def line_too_long(file: str, line: int) -> InputError:
    message = f"this row is longer than the limit of {limits.LINE_BYTES:,} bytes."
    return refusal("too_large", message, file, line, "Look for a quotation mark that is never closed.")


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of Latin text is zero.
    even, odd = head[:200:2], head[1:200:2]
    if odd.count(0) > 0.6 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.6 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return None


def _whole_lines(rest: bytes, block: bytes) -> tuple[bytes, bytes]:
    """The two together up to their last line end, and what is left."""
    if not (cut := block.rfind(b"\n") + 1):
        # A carriage return at the very end may be the first half of a line end.
        rest, block = b"", rest + block
        cut = block.rstrip(b"\r").rfind(b"\r") + 1
    return _plain_line_ends(rest + memoryview(block)[:cut]), block[cut:]


def _plain_line_ends(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
