"""The report's first section: the design values, and what their reader must know."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from freqkit.messages.summary import format_value
from freqkit.presentation.answer import answer, headline
from freqkit.presentation.findings import Findings, Part
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import with_units
from freqkit.presentation.reports.document import Block, Cell, Heading, Items, Paragraph, Table
from freqkit.presentation.reports.rounding import formatter, rounded
from freqkit.presentation.reports.sections.figures import leading_figure

# More periods than this do not fit across a page.
MOST_COLUMNS = 7
Number = Callable[[float], str]


def design_values(findings: Findings) -> Iterator[Block]:
    parts, first = findings.parts, findings.parts[0]
    number = formatter(np.concatenate([part.levels["level"] for part in parts]))
    yield Heading(say("Design values"))
    lead = [translated(rounded(note, number)) for note in answer(parts, findings.alpha)]
    yield Items(lead or [findings.named(part, headline(part, number, findings.alpha)) for part in parts])

    if findings.averaged:
        yield from _tables(findings, [part.leading for part in parts], say("Averaged design values"), number)
    if not first.only_average:
        caption = say("The procedure's choice, if its family is right") if findings.averaged else say("Design values")
        yield from _tables(findings, [part.levels for part in parts], caption, number)

    if (
        first.fit.plan.occurrence.kind != "peaks"
        and (meaning := first.fit.sample.meaning).tail == "upper"
        and meaning.kind != "values"
    ):
        yield Paragraph(say("The T-year level is exceeded with chance 1/T in any one year: 1% for the 100-year level."))
    yield Paragraph(say("{name}: {text}", name=say("Sample"), text=first.fit.sample.meaning.in_words))
    yield Items(findings.gathered(lambda part: part.conventions))
    cautions = findings.gathered(lambda part: part.cautions)
    yield Items([*cautions, *map(translated, findings.across_parts)], caution=True)
    yield Items(findings.gathered(lambda part: [rounded(note, number) for note in part.doubt]))
    yield leading_figure(findings)


def _tables(findings: Findings, tables: Sequence[pd.DataFrame], caption: str, number: Number) -> Iterator[Table]:
    parts, first = findings.parts, findings.parts[0]
    caption, confidence = with_units(first.fit, caption), 100 * (1 - findings.alpha)
    if tables[0].attrs["ci"] is not None and "predictive" in tables[0]:
        caption = say("{caption}, with {confidence:g}% credible limits", caption=caption, confidence=confidence)
    elif tables[0].attrs["ci"] is not None:
        caption = say("{caption}, with {confidence:g}% confidence limits", caption=caption, confidence=confidence)
    if len(parts) == 1 or len(first.levels) > MOST_COLUMNS or any(part.fit.model.terms for part in parts):
        yield from (
            _by_period(part, levels, findings.named(part, caption), number)
            for part, levels in zip(parts, tables, strict=True)
        )
        return

    def cell(found: Any) -> Cell:
        return Cell(number(found.level), "" if np.isnan(found.se) else f"{number(found.lower)} – {number(found.upper)}")

    header = [say("Duration"), *(translated(first.fit.sample.meaning.period(period)) for period in first.levels.index)]
    named = {part.name: levels for part, levels in zip(parts, tables, strict=True)}
    rows: list[list[str | Cell]] = [[name, *map(cell, levels.itertuples())] for name, levels in named.items()]
    yield Table(caption, header, rows, marked_column=first.row + 1)
    if all("predictive" in levels for levels in tables):
        rows = [[name, *map(number, levels["predictive"])] for name, levels in named.items()]
        yield Table(with_units(first.fit, say("Predictive level")), header, rows, marked_column=first.row + 1)


def _by_period(part: Part, levels: pd.DataFrame, caption: str, number: Number) -> Table:
    covariates = part.covariates
    columns = {"level": say("Level")}
    if levels.attrs["ci"] is not None:
        columns |= {"lower": say("Lower limit"), "upper": say("Upper limit"), "se": say("Standard error")}
    columns |= {"predictive": say("Predictive level")} if "predictive" in levels else {}
    cells = [[f"{period:g}" for period in levels.index]]
    cells += [[*map(format_value, levels[name])] for name in covariates]
    cells += [[*map(number, levels[name])] for name in columns]
    header = [translated(part.fit.sample.meaning.period_axis), *covariates, *columns.values()]
    return Table(caption, header, list(zip(*cells, strict=True)), marked_row=part.row)
