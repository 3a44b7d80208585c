"""Save one fit with its data, so that a loaded fit can do all that the first could."""

from freqkit.contracts import PathLike
from freqkit.fitted.fit import Fit
from freqkit.formulas.restriction import check_formula
from freqkit.storage import recipes
from freqkit.storage.files import write_dataset
from freqkit.storage.samples import needs_version_2, sample_dataset


def save_fit(fit: Fit, path: PathLike) -> None:
    model = fit.model
    if model.formula is not None:
        check_formula(model.formula, model.dist, list(model.covariates.columns))
    dataset, described = sample_dataset(fit.sample, list(model.covariates))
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
    version = 2 if needs_version_2(fit.sample.meaning) or (fit.sample.is_peaks and model.terms) else 1
    write_dataset(dataset.assign_attrs(model=specification, llf=fit.llf, status=fit.status), path, "fit", version)
