"""A fit as an xarray Dataset along its time dimension, with CF attributes."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from freqkit.contracts import CovariatesLike, Distribution, LimitsKind, Numbers
from freqkit.engine import defaults
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import return_level
from freqkit.fitted.trust import effective_draws
from freqkit.formulas.tables import TIME_FIELDS
from freqkit.numerics import resampled
from freqkit.records.meaning import Meaning
from freqkit.uncertainty.targets import Parameters

# The draws are independent, so any split serves; tools for Markov chains expect several.
CHAINS = 4
LEVEL_NAMES = {
    "level": "return level",
    "se": "standard error of the return level",
    "lower": "lower confidence limit of the return level",
    "upper": "upper confidence limit of the return level",
}


def annotated(
    dataset: xr.Dataset, family: Distribution, units: str | None, meaning: Meaning, **attrs: Any
) -> xr.Dataset:
    """Give parameters and levels their long names and units. Attributes that are None are left out."""
    described = {name: (text, units) for name, text in LEVEL_NAMES.items()} | {"period": ("return period", "year")}
    described |= {"period": ("return period, in values", "1")} if meaning.kind == "values" else {}
    for parameter in family.parameters:
        own = units if parameter.in_data_units else "1"
        described[parameter_name(parameter.name)] = (f"{parameter.name} of the {family.name} distribution", own)
        described[f"{parameter.name}_se"] = (f"standard error of {parameter.name}", own)
    for name, (long_name, unit) in described.items():
        if name in dataset.variables:
            dataset[name].attrs = {"long_name": long_name} | ({"units": unit} if unit else {})
    attrs = {"Conventions": "CF-1.11", "distribution": family.name, "sample": str(meaning.in_words), **attrs}
    return dataset.assign_attrs({name: value for name, value in attrs.items() if value is not None})


def parameter_name(name: str) -> str:
    """A parameter's variable, kept apart from the limits of the levels."""
    return f"{name}_parameter" if name in LEVEL_NAMES else name


def of_fit(fit: Fit, periods: Numbers, at: CovariatesLike | None, ci: LimitsKind, alpha: float) -> xr.Dataset:
    model, family = fit.model, fit.limit or fit.plan.structure.requested
    frame, designs = fit.rows(at)
    time = fit.sample.time
    if at is not None and model.terms:
        label = next((name for name in frame if name in TIME_FIELDS and frame[name].is_unique), None)
        time = frame[label] if label else pd.Series(frame.index, name=frame.index.name or "row")
    dim = str(time.name)
    coords = {dim: time.to_numpy()} | {name: (dim, frame[name].to_numpy()) for name in frame if name != dim}

    variables: dict[str, Any] = {}
    for name in family.parameter_names:
        if fit.limit is None:
            target = Parameters(fit.plan.structure, name, designs)
            pair = target.function(fit.fits.coefficients)[0], fit.uncertainty.errors(target)
        else:
            pair = fit.params[name], fit.bse[name]
        for label, values in zip((parameter_name(name), f"{name}_se"), pair, strict=True):
            variables[label] = (dim, np.broadcast_to(values, len(time)).copy())
    method = None
    if np.size(periods):
        table = return_level(fit, periods, fit.each_row if at is None else at, ci, alpha)
        count, method = np.size(periods), table.attrs["ci"]
        coords["period"] = table.index[:count].to_numpy()
        for name in LEVEL_NAMES:
            values = np.broadcast_to(table[name].to_numpy().reshape(-1, count), (len(time), count))
            variables[name] = ((dim, "period"), values.copy())
    attrs = {"method": fit.method, "formula": model.formula, "status": fit.status, "ci": method}
    return annotated(
        xr.Dataset(variables, coords),
        family,
        fit.sample.units,
        fit.sample.meaning,
        **attrs,
        alpha=alpha if method else None,
    )


def of_posterior(fit: Fit) -> xr.Dataset | None:
    if fit.uncertainty.posterior is None:
        return None
    _, points, weights = fit.uncertainty.posterior.components[0]
    # No more draws than the weighted ones are worth, so that they can be taken as independent.
    count = CHAINS * max(int(min(effective_draws(fit), len(points))) // CHAINS, 1)
    kept = points[np.random.default_rng(defaults.SEED).permutation(resampled(weights, count)[:, 0]), 0]
    columns = dict(zip(fit.params.index, fit.reported(kept).T, strict=True))
    if fit.plan.occurrence.size and fit.model.rate_terms is None:
        columns |= {"rate": np.exp(kept[:, -1])} if fit.sample.is_peaks else {"zero_probability": kept[:, -1]}
    variables = {name: (("chain", "draw"), values.reshape(CHAINS, -1)) for name, values in columns.items()}
    dataset = xr.Dataset(variables, {"chain": np.arange(CHAINS), "draw": np.arange(count // CHAINS)})
    return annotated(
        dataset, fit.dist, fit.sample.units, fit.sample.meaning, method=fit.method, formula=fit.model.formula
    )
