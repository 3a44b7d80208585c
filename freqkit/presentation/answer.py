"""The sentences that lead: the averaged level, the predictive level, and the procedure's choice."""

from collections.abc import Callable, Sequence
from functools import reduce

import pandas as pd

from freqkit.messages.note import Note
from freqkit.messages.summary import Amount, format_value
from freqkit.presentation.findings import Part
from freqkit.presentation.language import say
from freqkit.presentation.names import family_name


def answer(parts: Sequence[Part], alpha: float) -> list[str]:
    """At the deciding period. There are none unless an average leads."""
    if any(part.average is None for part in parts):
        return []
    first = parts[0]
    period, count = first.levels.index[first.row], len(first.average.fits if first.average else ())
    meaning = first.fit.sample.meaning

    def each(phrase: Callable[[Part], str]) -> str:
        named = [Note("{level} for {name}", level=phrase(part), name=part.name) for part in parts]
        return (
            phrase(first)
            if len(parts) == 1
            else reduce(lambda a, b: Note("{first}; {second}", first=a, second=b), named)
        )

    def chosen(part: Part) -> str:
        assert part.choice is not None
        family = (
            part.choice.winner
            if part.choice.accepted
            else Note("{name}, the closest of poor fits", name=part.choice.winner)
        )
        return Note("{level} by {family}", level=_with_limits(part, part.levels, alpha), family=family)

    averaged = each(lambda part: _with_limits(part, part.leading, alpha))
    template = "Averaged over {count} families, the {period} level is {levels}."
    found: list[str] = [Note(template, count=count, period=meaning.period(period), levels=averaged)]
    template = (
        "The predictive level is {levels}. Design for it if the yearly chance of failure, all doubt included, must be "
        "1 in {period:g}."
    )
    if meaning.kind == "values":
        template = "The predictive level is {levels}: with all doubt included, 1 value in {period:g} passes it."
    elif meaning.kind == "peaks" and not meaning.point_process and not first.by_annual_chance:
        template = (
            "The predictive level is {levels}. Design for it if failure, all doubt included, must come once in "
            "{period:g} years on average."
        )
    found.append(Note(template, levels=each(_predictive), period=period))
    if first.choice is None:
        return found
    template = "The procedure's choice gives {levels}. Its limits hold only if that family is right."
    if first.levels.attrs["ci"] is None:
        template = "The procedure's choice gives {levels}, which holds only if that family is right."
    return [*found, Note(template, levels=each(chosen))]


def _predictive(part: Part) -> str:
    return _amount(part, part.leading["predictive"].iloc[part.row])


def _amount(part: Part, value: float) -> str:
    units = part.fit.sample.units
    return Note("{value}{units}", value=Amount(value), units=f" {units}" if units else "")


def _with_limits(part: Part, levels: pd.DataFrame, alpha: float) -> str:
    found = levels.iloc[part.row]
    if levels.attrs["ci"] is None:
        return _amount(part, found["level"])
    ends = {"lower": Amount(found["lower"]), "upper": Amount(found["upper"])}
    template = "{level} ({confidence:g}% limits {lower} to {upper})"
    return Note(template, level=_amount(part, found["level"]), confidence=100 * (1 - alpha), **ends)


def headline(part: Part, number: Callable[[float], str], alpha: float) -> str:
    """For a model that the user prescribed."""
    row, confidence = part.row, 100 * (1 - alpha)
    found, units = part.levels.iloc[row], part.levels.attrs.get("units", "")
    level = f"{number(found['level'])} {units}".strip()
    if part.levels.attrs["ci"] is not None:
        ends = {"lower": number(found["lower"]), "upper": number(found["upper"])}
        level = say("{level} ({confidence:g}% limits {lower} to {upper})", level=level, confidence=confidence, **ends)
    if covariates := ", ".join(f"{name} = {format_value(part.levels[name].iloc[row])}" for name in part.covariates):
        level = say("{level} at {covariates}", level=level, covariates=covariates)
    family = family_name(part.fit.limit or part.fit.dist)
    return say(
        "The {period} level is {level}. Distribution: {family}.",
        period=part.fit.sample.meaning.period(found.name),
        level=level,
        family=family,
    )
