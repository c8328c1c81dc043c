"""Tell Windows-1250 from Windows-1252 by the words that each would give."""

import re
from collections.abc import Iterable

from ...errors import InputError, Problem

_WORD = re.compile(rb"[A-Za-z]*+[\x80-\x9f\xa1-\xff][A-Za-z\x80-\x9f\xa1-\xff]*")
_SIGNS = "€§°©®«»„“”‘’–—…•·×µ™"
_ENOUGH_WORDS = 20_000

# For each language, what one of its words may consist of. A letter that the other page shows as another
# language's letter is held to the places where it really occurs.
_LANGUAGES = {
    "cp1250": (
        "[áéíóöőúüű]",
        "[ąęłóśźż]|[ćń](?![aeiouyáéíóú])",
        "[áäčďéěíĺľňóôŕřšťúůýž]",
        "[čćđšž]",
        "[ăâîşţ]",
    ),
    "cp1252": (
        "[àâçéèêëîïôùüÿ]|œ(?=[uil])|û(?=[tlrn])|(?<=^d)û|[äöß]|£(?![^\\W\\d])|[²³](?![^\\W\\d])",
        "[áéíóúüàèòïçìùºª]|ñ(?=[aeiouáéíóú])|^[¿¡]",
        "[áàâãçéêíóôúºª]|õ(?=e)",
        "[åäöæøéüáíóúýðþ]",
    ),
}
# The ends of words in ê and æ are Polish ę and ć far more often than anything western.
_NOT_WESTERN = re.compile(r"[^\W\d]{3}[êæ]$|^(?:ê|æ)$|[^aeiouy]è[aeiou]|z[³²]")


def code_page(chunks: Iterable[bytes], file: str) -> str:
    """The page under which the words belong to one language. Both or neither is refused."""
    words: dict[bytes, int] = {}
    lines = 1
    for chunk in chunks:
        if not chunk.isascii():
            for word in dict.fromkeys(_WORD.findall(chunk)):
                if word not in words and len(words) < _ENOUGH_WORDS:
                    # Only the first few can be quoted, so only they are looked up.
                    words[word] = lines + chunk.count(b"\n", 0, chunk.find(word)) if len(words) < 50 else 0
        lines += chunk.count(b"\n")
    read = {page: [word.decode(page, "replace") for word in words] for page in _LANGUAGES}
    differing = [
        (line, east, west)
        for line, east, west in zip(words.values(), *read.values(), strict=True)
        if east != west
    ]
    if not differing:
        return "cp1252"
    fits = [_fits(read[page], page) for page in _LANGUAGES]
    # First as one language throughout, then word by word, as in a list of Hungarian and Polish towns.
    whole = [len(words) - max(map(sum, languages)) for languages in fits]
    by_word = [len(words) - sum(map(any, zip(*languages, strict=True))) for languages in fits]
    for east, west in (whole, by_word):
        if min(east, west) * 3 < max(east, west) and min(east, west) <= len(words) // 5:
            return "cp1250" if east < west else "cp1252"
    if not by_word[1] and not re.search("[šžťőűłąśźż]", "".join(read["cp1250"]).lower()):
        # Only è, ê, à, ø and their kin are in question, and no letter is central Europe's alone.
        return "cp1252"
    line, east_word, west_word = differing[0]
    message = f"the file is not UTF-8, and this is {east_word!r} in Windows-1250 but {west_word!r} in 1252."
    advice = 'Save it as UTF-8, or set encoding = "windows-1250" (or whichever it is) in book.toml.'
    raise InputError(Problem("unclear_encoding", message, file, line or None, advice=advice))


def _fits(words: list[str], page: str) -> list[list[bool]]:
    """For each of the page's languages, which of the words could belong to it."""
    lowered = [word.lower() for word in words]
    # One letter at a time: Python 3.11.2 mismatches a possessive group that looks ahead.
    patterns = (re.compile(f"[a-z{_SIGNS}]|{letters}") for letters in _LANGUAGES[page])
    odd = {word for word in lowered if page == "cp1252" and _NOT_WESTERN.search(word)}
    return [[word not in odd and not pattern.sub("", word) for word in lowered] for pattern in patterns]
