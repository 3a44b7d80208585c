"""What a saved formula may hold, so that loading one never runs code."""

import re
from collections.abc import Sequence

from freqkit.contracts import DataError, Distribution
from freqkit.formulas.parsing import Expression, parse

FUNCTIONS = "log|log2|log10|log1p|exp|sqrt|sin|cos|abs|maximum|minimum"

TRANSFORMS = "I|C|bs|cr|cs|cc|poly|center|scale|standardize|harmonic|s|offset"

ALLOWED = re.compile(
    rf"""(?<![\w.])(?:(?:np\.)?(?:{FUNCTIONS})|{TRANSFORMS})\(  # a known function
    | (?<![\w.])[a-z_]+\s*=(?!=)                                  # a keyword argument
    | (?<![\w.'"])(?:'[\w\ -]*'|"[\w\ -]*")(?![\w.'"(])           # plain text
    | (?<![\w.])(?:\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+|np\.pi|True|False|None)(?![\w.(])
    | (?<![\w.])(?:column\d+_|year|month|dayofyear|hour)(?![\w.(])
    | [-+*/:^%<>=!,()\[\]{{}}\ ]""",
    re.VERBOSE,
)


def check_formula(formula: str, family: Distribution, columns: Sequence[str]) -> None:
    """Refuse anything but names, numbers, arithmetic and known transforms."""
    for part in parse(formula, family)[1]:
        try:
            rest = ALLOWED.sub("", Expression(part.terms, columns).text)
        except DataError:
            rest = part.terms
        if rest:
            raise DataError(
                f"A saved formula may hold only columns, numbers, arithmetic and known transforms, but {part.terms!r} "
                "would run other code; compute that term as a column first."
            )
