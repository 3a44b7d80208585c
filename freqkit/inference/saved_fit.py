"""Save one fit with its data, so that a loaded fit can do all that the first could."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from freqkit.contracts.errors import FreqkitWarning
from freqkit.inference import recipe
from freqkit.inference.model import Model
from freqkit.inference.occurrence import WithZeros
from freqkit.inference.results import Results
from freqkit.inference.sample import Sample
from freqkit.inference.storage import write_dataset
from freqkit.records.censored import Censored

KIND = "fit"
SCHEME = ("floor", "ceiling", "step", "historic")
KEPT_ATTRS = ("units", "station", "source", "threshold", "years", "title", "hours", "checksums")


def save(results: Results, path: Any) -> None:
    model, sample, occurrence = results.model, results.model._sample, results._plan.occurrence
    if model.formula is not None:
        recipe.check_formula(model.formula, model.dist, list(model._covariates.columns))
    columns = {"value": sample.values}
    if (censored := sample.censored) is not None:
        columns = {name: getattr(censored, name) for name in ("lower", "upper", *SCHEME)}
    labels = np.asarray(sample.index)
    labels = (
        labels
        if labels.dtype.kind in "fiuM" or isinstance(sample.index, xr.CFTimeIndex)
        else np.array([*map(str, sample.index)])
    )
    specification = recipe.encode(
        model.dist,
        results._plan.estimator,
        formula=model.formula,
        covariates=recipe.covariates_to_plain(model._covariates),
        fixed=model.fixed,
        tail=occurrence.tail,
        zeros="mass" if isinstance(occurrence, WithZeros) else "values",
        cov_type=results.cov_type,
        name=sample.name,
        index=sample.index.name,
        attrs={key: sample.attrs[key] for key in KEPT_ATTRS if key in sample.attrs},
        notes=sample.notes,
        extremes=censored._extremes if censored is not None else None,
    )
    variables = {name: ("row", values) for name, values in columns.items()}
    variables |= {"params": ("coefficient", results.params.to_numpy()), "bse": ("coefficient", results.bse.to_numpy())}
    coords = {"label": ("row", labels), "coefficient": list(results.params.index)}
    dataset = xr.Dataset(variables, coords, {"model": specification, "llf": results.llf, "status": results.status})
    write_dataset(dataset, path, KIND)


def restore(dataset: xr.Dataset) -> Results:
    """Fit the stored data again, and say so if this release's answer is not the stored one."""
    family, estimator, spec = recipe.decode(dataset.attrs["model"])
    index = dataset["label"].to_index().rename(spec["index"])
    censored = None
    if "value" in dataset:
        values = dataset["value"].to_numpy()
    else:
        censored = Censored(*(pd.Series(dataset[end].to_numpy(), index) for end in ("lower", "upper")))
        vars(censored).update({name: dataset[name].to_numpy() for name in SCHEME}, _extremes=tuple(spec["extremes"]))
        values = Sample.of(censored).values
    sample = Sample(values, index, spec["name"], spec["attrs"], censored, tuple(spec["notes"]))
    model = Model(sample, family, **{option: spec[option] for option in ("fixed", "tail", "zeros")})
    if spec["formula"] is not None:
        covariates = pd.DataFrame(recipe.covariates_from_plain(spec["covariates"]), index)
        recipe.check_formula(spec["formula"], family, list(covariates.columns))
        model._add_terms(spec["formula"], covariates)
    results = model._fit_quietly(estimator, spec["cov_type"], {})

    stored, errors = dataset["params"].to_numpy(), dataset["bse"].to_numpy()
    if len(stored) != len(results.params) or (np.abs(results.params - stored) > 1e-3 * errors).any():
        message = f"This release estimates {results.params.tolist()} where the file holds {stored.tolist()}."
        warnings.warn(message, FreqkitWarning, stacklevel=3)
    return results
