"""Pages from several PDFs, bound into one. Each records its `Place`, by which a later version finds it."""

import json
from dataclasses import asdict, dataclass
from hashlib import sha256
from io import BytesIO

from pikepdf import Array, Dictionary, Name, Object, ObjectStreamMode, Page, Pdf

from .parts import Place

_PLACE = Name.XXPlace  # PDF leaves names that start with XX to private use


@dataclass(frozen=True)
class Leaf:
    """A page without its running head and foot."""

    place: Place
    source: Pdf
    page: Page


def new_leaves(pdf: bytes, places: list[Place]) -> list[Leaf]:
    source = Pdf.open(BytesIO(pdf))
    _rename_fonts(source.pages[0].Resources.Font, sha256(pdf).digest())
    for page in source.pages:
        # The pages share one list, and a kept page must not bring along the drawings of outdated ones.
        page.remove_unreferenced_resources()
    return [Leaf(place, source, page) for page, place in zip(source.pages, places, strict=True)]


def bound_leaves(pdf: bytes) -> list[Leaf]:
    """Those that `bind` put into this PDF."""
    source = Pdf.open(BytesIO(pdf))
    pages = [page for page in source.pages if _PLACE in page.obj]
    for page in pages:
        page.Contents = page.Contents[1]
        del page.Resources.XObject.Frame
    return [Leaf(Place(**json.loads(str(page.obj[_PLACE]))), source, page) for page in pages]


def bind(frame: bytes, leaves: list[Leaf]) -> bytes:
    """Put the leaves on the frame's last pages. Its links, bookmarks and PDF/A marking stay."""
    with Pdf.open(BytesIO(frame)) as pdf:
        before, after = pdf.make_stream(b"q\n"), pdf.make_stream(b"\nQ /Frame Do\n")
        for page, leaf in zip(pdf.pages[len(pdf.pages) - len(leaves) :], leaves, strict=True):
            form = page.Contents
            form.Subtype, form.BBox, form.Resources = Name.Form, page.MediaBox, page.Resources
            page.Resources = pdf.copy_foreign(leaf.source.make_indirect(leaf.page.Resources))
            page.Resources.XObject = Dictionary({**page.Resources.XObject, "/Frame": form})
            page.Contents = Array([before, pdf.copy_foreign(leaf.page.Contents), after])
            page.obj[_PLACE] = json.dumps(asdict(leaf.place))
        pdf.save(
            file := BytesIO(),
            object_stream_mode=ObjectStreamMode.generate,
            fix_metadata_version=False,
            deterministic_id=True,
        )
    return file.getvalue()


def _rename_fonts(fonts: Object, salt: bytes) -> None:
    """Two subsets of a font must differ in the six letters before its name, or a viewer may confuse them."""
    for _, font in fonts.items():
        name = str(font.BaseFont)
        letters = "".join(chr(65 + byte % 26) for byte in sha256(salt + name.encode()).digest()[:6])
        for each in (font, *font.get(Name.DescendantFonts, ())):
            each.BaseFont = Name(f"/{letters}+{name.partition('+')[2]}")
            if Name.FontDescriptor in each:
                each.FontDescriptor.FontName = each.BaseFont
