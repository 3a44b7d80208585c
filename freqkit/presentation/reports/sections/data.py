"""The sections on the data: what was fitted, what was left out, and what the tests found."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from freqkit.messages.note import Note
from freqkit.presentation import plots
from freqkit.presentation.findings import Findings
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import span, with_units
from freqkit.presentation.reports.document import Block, Cell, Facts, Figure, Heading, Items, Paragraph, Table
from freqkit.presentation.reports.rounding import formatter
from freqkit.records.values import when

TESTS = {
    "mann_kendall": Note("Trend"),
    "pettitt": Note("Sudden shift"),
    "serial_correlation": Note("Independence"),
    "outlier": Note("Outlier"),
}


def data(findings: Findings) -> Iterator[Block]:
    yield Heading(say("The data, and what was left out"))
    yield Facts(findings.subject_facts)
    number = formatter(np.concatenate([part.levels["level"] for part in findings.parts]))
    header = [
        say("Duration"),
        say("Span"),
        say("Values"),
        say("Censored"),
        say("Mean"),
        say("Smallest"),
        say("Largest"),
    ]
    rows = []
    for part in findings.parts:
        sample = part.fit.sample
        exact = pd.Series(sample.values, sample.index).dropna()
        extremes: list[str | Cell] = ["–"] * 3
        if len(exact):
            places = [exact.index[exact.argmin()], exact.index[exact.argmax()]] if span(part.fit) else ["", ""]
            extremes = [
                number(exact.mean()),
                Cell(number(exact.min()), when(places[0])),
                Cell(number(exact.max()), when(places[1])),
            ]
        rows.append([part.name, span(part.fit) or "–", str(len(sample)), str(len(sample) - len(exact)), *extremes])
    first = 0 if findings.parts[0].name else 1
    caption = with_units(findings.parts[0].fit, say("The sample, with statistics of its exact values"))
    yield Table(caption, header[first:], [row[first:] for row in rows], words=2 - first)
    yield Items(findings.gathered(lambda part: part.fit.sample.notes))
    for part in findings.parts:
        yield Figure(findings.named(part, say("The values that were fitted.")), partial(plots.levels.sample, part.fit))


def screening(findings: Findings) -> Iterator[Block]:
    yield Heading(say("Screening of the data"))
    for part in findings.parts:
        if not len(table := part.fit.screening.table):
            yield Paragraph(findings.named(part, translated(part.fit.screening.findings[0])))
            continue
        rows = [
            [translated(TESTS[test]), say("Found") if found else say("No problem"), translated(finding)]
            for test, found, finding in zip(table.index, table["significant"], part.fit.screening.findings, strict=True)
        ]
        caption = findings.named(part, say("Tests at the 5% level"))
        yield Table(caption, [say("Test"), say("Result"), say("Finding")], rows, words=3)
