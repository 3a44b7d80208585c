"""Text and tables as LaTeX that needs no package."""

import unicodedata
from collections.abc import Sequence

SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"$\sim$",
    "^": r"\textasciicircum{}",
    "`": r"\`{}",
    **{character: f"${character}$" for character in "<>|"},
    # After the end of a row, these would be read as its options.
    **{character: f"{{{character}}}" for character in "[]*"},
    "∞": r"$\infty$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "\N{MINUS SIGN}": "$-$",
    "√": r"$\surd$",
}
SPECIAL |= {
    letter: f"$\\{unicodedata.name(letter).split()[-1].lower().replace('lamda', 'lambda')}$"
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}


def escaped(text: str) -> str:
    return text.translate(str.maketrans(SPECIAL))


def tabular(rows: Sequence[Sequence[str]], columns: str, *, header: bool) -> str:
    lines = [" & ".join(map(escaped, row)) + r" \\" for row in rows]
    lines[:1] = [r"\hline", lines[0], *[r"\hline"] * header]
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *lines, r"\hline", r"\end{tabular}"])
