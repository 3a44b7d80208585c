"""How the report writes numbers, names and spans."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from freqkit.contracts.distribution import Distribution
from freqkit.contracts.note import Note
from freqkit.display.language import say
from freqkit.display.summary import Amount, format_value
from freqkit.inference.presenting import methods
from freqkit.inference.presenting.findings import Findings, Part
from freqkit.inference.presenting.labels import gathered
from freqkit.inference.results import Results

DIGITS = 4


def named(findings: Findings, part: Part, text: str) -> str:
    return say("{name}: {text}", name=part.name, text=text) if len(findings.parts) > 1 else text


def gathered_by_part(findings: Findings, notes_of: Callable[[Part], Sequence[str]]) -> list[str]:
    return gathered({part.name: notes_of(part) for part in findings.parts})


def rounded(note: str, number: Callable[[float], str]) -> str:
    if not isinstance(note, Note):
        return note
    return Note(
        note.template,
        **{name: number(float(value)) if isinstance(value, Amount) else value for name, value in note.values.items()},
    )


def family_name(family: Distribution, label: str | None = None) -> str:
    title, label = methods.title_of(family), label or family.name
    return title if title.lower() == label.lower() else say("{title} ({name})", title=title, name=label)


def span(fit: Results) -> str:
    index = fit.model._sample.index
    if index.dtype.kind != "M" and (index.name is None or index.dtype.kind not in "iu"):
        return ""
    return say("{first} to {last}", first=when(index.min()), last=when(index.max()))


def when(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")


def formatter(levels: Any) -> Callable[[float], str]:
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
