"""Open a saved field."""

import json

import pandas as pd
import xarray as xr

from freqkit.fields.cells import Covariates
from freqkit.fields.fitting import build
from freqkit.fields.mapping import OUTPUT
from freqkit.fields.results import FieldResults
from freqkit.formulas.restriction import check_formula
from freqkit.storage import recipes
from freqkit.storage.samples import stored_meaning


def restore_field(dataset: xr.Dataset) -> FieldResults:
    family, estimator, spec = recipes.decode(dataset.attrs["model"])
    time = dataset[spec["dim"]].reset_coords(drop=True)
    shared = pd.DataFrame(recipes.covariates_from_plain(spec["covariates"]), range(time.size))
    if spec["formula"] is not None:
        check_formula(spec["formula"], family, [*shared.columns, *spec["by_cell"]])
    covariates = Covariates(shared, tuple(spec["by_cell"]))
    model, cells = build(
        family, estimator, spec["formula"], spec["fixed"], stored_meaning(spec), spec["zeros"], covariates
    )
    parts = [dataset[name].astype(float).expand_dims(OUTPUT, -1) for name in ("status", "nobs", "llf")]
    parts += [
        dataset["fitted"].rename(fitted_coefficient=OUTPUT),
        dataset["covariance"].rename(coefficient_pair=OUTPUT),
    ]
    packed = xr.concat(parts, OUTPUT, coords="minimal", compat="override", combine_attrs="override")
    packed.name, packed.attrs = None, {}
    field = FieldResults(model, cells, packed, time, spec["units"], None)
    if "pooling" in dataset.attrs:
        field.pooling, field.method = pd.DataFrame(json.loads(dataset.attrs["pooling"])), "pooled"
    return field
