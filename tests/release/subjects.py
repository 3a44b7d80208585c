"""The public modules and classes, and a real instance of each class and of what they return."""

import inspect
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import freqkit as fk

MODULES = ("freqkit", "freqkit.datasets", "freqkit.numerics", "freqkit.testing")


def classes():
    """By the public path that reaches them."""
    found = {f"freqkit.{name}": getattr(fk, name) for name in fk.__all__}
    found |= {"freqkit.Process.Fit": fk.Process.Fit, "freqkit.numerics.Optimum": fk.numerics.Optimum}
    return {path: each for path, each in found.items() if inspect.isclass(each)}


def instances():
    """By a label that recordings refer to, so labels may be added but never changed."""
    rain = fk.datasets.load("osaka").loc[1941:1980]
    grid = xr.DataArray([rain, 2 * rain], {"site": [1, 2], "year": rain.index})
    res, gumbel = fk.fit(rain, dist="gumbel"), fk.distribution("gumbel")
    analysis = fk.analyze(rain, candidates=["gumbel"])
    structure, batch = fk.Structure.of(gumbel), fk.Batch(rain.to_numpy()[None])
    pairs = pd.DataFrame({"earlier": rain.to_numpy(), "later": rain.to_numpy() + rain.to_numpy()[::-1]})
    with warnings.catch_warnings(action="ignore"):  # These pairs are no rain, and a fit may say so.
        storm = fk.fit_process(pairs, "bivariate_gamma", method="mle")
    daily = pd.Series(np.random.RandomState(1).exponential(10, 2000), pd.date_range("2000", periods=2000))
    processes = fk.plugins().query("kind == 'process' and provider == 'freqkit'")["name"]
    return {
        **{name: _bare(getattr(fk, name)) for name in ("Criterion", "Estimator", "LikelihoodEstimator", "Reader")},
        "Distribution": _bare(fk.Distribution, parameters=gumbel.parameters),
        "Process": _bare(fk.Process, parameters=gumbel.parameters),
        **{f"process({name})": fk.process(name)(**fk.process(name).example) for name in processes},
        "distribution(gamma_ratio)": fk.distribution("gamma_ratio"),
        "Analysis": analysis,
        "Batch": fk.Batch.from_bounds(batch.values - np.arange(40) % 2, batch.values),
        "Censored": fk.Censored.type1(rain, left=65),
        "Comparison": next(iter(analysis.comparisons.values())),
        "Description": fk.Description({}, []),
        "Estimates": fk.estimator("mle").fit(structure, batch),
        "FieldChoice": fk.compare_field(grid, candidates=["gumbel", "normal"]),
        "FieldResults": fk.fit_field(grid, dist="gumbel"),
        "FitError": fk.FitError("No fit."),
        "Fitted": fk.Fitted(batch, res.frozen(), np.array([res.llf]), 2),
        "FloodRecord": fk.FloodRecord(rain, thresholds=[(1900, 1940, 300)]),
        "Frozen": res.frozen(),
        "Likelihood": fk.Likelihood(structure, batch),
        "Limit": fk.Limit(gumbel, 1),
        "Model": res.model,
        "Note": fk.Note("{count} years", count=1),
        "Objective": fk.Objective(structure, batch),
        "Optimum": fk.numerics.Optimum(*range(7)),
        "Parameter": fk.Parameter.scale(),
        "Parameter.link": fk.Parameter.scale().link,
        "Process.Fit": storm.process.fitted,
        "ProcessResults": storm,
        "Reparametrized": fk.distribution("lognormal3"),
        "Results": res,
        "Scores": fk.Scores(0, [], []),
        "Source": fk.Source(Path("rain.csv"), b"year,rain\n"),
        "Structure": structure,
        "Structure.predictors[0]": structure.predictors[0],
        "Summary": res.summary(ci=None),
        "ThresholdScan": fk.scan_thresholds(daily, [20, 25]),
        "screen()": fk.screen(rain),
    }


def _bare(contract, **declared):
    """A plugin with only what its author has to declare."""
    plugin = contract()
    vars(plugin).update(name="bare", **declared)
    return plugin
