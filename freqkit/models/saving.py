"""Save one fit with its data, so that a loaded fit can do all that the first could."""

import xarray as xr

from freqkit.contracts import PathLike
from freqkit.fitted.attribution import Event
from freqkit.fitted.fit import Fit
from freqkit.formulas.restriction import check_formula
from freqkit.storage import recipes
from freqkit.storage.files import write_dataset
from freqkit.storage.samples import needs_version_2, sample_dataset


def save_fit(fit: Fit, path: PathLike) -> None:
    model = fit.model
    newer = needs_version_2(fit.sample.meaning) or bool(fit.sample.is_peaks and model.terms) or model.has_special_terms
    newer = newer or fit.uncertainty.sandwich is not None or fit.sample.weights is not None
    write_dataset(fit_dataset(fit), path, "fit", 2 if newer else 1)


def save_event(event: Event, path: PathLike) -> None:
    at, baseline = (climate.to_dict("list") for climate in (event.now, event.then))
    asked = recipes.as_text({"event": event.value, "at": at, "baseline": baseline, **event.asked._asdict()})
    table = xr.DataArray(event.table.to_numpy(), {"quantity": list(event.table.index), "statistic": list(event.table)})
    write_dataset(fit_dataset(event.fit).assign(attribution=table).assign_attrs(event=asked), path, "attribution", 2)


def fit_dataset(fit: Fit) -> xr.Dataset:
    model, sandwich = fit.model, fit.uncertainty.sandwich
    if model.formula is not None:
        check_formula(model.formula, model.dist, list(model.covariates.columns))
    dataset, described = sample_dataset(fit.sample, list(model.covariates))
    if sandwich and sandwich.clusters is not None:
        dataset["cluster"], described["use_correction"] = ("row", sandwich.clusters), sandwich.corrected
    specification = recipes.encode(
        model.dist,
        fit.plan.estimator,
        formula=model.formula,
        covariates=recipes.covariates_to_plain(model.covariates),
        fixed=model.fixed,
        tail=fit.plan.occurrence.tail,
        zeros=fit.plan.occurrence.zeros,
        cov_type=fit.cov_type,
        **described,
    )
    dataset = dataset.assign(params=("coefficient", fit.params.to_numpy()), bse=("coefficient", fit.bse.to_numpy()))
    dataset = dataset.assign_coords(coefficient=list(fit.params.index))
    return dataset.assign_attrs(model=specification, llf=fit.llf, status=fit.status)
