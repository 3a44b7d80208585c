"""The summary of an average."""

from freqkit.messages.summary import Summary
from freqkit.presentation.answer import answer
from freqkit.presentation.findings import Findings
from freqkit.presentation.summaries.fit import levels_table, sample_facts


def summarize_average(findings: Findings) -> Summary:
    (part,) = findings.parts
    assert part.average is not None
    period = part.levels.index[part.row]
    families = {
        f"Families, each with its own {part.fit.sample.meaning.period(period)} level": part.average.families(
            period, findings.alpha
        )
    }
    return Summary(
        "Average over families",
        lead=[*answer([part], findings.alpha), *part.warnings],
        facts=sample_facts(part.fit.sample),
        tables=levels_table(part.levels, findings.alpha) | families,
        notes=[note for note in part.notes if note not in part.warnings],
    )
