"""The fits of every cell, as xarray objects."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, cast, get_args

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from freqkit import registry
from freqkit.contracts import (
    CovariatesLike,
    CriterionLike,
    DataError,
    Numbers,
    PathLike,
    Status,
    check_alpha,
    check_choice,
    check_count,
    warn,
)
from freqkit.engine import defaults
from freqkit.engine.bayesian import BayesianEstimator
from freqkit.engine.occurrence import CellPeaks, WithZeros
from freqkit.engine.periods import resolve_periods
from freqkit.engine.plan import Plan, block_size
from freqkit.engine.search import LikelihoodEstimator
from freqkit.fields.cells import Asked, Cells, Covariates, Designs
from freqkit.fields.mapping import OUTPUT, map_cells
from freqkit.fields.shuffling import pooled_pvalues, shuffles_for
from freqkit.fitted.specification import Specification
from freqkit.formulas.restriction import check_formula
from freqkit.formulas.tables import TIME_FIELDS, covariate_frame
from freqkit.messages.summary import Summary
from freqkit.numerics import Array
from freqkit.presentation import plots
from freqkit.presentation.datasets import annotated, parameter_name
from freqkit.presentation.summaries.field import summarize_field
from freqkit.storage import recipes
from freqkit.storage.files import write_dataset
from freqkit.storage.samples import needs_version_2, plain_meaning
from freqkit.uncertainty.limits import caution, check_tails, no_posterior
from freqkit.uncertainty.targets import Levels, Parameters, Target, reported

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# For the covariance of an estimator that gives none: a standard error is then good to about 5%.
COVARIANCE_REPLICATES = 200
DELTA_CAUTION = "Symmetric delta limits are too low on the upper side for rare levels; ci='profile' is safer."
ABSURD = 10
STATUS_NAMES = [str(status) for status in Status]
FieldLimits: TypeAlias = Literal["auto", "delta", "profile", "bootstrap", "posterior", None]
Inputs = list[tuple[xr.DataArray, str]]


class Source(NamedTuple):
    """The data, the covariates that differ by cell, and for peaks each cell's threshold, years and sum."""

    values: xr.DataArray
    own: Mapping[str, xr.DataArray]
    dim: str
    facts: xr.DataArray | None = None

    @property
    def inputs(self) -> Inputs:
        """The facts follow each cell's values."""
        values, dim = self.values, self.dim
        if self.facts is not None:
            bare = values.drop_vars([name for name, coord in values.coords.items() if dim in coord.dims])
            facts = self.facts.broadcast_like(bare, exclude=[dim])
            values, dim = (
                xr.concat([bare, facts], dim, coords="minimal", join="left").rename({dim: "_with_facts"}),
                "_with_facts",
            )
        return [(values, dim), *((array, self.dim) for array in self.own.values())]


class At(NamedTuple):
    """Where to predict: the covariates, their arrays, and the coordinate of the rows (None for a single one)."""

    covariates: Covariates
    arrays: Inputs
    rows: xr.DataArray | None


