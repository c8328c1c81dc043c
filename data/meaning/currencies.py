"""Currencies, as their codes and signs name them."""

import re
from collections.abc import Iterable

CODES = frozenset(
    re.findall(
        "[A-Z]{3}",
        """AED ALL ARS AUD BAM BDT BGN BHD BMD BRL BYN CAD CHF CLP CNY COP CZK DKK DZD EGP EUR GBP GEL GHS HKD
        HRK HUF IDR ILS INR ISK JMD JOD JPY KES KRW KWD KYD KZT LKR MAD MDL MKD MUR MXN MYR NGN NOK NZD OMR
        PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TND TRY TTD TWD TZS UAH UGX USD UYU VND XAF XOF
        ZAR""",
    )
)
SYMBOLS = {
    "€": "EUR",
    "EURO": "EUR",
    "£": "GBP",
    "STG": "GBP",
    "$": "USD",
    "US$": "USD",
    "¥": "JPY",
    "FT": "HUF",
    "ZŁ": "PLN",
    "KČ": "CZK",
}


def code_of(text: str) -> str:
    return SYMBOLS.get(text.strip().upper(), text.strip().upper())


def currency_in(unit: str) -> str | None:
    """The currency of a unit such as `thousand USD`."""
    return next((code for code in map(code_of, re.findall(r"[^\s\d',.()]+", unit)) if code in CODES), None)


def currencies_of(levels: Iterable[str]) -> list[str]:
    """The currencies of a column of currencies, whatever its heading. Empty for any other column."""
    codes = set(map(code_of, levels))
    known = codes & CODES
    return sorted(codes) if len(known) >= 0.75 * len(codes) and known - {"ALL"} else []
