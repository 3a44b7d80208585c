"""Open a saved fit."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from freqkit.contracts import warn
from freqkit.formulas.restriction import check_formula
from freqkit.models.attribution import Attribution
from freqkit.models.facade import numbers_of
from freqkit.models.model import Model
from freqkit.models.results import Results
from freqkit.storage import recipes
from freqkit.storage.samples import stored_sample


def restore_fit(dataset: xr.Dataset) -> Results:
    """Fit the stored data again, and say so if this release's answer is not the stored one."""
    family, estimator, spec = recipes.decode(dataset.attrs["model"])
    sample = stored_sample(dataset, spec)
    model = Model(sample, family, **{option: spec[option] for option in ("fixed", "zeros")})
    if spec["formula"] is not None:
        covariates = pd.DataFrame(recipes.covariates_from_plain(spec["covariates"]), sample.index)
        check_formula(spec["formula"], family, list(covariates.columns))
        numbers_of(model).add_terms(spec["formula"], covariates)
    clusters = (
        {"groups": dataset["cluster"].values, "use_correction": spec["use_correction"]}
        if "cluster" in dataset
        else None
    )
    results = Results(model, *numbers_of(model).estimate(estimator, spec["cov_type"], {}), spec["cov_type"], clusters)

    stored, errors = dataset["params"].to_numpy(), dataset["bse"].to_numpy()
    if len(stored) != len(results.params) or (np.abs(results.params - stored) > 1e-3 * errors).any():
        warn(f"This release estimates {results.params.tolist()} where the file holds {stored.tolist()}.")
    return results


def restore_attribution(dataset: xr.Dataset) -> Attribution:
    return restore_fit(dataset).attribute(**json.loads(dataset.attrs["event"]))
