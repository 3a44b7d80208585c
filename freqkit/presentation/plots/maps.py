"""One quantity of a field, as a map or along a line."""

import re
from collections.abc import Mapping
from typing import Any

import xarray as xr
from matplotlib import pyplot
from matplotlib.axes import Axes

from freqkit.contracts import DataError
from freqkit.presentation.plots.fonts import legible


def draw(shown: xr.DataArray, ax: Axes | None, style: Mapping[str, Any]) -> Axes:
    if (shown := shown.squeeze(drop=True)).ndim not in (1, 2):
        raise DataError(f"A map needs one or two dimensions, not {shown.dims}; give one row in at=, or select first.")
    style = {**_axes_of(shown), **style} if shown.ndim == 2 and not {"x", "y"} & set(style) else style
    ax = ax or pyplot.subplots(figsize=(8, 4.5), layout="constrained")[1]
    xr.plot.plot(shown, ax=ax, **{**({"robust": True} if shown.ndim == 2 else {"marker": "o"}), **style})
    for each in ax.figure.axes if shown.ndim == 2 else [ax]:
        legible(each)
    return ax


def _axes_of(shown: xr.DataArray) -> dict[str, Any]:
    """Longitude along x; for a curvilinear grid, each cell in its place."""

    def named(pattern: str) -> Any:
        fitting = (name for name in (*shown.coords, *shown.dims) if re.fullmatch(pattern, str(name), re.IGNORECASE))
        return next((name for name in fitting if shown[name].ndim), None)

    for across, up in (("(nav_)?lon(gitude)?", "(nav_)?lat(itude)?"), ("rlon|x|easting", "rlat|y|northing")):
        if (x := named(across)) and (y := named(up)) and {*shown[x].dims, *shown[y].dims} == set(shown.dims):
            return {"x": x, "y": y}
    return {}
