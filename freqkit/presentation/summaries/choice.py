"""The summary of a choice among candidates, and of one for each duration."""

from typing import Any

from freqkit.contracts import LimitsKind
from freqkit.fitted.choice import ByDuration, Choice
from freqkit.messages.summary import Summary
from freqkit.presentation.names import duration_label
from freqkit.presentation.notes import (
    candidate_notes,
    crossing_notes,
    doubt_notes,
    fit_cautions,
    gathered,
    occurrence_notes,
)
from freqkit.presentation.summaries.fit import levels_table, sample_facts


def summarize_choice(choice: Choice, alpha: float, ci: LimitsKind, **options: Any) -> Summary:
    best, levels = choice.best, choice.design_values(None, ci, alpha, **options)
    notes = [*best.sample.notes, *choice.notes, *occurrence_notes(best), *levels.attrs["notes"], *fit_cautions(best)]
    parameters = ", ".join(f"{name} = {value:.5g}" for name, value in best.params.items())
    chosen = {"Chosen" if choice.accepted else "Closest": f"{choice.winner} by {best.method}: {parameters}"}
    candidates = {f"Candidates, with the {choice.period:g}-year level and its jackknife error": choice.table}
    return Summary(
        "Choice of a distribution",
        lead=[choice.reason, *doubt_notes(choice)],
        facts=sample_facts(best.sample) | chosen,
        tables=levels_table(levels, alpha) | candidates,
        notes=[*notes, *candidate_notes(choice)],
    )


def summarize_durations(analysis: ByDuration, alpha: float, ci: LimitsKind, **options: Any) -> Summary:
    summaries = {key: summarize_choice(choice, alpha, ci, **options) for key, choice in analysis.choices.items()}
    if len(summaries) == 1:
        return summaries.popitem()[1]
    parts: dict[str, Summary] = {duration_label(analysis.hours[key]): part for key, part in summaries.items()}
    tables = {f"{name}: {caption}": table for name, part in parts.items() for caption, table in part.frames.items()}
    notes = gathered({name: part.notes for name, part in parts.items()})
    lead = [f"{name}: {sentence}" for name, part in parts.items() for sentence in part.lead] + crossing_notes(analysis)
    facts = {name: part.facts.get("Chosen") or part.facts["Closest"] for name, part in parts.items()}
    first = next(iter(parts.values())).facts
    facts = {label: first[label] for label in ("Data", "Units", "Span") if label in first} | facts
    return Summary("Choice of a distribution for each duration", lead=lead, facts=facts, tables=tables, notes=notes)
