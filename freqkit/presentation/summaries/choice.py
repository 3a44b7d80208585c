"""The summary of a choice among candidates, for one duration or several: the answer first, and in one table."""

import pandas as pd

from freqkit.fitted.choice import Choice
from freqkit.messages.summary import Summary, format_value
from freqkit.presentation.answer import answer, headline
from freqkit.presentation.findings import Findings, Part
from freqkit.presentation.notes import candidate_notes, screening_rule
from freqkit.presentation.summaries.fit import levels_table, sample_facts


def summarize_choices(findings: Findings) -> Summary:
    parts, first = findings.parts, findings.parts[0]
    choices = {part.name: part.choice for part in parts if part.choice is not None}
    choice, several = choices[first.name], len(parts) > 1
    facts = {name: value for name, value in sample_facts(first.fit.sample).items() if name != "Values" or not several}
    if first.average is not None and not several:
        facts["Weights"] = ", ".join(f"{label} {weight:.2f}" for label, weight in first.average.weights.items())
    for name, each in choices.items():
        parameters = ", ".join(f"{parameter} = {value:.5g}" for parameter, value in each.best.params.items())
        facts[name if several else "Chosen" if each.accepted else "Closest"] = (
            f"{each.winner} by {each.best.method}: {parameters}"
        )

    reasons = findings.gathered(lambda part: [part.choice.reason, *part.doubt] if part.choice else [])
    notes = findings.gathered(_notes)
    lead = answer(parts, findings.alpha)
    if not lead:
        lead, reasons = (
            [*(findings.named(part, headline(part, format_value, findings.alpha)) for part in parts), *reasons],
            [],
        )
    elif several:
        reasons = findings.gathered(lambda part: part.doubt[1:])
    else:
        facts["Why"], *reasons = reasons
    caption = f"Candidates, with the {first.fit.sample.meaning.period(choice.period)} level and its jackknife error"
    candidates = pd.DataFrame({name: _verdicts(each) for name, each in choices.items()}) if several else choice.table
    return Summary(
        "Design values for each duration" if several else "Design values",
        lead=[*lead, *findings.gathered(lambda part: part.warnings), *findings.across_parts],
        facts=facts,
        tables=_levels(findings) | {caption: candidates},
        notes=[*reasons, *notes],
    )


def _levels(findings: Findings) -> dict[str, pd.DataFrame]:
    def side_by_side(part: Part) -> pd.DataFrame:
        if not findings.averaged:
            return part.levels
        own = part.levels[["level", "lower", "upper"]].set_axis(["chosen", "its lower", "its upper"], axis=1)
        return pd.DataFrame({**part.leading.drop(columns="se"), **own}).rename(columns={"level": "averaged"})

    tables, kind = {part.name: side_by_side(part) for part in findings.parts}, findings.parts[0].levels.attrs["ci"]
    table = pd.concat(tables, names=["duration"]) if len(tables) > 1 else tables.popitem()[1]
    if not findings.averaged:
        table.attrs = {"ci": kind}
        return levels_table(table, findings.alpha)
    if kind is None:
        return {"Return levels": table[["averaged", "predictive", "chosen"]]}
    confidence = f"{100 * (1 - findings.alpha):g}%"
    return {f"Return levels: averaged, with {confidence} limits; and chosen, with {confidence} {kind} limits": table}


def _verdicts(choice: Choice) -> pd.Series:
    def verdict(label: str, row: pd.Series) -> str:
        if label not in choice.fits:
            return "no fit"
        if not row["passed"] and label != choice.winner:
            return "screened out"
        mark = "" if label != choice.winner else "chosen: " if choice.accepted else "closest: "
        return f"{mark}{format_value(row['level'])} ({row['se']:.3g})"

    return pd.Series({label: verdict(label, row) for label, row in choice.table.iterrows()}).rename_axis("candidate")


def _notes(part: Part) -> list[str]:
    assert part.choice is not None
    choice, screened = part.choice, [label for label in part.choice.rejections if label in part.choice.fits]
    notes = [*part.fit.sample.notes, *part.conventions, *part.cautions, *candidate_notes(choice, screened_out=False)]
    if screened and "screen" in choice.options:
        notes.append(screening_rule(choice.options))
    return [note for note in notes if note != choice.reason and note not in part.warnings]
