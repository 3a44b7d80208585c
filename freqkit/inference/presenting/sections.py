"""The report's sections, in the order in which they are read."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts.errors import DataError
from freqkit.contracts.note import Note
from freqkit.display.language import say, translated
from freqkit.display.summary import format_value
from freqkit.inference import defaults
from freqkit.inference.presenting import describing, methods
from freqkit.inference.presenting.design_values import design_values
from freqkit.inference.presenting.figures import figures
from freqkit.inference.presenting.findings import Findings, Part
from freqkit.inference.presenting.labels import variable, with_units
from freqkit.inference.presenting.wording import (
    family_name,
    fixed,
    formatter,
    gathered_by_part,
    named,
    rounded,
    span,
    when,
)
from freqkit.inference.results import Results
from freqkit.report.document import Block, Cell, Document, Facts, Figure, Heading, Items, Paragraph, Table

TESTS = {
    "mann_kendall": Note("Trend"),
    "pettitt": Note("Sudden shift"),
    "serial_correlation": Note("Independence"),
    "outlier": Note("Outlier"),
}


def document(findings: Findings, language: str, title: str | None, command: str | None) -> Document:
    first = findings.parts[0].fit.model._sample
    subject = first.attrs.get("station") or ", ".join(first.attrs.get("checksums", ())) or first.name
    usual = say("Frequency analysis: {subject}", subject=subject) if subject else say("Frequency analysis")
    subtitle = [
        variable(findings.parts[0].fit),
        span(findings.parts[0].fit),
        f"freqkit {findings.versions['freqkit']}",
    ]
    blocks: list[Block] = [
        *design_values(findings),
        *_data(findings),
        *_screening(findings),
        *_candidates(findings),
        *_fits(findings),
        *_figures(findings),
        Heading(say("Methods")),
        Paragraph(methods.paragraph(findings)),
        Heading(say("Repeating this analysis")),
        Facts(findings.provenance(command), literal=True),
    ]
    return Document(title or usual, " · ".join(filter(None, subtitle)), language, blocks)


def _data(findings: Findings) -> Iterator[Block]:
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
        sample = part.fit.model._sample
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
    yield Items(gathered_by_part(findings, lambda part: part.fit.model._sample.notes))
    for part in findings.parts:
        yield Figure(named(findings, part, say("The values that were fitted.")), part.fit.plot_sample)


def _screening(findings: Findings) -> Iterator[Block]:
    yield Heading(say("Screening of the data"))
    for part in findings.parts:
        if not len(table := part.screening.table):
            yield Paragraph(named(findings, part, translated(part.screening.findings[0])))
            continue
        rows = [
            [translated(TESTS[test]), say("Found") if found else say("No problem"), translated(finding)]
            for test, found, finding in zip(table.index, table["significant"], part.screening.findings, strict=True)
        ]
        caption = named(findings, part, say("Tests at the 5% level"))
        yield Table(caption, [say("Test"), say("Result"), say("Finding")], rows, words=3)


def _candidates(findings: Findings) -> Iterator[Block]:
    if findings.parts[0].choice is None:
        return
    yield Heading(say("Candidates"))
    if "screen" in findings.options:
        yield Paragraph(methods.screening_rule(findings))
    yield Paragraph(
        say(
            "A smaller SLSC or AIC is a closer fit. A smaller jackknife error is a level that depends less on "
            "single values."
        )
    )
    for part in findings.parts:
        assert part.choice is not None
        choice, table = part.choice, part.choice.table
        number = formatter(part.levels["level"])
        criteria = [name for name in table if name not in ("status", "llf", "passed", "level", "se")]
        header = [
            say("Candidate"),
            say("Log-likelihood"),
            *(say("p-value") if name == "pvalue" else name.upper() for name in criteria),
        ]
        header += [say("{period:g}-year level", period=choice.period), say("Jackknife error"), say("Result")]
        rows = []
        for label, row in table.iterrows():
            verdict = say("Passed") if row["passed"] else say("Screened out") if label in choice.fits else say("No fit")
            verdict = verdict if label != choice.winner else say("Chosen") if choice.accepted else say("Closest only")
            scores = [fixed(row[name], 1 if table[name].abs().max() > 10 else 4) for name in ("llf", *criteria)]
            rows.append(
                [_candidate(label, choice.fits.get(label)), *scores, number(row["level"]), number(row["se"]), verdict]
            )
        caption = named(
            findings, part, with_units(part.fit, say("Every candidate, with its level and that level's error"))
        )
        yield Table(caption, header, rows, closing_words=1, marked_row=table.index.get_loc(choice.winner))
        yield Items([translated(note) for note in choice._remarks(screened_out=False)])


def _fits(findings: Findings) -> Iterator[Block]:
    yield Heading(say("The choice, and why") if findings.parts[0].choice else say("The fit"))
    for part in findings.parts:
        fit, description = part.fit, describing.description(part.fit)
        yield from _subheading(findings, part)
        if part.choice is not None:
            yield Paragraph(translated(rounded(part.choice.reason, formatter(part.levels["level"]))))
        rows = [[name, format_value(value), format_value(fit.bse[name])] for name, value in fit.params.items()]
        rows += [[name, format_value(value), say("fixed")] for name, value in fit.model.fixed.items()]
        caption = say(
            "{family}, fitted by {method}",
            family=family_name(fit.limit or fit.dist),
            method=methods.title_of(fit._plan.estimator),
        )
        yield Table(caption, [say("Parameter"), say("Estimate"), say("Standard error")], rows)
        facts = {Note("Formula"): fit.model.formula, Note("Log-likelihood"): fit.llf, "AIC": fit.aic}
        facts["SLSC"] = fit.criterion(defaults.SCREENING_CRITERION, positions=fit._positions)
        shown = (facts if part.choice is None else {Note("Formula"): fit.model.formula}) | dict(description.facts)
        yield Facts([(translated(label), format_value(value)) for label, value in shown.items() if value is not None])
        yield Items([translated(note) for note in description.notes])


def _figures(findings: Findings) -> Iterator[Block]:
    yield Heading(say("Figures"))
    for part in findings.parts:
        yield from _subheading(findings, part)
        yield from figures(findings, part)


def _subheading(findings: Findings, part: Part) -> list[Heading]:
    return [Heading(part.name, 3)] if len(findings.parts) > 1 else []


def _candidate(label: str, fit: Results | None) -> str:
    try:
        return family_name(fit.dist if fit else registry.distribution(label.split(":")[0]), label)
    except DataError:
        return label
