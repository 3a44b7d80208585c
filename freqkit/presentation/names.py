"""What a sample, its span and duration, and a plugin are called in plots and reports."""

import textwrap

from freqkit.contracts import Distribution, Estimator
from freqkit.engine.occurrence import Peaks
from freqkit.fitted.fit import Fit
from freqkit.messages.note import Note
from freqkit.messages.summary import text_width
from freqkit.presentation.language import say, translated
from freqkit.records.values import when

TITLE_WIDTH = 52


def with_units(fit: Fit, label: str) -> str:
    units = fit.sample.units
    stated = not units or any(f"{opening}{units}{closing}" in label for opening, closing in ("()", "[]", "（）"))
    return label if stated else f"{label} ({units})"


def variable(fit: Fit) -> str | None:
    sample = fit.sample
    return str(translated(sample.attrs.get("title")) or sample.name or "") or None


def value_label(fit: Fit) -> str:
    return with_units(fit, variable(fit) or say("Value"))


def fitted_label(fit: Fit) -> str:
    """For what the family was fitted to."""
    beyond = isinstance(fit.plan.occurrence, Peaks) and fit.plan.occurrence.fits_excess
    return with_units(fit, say("Distance beyond the threshold")) if beyond else value_label(fit)


def duration_label(hours: float) -> Note:
    if hours % 24 == 0:
        return Note("{count:g}-day", count=hours / 24)
    return Note("{count:g}-hour", count=hours) if hours % 1 == 0 else Note("{count:g}-minute", count=60 * hours)


def titled(fit: Fit, what: str, *, duration: bool = True) -> str:
    attrs = fit.sample.attrs
    parts = [
        attrs.get("station"),
        translated(duration_label(attrs["hours"])) if duration and "hours" in attrs else None,
    ]
    subject = ", ".join(str(part) for part in parts if part)
    if text_width(title := f"{what}: {subject}" if subject else what) <= TITLE_WIDTH:
        return title
    return f"{what}\n{textwrap.fill(subject, TITLE_WIDTH)}"


def title_of(plugin: Distribution | Estimator) -> str:
    return str(translated(plugin.title or plugin.name))


def family_name(family: Distribution, label: str | None = None) -> str:
    title, label = title_of(family), label or family.name
    return title if title.lower() == label.lower() else say("{title} ({name})", title=title, name=label)


def span(fit: Fit) -> str:
    index = fit.sample.index
    if index.dtype.kind != "M" and (index.name is None or index.dtype.kind not in "iu"):
        return ""
    return say("{first} to {last}", first=when(index.min()), last=when(index.max()))