class FieldResults:
    """What `fit_field` returns. Everything is lazy if the data were.

    Attributes:
        dist: The family.
        method: The estimator's name.
        nobs: The number of values that each cell's family was fitted to.
        llf: Each cell's log-likelihood.
        aic: Each cell's AIC.
    """

    def __init__(
        self,
        model: Specification,
        cells: Cells,
        packed: xr.DataArray,
        time: xr.DataArray,
        units: str | None,
        source: Source | None,
        workers: int | None = None,
    ) -> None:
        self._model, self._cells, self._packed, self._time, self._units = model, cells, packed, time, units
        self._source, self._map = source, partial(map_cells, workers=workers)
        self.dist, self.method = model.dist, cells.plan.estimator.name
        self._codes, self.nobs, self.llf = (packed.isel({OUTPUT: i}) for i in range(3))
        self.aic = 2 * cells.plan.structure.size - 2 * self.llf
        self._coefficients = packed.isel({OUTPUT: slice(3, 3 + cells.size)})

    def __repr__(self) -> str:
        return f"<FieldResults {self.dist.name} by {self.method}, {dict(self.llf.sizes)}>"

    @cached_property
    def status(self) -> xr.DataArray:
        """Each cell's status, by name. Empty, constant and short cells are ``degenerate``."""
        names = np.array(STATUS_NAMES)
        status = xr.apply_ufunc(names.take, self._codes.astype(int), dask="parallelized", output_dtypes=[names.dtype])
        return cast(xr.DataArray, status.rename("status"))

    @cached_property
    def params(self) -> xr.DataArray:
        """The estimates, along ``coefficient``. In a cell at its family's limit they may be infinite."""
        return self._by_coefficient(self._cells.estimate, [(self._coefficients, OUTPUT)]).rename("params")

    @cached_property
    def bse(self) -> xr.DataArray:
        """Their standard errors."""
        return self._by_coefficient(self._cells.error, self._with_covariance).rename("bse")

    def conf_int(self, alpha: float = 0.05) -> xr.Dataset:
        """Wald limits, as ``lower`` and ``upper``."""
        check_alpha(alpha)
        margin = special.ndtri(1 - alpha / 2) * self.bse
        return xr.Dataset({"lower": self.params - margin, "upper": self.params + margin})

    def criterion(self, name: CriterionLike, **options: Any) -> xr.DataArray:
        """A measure of fit for each cell."""
        criterion = registry.criterion(name).with_options(**options)
        found = self._map(partial(self._cells.criterion, criterion), self._data.inputs, 1, block_size(self._time.size))
        return found.isel({OUTPUT: 0}).rename(criterion.name)

    def significance(
        self, coefficient: str, fdr: float = 0.05, *, test: Literal["auto", "wald"] = "auto", seed: int = defaults.SEED
    ) -> xr.Dataset:
        """Each cell's ``pvalue``, Benjamini and Hochberg's ``qvalue``, and which are ``significant`` at this rate.

        A covariate's term is tested by its likelihood ratio, against those of 40 or more shuffles of it in every cell.
        Other coefficients get Wald's test, which flags far too many cells of a short record.
        """
        check_choice("coefficient", coefficient, self._model.coefficient_names)
        check_choice("test", test, ["auto", "wald"])
        check_alpha(fdr, "fdr")
        parameter, _, term = coefficient.removeprefix("log_").partition(".")
        is_term = (
            term not in ("", "Intercept") and sum(f"{parameter}." in name for name in self._model.coefficient_names) > 1
        )
        if test == "auto" and is_term and self._source is not None:
            p, used = self._shuffled_pvalues(self._model.coefficient_names.index(coefficient), seed), "shuffles"
        else:
            z, used = (self.params / self.bse).sel(coefficient=coefficient), "wald"
            p = xr.apply_ufunc(special.erfc, abs(z) / np.sqrt(2), dask="parallelized")
            if test == "auto" and term not in ("", "Intercept"):
                warn(
                    "This term cannot be shuffled, as a saved field holds no data and a lone term has no model without "
                    "it. Wald's test stands in, and flags far too many cells; fit again, or give test='wald'."
                )
        whole, dims = p.chunk(-1) if p.chunks else p, [p.dims]
        q = xr.apply_ufunc(
            _qvalues, whole, input_core_dims=dims, output_core_dims=dims, dask="parallelized", output_dtypes=[float]
        )
        return xr.Dataset({"pvalue": p, "qvalue": q, "significant": q <= fdr}, attrs={"test": used})

    def _shuffled_pvalues(self, column: int, seed: int) -> xr.DataArray:
        shuffles = shuffles_for(self.llf.size)
        job = partial(self._cells.likelihood_ratios, column, shuffles, seed)
        ratios = self._map(job, self._data.inputs, 1 + shuffles, block_size(4 * self._time.size))
        p = xr.apply_ufunc(
            pooled_pvalues,
            ratios.chunk(-1) if ratios.chunks else ratios,
            input_core_dims=[ratios.dims],
            output_core_dims=[ratios.dims[:-1]],
            dask="parallelized",
            output_dtypes=[float],
        )
        return cast(xr.DataArray, p.assign_coords(coefficient=self._model.coefficient_names[column]))

    def return_level(
        self,
        periods: Numbers | None = None,
        at: CovariatesLike | None = None,
        ci: FieldLimits = "auto",
        alpha: float = 0.05,
        *,
        aep: Numbers | None = None,
        replicates: int = 1000,
        seed: int = defaults.SEED,
    ) -> xr.Dataset:
        """``level``, ``se``, ``lower`` and ``upper`` by ``period``, with the limits that ``ci`` names, or none.

        ``at`` maps covariates to numbers, sequences or, for those that differ by cell, DataArrays. By default
        it is the data's. The bootstrap adds ``lost``, each cell's count of resamples without a fit.

        ``"auto"`` is the delta method, or for a Bayesian field the ``"posterior"``, whose median is then the level.
        That draws from each cell's posterior again, and adds how many ``effective`` draws it is worth.
        """
        check_choice("ci", ci, get_args(FieldLimits))
        check_alpha(alpha)
        years, frequency = resolve_periods(periods, aep, self._cells.plan.occurrence, 1.0)
        where, asked = self._at(at), partial(_levels, self._cells.plan, frequency)
        width, extra = len(years) * len(where.covariates.shared), {}
        level = self._evaluate(self._cells.estimate, asked, where, [(self._coefficients, OUTPUT)], width)
        if self._has_posterior(ci):
            found = self._posterior(asked, where, alpha, width)
            level, se, lower, upper = (found.isel({OUTPUT: slice(i * width, (i + 1) * width)}) for i in range(4))
            se, lower, upper = (each if ci else each * np.nan for each in (se, lower, upper))
            ci, extra = ci and "posterior", {"effective": found.isel({OUTPUT: -1})}
        elif (ci := "delta" if ci == "auto" else ci) == "bootstrap":
            check_count("replicates", replicates, 2)
            check_count("seed", seed, 0)
            check_tails(replicates, alpha)
            job = partial(self._cells.bootstrap, asked, where.covariates, alpha, replicates, seed)
            block = block_size(replicates * max(self._time.size, width))
            found = self._map(job, self._data.inputs + where.arrays, 3 * width + 1, block)
            se, lower, upper = (found.isel({OUTPUT: slice(i * width, (i + 1) * width)}) for i in range(3))
            extra = {"lost": found.isel({OUTPUT: -1})}
        else:
            se = (
                level * np.nan
                if ci is None
                else self._evaluate(self._cells.error, asked, where, self._with_covariance, width)
            )
            if isinstance(self._cells.plan.occurrence, WithZeros):
                se = se.where(level != 0)
            lower, upper = (level + special.ndtri(p) * se for p in (alpha / 2, 1 - alpha / 2))
            if ci == "profile":
                lower, upper = self._profile(asked, where, alpha, width)
        self._warn_of_absurd(level, float(np.max(years)))
        studentised = "percentile" if isinstance(self._cells.plan.occurrence, WithZeros) else "studentised"
        variant = studentised if ci == "bootstrap" else ci
        columns = {"level": level, "se": se, "lower": lower, "upper": upper}
        dataset = xr.Dataset({name: _unfolded(array, where.rows, years) for name, array in columns.items()} | extra)
        comment = DELTA_CAUTION if variant == "delta" else " ".join(caution(variant)) or None
        return self._annotated(dataset, where, ci=ci, alpha=alpha, comment=comment)

    def predictive_level(
        self, periods: Numbers | None = None, at: CovariatesLike | None = None, *, aep: Numbers | None = None
    ) -> xr.DataArray:
        """For a Bayesian field: each cell's level that is passed with chance 1/T once the doubt is included."""
        if not isinstance(self._cells.plan.estimator, BayesianEstimator):
            raise no_posterior("A predictive level", self._cells.plan)
        years, frequency = resolve_periods(periods, aep, self._cells.plan.occurrence, 1.0)
        where, asked = self._at(at), partial(_levels, self._cells.plan, frequency)
        found = self._posterior(asked, where, None, len(years) * len(where.covariates.shared))
        level = _unfolded(found.isel({OUTPUT: slice(-1)}), where.rows, years).rename("predictive")
        return level.assign_attrs({"long_name": "predictive level"} | ({"units": self._units} if self._units else {}))

    def to_dataset(self, periods: Numbers = (), at: CovariatesLike | None = None, **options: Any) -> xr.Dataset:
        """Each parameter and its standard error, the status, and levels with the options of `return_level`."""
        variables = {"status": self._flags, "nobs": self.nobs, "llf": self.llf}
        if isinstance(self._cells.plan.occurrence, CellPeaks):
            threshold, log_rate = (self._coefficients.isel({OUTPUT: i}) for i in (-2, -1))
            variables |= {"threshold": threshold, "rate": cast(xr.DataArray, np.exp(log_rate))}
        where = self._at(at)
        for name in self._cells.plan.structure.requested.parameter_names:
            own = where if name in self._cells.terms else self._anywhere
            asked, width = partial(Parameters, self._cells.plan.structure, name), len(own.covariates.shared)
            jobs = {
                parameter_name(name): (self._cells.estimate, [(self._coefficients, OUTPUT)]),
                f"{name}_se": (self._cells.error, self._with_covariance),
            }
            for label, (job, inputs) in jobs.items():
                found = self._evaluate(job, asked, own, inputs, width)
                variables[label] = _unfolded(found, own.rows, None)
        dataset = self._annotated(xr.Dataset(variables), where)
        if not np.size(periods):
            return dataset
        levels = self.return_level(periods, at, **options)
        return dataset.assign(levels.data_vars).assign_attrs(levels.attrs)

    def summary(self) -> Summary:
        """How many cells have each status, and the spread of each estimate. This computes a lazy field."""
        codes, params = xr.Dataset({"codes": self._codes, "params": self.params}).compute().values()
        return summarize_field(self._model, self.method, codes, params, self._time, self._units)

    def plot(
        self,
        coefficient: str | None = None,
        *,
        period: float | None = None,
        at: CovariatesLike | None = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Map a coefficient (by default the first), or the level of a ``period``; ``style`` goes to xarray's plot."""
        if period is None:
            check_choice(
                "coefficient", name := coefficient or self._model.coefficient_names[0], self._model.coefficient_names
            )
            shown = self.params.sel(coefficient=name, drop=True).rename(name)
        else:
            shown = self.return_level(period, at, ci=None)["level"].assign_attrs(
                long_name=f"{self._model.sample.meaning.period(period)} level"
            )
        return plots.maps.draw(shown, ax, style)

    def save(
        self, path: PathLike, periods: Numbers | None = None, at: CovariatesLike | None = None, **options: Any
    ) -> None:
        """Write the estimates and the model, but not the data, as NetCDF (Zarr for ``.zarr``), for `load`.

        With ``periods``, the file also holds what `to_dataset` gives for these arguments, for other programs.
        """
        extras = xr.Dataset() if periods is None else self.to_dataset(periods, at, **options)
        model, cells, occurrence = self._model, self._cells, self._cells.plan.occurrence
        if model.formula is not None:
            check_formula(model.formula, model.dist, list(model.covariates.columns))
        specification = recipes.encode(
            model.dist,
            cells.plan.estimator,
            formula=model.formula,
            covariates=recipes.covariates_to_plain(cells.covariates.shared),
            by_cell=cells.covariates.own,
            fixed=model.fixed,
            tail=occurrence.tail,
            zeros=occurrence.zeros,
            dim=self._time.name,
            units=self._units,
            meaning=plain_meaning(model.sample.meaning),
        )
        variables = {
            "status": self._flags,
            "nobs": self.nobs,
            "llf": self.llf,
            "params": self.params,
            "bse": self.bse,
            "fitted": self._coefficients.rename({OUTPUT: "fitted_coefficient"}),
            "covariance": self._covariance.rename({OUTPUT: "coefficient_pair"}),
        }
        dataset = xr.Dataset(variables, attrs={"model": specification}).assign_coords(
            {self._time.name: self._time.variable}
        )
        if self._time.name in extras.coords and not extras[self._time.name].variable.equals(self._time.variable):
            extras = extras.rename({self._time.name: f"at_{self._time.name}"})
        dataset = dataset.assign(extras.drop_vars(variables, errors="ignore").data_vars).assign_attrs(extras.attrs)
        newer = needs_version_2(model.sample.meaning) or model.has_special_terms
        _point_to_projection(dataset)
        write_dataset(dataset.drop_encoding(), path, "field", 2 if newer else 1)

    @property
    def _flags(self) -> xr.DataArray:
        flags = {"flag_values": np.arange(len(Status), dtype=np.int8), "flag_meanings": " ".join(STATUS_NAMES)}
        return self._codes.astype(np.int8).assign_attrs(flags)

    @property
    def _data(self) -> Source:
        if self._source is None:
            raise DataError("This needs the data, which a saved field does not hold; fit the field again.")
        return self._source

    @cached_property
    def _covariance(self) -> xr.DataArray:
        given = self._packed.isel({OUTPUT: slice(3 + self._cells.size, None)})
        if self._source is None or self._cells.plan.estimator.gives_covariance:
            return given
        job = partial(self._cells.resampled_covariance, COVARIANCE_REPLICATES, defaults.SEED)
        return self._map(
            job, self._data.inputs, self._cells.size**2, block_size(COVARIANCE_REPLICATES * self._time.size)
        )

    @property
    def _with_covariance(self) -> Inputs:
        return [(self._coefficients, OUTPUT), (self._covariance.rename({OUTPUT: "_pair"}), "_pair")]

    @property
    def _anywhere(self) -> At:
        """One row of covariates, for quantities that do not depend on them."""
        frame = self._model.covariates.iloc[:1] if self._cells.terms else pd.DataFrame(index=[0])
        return At(Covariates(frame, ()), [], None)

    def _at(self, at: Any) -> At:
        if not self._cells.terms:
            return self._anywhere
        if at is None:
            own = self._data.inputs[1:] if self._cells.covariates.own else []
            return At(self._cells.covariates, own, self._time)
        given = dict(at.items()) if isinstance(at, Mapping) else {}
        maps = {
            name: value
            for name, value in given.items()
            if isinstance(value, xr.DataArray) and set(value.dims) & set(self.llf.dims)
        }
        frame = covariate_frame({name: value for name, value in given.items() if name not in maps} if maps else at)
        self._model.designs(frame.assign(**dict.fromkeys(maps, 1.0)))
        for name, array in maps.items():
            if set(array.dims) - set(self.llf.dims):
                raise DataError(f"{name} in at= has the dimensions {array.dims}; give one value for each cell.")
        arrays = [(array.expand_dims({"_row": len(frame)}), "_row") for array in maps.values()]
        if len(frame) == 1:
            return At(Covariates(frame, tuple(maps)), arrays, None)
        dim = next((name for name in frame if name in TIME_FIELDS and frame[name].is_unique), "row")
        return At(
            Covariates(frame, tuple(maps)),
            arrays,
            xr.DataArray(np.asarray(frame.get(dim, frame.index)), dims=dim, name=dim),
        )

    def _has_posterior(self, ci: FieldLimits) -> bool:
        bayesian = isinstance(self._cells.plan.estimator, BayesianEstimator)
        if ci == "posterior" and not bayesian:
            raise no_posterior("ci='posterior'", self._cells.plan)
        if bayesian and ci in ("auto", None) and self._source is None:
            warn(
                "A saved field holds no data to draw from, so these levels are those of the median parameters, and any "
                "limits the delta method's; fit it again, or save it with periods= and read those."
            )
            return False
        return bayesian and ci in ("auto", "posterior", None)

    def _profile(self, asked: Asked, at: At, alpha: float, width: int) -> tuple[xr.DataArray, xr.DataArray]:
        plan = self._cells.plan
        if not isinstance(plan.estimator, LikelihoodEstimator) or plan.occurrence.size:
            raise DataError("A field's profile needs a likelihood, and no peaks or mass at zero; use ci='bootstrap'.")
        job = partial(self._cells.profile, asked, at.covariates, alpha, width)
        found = self._map(job, self._data.inputs + at.arrays, 2 * width, block_size(8 * width * self._time.size))
        return found.isel({OUTPUT: slice(width)}), found.isel({OUTPUT: slice(width, None)})

    def _warn_of_absurd(self, level: xr.DataArray, longest: float) -> None:
        """Only where that computes nothing lazy."""
        if self._source is None or level.chunks or longest > 1000 or self._cells.plan.occurrence.tail != "upper":
            return
        values, dim = self._source.values, self._source.dim
        highest, lowest = (values.reduce(end.reduce, dim) for end in (np.fmax, np.fmin))
        if count := int((level - highest > ABSURD * (highest - lowest)).any(OUTPUT).sum()):
            warn(
                f"In {count} cells a level lies over {ABSURD} times the record's range beyond its largest value, and "
                "cannot be trusted; leave short records out with min_values=, or use method='gmle'."
            )

    def _posterior(self, asked: Asked, at: At, alpha: float | None, width: int) -> xr.DataArray:
        estimator, job = self._cells.plan.estimator, partial(self._cells.posterior, asked, at.covariates, alpha, width)
        assert isinstance(estimator, BayesianEstimator)
        outputs, block = (4 if alpha else 1) * width + 1, block_size(estimator.draws)
        found = self._map(job, self._data.inputs + at.arrays, outputs, block).where(self._codes == Status.CONVERGED)
        if not found.chunks and (count := int((found.isel({OUTPUT: -1}) < estimator.trusted).sum())):
            warn(f"In {count} cells the posterior is worth too few draws to trust; give firmer priors or more draws.")
        return found

    def _evaluate(self, job: Callable[..., Array], asked: Asked, at: At, inputs: Inputs, width: int) -> xr.DataArray:
        return self._map(partial(job, asked, at.covariates), inputs + at.arrays, width, block_size(8 * width))

    def _by_coefficient(self, job: Callable[..., Array], inputs: Inputs) -> xr.DataArray:
        names = self._model.coefficient_names
        found = self._evaluate(job, partial(_reported, self._cells.plan), self._anywhere, inputs, len(names))
        return found.rename({OUTPUT: "coefficient"}).assign_coords(coefficient=names)

    def _annotated(self, dataset: xr.Dataset, at: At, **attrs: Any) -> xr.Dataset:
        if len(row := at.covariates.shared) == 1 and row.shape[1]:
            attrs["at"] = ", ".join(f"{name} = {value.iloc[0]}" for name, value in row.items())
        dataset = annotated(
            dataset,
            self.dist,
            self._units,
            self._model.sample.meaning,
            method=self.method,
            formula=self._model.formula,
            **attrs,
        )
        _point_to_projection(dataset)
        return dataset


def _point_to_projection(dataset: xr.Dataset) -> None:
    projection = next((name for name, coord in dataset.coords.items() if "grid_mapping_name" in coord.attrs), None)
    for array in dataset.data_vars.values() if projection else ():
        array.attrs["grid_mapping"] = projection


def _levels(plan: Plan, frequency: Array, designs: Designs) -> Target:
    rows = max((design.shape[-1] for design in designs.values()), default=1)
    repeated = {name: np.repeat(design, len(frequency), axis=-1) for name, design in designs.items()}
    return Levels(plan, np.tile(frequency, rows), repeated)


def _reported(plan: Plan, designs: Designs) -> Target:
    return Target(lambda coefficients: reported(plan.structure, coefficients, {}))


def _unfolded(array: xr.DataArray, rows: xr.DataArray | None, periods: Array) -> xr.DataArray:
    """Split the last axis into the rows of covariates and the periods, whichever there are."""
    axes = {} if rows is None else {rows.dims[0]: rows.variable}
    axes |= {} if periods is None else {"period": xr.Variable("period", periods)}
    data = array.data.reshape((*array.shape[:-1], *(axis.size for axis in axes.values())))
    return xr.DataArray(data, array.coords, (*array.dims[:-1], *axes)).assign_coords(axes)


def _qvalues(pvalues: Array) -> Array:
    from scipy import stats

    qvalues, tested = np.full_like(pvalues, np.nan), np.isfinite(pvalues)
    qvalues[tested] = stats.false_discovery_control(pvalues[tested])
    return qvalues
