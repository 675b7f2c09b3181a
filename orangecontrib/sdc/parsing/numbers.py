"""Numbers however they are spelled: as money, with a unit, beyond a limit, or among words."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .cells import GAP_WORDS, Cells, in_plain_signs, is_no_answer, quoted
from .reading import Reading
from .units import CURRENCY, UNIT, in_units_of, is_sign

POINT, COMMA = "decimal point", "decimal comma"

_SPACE = "[ '’\u00a0\u202f]"
_OTHER_GROUPING = re.compile(rf"(?<=\d)(?<!\d{{4}}){_SPACE}(?=\d{{3}}(\D|$))")
_DIGITS = {
    mark: rf"(?:(?:[1-9]\d{{0,2}}(?:\{group}\d\d)*(?:\{group}\d{{3}})+|\d+)(?:\{mark}\d*)?"
    rf"|\{mark}\d+)(?:[eE][-+]?\d+)?"
    for mark, group in (".,", ",.")
}
# A plain column is tested and respelled as one text, a cell to a line, which is far faster.
_ALL_PLAIN = {
    mark: re.compile(rf"(?:(?:[-+]?(?:{digits}|(?i:inf(?:inity)?)))?\n)*+", re.ASCII)
    for mark, digits in _DIGITS.items()
}
_AMOUNT = {
    mark: re.compile(
        rf"([<>]=?|[≤≥~≈])?\s*(\()?([-+])?\s*({CURRENCY})?\s*([-+])?({digits})(?:[.,][-–])?"
        rf"(?:(k|K|M|B|bn)\b)?(\+)?\s*({CURRENCY}|{UNIT})?(?(2)\)|(-)?)"
    )
    for mark, digits in _DIGITS.items()
}
_TIMES = {None: 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "B": 1e9, "bn": 1e9}
_TIMES_OF_MONEY = {
    word: times
    for times, words in ((1e3, "k thousand"), (1e6, "m mm mn mil million"), (1e9, "b bn billion"))
    for word in words.split()
}
_POINT_CURRENCIES = ("$", "US$", "USD", "£", "GBP", "¥", "₹")
_UNDETECTED = re.compile(
    r"<\s*[a-z]{2,4}|bdl|blq|n\.?d\.?|(not |un|non-?)detect(ed|able)?|below .*limit|trace",
    re.IGNORECASE,
)
_OFF_SCALE = re.compile(r">\s*[a-z]{2,4}|undet(ermined|\.)?|no c[tq]|above .*limit", re.IGNORECASE)
_NOTHING = re.compile(rf"none|nil|zero|free|ground|(?:{CURRENCY})\s*[-–]", re.IGNORECASE)
_CODE = re.compile(r"\n(0\d+|\d{16,}|\+\d{7,})\n")
_ADDRESS = re.compile(r"(?m)^(?:(?:25[0-5]|2[0-4]\d|1?\d?\d)(?:\.(?=\d)|$)){4}$")
_MOST_LABELS = _MOST_LIMITS = 20
_SAMPLED_WORDS = 200
_DESCRIBED_WORDS = 2_000
_LEAST_WITH_UNIT = 5  # "10 mg, 20 mg, 50 mg" and "3G, 4G, 5G" are as good as categories

_POINT_AMONG_WORDS = re.compile(r"\D*?(?<!\w)([-+]?\d+(?:[.,]\d+)?)\D*")
_LOW_END = re.compile(
    r"\b(not|no|none|never|dis\w+|un\w+|poor|bad|low|least|worst|nicht|nie|pas|jamais|nada|nunca)\b",
    re.IGNORECASE,
)
_MIDDLE = re.compile(r"neutral|neither|undecided", re.IGNORECASE)
MOST_POINTS = 11


def _tidied(text: str) -> str:
    if text.isascii() and " " not in text and "'" not in text:
        return text
    return _OTHER_GROUPING.sub("", in_plain_signs(text).replace("$ (", "($"))


def is_code(words: Sequence[str]) -> bool:
    """Whether some would not survive as numbers: 007, IP addresses, the versions 1.1 and 1.10."""
    text = in_plain_signs("\n" + "\n".join(words) + "\n")
    if not re.search(r"\d[.,]\d", text):
        return bool(_CODE.search(text.replace(" ", "")))
    are_versions = _version_twin(text) and not re.search(r"\.0\d|[$€£%]", text)
    n_addresses = sum(bool(_ADDRESS.match(word)) for word in words[:100])
    return bool(are_versions) or 2 * n_addresses > len(words[:100])


def _version_twin(lines: str) -> str:
    """A line such as 1.10, if another is 1.1; else ""."""
    majors = re.findall(r"\n(\d+)\.10(?=\n)", lines)
    return next((f"{major}.10" for major in majors if f"\n{major}.1\n" in lines), "")


def are_labels(words: Sequence[str]) -> bool:
    """Whether a few values carry a mark too short to tell a unit by, as 20s, 3M and 2- do."""
    if len(words) > _MOST_LABELS:
        return False
    n_lettered = sum(bool(re.fullmatch(r"\d+ ?[a-jl-zA-JL-Z]", word)) for word in words)
    return 2 * n_lettered > len(words) or any(re.fullmatch(r"\d-", word) for word in words)


def is_amount(word: str) -> bool:
    """Whether it is a number, bare or with a sign such as $ or %, but with no word."""
    found = (form.fullmatch(_tidied(word.strip())) for form in _AMOUNT.values())
    return any(parts and not (parts[9] or "")[:1].isalpha() for parts in found)


@dataclass(frozen=True)
class Amounts(Reading):
    """In the column's `unit`. A cell beyond a limit is put half a last digit past it, so that it
    stays beside the values that were measured, and "not detected" just below the `least` of those,
    or "undetermined" above the `greatest`. `limits` holds such values, each with its side.
    Among counts and money with no 0, "none" or "free" is the zero.

    A sum of money may be followed only by what it is `per`, such as "/hr", or with None by any
    word. A number with no unit is multiplied by `bare_scale`. `has_marks` and `has_bare` say that
    the column had a number with a point or comma, and one with no unit.
    """

    mark: str = "."
    unit: str = ""
    least: float | None = field(default=None, compare=False)
    has_worded_zero: bool = field(default=False, compare=False)
    per: str | None = None
    bare_scale: float = 1.0
    has_marks: bool = field(default=True, compare=False)
    has_bare: bool = field(default=True, compare=False)
    greatest: float | None = field(default=None, compare=False)
    limits: tuple[tuple[float, int], ...] = field(default=(), compare=False)

    @classmethod
    def of_shares(cls, cells: Cells) -> "Amounts":
        """Per cent, among which 0.34 is 34%."""
        mark = "," if any("," in word for word in cells.words) else "."
        return cls(mark, "%", bare_scale=100.0, has_marks=_has_marks(cells))

    @classmethod
    def of(cls, cells: Cells, mark: str) -> "Amounts":
        words = cells.sample(_SAMPLED_WORDS).words
        found = [*filter(None, (_AMOUNT[mark].fullmatch(_tidied(word)) for word in words))]
        units = Counter(parts[4] or parts[9] or "" for parts in found)
        signs = (unit for unit, _ in units.most_common() if is_sign(unit))
        unit = max(units, key=units.__getitem__, default="") or next(signs, "")
        pers = Counter(parts[9] for parts in found if parts[4] and parts[9])
        per = next((w for w, _ in pers.most_common() if w.lower() not in _TIMES_OF_MONEY), "")
        worded = [word for word in cells.words if not word[-1].isdigit()]
        reading = cls(
            mark,
            unit,
            per=per if re.fullmatch(CURRENCY, unit) else None,
            has_marks=_has_marks(cells),
            has_bare=len(worded) < len(cells.words),
        )
        is_low, is_high, is_nothing = (
            any(map(words.fullmatch, worded)) for words in (_UNDETECTED, _OFF_SCALE, _NOTHING)
        )
        if is_low or is_high or is_nothing:
            values = reading.read(cells.words)
            values = values[np.isfinite(values)]
            is_count = values.all() and (is_sign(reading.unit) or (values == values.round()).all())
            reading = replace(
                reading,
                least=float(values[values > 0].min()) if is_low and (values > 0).any() else None,
                greatest=float(values.max()) if is_high and (values > 0).any() else None,
                has_worded_zero=bool(is_nothing and is_count and len(values) > 2),
            )
        marked = [*worded * (is_low or is_high), *(w for w in cells.words if w[0] in "<>")]
        limits = {(reading.value(word), _side(word)) for word in marked if _side(word)}
        return replace(
            reading, limits=tuple(sorted(x for x in limits if x[0] == x[0])[:_MOST_LIMITS])
        )

    @property
    def is_shown(self) -> bool:
        return self.has_marks

    def rivals(self) -> list[Reading]:
        return [replace(self, mark="," if self.mark == "." else ".")]

    def agrees_with(self, other: Reading) -> bool:
        """Bare numbers are taken to be in the other's unit, unless they may be shares."""
        if isinstance(other, Amounts) and "" in (units := {self.unit, other.unit}):
            other = other if "%" in units else replace(other, unit=self.unit, per=self.per)
        return super().agrees_with(other)

    def respelled(self, words: Sequence[str]) -> list[str] | None:
        """With a decimal point and no grouping, and empty for a gap, as text so that no digit
        changes. None unless all are plain numbers."""
        if not GAP_WORDS.isdisjoint(map(str.lower, words)):
            words = ["" if word.lower() in GAP_WORDS else word for word in words]
        text = _tidied("\n".join(words) + "\n")
        if (
            self.bare_scale != 1
            or text.count("\n") != len(words)
            or not _ALL_PLAIN[self.mark].fullmatch(text)
        ):
            return None
        return self._plain(text).split("\n")[:-1]

    def value(self, word: str) -> float:
        parts = _AMOUNT[self.mark].fullmatch(_tidied(word))
        if parts is None and self.has_worded_zero and _NOTHING.fullmatch(word):
            return 0.0
        if parts is None and word.lower().lstrip("+-") in ("inf", "infinity"):
            return float(word)
        if parts is None and self.greatest and _OFF_SCALE.fullmatch(word):
            return 1.1 * self.greatest
        if parts is None:
            return 0.9 * self.least if self.least and _UNDETECTED.fullmatch(word) else np.nan
        limit, bracket, sign, before, late_sign, digits, times, _, after, minus = parts.groups()
        unit = before or after or self.unit
        size = _TIMES[times] * (1 if unit == self.unit else in_units_of(unit, self.unit))
        if times == "B" and not is_sign(unit):  # a seat or a flat
            return np.nan
        if before and after:
            size *= _TIMES_OF_MONEY.get(after.lower(), 1 if self.per in (None, after) else np.nan)
        size *= 1 if before or after else self.bare_scale
        digits = self._plain(digits)
        value = -float(digits) if bracket or minus or "-" in (sign, late_sign) else float(digits)
        if limit in ("<", ">"):
            step = 0.5 * 10.0 ** -len(digits.partition(".")[2])
            step = min(step, abs(value) / 2 or step)
            value += step if limit == ">" else -step
        return value * size

    def suits(self, cells: Cells, n_read: int) -> bool:
        text = in_plain_signs("\n".join(cells.words))
        if self.bare_scale != 1:
            bare = self.read([word for word in cells.words if word[-1].isdigit()])
            return bool("%" in text and bare.any() and np.median(np.abs(bare)) <= 100)
        has_thousands = self.unit in _POINT_CURRENCIES and re.search(r"\d,\d{3}\b", text)
        if self.mark == "," and (has_thousands or not self.convention(cells)):
            return False
        is_bare = not self.unit or is_sign(self.unit)
        return n_read >= (1 if is_bare else _LEAST_WITH_UNIT)

    def doubt(self, cells: Cells) -> str:
        words = [word for word in cells.sample(_SAMPLED_WORDS).words if not is_no_answer(word)]
        if all(re.fullmatch(r"\d+M", word) for word in words):
            return f"the M in {quoted(words[0])} could be millions, or months"
        are_spaced = all(re.fullmatch(r"\d+( \d{3}){2,}", word) for word in words)
        if are_spaced and len(set(map(len, words))) == 1:
            return f"{quoted(words[0])} could be a number, or a code such as a phone number"
        if twin := _version_twin("\n".join(["", *cells.words, ""])):
            return f"“{twin}” could be the number {twin[:-1]}, or a code such as a version"
        return ""

    def convention(self, cells: Cells) -> str:
        return (POINT if self.mark == "." else COMMA) if _has_marks(cells) else ""

    def spell(self, values: np.ndarray) -> str:
        return f"{super().spell(values)} {self.unit}".replace(" %", "%").strip()

    def describe(self, cells: Cells) -> str:
        text = "per cent" if self.unit == "%" else f"numbers in {self.unit}".removesuffix(" in ")
        text += " with a decimal comma" if self.mark == "," else ""
        if word := next(filter(self._is_not_as_typed, cells.words[:_DESCRIBED_WORDS]), None):
            text += f", with “{word}” as {self.value(word):.6g}"
        return text

    def _is_not_as_typed(self, word: str) -> bool:
        value, parts = self.value(word), _AMOUNT[self.mark].fullmatch(_tidied(word))
        return not np.isnan(value) and (not parts or abs(value) != float(self._plain(parts[6])))

    def _plain(self, text: str) -> str:
        return (
            text.replace(",", "") if self.mark == "." else text.replace(".", "").replace(",", ".")
        )


