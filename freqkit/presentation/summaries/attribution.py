"""The summary of an attribution."""

from freqkit.fitted.attribution import Event
from freqkit.messages.summary import Summary
from freqkit.presentation.attribution import cautions, finding, shown
from freqkit.presentation.summaries.fit import sample_facts, term_tables


def summarize_event(event: Event) -> Summary:
    fit, alpha, kind = event.fit, event.asked.alpha, event.table.attrs["ci"]
    caption = "The event" if kind is None else f"The event, with {100 * (1 - alpha):g}% {kind} limits"
    return Summary(
        f"Attribution with {fit.dist.name} fitted by {fit.method}",
        lead=finding(event),
        facts=sample_facts(fit.sample) | {"Formula": fit.model.formula},
        tables={caption: shown(event), **term_tables(fit, alpha)},
        notes=[*fit.sample.notes, *cautions(event)],
    )
