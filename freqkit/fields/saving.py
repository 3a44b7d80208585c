"""Save a field, and load whatever freqkit saved."""

from typing import Any

import pandas as pd
import xarray as xr

from freqkit.contracts.errors import DataError
from freqkit.fields.cells import Covariates
from freqkit.fields.fitting import build
from freqkit.fields.mapping import OUTPUT
from freqkit.fields.results import FieldResults
from freqkit.inference import processes, recipe, saved_fit
from freqkit.inference.storage import read_dataset, write_dataset

KIND = "field"


def load(path: Any) -> Any:
    """Open a saved fit, field or process. No code from the file is run."""
    dataset = read_dataset(path)
    restorers = {saved_fit.KIND: saved_fit.restore, KIND: _restore, "process": processes.restore}
    try:
        return restorers[dataset.attrs["freqkit_kind"]](dataset)
    except DataError:
        raise
    except (KeyError, ValueError, TypeError) as error:
        raise DataError(f"{path} is damaged or incomplete ({error!r}); copy or save it again.") from error


def save(field: FieldResults, path: Any, extras: xr.Dataset) -> None:
    model, cells, occurrence = field._model, field._cells, field._cells.plan.occurrence
    if model.formula is not None:
        recipe.check_formula(model.formula, model.dist, list(model._covariates.columns))
    specification = recipe.encode(
        model.dist,
        cells.plan.estimator,
        formula=model.formula,
        covariates=recipe.covariates_to_plain(cells.covariates.shared),
        by_cell=cells.covariates.own,
        fixed=model.fixed,
        tail=occurrence.tail,
        zeros="mass" if occurrence.size else "values",
        dim=field._time.name,
        units=field._units,
    )
    variables = {
        "status": field._flags,
        "nobs": field.nobs,
        "llf": field.llf,
        "params": field.params,
        "bse": field.bse,
        "fitted": field._coefficients.rename({OUTPUT: "fitted_coefficient"}),
        "covariance": field._covariance.rename({OUTPUT: "coefficient_pair"}),
    }
    dataset = xr.Dataset(variables, attrs={"model": specification}).assign_coords(
        {field._time.name: field._time.variable}
    )
    if field._time.name in extras.coords and not extras[field._time.name].variable.equals(field._time.variable):
        extras = extras.rename({field._time.name: f"at_{field._time.name}"})
    dataset = dataset.assign(extras.drop_vars(variables, errors="ignore").data_vars).assign_attrs(extras.attrs)
    write_dataset(dataset.drop_encoding(), path, KIND)


def _restore(dataset: xr.Dataset) -> FieldResults:
    family, estimator, spec = recipe.decode(dataset.attrs["model"])
    time = dataset[spec["dim"]].reset_coords(drop=True)
    shared = pd.DataFrame(recipe.covariates_from_plain(spec["covariates"]), range(time.size))
    if spec["formula"] is not None:
        recipe.check_formula(spec["formula"], family, [*shared.columns, *spec["by_cell"]])
    covariates = Covariates(shared, tuple(spec["by_cell"]))
    model, cells = build(
        family, estimator, spec["formula"], spec["fixed"], spec["tail"], spec["zeros"] == "mass", covariates
    )
    parts = [dataset[name].astype(float).expand_dims(OUTPUT, -1) for name in ("status", "nobs", "llf")]
    parts += [
        dataset["fitted"].rename(fitted_coefficient=OUTPUT),
        dataset["covariance"].rename(coefficient_pair=OUTPUT),
    ]
    packed = xr.concat(parts, OUTPUT, coords="minimal", compat="override", combine_attrs="override")
    packed.name, packed.attrs = None, {}
    return FieldResults(model, cells, packed, time, spec["units"], None)
