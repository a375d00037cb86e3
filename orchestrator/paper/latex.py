"""A `tabular` that needs no package. Names from users stay text."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from fdinet.numerics.arrays import DIVERGED

UNKNOWN = "--"
KEY = (
    "Intervals are 95 %. Det. is the share of altered messages that raised an alarm, FA that of",
    "honest ones, and Delay the mean time from the start of a link's attack to its first alarm.",
)
_LETTERS = {
    "ß": "ss",
    "æ": "ae",
    "Æ": "AE",
    "œ": "oe",
    "Œ": "OE",
    "ø": "o",
    "Ø": "O",
    "ł": "l",
    "Ł": "L",
}
_SPECIAL = {
    **{character: f"\\{character}" for character in "#%&_{}"},
    "$": r"{\char36}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"{\ttfamily\char34}",
    # These would join their neighbours in a ligature, or pass for an argument of \\.
    **{character: f"{{{character}}}" for character in "`'[*"},
    **{letter: f"{{\\{name}}}" for letter, name in _LETTERS.items()},
    "°": r"$^\circ$",
    "±": r"$\pm$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "→": r"$\to$",
    "²": "$^2$",
    "³": "$^3$",
    "\N{EN DASH}": "{--}",
    "\N{EM DASH}": "{---}",
    "\N{MINUS SIGN}": "$-$",
    "\N{RIGHT SINGLE QUOTATION MARK}": "{'}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
# An interval is symmetric in the logarithm. Up to here, its two sides differ by under 1 %.
_MOST_MARGIN = 0.1


class Column(NamedTuple):
    """The heading's lines and the cells are LaTeX."""

    heading: Sequence[str]
    cells: Sequence[str]
    align: str = "r"


def tabular(columns: Sequence[Column], comments: Iterable[str], note: str = "") -> str:
    """`note` is LaTeX, and goes under the table."""
    height = max(len(column.heading) for column in columns)
    padded = ([*[""] * (height - len(c.heading)), *c.heading, *c.cells] for c in columns)
    rows = [" & ".join(cells) + r" \\" for cells in zip(*padded, strict=True)]
    lines = [
        *(f"% {comment}" for comment in comments),
        r"{\footnotesize\setlength{\tabcolsep}{3pt}%",
        r"\begin{tabular}{@{}" + "".join(column.align for column in columns) + "@{}}",
        r"\hline\noalign{\smallskip}",
        *rows[:height],
        r"\noalign{\smallskip}\hline\noalign{\smallskip}",
        *rows[height:],
        r"\noalign{\smallskip}\hline",
        *[rf"\noalign{{\smallskip}}\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}{{{note}}} \\"]
        * bool(note),
        r"\end{tabular}}",
    ]
    return "\n".join(lines) + "\n"


def text(name: object) -> str:
    """A character that pdfLaTeX's own fonts lack is written as its code point."""
    apart = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", str(name)))
    return "{}".join("".join(map(_character, part)) for part in apart)


def names(heading: str, cells: Iterable[object]) -> Column:
    """A long heading takes two lines, split after the dot or space nearest to its middle."""
    breaks = [found.end() for found in re.finditer("[. +]", heading)] if len(heading) > 10 else []
    cut = min(breaks, key=lambda place: abs(2 * place - len(heading)), default=0)
    lines = [text(part.strip()) for part in (heading[:cut], heading[cut:]) if part]
    return Column(lines, list(map(text, cells)), "l")


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return UNKNOWN
    if value > DIVERGED:
        return "diverged"
    mantissa, _, power = f"{value:#.{digits}g}".partition("e")
    if power and 0 < int(power) < 5:
        return f"{value:.0f}"
    mantissa = mantissa.rstrip(".")
    return rf"${mantissa}{{\cdot}}10^{{{int(power)}}}$" if power else mantissa


def estimate(value: float | None, low: float | None, high: float | None) -> str:
    """With its interval: as a margin if that is narrow, and otherwise by its ends."""
    shown = number(value)
    if not value or value > DIVERGED or low is None or high is None:
        return shown
    if high > value * (1 + _MOST_MARGIN):
        if "$" in shown:
            # Three powers of ten would not fit a column.
            power = int(f"{value:.2e}".partition("e")[2])
            scaled = estimate(*(each / 10.0**power for each in (value, low, high)))
            return rf"{scaled}${{\cdot}}10^{{{power}}}$"
        return f"{shown} ({number(low, 2)}--{number(high, 2)})"
    margin = (high - low) / 2
    if "$" in shown:
        return rf"{shown}\,$\pm$\,{number(margin, 1)}"
    decimals = len(shown.partition(".")[2])
    # Never rounded to nothing.
    return rf"{shown}\,$\pm$\,{max(margin, 10.0**-decimals * (margin > 0)):.{decimals}f}"


def percent(share: float | None) -> str:
    """Without the sign, which the heading has. Never rounded to all or nothing."""
    if share is None:
        return UNKNOWN
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "$<$0.1" if share < 0.5 else "$>$99.9"
    return f"{100 * share:.1f}"


def detection_columns(rows: Sequence[Mapping[str, Any]]) -> list[Column]:
    """Those that some row has a value for."""
    delays = [UNKNOWN if r["alarm_delay"] is None else f"{r['alarm_delay']:.1f}" for r in rows]
    columns = [
        Column(["Det.", r"(\%)"], [percent(row["detected"]) for row in rows]),
        Column(["FA", r"(\%)"], [percent(row["false_alarms"]) for row in rows]),
        Column(["Delay", "(steps)"], delays),
    ]
    return [column for column in columns if set(column.cells) != {UNKNOWN}]


def error_table(
    labels: Sequence[Column], rows: Sequence[Mapping[str, Any]], unit: str
) -> tuple[list[Column], str]:
    """The columns and the note. A limit that all rows share is given once, in the note."""
    units = [f"({text(unit)})"] * bool(unit)
    errors = [estimate(row["rmse"], row["rmse_low"], row["rmse_high"]) for row in rows]
    limits = [number(row["rmse_centralised"]) for row in rows]
    columns, note = [*labels, Column(["RMSE", *units], errors)], ""
    if len(set(limits)) > 1:
        columns.append(Column(["Limit", *units], limits))
    elif limits[0] != UNKNOWN:
        note = f"Centralised limit: {limits[0]} {text(unit)}".strip()
    return [*columns, *detection_columns(rows)], note


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFKD", character))
    if letter in _GREEK and not marks:
        _, case, _, name = unicodedata.name(letter).replace("LAMDA", "LAMBDA").split()
        return f"$\\{name.title() if case == 'CAPITAL' else name.lower()}$"
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        base = r"\i" if letter == "i" else letter
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}]"
