"""The signs and words that stand beside a number."""

import re

CURRENCY = (
    r"[A-Z]{0,2}[$€£¥₹₩₽₺₪฿₱₦]|Rs\.?|kr\.?|zł|Kč"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
)
# Neither an ordinal's ending, nor a capital that clings to the digits, as in the code 828A.
UNIT = (
    r"[%‰\"″′']|(?!(?:st|nd|rd|th)\b|(?<=\d)[A-UX-Z]\b)"
    r"(?:[°/]|[^\W\d_])(?:[^\W\d_]|[/°·.]){0,11}[23]?(?: old)?"
)

_SIZES = (
    {"mg": 1e-3, "g": 1, "kg": 1e3, "oz": 28.349523125, "lb": 453.59237, "lbs": 453.59237},
    {"mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3, "in": 0.0254, "ft": 0.3048, "mi": 1609.344},
    {"ml": 1e-3, "cl": 1e-2, "dl": 0.1, "l": 1},
    {"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12},
)


def is_sign(unit: str) -> bool:
    """Such a unit leaves no doubt that the cell is an amount."""
    return unit in ("%", "‰") or bool(re.fullmatch(CURRENCY, unit))


def in_units_of(unit: str, other: str) -> float:
    """How many of the `other` one `unit` is; NaN if that is not known."""
    one, two = (name.lower().rstrip(".") for name in (unit, other))
    for sizes in _SIZES:
        if one in sizes and two in sizes:
            return sizes[one] / sizes[two]
    short, long = sorted((one.rstrip("s"), two.rstrip("s")), key=len)
    is_same = one == two or (long.startswith(short) and len(short) >= 3 and long.isalpha())
    return 1.0 if is_same else float("nan")
