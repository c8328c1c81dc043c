"""A document as PDF/A."""

import logging
import mimetypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from threading import Lock
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

import matplotlib
from PIL import Image
from weasyprint import HTML
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from ..data.errors import InputError, Problem
from . import templating, typeface
from .blocks import Document
from .close import Close
from .documents import document_named
from .html import compose
from .text import attached

_SITE = "https://close.invalid"  # never resolved: it only gives relative addresses a base
_PANGO_IN_USE = Lock()

# Without this optional library WeasyPrint embeds fonts just as well, but says so for each one.
logging.getLogger("weasyprint").addFilter(lambda record: "HarfBuzz-Subset" not in str(record.msg))


class _Shelf(URLFetcher):
    """Serves the files that it was given. It opens no file and no connection."""

    def __init__(self, files: dict[str, bytes]) -> None:
        super().__init__(allowed_protocols=["data"])
        self.files, self.refused = files, []

    def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
        if url.startswith("data:"):
            return super().fetch(url)
        path = unquote(url.removeprefix(_SITE))
        if not url.startswith(_SITE) or path not in self.files:
            self.refused.append(path.removeprefix("/book/"))
            raise ValueError(f"{url} is not a file of the book")
        kind = mimetypes.guess_type(path)[0] or "application/octet-stream"
        return URLFetcherResponse(url, self.files[path], {"Content-Type": kind})


def render_pdf(document: str | Document, close: Close) -> bytes:
    """Render a document, or the one of that name. The same arguments give the same bytes."""
    settings = close.book.report
    if settings.logo:
        _check_image(settings.logo, attached(close, settings.logo))
    page = compose(document_named(document) if isinstance(document, str) else document, close)
    book_files = {f"/book/{path}": attached(close, path) for path in settings.files()}
    shelf = _Shelf(_package_files() | book_files | page.charts)
    identifier = sha256(page.html.encode()).hexdigest()[:32].encode()
    with _PANGO_IN_USE, _undated_fonts():
        source = HTML(string=page.html, base_url=f"{_SITE}/book/", url_fetcher=shelf)
        pdf: Any = source.write_pdf(
            font_config=FontConfiguration(), pdf_variant="pdf/a-3u", pdf_identifier=identifier
        )
    if shelf.refused:
        message = "a template, stylesheet or image asks for this, and reports load only the book's own files."
        advice = "Put it in the book's folder and list it in [report] assets."
        raise InputError(
            *(Problem("outside_file", message, value=url, advice=advice) for url in shelf.refused)
        )
    return pdf


@contextmanager
def _undated_fonts() -> Iterator[None]:
    """fontTools stamps each embedded font with the time, unless this variable gives it one."""
    unset = "SOURCE_DATE_EPOCH" not in os.environ
    os.environ.setdefault("SOURCE_DATE_EPOCH", "0")
    try:
        yield
    finally:
        if unset:
            del os.environ["SOURCE_DATE_EPOCH"]


def _package_files() -> dict[str, bytes]:
    fallback = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    paths = [*typeface.FOLDER.glob("*.ttf"), fallback, templating.FOLDER / "style.css"]
    return {f"/package/{path.name}": path.read_bytes() for path in paths}


def _check_image(path: str, content: bytes) -> None:
    """The renderer would leave out an image that it cannot read, and say nothing."""
    try:
        if path.lower().endswith(".svg"):
            ElementTree.fromstring(content)
        else:
            Image.open(BytesIO(content)).load()
    except (ElementTree.ParseError, OSError, Image.DecompressionBombError) as error:
        raise InputError(Problem("bad_logo", "this is not a PNG, JPEG or SVG image.", path)) from error
