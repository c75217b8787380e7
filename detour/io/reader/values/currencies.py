"""The signs and words by which an amount names its currency and its scale."""

import re
import unicodedata

from detour.core.text import fold

Currency = frozenset[str]
"""The ISO codes that a sign may stand for: "$" is any of several."""

CENT = 0.01
_DOLLARS = "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP BRL"
_CODES = (
    f"{_DOLLARS} EUR GBP CHF JPY CNY KRW INR SEK NOK DKK ISK PLN CZK HUF RON BGN RSD UAH RUB TRY "
    "ILS AED SAR QAR EGP MAD ZAR NGN KES THB VND IDR MYR PHP PKR BDT LKR PEN UYU"
).split()
_NAMES = {
    _DOLLARS: "$ dollar dollars",
    "MXN ARS CLP COP PHP UYU": "peso pesos",
    "USD": "us$",
    "CAD": "c$ ca$",
    "AUD": "a$ au$",
    "NZD": "nz$",
    "SGD": "s$",
    "HKD": "hk$",
    "BRL": "r$ reais",
    "TWD": "nt$ nt ntd 台幣 新台幣 新臺幣",
    "EUR": "€ euro euros евро",
    "GBP": "£ pound pounds",
    "CHF": "fr sfr franken francs",
    "JPY CNY": "¥",
    "JPY": "円 yen",
    "CNY": "rmb yuan 人民币",
    "CNY TWD HKD": "元",
    "KRW": "₩ 원 won",
    "INR PKR LKR": "₹ rs rupees",
    "SEK NOK DKK ISK": "kr kronor kroner",
    "PLN": "zł",
    "CZK": "kč",
    "HUF": "ft",
    "RON": "lei",
    "RUB": "₽ руб",
    "UAH": "₴ грн",
    "TRY": "₺ tl",
    "ILS": "₪",
    "THB": "฿ baht",
    "VND": "₫",
    "IDR": "rp",
    "MYR": "rm",
    "PHP": "₱",
    "ZAR": "rand",
}
_SCALES = {
    CENT: "¢ c ct cts cent cents eurocent eurocents centimes centavos centimos centesimi p pence "
    "pennies rappen öre",
    100: "hundred hundreds",
    1000: "k thousand thousands 000 000s 1000 1000s tsd tausend teur keur milliers тыс 千 천",
    10_000: "万 萬 만",
    100_000: "lakh lakhs",
    1_000_000: "million millions mio",
}
_WRITTEN_WITH_POINT = frozenset(
    ["USD", "GBP", "JPY", "CNY", "TWD", "HKD", "KRW", "INR", "AUD", "NZD", "SGD", "THB", "MYR"]
)
_TOKEN = re.compile(
    r"(?:\b[a-z]{1,2})?\$|[€£¥₩₹₽₴₺₪฿₫₱¢/元円원千万萬천만]|\d+s?|[^\W\d_元円원千万萬]+"
)


def _key(token: str) -> str:
    return token if "$" in token else fold(token) or token


CURRENCIES: dict[str, Currency] = {code.lower(): frozenset({code}) for code in _CODES} | {
    _key(name): frozenset(codes.split())
    for codes, names in _NAMES.items()
    for name in names.split()
}
SCALES = {_key(name): scale for scale, names in _SCALES.items() for name in names.split()}


def unit_tokens(text: str) -> list[str]:
    """Return the words, numbers and signs of a text, as the keys of these tables spell them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text))
    return [_key(token) for token in _TOKEN.findall(spaced.lower())]


def is_money_word(word: str) -> bool:
    return word in CURRENCIES or word in SCALES


def name_of(currency: Currency) -> str:
    """Return a currency's code, or the sign that several share."""
    signs = (names.split()[0] for codes, names in _NAMES.items() if set(codes.split()) == currency)
    return min(currency) if len(currency) == 1 else next(signs, " or ".join(sorted(currency)))


def is_written_with_point(currency: Currency) -> bool:
    return not currency.isdisjoint(_WRITTEN_WITH_POINT)
