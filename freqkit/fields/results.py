"""The fits of every cell, as xarray objects."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, cast, get_args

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
    check_seed,
    warn,
)
from freqkit.engine import defaults
from freqkit.engine.bayesian import BayesianEstimator
from freqkit.engine.occurrence import CellPeaks, WithZeros
from freqkit.engine.periods import as_numbers, resolve_periods
from freqkit.engine.plan import block_size
from freqkit.engine.search import LikelihoodEstimator
from freqkit.fields.asking import At, Climates, changes_of, coefficients_of, levels_of, unfolded
from freqkit.fields.cells import Asked, Cells
from freqkit.fields.conventions import as_cf, point_to_projection
from freqkit.fields.mapping import OUTPUT, map_cells
from freqkit.fields.places import places_of, sites_of
from freqkit.fields.pooling import GROUPS
from freqkit.fields.shuffling import pooled_pvalues, qvalues_of, shuffles_for
from freqkit.fields.source import Inputs, Source
from freqkit.fitted.specification import Specification
from freqkit.formulas.restriction import check_formula
from freqkit.messages.summary import Summary
from freqkit.models.model import Model
from freqkit.models.results import Results
from freqkit.numerics import Array
from freqkit.presentation import plots
from freqkit.presentation.datasets import annotated, parameter_name
from freqkit.presentation.summaries.field import Digest, digest_field
from freqkit.records.dates import years_of
from freqkit.records.sample import Sample
from freqkit.storage import recipes
from freqkit.storage.files import write_dataset
from freqkit.storage.samples import needs_version_2, plain_meaning
from freqkit.uncertainty.limits import caution, check_tails, no_posterior
from freqkit.uncertainty.targets import Parameters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# For the covariance of an estimator that gives none: a standard error is then good to about 5%.
COVARIANCE_REPLICATES = 200
COMMENTS = {
    "delta": "Symmetric delta limits are too low on the upper side for rare levels; ci='profile' is safer.",
    "profile": "The limits are those of each cell's profile likelihood; se is the delta method's.",
}
DELTA_INSTEAD = "so these are delta limits, which are too low on the upper side"
PROFILED_ROWS = 5
ABSURD = 10
SPECIAL_CASES = {"gev": "gumbel", "gpd": "exponential", "gno": "normal", "pearson3": "normal"}
STATUS_NAMES = [str(status) for status in Status]
FieldLimits: TypeAlias = Literal["auto", "delta", "profile", "bootstrap", "posterior", None]


class FieldResults:
    """What `fit_field` returns. Everything is lazy if the data were.

    Attributes:
        dist: The family.
        method: The estimator's name.
        nobs: The number of values that each cell's family was fitted to.
        llf: Each cell's log-likelihood.
        aic: Each cell's AIC.
        pooling: For a `pooled` field, by coefficient: the ``reach`` of its neighbours, and the ``share`` of it that is
            the cell's own. Otherwise None.
    """

    pooling: pd.DataFrame | None = None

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
        self._climates = Climates(model, cells, self.llf, time, source)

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

    def pooled(
        self,
        coords: Sequence[Hashable] | None = None,
        *,
        covariates: Mapping[str, xr.DataArray] | Sequence[str] = (),
        fill: bool = False,
    ) -> "FieldResults":
        """The field with information shared between neighbours, as much as the data call for. It is held in memory.

        Args:
            coords: What places the cells, in one unit of length; by default latitude and longitude.
            covariates: What else the coefficients vary with, such as elevation: coordinates, or arrays by name.
            fill: Whether places without values get estimates too.
        """
        plan, source = self._cells.plan, self._data
        if plan.occurrence.tail == "lower":
            raise DataError("Pooling takes maxima; for minima such as cold extremes, fit and pool their negatives.")
        if plan.occurrence.size or any(each.parameter.threshold for each in plan.structure.free):
            raise DataError("Pooling takes block maxima without a mass at zero, and no family that starts with a jump.")
        (places, units), sites = places_of(self.llf, coords), sites_of(self.llf, covariates)
        arrays = (array.broadcast_like(source.values).transpose(*self.llf.dims, dim) for array, dim in source.inputs)
        years = years_of(source.values.get_index(source.dim))
        groups = pd.factorize(np.arange(self._time.size) if years is None else years, sort=True)[0] % GROUPS
        with np.errstate(all="ignore"):
            columns = (array.to_numpy().reshape(self.llf.size, -1).astype(float, copy=False) for array in arrays)
            packed, found = self._cells.pooled(groups, places, sites, self._model.sample.meaning.floor, fill, *columns)
        like = self._packed.copy(data=packed.reshape(self._packed.shape))
        field = FieldResults(self._model, self._cells, like, self._time, self._units, None)
        chosen = {"reach": found.reaches, "units": units, "share": found.shares}
        field.pooling, field.method = pd.DataFrame(chosen, self._model.coefficient_names), "pooled"
        return field

    def cell(self, **labels: Any) -> Results:
        """The ordinary fit of one cell, which the labels select as xarray's ``sel`` does."""
        source, plan = self._data, self._cells.plan
        if source.facts is not None:
            raise DataError("A cell of peaks is fitted from its own peaks; select it from them, and use fk.fit.")
        if (values := source.values.sel(labels)).ndim != 1:
            raise DataError(f"That leaves the dimensions {values.dims}; name one cell.")
        meaning = self._model.sample.meaning
        sample = replace(Sample.of(values.compute().assign_attrs(units=self._units)), meaning=meaning)
        options: Any = {"fixed": self._model.fixed or None, "zeros": plan.occurrence.zeros}
        if self._model.formula is None:
            return Model(sample, self.dist, **options).fit(plan.estimator)
        own = {name: array.broadcast_like(source.values).sel(labels).to_numpy() for name, array in source.own.items()}
        table = self._cells.covariates.shared.assign(**own, **{"": values.to_numpy()})
        table.attrs = {"units": self._units}
        options |= {"tail": meaning.tail, "per_year": meaning.per_year}
        formula = f"_value ~{self._model.formula.partition('~')[2]}"
        return Model.from_formula(formula, table.rename(columns={"": "_value"}), self.dist, **options).fit(
            plan.estimator
        )

    def compare_lr_test(self, restricted: "FieldResults") -> xr.Dataset:
        """Each cell's likelihood-ratio ``statistic`` against a nested field, and its chi-squared ``pvalue``.

        With under some 50 years those run small; to find trends over a map, use `significance`.
        """
        if not all(
            each.pooling is None and registry.estimator(each.method).maximizes_likelihood for each in (self, restricted)
        ):
            raise DataError("A likelihood-ratio test needs both fields fitted by maximum likelihood, and not pooled.")
        mine, theirs = (
            {name.removesuffix(".Intercept").removeprefix("log_") for name in each.params["coefficient"].to_numpy()}
            for each in (self, restricted)
        )
        if not theirs < mine or restricted.dist.name not in (self.dist.name, SPECIAL_CASES.get(self.dist.name)):
            raise DataError("The restricted field is not nested in this one; call the test on the larger model.")
        if not _same_data(self._witnesses, restricted._witnesses):  # noqa: SLF001
            raise DataError("The two fields were fitted to different data; fit both to the same values.")
        statistic = (2 * (self.llf - restricted.llf)).clip(0).where(self.nobs == restricted.nobs)
        pvalue = xr.apply_ufunc(special.chdtrc, len(mine) - len(theirs), statistic, dask="parallelized")
        return xr.Dataset({"statistic": statistic, "pvalue": pvalue}, attrs={"df": len(mine) - len(theirs)})

    def level_change(
        self,
        periods: Numbers | None,
        at: CovariatesLike,
        baseline: CovariatesLike,
        relative: bool = False,
        ci: Literal["auto", "profile", "delta", None] = "auto",
        alpha: float = 0.05,
    ) -> xr.Dataset:
        """By ``period``: the ``change`` in the level from the baseline, with ``se``, ``lower`` and ``upper``.

        If ``relative`` it is a share of the baseline's level, and NaN where that is not positive.
        """
        check_choice("ci", ci, ["auto", "profile", "delta", None])
        check_alpha(alpha)
        years, frequency = resolve_periods(periods, None, self._cells.plan.occurrence, 1.0)
        where, asked = self._climates.both(at, baseline), partial(changes_of, self._cells.plan, frequency, relative)
        change = self._evaluate(self._cells.estimate, asked, where, [(self._coefficients, OUTPUT)], len(years))
        ci = self._default_limits(1) if ci == "auto" else ci
        se, lower, upper = self._limits(change, asked, where, ci, alpha)
        columns = {"change": change, "se": se, "lower": lower, "upper": upper}
        units = {"units": unit} if (unit := "1" if relative else self._units) else {}
        found = {name: unfolded(array, None, years).assign_attrs(units) for name, array in columns.items()}
        return xr.Dataset(found, attrs={"ci": ci or "none", "alpha": alpha})

    def return_period(self, values: Numbers | xr.DataArray, at: CovariatesLike | None = None) -> xr.DataArray:
        """Of some values, or of a map of them such as one storm's."""
        return cast(xr.DataArray, np.exp(-self._rarity(values, self._climates.at(at), False)[0])).rename("period")

    def probability_ratio(
        self, values: Numbers | xr.DataArray, at: CovariatesLike, baseline: CovariatesLike, alpha: float = 0.05
    ) -> xr.Dataset:
        """How many times likelier the values are than in the baseline: ``ratio``, ``lower`` and ``upper``.

        The limits are the delta method's on the log scale, and NaN for an infinite ratio; a `cell` has the profile's.
        """
        check_alpha(alpha)
        logs, se = self._rarity(values, self._climates.both(at, baseline), True)
        reach = special.ndtri(1 - alpha / 2) * se
        return xr.Dataset({"ratio": np.exp(logs), "lower": np.exp(logs - reach), "upper": np.exp(logs + reach)})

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
                    "This term cannot be shuffled, as a saved or pooled field holds no data and a lone term has no "
                    "model without it. Wald's test stands in, and flags far too many cells; test the field as it was "
                    "fitted, or give test='wald'."
                )
        whole, dims = p.chunk(-1) if p.chunks else p, [p.dims]
        q = xr.apply_ufunc(
            qvalues_of, whole, input_core_dims=dims, output_core_dims=dims, dask="parallelized", output_dtypes=[float]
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

        ``"auto"`` is the ``"profile"`` for a likelihood, with the data at hand and up to five rows of covariates, and
        else ``"delta"``. For a Bayesian field it is the ``"posterior"``, whose median is then the level. That draws
        from each cell's posterior again, and adds how many ``effective`` draws it is worth.
        """
        check_choice("ci", ci, get_args(FieldLimits))
        check_alpha(alpha)
        years, frequency = resolve_periods(periods, aep, self._cells.plan.occurrence, 1.0)
        where, asked = self._climates.at(at), partial(levels_of, self._cells.plan, frequency)
        width, extra = len(years) * len(where.covariates.shared), {}
        level = self._evaluate(self._cells.estimate, asked, where, [(self._coefficients, OUTPUT)], width)
        has_zeros = isinstance(self._cells.plan.occurrence, WithZeros)
        if self._has_posterior(ci):
            found = self._posterior(asked, where, alpha, width)
            level, se, lower, upper = (found.isel({OUTPUT: slice(i * width, (i + 1) * width)}) for i in range(4))
            se, lower, upper = (each if ci else each * np.nan for each in (se, lower, upper))
            ci, extra = ci and "posterior", {"effective": found.isel({OUTPUT: -1})}
        elif (ci := self._default_limits(len(where.covariates.shared)) if ci == "auto" else ci) == "bootstrap":
            check_count("replicates", replicates, 2)
            check_seed(seed)
            check_tails(replicates, alpha)
            job = partial(self._cells.bootstrap, asked, where.covariates, alpha, replicates, seed)
            block = block_size(replicates * max(self._time.size, width))
            found = self._map(job, self._data.inputs + where.arrays, 3 * width + 1, block)
            se, lower, upper = (found.isel({OUTPUT: slice(i * width, (i + 1) * width)}) for i in range(3))
            extra = {"lost": found.isel({OUTPUT: -1})}
        else:
            se, lower, upper = self._limits(level, asked, where, ci, alpha, none_at_zero=has_zeros)
        self._warn_of_absurd(level, float(np.max(years)))
        studentised = "percentile" if has_zeros else "studentised"
        variant = studentised if ci == "bootstrap" else ci
        columns = {"level": level, "se": se, "lower": lower, "upper": upper}
        dataset = xr.Dataset({name: unfolded(array, where.rows, years) for name, array in columns.items()} | extra)
        comment = COMMENTS.get(str(variant)) or " ".join(caution(variant)) or None
        return self._annotated(dataset, where, ci=ci, alpha=alpha, comment=comment)

    def predictive_level(
        self, periods: Numbers | None = None, at: CovariatesLike | None = None, *, aep: Numbers | None = None
    ) -> xr.DataArray:
        """For a Bayesian field: each cell's level that is passed with chance 1/T once the doubt is included."""
        if not isinstance(self._cells.plan.estimator, BayesianEstimator):
            raise no_posterior("A predictive level", self._cells.plan)
        years, frequency = resolve_periods(periods, aep, self._cells.plan.occurrence, 1.0)
        where, asked = self._climates.at(at), partial(levels_of, self._cells.plan, frequency)
        found = self._posterior(asked, where, None, len(years) * len(where.covariates.shared))
        level = unfolded(found.isel({OUTPUT: slice(-1)}), where.rows, years).rename("predictive")
        return level.assign_attrs({"long_name": "predictive level"} | ({"units": self._units} if self._units else {}))

    def to_dataset(self, periods: Numbers = (), at: CovariatesLike | None = None, **options: Any) -> xr.Dataset:
        """Each parameter and its standard error, the status, and levels with the options of `return_level`."""
        variables = {"status": self._flags, "nobs": self.nobs, "llf": self.llf}
        if isinstance(self._cells.plan.occurrence, CellPeaks):
            threshold, log_rate = (self._coefficients.isel({OUTPUT: i}) for i in (-2, -1))
            variables |= {"threshold": threshold, "rate": cast(xr.DataArray, np.exp(log_rate))}
        where = self._climates.at(at)
        for name in self._cells.plan.structure.requested.parameter_names:
            own = where if name in self._cells.terms else self._climates.anywhere
            asked, width = partial(Parameters, self._cells.plan.structure, name), len(own.covariates.shared)
            jobs = {
                parameter_name(name): (self._cells.estimate, [(self._coefficients, OUTPUT)]),
                f"{name}_se": (self._cells.error, self._with_covariance),
            }
            for label, (job, inputs) in jobs.items():
                found = self._evaluate(job, asked, own, inputs, width)
                variables[label] = unfolded(found, own.rows, None)
        dataset = self._annotated(xr.Dataset(variables), where)
        if not np.size(periods):
            return dataset
        levels = self.return_level(periods, at, **options)
        return dataset.assign(levels.data_vars).assign_attrs(levels.attrs)

    def summary(self) -> Summary:
        """How many cells have each status, and the spread of each estimate. This computes a lazy field."""
        title, facts, tables, notes = self._digest
        return Summary(title, facts=facts, tables=tables, notes=notes)

    def plot(
        self,
        coefficient: str | xr.DataArray | None = None,
        *,
        period: Numbers | None = None,
        at: CovariatesLike | None = None,
        stipple: xr.DataArray | None = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Map a coefficient, the ``"status"``, an array of your own, or the levels of ``period``.

        By default that is the 100-year level, at the last row's covariates. Cells without values stay blank, and those
        without a fit are grey. ``stipple`` dots cells, as the significant ones. Several periods or members give panels.
        ``style`` goes to xarray's plot. It may hold a Cartopy ``projection``, which also brings coastlines.
        """
        if isinstance(coefficient, xr.DataArray):
            shown = coefficient
        elif coefficient == "status":
            return plots.maps.draw_kinds(self._codes.where(self.nobs > 0).rename("status"), STATUS_NAMES, ax, style)
        elif coefficient is not None and period is None:
            check_choice("coefficient", coefficient, self._model.coefficient_names)
            shown = self.params.sel(coefficient=coefficient, drop=True).rename(coefficient)
            shown.attrs = {"units": units} if (units := self._units_of(coefficient)) else {}
        else:
            periods = 100 if period is None else period
            name = "return" if np.ndim(periods) else self._model.sample.meaning.period(cast(float, periods))
            levels = self.return_level(periods, self._climates.last_row if at is None else at, ci=None)
            climate = f" at {levels.attrs['at']}" if "at" in levels.attrs else ""
            shown = levels["level"].assign_attrs(long_name=f"{name} level{climate}")
        return plots.maps.draw(shown, ax, style, (self._codes > Status.LIMIT) & (self.nobs > 0), stipple)

    def report(
        self, path: PathLike, *, period: float = 100, at: CovariatesLike | None = None, title: str | None = None
    ) -> None:
        """Write the summary with maps of a level and of each coefficient, as ``.html``; or its tables, as ``.xlsx``."""
        from freqkit.presentation.reports.field import write_field_report

        maps = {f"The {self._model.sample.meaning.period(period)} level.": partial(self.plot, period=period, at=at)}
        maps |= {
            f"{name}.": partial(self.plot, name)
            for name in (*self._model.coefficient_names, "status")
            if "Intercept" not in name
        }
        write_field_report(self._digest, maps, path, title)

    def save(
        self,
        path: PathLike,
        periods: Numbers | None = None,
        at: CovariatesLike | None = None,
        *,
        extras: xr.Dataset | None = None,
        **options: Any,
    ) -> None:
        """Write the estimates and the model, but not the data, as NetCDF (Zarr for ``.zarr``), for `load`.

        With ``periods``, the file also holds what `to_dataset` gives for these arguments, for other programs;
        and it holds any ``extras``, such as the `significance` or the bounds of the cells.
        """
        levels = xr.Dataset() if periods is None else self.to_dataset(periods, at, **options)
        given, extras = (xr.Dataset(), levels) if extras is None else (extras, levels.assign(extras.data_vars))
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
        if self.pooling is not None:
            dataset.attrs["pooling"] = self.pooling.to_json()
        newer = self.pooling is not None or needs_version_2(model.sample.meaning) or model.has_special_terms
        write_dataset(as_cf(dataset, given), path, "field", 2 if newer else 1)

    @property
    def _digest(self) -> Digest:
        codes, params = xr.Dataset({"codes": self._codes, "params": self.params}).compute().values()
        return digest_field(self._model, self.method, codes, params, self._time, self._units, self.pooling)

    def _units_of(self, coefficient: str) -> str | None:
        name, _, term = coefficient.partition(".")
        is_amount = any(each.name == name and each.in_data_units for each in self.dist.parameters)
        if not term or term == "Intercept":
            return self._units if is_amount else None
        step = "year" if term == "year" else f"unit of {term}"
        return f"{self._units if is_amount and self._units else 'change'} per {step}"

    @property
    def _flags(self) -> xr.DataArray:
        flags = {"flag_values": np.arange(len(Status), dtype=np.int8), "flag_meanings": " ".join(STATUS_NAMES)}
        return self._codes.astype(np.int8).assign_attrs(flags)

    @property
    def _data(self) -> Source:
        if self._source is None:
            remedy = "fit the field again" if self.pooling is None else "ask the field that it was pooled from"
            raise DataError(f"This needs the data, which a saved or pooled field does not hold; {remedy}.")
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

    @property
    def _has_profile(self) -> bool:
        plan = self._cells.plan
        return isinstance(plan.estimator, LikelihoodEstimator) and not plan.occurrence.size and self.pooling is None

    @property
    def _witnesses(self) -> list[xr.DataArray]:
        return [self.nobs, *([self._source.values] if self._source else [])]

    def _default_limits(self, rows: int) -> Literal["profile", "delta"]:
        if not self._has_profile:
            return "delta"
        if self._source is None:
            warn(f"A loaded field has no data to profile, {DELTA_INSTEAD}; save it with periods=, or give ci='delta'.")
        elif rows > PROFILED_ROWS:
            warn(f"Profiles of {rows} rows take long, {DELTA_INSTEAD}; give at=, ci='profile' or ci='delta'.")
        else:
            return "profile"
        return "delta"

    def _rarity(self, values: Numbers | xr.DataArray, at: At, ratio: bool) -> list[xr.DataArray]:
        """Logs of frequencies or of their ratios, and their errors."""
        is_map = isinstance(values, xr.DataArray) and set(values.dims) <= set(self.llf.dims)
        levels = (
            cast(xr.DataArray, values).expand_dims("value")
            if is_map
            else xr.DataArray(as_numbers(values, "value"), dims="value")
        )
        width = levels.sizes["value"] * (1 if ratio else len(at.covariates.shared))
        inputs = [*self._with_covariance, (levels.reset_coords(drop=True), "value"), *at.arrays]
        found = self._map(partial(self._cells.rarity, at.covariates, ratio), inputs, 2 * width, block_size(8 * width))
        parts = (found.isel({OUTPUT: part}) for part in (slice(width), slice(width, None)))
        labels = None if is_map else levels.to_numpy()
        return [unfolded(part, at.rows, labels, "value") for part in parts]

    def _limits(
        self, estimate: xr.DataArray, asked: Asked, at: At, ci: str | None, alpha: float, *, none_at_zero: bool = False
    ) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        """The delta method's error, with its limits or the profile's."""
        width = estimate.sizes[OUTPUT]
        se = self._evaluate(self._cells.error, asked, at, self._with_covariance, width) if ci else estimate * np.nan
        se = se.where(estimate != 0) if none_at_zero else se
        if ci == "profile":
            return se, *self._profile(asked, at, alpha, width)
        return se, estimate + special.ndtri(alpha / 2) * se, estimate + special.ndtri(1 - alpha / 2) * se

    def _profile(self, asked: Asked, at: At, alpha: float, width: int) -> tuple[xr.DataArray, xr.DataArray]:
        if self._data and not self._has_profile:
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
        found = self._evaluate(
            job, partial(coefficients_of, self._cells.plan), self._climates.anywhere, inputs, len(names)
        )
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
        point_to_projection(dataset)
        return dataset


def _same_data(first: list[xr.DataArray], second: list[xr.DataArray]) -> bool:
    """As far as can be told with nothing lazy computed."""
    pairs = ((a.reset_coords(drop=True), b.reset_coords(drop=True)) for a, b in zip(first, second, strict=False))
    return all(a.chunks or b.chunks or a.broadcast_equals(b) for a, b in pairs)
