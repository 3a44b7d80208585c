"""The report's first section: the design values, and what their reader must know."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from freqkit.messages.summary import format_value
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import family_name, with_units
from freqkit.presentation.notes import occurrence_notes
from freqkit.presentation.reports.document import Block, Cell, Heading, Items, Paragraph, Table
from freqkit.presentation.reports.findings import Findings, Part
from freqkit.presentation.reports.rounding import formatter, rounded
from freqkit.presentation.reports.sections.figures import leading_figure

# More periods than this do not fit across a page.
MOST_COLUMNS = 7
Number = Callable[[float], str]


def design_values(findings: Findings) -> Iterator[Block]:
    parts, first, confidence = findings.parts, findings.parts[0], 100 * (1 - findings.alpha)
    number = formatter(np.concatenate([part.levels["level"] for part in parts]))
    row = int(np.abs(np.log(first.levels.index / (first.choice.period if first.choice else 100))).argmin())
    yield Heading(say("Design values"))
    yield Items([findings.named(part, _headline(part, row, number, confidence)) for part in parts])

    caption = with_units(first.fit, say("Design values"))
    if first.levels.attrs["ci"] is not None:
        caption = say("{caption}, with {confidence:g}% confidence limits", caption=caption, confidence=confidence)
    if len(parts) > 1 and len(first.levels) <= MOST_COLUMNS and not any(part.fit.model.terms for part in parts):
        yield _by_duration(parts, caption, row, number)
    else:
        yield from (_by_period(part, findings.named(part, caption), row, number) for part in parts)

    if not first.fit.sample.is_peaks and first.fit.plan.occurrence.tail == "upper":
        yield Paragraph(say("The T-year level is exceeded with chance 1/T in any one year: 1% for the 100-year level."))
    yield Items(findings.gathered(lambda part: occurrence_notes(part.fit)))
    cautions = findings.gathered(lambda part: part.cautions)
    yield Items([*cautions, *map(translated, findings.across_parts)], caution=True)
    yield Items(findings.gathered(lambda part: [rounded(note, number) for note in part.doubt]))
    yield leading_figure(findings)


def _by_duration(parts: Sequence[Part], caption: str, marked: int, number: Number) -> Table:
    def cell(found: Any) -> Cell:
        return Cell(number(found.level), "" if np.isnan(found.se) else f"{number(found.lower)} – {number(found.upper)}")

    header = [say("Duration"), *(say("{period:g}-year", period=period) for period in parts[0].levels.index)]
    rows: list[list[str | Cell]] = [[part.name, *map(cell, part.levels.itertuples())] for part in parts]
    return Table(caption, header, rows, marked_column=marked + 1)


def _by_period(part: Part, caption: str, marked: int, number: Number) -> Table:
    levels, covariates = part.levels, list(part.fit.model.covariates)
    columns = {"level": say("Level")}
    if levels.attrs["ci"] is not None:
        columns |= {"lower": say("Lower limit"), "upper": say("Upper limit"), "se": say("Standard error")}
    cells = [[f"{period:g}" for period in levels.index]]
    cells += [[*map(format_value, levels[name])] for name in covariates]
    cells += [[*map(number, levels[name])] for name in columns]
    header = [say("Return period (years)"), *covariates, *columns.values()]
    return Table(caption, header, list(zip(*cells, strict=True)), marked_row=marked)


def _headline(part: Part, row: int, number: Number, confidence: float) -> str:
    found, units = part.levels.iloc[row], part.levels.attrs.get("units", "")
    level = f"{number(found['level'])} {units}".strip()
    if part.levels.attrs["ci"] is not None:
        ends = {"lower": number(found["lower"]), "upper": number(found["upper"])}
        level = say("{level} ({confidence:g}% limits {lower} to {upper})", level=level, confidence=confidence, **ends)
    if covariates := ", ".join(
        f"{name} = {format_value(part.levels[name].iloc[row])}" for name in part.fit.model.covariates
    ):
        level = say("{level} at {covariates}", level=level, covariates=covariates)
    family = family_name(part.fit.limit or part.fit.dist)
    return say(
        "The {period:g}-year level is {level}. Distribution: {family}.", period=found.name, level=level, family=family
    )
