"""The report's sections, in the order in which they are read."""

from freqkit.presentation.findings import Findings
from freqkit.presentation.language import say
from freqkit.presentation.names import span, variable
from freqkit.presentation.reports.document import Block, Document, Facts, Heading, Paragraph
from freqkit.presentation.reports.sections.average import average
from freqkit.presentation.reports.sections.candidates import candidates
from freqkit.presentation.reports.sections.data import data, screening
from freqkit.presentation.reports.sections.design_values import design_values
from freqkit.presentation.reports.sections.figures import figures
from freqkit.presentation.reports.sections.methods import paragraph
from freqkit.presentation.reports.sections.parameters import parameters


def document(findings: Findings, language: str, title: str | None, command: str | None) -> Document:
    first = findings.parts[0].fit.sample
    subject = first.attrs.get("station") or ", ".join(first.attrs.get("checksums", ())) or first.name
    usual = say("Frequency analysis: {subject}", subject=subject) if subject else say("Frequency analysis")
    subtitle = [variable(findings.parts[0].fit), span(findings.parts[0].fit), f"freqkit {findings.versions['freqkit']}"]
    blocks: list[Block] = [
        *design_values(findings),
        *data(findings),
        *screening(findings),
        *average(findings),
        *candidates(findings),
        *parameters(findings),
        *figures(findings),
        Heading(say("Methods")),
        Paragraph(paragraph(findings)),
        Heading(say("Repeating this analysis")),
        Facts(findings.provenance(command), literal=True),
    ]
    return Document(title or usual, " · ".join(filter(None, subtitle)), language, blocks)
