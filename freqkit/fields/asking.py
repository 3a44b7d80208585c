"""What a field is asked for, and at which covariates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from freqkit.contracts import CovariatesLike, DataError
from freqkit.engine.plan import Plan
from freqkit.fields.cells import HELD, Cells, Covariates, Designs
from freqkit.fields.source import Inputs, Source
from freqkit.fitted.specification import Specification
from freqkit.formulas.tables import TIME_FIELDS, covariate_frame
from freqkit.numerics import Array
from freqkit.uncertainty.targets import Levels, Target, reported


class At(NamedTuple):
    """Where to predict: the covariates, their arrays, and the coordinate of the rows (None for a single one)."""

    covariates: Covariates
    arrays: Inputs
    rows: xr.DataArray | None


class Climates:
    """Reads ``at=`` for one field. ``like`` is any array with a value for each cell."""

    def __init__(
        self, model: Specification, cells: Cells, like: xr.DataArray, time: xr.DataArray, source: Source | None
    ) -> None:
        self._model, self._cells, self._like, self._time, self._source = model, cells, like, time, source

    @property
    def anywhere(self) -> At:
        """One row of covariates, for quantities that do not depend on them."""
        frame = self._model.covariates.iloc[:1] if self._cells.terms else pd.DataFrame(index=[0])
        return At(Covariates(frame, ()), [], None)

    def at(self, at: Any) -> At:
        if not self._cells.terms:
            return self.anywhere
        # What is fixed by cell is a covariate that the field itself holds.
        held = {
            name: self._like[name].reset_coords(drop=True)
            for name in self._cells.covariates.own
            if name.startswith(HELD)
        }
        if held and (at is not None or len(held) == self._model.covariates.shape[1]):
            at = held | ({} if at is None else dict(at.items()))
        if at is None:
            if self._cells.covariates.own and self._source is None:
                raise DataError("A saved or pooled field does not hold its covariates by cell; give them in at=.")
            own = self._source.inputs[1:] if self._source and self._cells.covariates.own else []
            return At(self._cells.covariates, own, self._time)
        given = dict(at.items()) if isinstance(at, Mapping) else {}
        maps = {
            name: value
            for name, value in given.items()
            if isinstance(value, xr.DataArray) and set(value.dims) & set(self._like.dims)
        }
        frame = covariate_frame({name: value for name, value in given.items() if name not in maps} if maps else at)
        self._model.designs(frame.assign(**dict.fromkeys(maps, 1.0)))
        for name, array in maps.items():
            if set(array.dims) - set(self._like.dims):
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

    def both(self, at: CovariatesLike, baseline: CovariatesLike) -> At:
        """Two climates, as two rows."""
        if not self._cells.terms:
            raise DataError("This field has no covariates, so nothing changes; fit a formula such as '~ year'.")
        now, then = self.at(at), self.at(baseline)
        if now.rows is not None or then.rows is not None or now.covariates.own != then.covariates.own:
            raise DataError("at= and baseline= must each give one value of each covariate, in the same form.")
        pairs = zip(now.arrays, then.arrays, strict=True)
        frame = pd.concat([now.covariates.shared, then.covariates.shared], ignore_index=True)
        return At(
            Covariates(frame, now.covariates.own), [(xr.concat([a[0], b[0]], "_row"), "_row") for a, b in pairs], None
        )

    @property
    def last_row(self) -> CovariatesLike | None:
        if not self._cells.terms:
            return None
        own = (
            {name: array.isel({self._source.dim: -1}, drop=True) for name, array in self._source.own.items()}
            if self._source
            else {}
        )
        return (
            {**self._cells.covariates.shared.dropna().iloc[-1], **own}
            if self._cells.covariates.shared.shape[1]
            else own
        )


def levels_of(plan: Plan, frequency: Array, designs: Designs) -> Target:
    rows = max((design.shape[-1] for design in designs.values()), default=1)
    repeated = {name: np.repeat(design, len(frequency), axis=-1) for name, design in designs.items()}
    return Levels(plan, np.tile(frequency, rows), repeated)


def changes_of(plan: Plan, frequency: Array, relative: bool, designs: Designs) -> Target:
    def changes(coefficients: Array) -> Array:
        now, then = np.split(levels_of(plan, frequency, designs).function(coefficients), 2, axis=-1)
        return np.where(then > 0, now / then - 1, np.nan) if relative else now - then

    return Target(changes)


def coefficients_of(plan: Plan, designs: Designs) -> Target:
    return Target(lambda coefficients: reported(plan.structure, coefficients, {}))


def unfolded(array: xr.DataArray, rows: xr.DataArray | None, periods: Array, name: str = "period") -> xr.DataArray:
    """Split the last axis into the rows of covariates and the periods, whichever there are."""
    axes = {} if rows is None else {rows.dims[0]: rows.variable}
    axes |= {} if periods is None else {name: xr.Variable(name, periods)}
    data = array.data.reshape((*array.shape[:-1], *(axis.size for axis in axes.values())))
    return xr.DataArray(data, array.coords, (*array.dims[:-1], *axes)).assign_coords(axes)
