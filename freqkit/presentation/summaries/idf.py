"""The summary of an intensity-duration-frequency model."""

from collections.abc import Mapping

import pandas as pd

from freqkit.contracts import Durations, Numbers
from freqkit.fitted.design_rain import FORMULAS, formula_of
from freqkit.fitted.idf import PooledDurations
from freqkit.messages.note import Note
from freqkit.presentation.summaries.digest import Digest, by_period, with_verdicts


def digest_of_idf(
    idf: PooledDurations,
    periods: Numbers | None,
    durations: Durations,
    at: Mapping[str, float] | None,
    alpha: float,
    storm: pd.Series | None = None,
) -> Digest:
    levels, check = idf.return_level(periods, durations, at, alpha), idf.check(at)
    asked = levels.index.unique("period")
    formulas = {(name, period): formula_of(idf, name, period, None, at) for name in FORMULAS for period in asked}
    tables = {
        "levels": levels,
        "formulas": pd.DataFrame(formulas).T.rename_axis(["formula", "period"]),
        "check": check,
        "parameters": idf.parameters,
        "sample": idf.depths.frame.rename_axis("year"),
    }
    period = min(asked, key=lambda each: abs(each - 100))
    verdicts = [Note("Agrees" if agrees else "Off") for agrees in check["agrees"]]
    shown: dict[str, pd.DataFrame] = {
        Note("Depths, by return period T"): by_period(levels["level"]),
        Note("Intensities per hour, by return period T"): by_period(levels["intensity"]),
        Note(
            "The {period:g}-year level, with {confidence:g}% limits", period=period, confidence=100 * (1 - alpha)
        ): levels.xs(period, level="period"),
        Note("Formulas, as intensity per hour = a / (t^n + b) with t in minutes"): _in_per_cent(
            tables["formulas"], "rms_error", "max_error"
        ),
        Note("Check, against each duration's own fit"): with_verdicts(
            _in_per_cent(check.drop(columns="agrees"), "difference"), verdicts
        ),
        Note("Parameters"): idf.parameters,
    }
    if idf.chosen:
        tables["forms"] = shown[Note("Forms, scored on years left out")] = idf.scores.rename_axis("form")
    if storm is not None:
        tables["storm"] = storm_table(storm)
        shown[Note("Design storm, {period:g}-year", period=storm.attrs["period"])] = tables["storm"]
    cautions = list(dict.fromkeys([*levels.attrs["notes"], *([] if storm is None else storm.attrs["notes"])]))
    title = Note("Intensity, duration and frequency")
    return Digest(title, _lead(idf, at), cautions, tables, shown, _notes(idf))


def storm_table(storm: pd.Series) -> pd.DataFrame:
    hours, depth = storm.attrs["step_hours"], storm.to_numpy()
    start = pd.Index(storm.index.total_seconds() / 60, name="start_minute")
    columns = {"depth": depth, "intensity": depth / hours, "cumulative": depth.cumsum()}
    return pd.DataFrame(columns, start.astype(int) if (start % 1 == 0).all() else start)


def _in_per_cent(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    return table.assign(**{name: table[name].map("{:.1%}".format) for name in names})


def _lead(idf: PooledDurations, at: Mapping[str, float] | None) -> list[str]:
    names, family = idf.depths.names, idf.family.title or idf.family.name
    template = "{family} in the {form} form, fitted to {count} durations from {shortest} to {longest} in {years} years."
    span = {"shortest": names[0], "longest": names[-1], "years": len(idf.depths.years)}
    lead: list[str] = [Note(template, family=family, form=idf.model.form, count=len(names), **span)]
    if idf.chosen:
        lead.append(Note("This form best predicts years that were left out."))
    if idf.depths.units:
        lead.append(Note("Depths are in {units}.", units=idf.depths.units))
    if setting := ", ".join(f"{name} = {value:g}" for name, value in idf.setting(at).items()):
        lead.append(Note("Levels are for {setting}, and parameters for the covariates' means.", setting=setting))
    return lead


def _notes(idf: PooledDurations) -> list[str]:
    counts = zip(idf.depths.names, idf.depths.counts, strict=True)
    notes = [
        *idf.depths.notes,
        Note("Years of each duration: {counts}.", counts=", ".join(f"{name} {count}" for name, count in counts)),
        Note(
            "At d hours, intensity has σ = scale (d + offset)^-scale_exponent + floor, and μ = "
            "loc_ratio (scale (d + offset)^-exponent + floor). Unless listed, offset and floor are 0, and the "
            "exponents are equal."
        ),
        Note(
            "One year's durations are dependent, so standard errors are the sandwich's by year, and limits the "
            "jackknife's by year. The upper limit also allows for a heavier tail than was fitted. Both take the family "
            "to be right."
        ),
        Note("A formula's errors are its departures from the model's curve, over the fitted durations."),
    ]
    if idf.chosen and idf.model.form != idf.scores.index[-1]:
        notes.append(Note("Since the form was chosen, the limits also span those of the next richer form."))
    if len(held := idf.parameters.index[idf.model.optimum.held[0]]):
        notes.append(Note("On a bound, and so without a standard error: {names}.", names=", ".join(held)))
    return [*notes, *filter(None, [idf.family.convention])]
