"""The section on the candidates, and how each fared."""

from collections.abc import Iterator

from freqkit import registry
from freqkit.contracts import DataError
from freqkit.fitted.fit import Fit
from freqkit.presentation.findings import Findings
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import family_name, with_units
from freqkit.presentation.notes import candidate_notes, screening_rule
from freqkit.presentation.reports.document import Block, Heading, Items, Paragraph, Table
from freqkit.presentation.reports.rounding import fixed, formatter


def candidates(findings: Findings) -> Iterator[Block]:
    if findings.parts[0].choice is None:
        return
    yield Heading(say("Candidates"))
    if "screen" in findings.options:
        yield Paragraph(translated(screening_rule(findings.options)))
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
        header += [
            say("{period} level", period=choice.best.sample.meaning.period(choice.period)),
            say("Jackknife error"),
            say("Result"),
        ]
        rows = []
        for label, row in table.iterrows():
            verdict = say("Passed") if row["passed"] else say("Screened out") if label in choice.fits else say("No fit")
            verdict = verdict if label != choice.winner else say("Chosen") if choice.accepted else say("Closest only")
            scores = [fixed(row[name], 1 if table[name].abs().max() > 10 else 4) for name in ("llf", *criteria)]
            rows.append(
                [_candidate(label, choice.fits.get(label)), *scores, number(row["level"]), number(row["se"]), verdict]
            )
        caption = findings.named(
            part, with_units(part.fit, say("Every candidate, with its level and that level's error"))
        )
        yield Table(caption, header, rows, closing_words=1, marked_row=table.index.get_loc(choice.winner))
        yield Items([translated(note) for note in candidate_notes(choice, screened_out=False)])


def _candidate(label: str, fit: Fit | None) -> str:
    try:
        return family_name(fit.dist if fit else registry.distribution(label.split(":")[0]), label)
    except DataError:
        return label
