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
from weasyprint import HTML, Page
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from ..data.errors import InputError, Problem
from ..data.memory import uncollected
from . import templating, typeface
from .binding import Leaf, bind, bound_leaves, new_leaves
from .blocks import Document
from .close import Close
from .documents import document_named
from .html import Manuscript, compose
from .parts import Part, Place, frame_html, pages_html, parts_of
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


def render_pdf(document: str | Document, close: Close, earlier: bytes | None = None) -> bytes:
    """Render a document, or the one of that name. The same arguments give the same bytes.

    `earlier` is a PDF that this same code made. Those of its pages that would come out alike are kept.
    """
    document, settings = (
        document_named(document) if isinstance(document, str) else document,
        close.book.report,
    )
    if settings.logo:
        _check_image(settings.logo, attached(close, settings.logo))
    files = _package_files() | {f"/book/{path}": attached(close, path) for path in settings.files()}
    with uncollected():
        # A book's own design may let chapters run on, or tie them to their page numbers.
        if document.brief or settings.stylesheet or settings.templates:
            page = compose(document, close)
            return _printed(page.html, files | page.charts)[0]
        return _in_parts(Manuscript(document, close), files, bound_leaves(earlier) if earlier else [])


def _in_parts(manuscript: Manuscript, files: dict[str, bytes], leaves: list[Leaf]) -> bytes:
    parts, held = parts_of(manuscript), {leaf.place.part for leaf in leaves}
    if changed := [part for part in parts if part.key not in held]:
        items = [item for part in changed for item in part.items]
        pdf, pages = _printed(pages_html(manuscript, items), files | manuscript.charts(items))
        leaves = leaves + new_leaves(pdf, _places(pages, changed))
    leaves = [leaf for part in parts for leaf in leaves if leaf.place.part == part.key]
    frame, _ = _printed(
        frame_html(manuscript, [leaf.place for leaf in leaves]), files, *(p.key for p in parts)
    )
    return bind(frame, leaves)


def _places(pages: list[Page], parts: list[Part]) -> list[Place]:
    """Every part but a document's first starts with a heading, at the top of a page."""
    owners = {anchor: part.key for part in parts for anchor in part.anchors}
    key, places = parts[0].key, []
    for page in pages:
        key = next((owners[anchor] for anchor in page.anchors), key)
        tops = {anchor: round(box[1], 2) for anchor, box in page.anchors.items()}
        places.append(Place(key, page.width > page.height, tops))
    return places


def _printed(html: str, files: dict[str, bytes], *identity: str) -> tuple[bytes, list[Page]]:
    shelf, identifier = _Shelf(files), sha256("".join([html, *identity]).encode()).hexdigest()[:32].encode()
    with _PANGO_IN_USE, _undated_fonts():
        source = HTML(string=html, base_url=f"{_SITE}/book/", url_fetcher=shelf)
        laid_out = source.render(font_config=FontConfiguration(), pdf_variant="pdf/a-3u")
        pdf: Any = laid_out.write_pdf(pdf_variant="pdf/a-3u", pdf_identifier=identifier)
    if shelf.refused:
        message = "a template, stylesheet or image asks for this, and reports load only the book's own files."
        advice = "Put it in the book's folder and list it in [report] assets."
        raise InputError(
            *(Problem("outside_file", message, value=url, advice=advice) for url in shelf.refused)
        )
    return pdf, laid_out.pages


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
