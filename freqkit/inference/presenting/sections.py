"""The report's sections, in the order in which they are read."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts.distribution import Distribution
from freqkit.contracts.errors import DataError
from freqkit.contracts.note import Note
from freqkit.display.language import say, translated
from freqkit.display.summary import Amount, format_value
from freqkit.inference import defaults
from freqkit.inference.occurrence import Peaks
from freqkit.inference.presenting import describing, methods
from freqkit.inference.presenting.figures import figures, leading_figure
from freqkit.inference.presenting.findings import Findings, Part
from freqkit.inference.presenting.labels import gathered, variable, with_units
from freqkit.inference.results import Results
from freqkit.report.document import Block, Cell, Document, Facts, Figure, Heading, Items, Paragraph, Table

DIGITS = 4
# More periods than this do not fit across a page.
MOST_COLUMNS = 7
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
        _span(findings.parts[0].fit),
        f"freqkit {findings.versions['freqkit']}",
    ]
    blocks: list[Block] = [
        *_design_values(findings),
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


def _design_values(findings: Findings) -> Iterator[Block]:
    parts, first = findings.parts, findings.parts[0]
    number, confidence = (
        _formatter(np.concatenate([part.levels["level"] for part in parts])),
        100 * (1 - findings.alpha),
    )
    periods, limited = first.levels.index, first.levels.attrs["ci"] is not None
    main = first.choice.period if first.choice else 100
    row = int(np.abs(np.log(periods / main)).argmin())
    yield Heading(say("Design values"))
    yield Items([_named(findings, part, _headline(part, row, number, confidence)) for part in parts])
    caption = with_units(first.fit, say("Design values"))
    if limited:
        caption = say("{caption}, with {confidence:g}% confidence limits", caption=caption, confidence=confidence)
    rows: list[list[str | Cell]]
    if len(parts) > 1 and len(periods) <= MOST_COLUMNS and not any(part.fit.model._terms for part in parts):
        header = [say("Duration"), *(say("{period:g}-year", period=period) for period in periods)]
        rows = [
            [
                part.name,
                *(
                    Cell(number(at.level), f"{number(at.lower)} – {number(at.upper)}" if limited else "")
                    for at in part.levels.itertuples()
                ),
            ]
            for part in parts
        ]
        yield Table(caption, header, rows, marked_column=row + 1)
    else:
        columns = {"level": say("Level")}
        columns |= (
            {"lower": say("Lower limit"), "upper": say("Upper limit"), "se": say("Standard error")} if limited else {}
        )
        for part in parts:
            covariates = [name for name in part.levels if name not in ("level", "se", "lower", "upper")]
            rows = [
                [
                    f"{period:g}",
                    *(format_value(part.levels[name].iloc[i]) for name in covariates),
                    *(number(part.levels[name].iloc[i]) for name in columns),
                ]
                for i, period in enumerate(part.levels.index)
            ]
            header = [say("Return period (years)"), *covariates, *columns.values()]
            yield Table(_named(findings, part, caption), header, rows, marked_row=row)
    if isinstance(first.fit._plan.occurrence, Peaks) or first.fit._plan.occurrence.tail == "lower":
        yield Items([translated(note) for note in describing.occurrence_notes(first.fit)])
    else:
        yield Paragraph(say("The T-year level is exceeded with chance 1/T in any one year: 1% for the 100-year level."))
    yield Items(
        [*_gathered(findings, lambda part: part.cautions), *map(translated, findings.across_parts)], caution=True
    )
    yield Items(
        _gathered(findings, lambda part: [_rounded(note, number) for note in part.choice._doubt] if part.choice else [])
    )
    yield leading_figure(findings)


def _headline(part: Part, row: int, number: Callable[[float], str], confidence: float) -> str:
    found, units = part.levels.iloc[row], part.levels.attrs.get("units", "")
    level = f"{number(found['level'])} {units}".strip()
    if part.levels.attrs["ci"] is not None:
        ends = {"lower": number(found["lower"]), "upper": number(found["upper"])}
        level = say("{level} ({confidence:g}% limits {lower} to {upper})", level=level, confidence=confidence, **ends)
    if covariates := ", ".join(
        f"{name} = {format_value(part.levels[name].iloc[row])}" for name in part.fit.model._covariates
    ):
        level = say("{level} at {covariates}", level=level, covariates=covariates)
    family = _family(part.fit.limit or part.fit.dist)
    return say(
        "The {period:g}-year level is {level}. Distribution: {family}.", period=found.name, level=level, family=family
    )


def _data(findings: Findings) -> Iterator[Block]:
    yield Heading(say("The data, and what was left out"))
    yield Facts(findings.subject_facts)
    number = _formatter(np.concatenate([part.levels["level"] for part in findings.parts]))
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
            places = [exact.index[exact.argmin()], exact.index[exact.argmax()]] if _span(part.fit) else ["", ""]
            extremes = [
                number(exact.mean()),
                Cell(number(exact.min()), _when(places[0])),
                Cell(number(exact.max()), _when(places[1])),
            ]
        rows.append([part.name, _span(part.fit) or "–", str(len(sample)), str(len(sample) - len(exact)), *extremes])
    first = 0 if findings.parts[0].name else 1
    caption = with_units(findings.parts[0].fit, say("The sample, with statistics of its exact values"))
    yield Table(caption, header[first:], [row[first:] for row in rows], words=2 - first)
    yield Items(_gathered(findings, lambda part: part.fit.model._sample.notes))
    for part in findings.parts:
        yield Figure(_named(findings, part, say("The values that were fitted.")), part.fit.plot_sample)


def _screening(findings: Findings) -> Iterator[Block]:
    yield Heading(say("Screening of the data"))
    for part in findings.parts:
        if not len(table := part.screening.table):
            yield Paragraph(_named(findings, part, translated(part.screening.findings[0])))
            continue
        rows = [
            [translated(TESTS[test]), say("Found") if found else say("No problem"), translated(finding)]
            for test, found, finding in zip(table.index, table["significant"], part.screening.findings, strict=True)
        ]
        caption = _named(findings, part, say("Tests at the 5% level"))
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
        number = _formatter(part.levels["level"])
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
            scores = [_fixed(row[name], 1 if table[name].abs().max() > 10 else 4) for name in ("llf", *criteria)]
            rows.append(
                [_candidate(label, choice.fits.get(label)), *scores, number(row["level"]), number(row["se"]), verdict]
            )
        caption = _named(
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
            yield Paragraph(translated(_rounded(part.choice.reason, _formatter(part.levels["level"]))))
        rows = [[name, format_value(value), format_value(fit.bse[name])] for name, value in fit.params.items()]
        rows += [[name, format_value(value), say("fixed")] for name, value in fit.model.fixed.items()]
        caption = say(
            "{family}, fitted by {method}",
            family=_family(fit.limit or fit.dist),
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


def _named(findings: Findings, part: Part, text: str) -> str:
    return say("{name}: {text}", name=part.name, text=text) if len(findings.parts) > 1 else text


def _gathered(findings: Findings, notes_of: Callable[[Part], Sequence[str]]) -> list[str]:
    return gathered({part.name: notes_of(part) for part in findings.parts})


def _rounded(note: str, number: Callable[[float], str]) -> str:
    if not isinstance(note, Note):
        return note
    return Note(
        note.template,
        **{name: number(float(value)) if isinstance(value, Amount) else value for name, value in note.values.items()},
    )


def _family(family: Distribution, label: str | None = None) -> str:
    title, label = methods.title_of(family), label or family.name
    return title if title.lower() == label.lower() else say("{title} ({name})", title=title, name=label)


def _candidate(label: str, fit: Results | None) -> str:
    try:
        return _family(fit.dist if fit else registry.distribution(label.split(":")[0]), label)
    except DataError:
        return label


def _span(fit: Results) -> str:
    index = fit.model._sample.index
    if index.dtype.kind != "M" and (index.name is None or index.dtype.kind not in "iu"):
        return ""
    return say("{first} to {last}", first=_when(index.min()), last=_when(index.max()))


def _when(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")


def _formatter(levels: Any) -> Callable[[float], str]:
    """One number of decimals for all values of a quantity, which gives its larger levels four digits."""
    size = np.abs(np.asarray(levels, float))
    size = np.max(size[np.isfinite(size)], initial=0.0) or 1.0
    if not 1e-4 < size < 1e10:
        return format_value
    return lambda value: _fixed(value, max(DIGITS - 1 - math.floor(math.log10(size)), 0))


def _fixed(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:,.{decimals}f}" if abs(value) < 1e12 else f"{value:.3g}".replace("inf", "∞")
