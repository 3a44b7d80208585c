"""Save one fit with its data, so that a loaded fit can do all that the first could."""

import numpy as np
import xarray as xr

from freqkit.contracts import PathLike
from freqkit.fitted.fit import Fit
from freqkit.formulas.restriction import check_formula
from freqkit.storage import recipes
from freqkit.storage.files import write_dataset

SCHEME = ("floor", "ceiling", "step", "historic")

KEPT_ATTRS = ("units", "station", "source", "threshold", "years", "title", "hours", "checksums")


def save_fit(fit: Fit, path: PathLike) -> None:
    model, sample, occurrence = fit.model, fit.sample, fit.plan.occurrence
    if model.formula is not None:
        check_formula(model.formula, model.dist, list(model.covariates.columns))
    columns = {"value": sample.values}
    if (censored := sample.censored) is not None:
        columns = {name: getattr(censored, name) for name in ("lower", "upper", *SCHEME)}
    labels = np.asarray(sample.index)
    labels = (
        labels
        if labels.dtype.kind in "fiuM" or isinstance(sample.index, xr.CFTimeIndex)
        else np.array([*map(str, sample.index)])
    )
    specification = recipes.encode(
        model.dist,
        fit.plan.estimator,
        formula=model.formula,
        covariates=recipes.covariates_to_plain(model.covariates),
        fixed=model.fixed,
        tail=occurrence.tail,
        zeros=occurrence.zeros,
        cov_type=fit.cov_type,
        name=sample.name,
        index=sample.index.name,
        attrs={key: sample.attrs[key] for key in KEPT_ATTRS if key in sample.attrs},
        notes=sample.notes,
        extremes=censored.unknown_extremes if censored is not None else None,
    )
    variables = {name: ("row", values) for name, values in columns.items()}
    variables |= {"params": ("coefficient", fit.params.to_numpy()), "bse": ("coefficient", fit.bse.to_numpy())}
    coords = {"label": ("row", labels), "coefficient": list(fit.params.index)}
    dataset = xr.Dataset(variables, coords, {"model": specification, "llf": fit.llf, "status": fit.status})
    write_dataset(dataset, path, "fit")
