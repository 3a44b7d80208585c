"""The section on the average: each family's weight and level, and the priors."""

from collections.abc import Iterator

from freqkit.presentation.findings import Findings
from freqkit.presentation.language import say
from freqkit.presentation.names import family_name, with_units
from freqkit.presentation.notes import gathered, prior_notes
from freqkit.presentation.reports.document import Block, Heading, Items, Paragraph, Table
from freqkit.presentation.reports.rounding import fixed, formatter


def average(findings: Findings) -> Iterator[Block]:
    if not (parts := [(part, part.average) for part in findings.parts if part.average is not None]):
        return
    yield Heading(say("The average over families"))
    yield Paragraph(say("A family's weight is its probability, given the data and the priors below."))
    for part, mixture in parts:
        period, number = part.levels.index[part.row], formatter(part.levels["level"])
        header = [
            say("Distribution"),
            say("Weight"),
            say("{period} level", period=part.fit.sample.meaning.period(period)),
            say("Lower limit"),
            say("Upper limit"),
        ]
        rows = [
            [
                family_name(mixture.fits[label].dist, label) if label in mixture.fits else label,
                fixed(weight, 3),
                *map(number, levels),
            ]
            for label, weight, *levels in mixture.families(period, findings.alpha).itertuples()
        ]
        yield Table(findings.named(part, with_units(part.fit, say("Each family, with its own level"))), header, rows)
    yield Items(gathered({part.name: prior_notes(mixture) for part, mixture in parts}))