def _side(word: str) -> int:
    is_low = word[0] == "<" or _UNDETECTED.fullmatch(word)
    return -1 if is_low else int(word[0] == ">" or bool(_OFF_SCALE.fullmatch(word)))


def _has_marks(cells: Cells) -> bool:
    return bool(re.search(r"\d[.,]\d", in_plain_signs("\n".join(cells.words))))


def has_bare_hundreds(values: np.ndarray) -> bool:
    """Whether whole hundreds stand above all the values with decimals, as 883 does beside 2.862.

    A round 100 may be a limit, and 997 to 999 are codes for "no answer".
    """
    sizes = np.abs(values[np.isfinite(values)])
    above = sizes[sizes > max(sizes[sizes % 1 > 0].max(initial=0), 100)]
    return bool((above < 990).any())


@dataclass(frozen=True)
class Scale(Reading):
    """The one number in a cell, whatever words stand beside it. `worded` holds the points that
    have words alone."""

    worded: tuple[tuple[str, int], ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, cells: Cells) -> "Scale":
        answers = [word for word in cells.words[: 2 * MOST_POINTS] if not is_no_answer(word)]
        points = sorted(int(word) for word in answers if re.fullmatch("[0-9]", word))
        words = [word for word in answers if not re.search(r"\d", word)]
        middle = [word for word in words if _MIDDLE.search(word)]
        ends = sorted(set(words) - set(middle), key=lambda word: not _LOW_END.search(word))
        if len(points) < 2 or [bool(_LOW_END.search(end)) for end in ends] != [True, False]:
            return cls()
        holes = sorted(set(range(points[0], points[-1])) - set(points))
        if points[0] not in (1, 2) or len(holes) != len(middle):
            return cls()
        return cls(tuple(zip(ends + middle, [points[0] - 1, points[-1] + 1, *holes], strict=True)))

    def value(self, word: str) -> float:
        if found := _POINT_AMONG_WORDS.fullmatch(in_plain_signs(word)):
            return float(found[1].replace(",", "."))
        return dict(self.worded).get(word, np.nan)

    def suits(self, cells: Cells, n_read: int) -> bool:
        """Some points are bare: "1 - North, 2 - South" are codes of categories."""
        if not 3 <= n_read <= MOST_POINTS or len(cells.words) > 2 * MOST_POINTS:
            return False
        points = {value for value in map(self.value, cells.words) if value in range(-5, 11)}
        n_bare = sum(bool(re.fullmatch(r"[-+]?\d+", word)) for word in cells.words)
        return len(points) == n_read and n_bare >= 2

    def describe(self, cells: Cells) -> str:
        worded = (
            w for w in cells.words if re.search(r"[^\W\d]", w) and self.value(w) == self.value(w)
        )
        word = next(worded, None)
        return "numbers" + (f", with “{word}” as {self.value(word):g}" if word else "")
