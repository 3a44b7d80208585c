"""An attribution in words, which its summary, plot and report share."""

import numpy as np
import pandas as pd

from freqkit.fitted.attribution import Event
from freqkit.messages.note import Note
from freqkit.presentation.notes import covariance_notes, fit_cautions

QUANTITIES = {
    "period": Note("Return period now"),
    "baseline_period": Note("Return period in the baseline"),
    "ratio": Note("Probability ratio"),
    "change": Note("Change in intensity"),
    "relative_change": Note("Change in intensity (%)"),
}


def climate(row: pd.DataFrame) -> str:
    """Such as "gmst = 1.2"."""
    return ", ".join(
        f"{name} = {f'{value:.6g}' if isinstance(value, float) else value}" for name, (value,) in row.items()
    )


def amount(event: Event, value: str) -> str:
    return " ".join(filter(None, [value, event.fit.sample.units]))


def rough(value: float) -> str:
    """Three digits, which is more than an attribution knows."""
    if not np.isfinite(value):
        return "-" if np.isnan(value) else f"{value:g}".replace("inf", "∞")
    return f"{float(f'{value:.3g}'):,g}"


def shown(event: Event) -> pd.DataFrame:
    """Its table under labels for people, and with shares in per cent."""
    table = event.table.mul(np.where(event.table.index == "relative_change", 100, 1), axis=0)
    return table.set_axis(pd.Index([QUANTITIES[name] for name in table.index], dtype=object))


def finding(event: Event) -> list[str]:
    def told(name: str) -> str:
        estimate, lower, upper = map(rough, event.table.loc[name])
        return (
            estimate
            if event.asked.ci is None
            else Note("{estimate} ({lower} to {upper})", estimate=estimate, lower=lower, upper=upper)
        )

    template = "The return period of {event} is {now} years at {at}, and {then} years at {baseline}."
    periods = {
        "now": told("period"),
        "at": climate(event.now),
        "then": told("baseline_period"),
        "baseline": climate(event.then),
    }
    sentences: list[str] = [
        Note(template, event=amount(event, f"{event.value:g}"), **periods),
        Note("It is {ratio} times as likely as in the baseline.", ratio=told("ratio")),
        Note(
            "A value as rare as it is now has changed by {change}.",
            change=Note("{value} {units}", value=told("change"), units=units)
            if (units := event.fit.sample.units)
            else told("change"),
        ),
    ]
    if event.table.at["ratio", "lower"] <= 1 <= event.table.at["ratio", "upper"]:
        sentences.append(Note("The limits include no change, so this record alone does not show one."))
    return sentences


def cautions(event: Event) -> list[str]:
    fit, notes = event.fit, [*event.table.attrs["notes"]]
    for name, column in fit.model.covariates.select_dtypes("number").items():
        if any(
            name in row and not column.min() <= row[name].iloc[0] <= column.max() for row in (event.now, event.then)
        ):
            template = "The record has {name} from {low:g} to {high:g}; beyond that the formula is extrapolated."
            notes.append(Note(template, name=name, low=column.min(), high=column.max()))
    notes.append(Note("This is the change that goes with the covariates in the record. It does not show their cause."))
    return [*fit_cautions(fit), *covariance_notes(fit), *notes]
