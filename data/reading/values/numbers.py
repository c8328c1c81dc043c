"""Numbers as people write them."""

import polars as pl

_CURRENCY = (
    r"(?i:[€$£¥]|US\$|A\$|z[łl]|ft|kč|kr|lei"
    r"|EUR|USD|GBP|HUF|PLN|CHF|CZK|RON|SEK|NOK|DKK|AUD|CAD|NZD|JPY|BGN|ZAR)\.?"
)
_SAME_CURRENCY = {"€": "eur", "£": "gbp", "ft": "huf", "zł": "pln", "zl": "pln", "kč": "czk", "lei": "ron"}


def plain_number(text: pl.Series, decimal: str, *, percent: bool) -> pl.Series:
    """`(1 234,50 Ft)` as `-1234.50`, or null where the text is no number with this decimal mark.

    Digits must be grouped in threes (or as in India), so that `1,5` is never fifteen.
    """
    point, other = (r"\.", ",") if decimal == "." else (",", r"\.")
    groups = [rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in (other, " ", "'")]
    if decimal == ".":
        groups.append("[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")
    digits = rf"(?:(?:{'|'.join(groups)}|[0-9]+)(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
    figure = rf"{digits}(?: ?%)?" if percent else digits
    bare = (
        pl.col("text")
        .str.replace_all(r"\s+", " ")
        .str.replace_many(["−", "–", "’"], ["-", "-", "'"])
        .str.replace(rf"^ ?(?:{_CURRENCY} ?-|- ?{_CURRENCY}) ?$", "0")  # Excel's accounting format
        .str.replace(rf" ?{_CURRENCY} ?", "")
        .str.strip_chars()
        .str.replace(rf"([0-9]){point}-$", "$1")  # `12 500,-` has no fraction, and is not negative
    )
    written = pl.col("text")
    sign = pl.when(written.str.contains(r"^[-(]|-$")).then(pl.lit("-")).otherwise(pl.lit(""))
    size = written.str.replace_all(rf"^[-+(]|[-)]$|[ ']|{other}", "").str.replace(point, ".")
    valid = written.str.contains(rf"^(?:[-+]? ?{figure}|{figure} ?-|\( ?{figure} ?\))$")
    # A currency inside the digits, as in `12€50`, must not close up.
    whole = ~pl.col("given").str.contains(rf"[0-9.,]\s*{_CURRENCY}\s*[0-9]")
    plain = pl.when(valid & whole).then(sign + size.str.replace("%", "e-2"))
    return pl.DataFrame({"text": text, "given": text}).with_columns(bare).select(plain).to_series()


def currencies(text: pl.Series) -> pl.Series:
    """The currency that each value names, if any, spelt one way."""
    named = text.str.extract(rf"({_CURRENCY})").str.to_lowercase().str.strip_chars(".")
    return named.replace(_SAME_CURRENCY)
