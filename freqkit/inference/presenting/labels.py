"""What a sample and its durations are called in plots and reports."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from freqkit.contracts.note import Note
from freqkit.display.language import say, translated
from freqkit.display.summary import text_width

if TYPE_CHECKING:
    from freqkit.inference.results import Results

TITLE_WIDTH = 52


def with_units(results: "Results", label: str) -> str:
    units = results.model._sample.attrs.get("units")
    stated = not units or any(f"{opening}{units}{closing}" in label for opening, closing in ("()", "[]", "（）"))
    return label if stated else f"{label} ({units})"


def variable(results: "Results") -> str | None:
    sample = results.model._sample
    return str(translated(sample.attrs.get("title")) or sample.name or "") or None


def value_label(results: "Results") -> str:
    return with_units(results, variable(results) or say("Value"))


def duration_label(hours: float) -> Note:
    if hours % 24 == 0:
        return Note("{count:g}-day", count=hours / 24)
    return Note("{count:g}-hour", count=hours) if hours % 1 == 0 else Note("{count:g}-minute", count=60 * hours)


def titled(results: "Results", what: str, *, duration: bool = True) -> str:
    attrs = results.model._sample.attrs
    parts = [
        attrs.get("station"),
        translated(duration_label(attrs["hours"])) if duration and "hours" in attrs else None,
    ]
    subject = ", ".join(str(part) for part in parts if part)
    if text_width(title := f"{what}: {subject}" if subject else what) <= TITLE_WIDTH:
        return title
    return f"{what}\n{textwrap.fill(subject, TITLE_WIDTH)}"


def gathered(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """What holds for every duration is said once, and the rest under its duration's name."""
    common = [note for note in next(iter(notes.values())) if all(note in others for others in notes.values())]
    own = [
        say("{name}: {text}", name=name, text=note)
        for name, each in notes.items()
        for note in each
        if note not in common
    ]
    return list(dict.fromkeys([*map(translated, common), *own]))
