"""The findings as tidy tables, for CSV, JSON and workbooks."""

from collections.abc import Iterator

import pandas as pd

from freqkit.fitted.fit import Fit
from freqkit.presentation.answer import answer
from freqkit.presentation.findings import Findings, Part
from freqkit.presentation.language import translated


def tables_of(findings: Findings) -> dict[str, pd.DataFrame]:
    """By name. If durations were given, that is the first column."""
    stacks: dict[str, list[pd.DataFrame]] = {}
    for part in findings.parts:
        for name, table in _tables(part, findings):
            table.attrs = {}
            if part.duration is not None:
                table.insert(0, "duration", part.duration)
            stacks.setdefault(name, []).append(table)
    if findings.across_parts:
        stacks["notes"].append(pd.DataFrame({"duration": "", "note": [*map(translated, findings.across_parts)]}))
    return {name: pd.concat(stack, ignore_index=True) for name, stack in stacks.items()}


def _tables(part: Part, findings: Findings) -> Iterator[tuple[str, pd.DataFrame]]:
    fit, sample, levels = part.fit, part.fit.sample, part.levels.reset_index()
    model = {"family": "average" if part.only_average else fit.dist.name, "method": fit.method}
    # Columns are only ever added at the end.
    levels = levels.drop(columns="predictive", errors="ignore").assign(
        ci=part.levels.attrs["ci"], units=sample.units, **model
    )
    yield "levels", levels.assign(**part.levels.reset_index().filter(["predictive"]))
    if part.average is not None:
        yield "averaged", part.leading.reset_index().assign(units=sample.units)
        yield "weights", part.average.weights.reset_index()
    fits = part.average.fits.values() if part.average and part.only_average else [fit]
    yield "parameters", pd.concat([_parameters(each) for each in fits])
    if (choice := part.choice) is not None:
        reasons = [translated(choice.rejections.get(label)) for label in choice.table.index]
        yield (
            "candidates",
            choice.table.reset_index().assign(chosen=choice.table.index == choice.winner, reason=reasons),
        )
        yield "jackknife", choice.jackknife.reset_index()
    if len(fit.screening.table):
        yield "screening", fit.screening.table.reset_index().assign(finding=[*map(translated, fit.screening.findings)])
    ends = {"value": sample.values} if (rows := sample.censored) is None else {"lower": rows.lower, "upper": rows.upper}
    yield "sample", pd.DataFrame({sample.time.name: sample.index, **ends})
    yield "notes", pd.DataFrame({"note": [*map(translated, [*answer([part], findings.alpha), *part.notes])]})


def _parameters(fit: Fit) -> pd.DataFrame:
    table = pd.DataFrame({"estimate": fit.params, "se": fit.bse}).rename_axis("parameter").reset_index()
    return table.assign(family=fit.dist.name, method=fit.method)
