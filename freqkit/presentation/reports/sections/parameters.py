"""The section on the fit: why it was chosen, and its parameters."""

from collections.abc import Iterator

from freqkit.engine import defaults
from freqkit.fitted.changes import factor_in_per_cent
from freqkit.messages.note import Note
from freqkit.messages.summary import format_value
from freqkit.presentation.findings import Findings
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import family_name, title_of
from freqkit.presentation.notes import description
from freqkit.presentation.reports.document import Block, Facts, Heading, Items, Paragraph, Table, subheading
from freqkit.presentation.reports.rounding import formatter, rounded


def parameters(findings: Findings) -> Iterator[Block]:
    if findings.parts[0].only_average:
        return
    yield Heading(say("The choice, and why") if findings.parts[0].choice else say("The fit"))
    for part in findings.parts:
        fit, described = part.fit, description(part.fit)
        yield from subheading(part.name, len(findings.parts))
        if part.choice is not None:
            yield Paragraph(translated(rounded(part.choice.reason, formatter(part.levels["level"]))))
        rows = [
            [name, format_value(value), format_value(fit.bse[name])]
            for name, value in fit.params[fit.plain_names].items()
        ]
        rows += [[name, format_value(value), say("fixed")] for name, value in fit.model.fixed.items()]
        caption = say(
            "{family}, fitted by {method}",
            family=family_name(fit.limit or fit.dist),
            method=title_of(fit.plan.estimator),
        )
        yield Table(caption, [say("Parameter"), say("Estimate"), say("Standard error")], rows)
        if len(change := factor_in_per_cent(fit, findings.alpha)):
            caption = say("The factor in per cent a unit")
            header = [say("Term"), say("Estimate"), say("Lower limit"), say("Upper limit")]
            yield Table(caption, header, [[*map(format_value, row)] for row in change.itertuples()])
        if fit.plan.penalties:
            header = [say("Term"), say("Effective degrees of freedom")]
            yield Table(say("Smooth terms"), header, [[*map(format_value, row)] for row in fit.smooths["edf"].items()])
        facts = {Note("Formula"): fit.model.formula, Note("Log-likelihood"): fit.llf, "AIC": fit.aic}
        facts["SLSC"] = fit.criterion(defaults.SCREENING_CRITERION, positions=fit.positions)
        shown = (facts if part.choice is None else {Note("Formula"): fit.model.formula}) | dict(described.facts)
        yield Facts([(translated(label), format_value(value)) for label, value in shown.items() if value is not None])
        yield Items([translated(note) for note in described.notes])
