"""How the report rounds its numbers."""

import math
from collections.abc import Callable

import numpy as np

from freqkit.contracts import Numbers
from freqkit.messages.note import Note
from freqkit.messages.summary import Amount, format_value

DIGITS = 4


def rounded(note: str, number: Callable[[float], str]) -> str:
    if not isinstance(note, Note):
        return note
    return Note(
        note.template,
        **{name: number(float(value)) if isinstance(value, Amount) else value for name, value in note.values.items()},
    )


def formatter(levels: Numbers) -> Callable[[float], str]:
    """One number of decimals for all values of a quantity, which gives its larger levels four digits."""
    size = np.abs(np.asarray(levels, float))
    size = np.max(size[np.isfinite(size)], initial=0.0) or 1.0
    if not 1e-4 < size < 1e10:
        return format_value
    return lambda value: fixed(value, max(DIGITS - 1 - math.floor(math.log10(size)), 0))


def fixed(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:,.{decimals}f}" if abs(value) < 1e12 else f"{value:.3g}".replace("inf", "∞")
