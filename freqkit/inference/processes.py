"""Fit a stochastic process, and show, simulate and store the result."""

import json
import os
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from freqkit import registry
from freqkit.contracts.errors import FreqkitWarning, PluginError
from freqkit.contracts.note import Note
from freqkit.contracts.process import Process

if TYPE_CHECKING:
    import xarray as xr

    from freqkit.display.summary import Summary


def fit_process(data: Any, name: Any, **options: Any) -> "ProcessResults":
    """Fit a stochastic process.

    Args:
        data: A record, or whatever else the process takes.
        name: The process's name, or a process object.
        **options: The options of that process's ``fit``.
    """
    process = registry.process(name)
    process._check_options("fit", options)
    fit = process.fit(data, **options)
    if not isinstance(fit, Process.Fit):
        raise PluginError(f"The `fit` of {process.name!r} gave a {type(fit).__name__}; return `self.Fit(...)`.")
    if missing := [name for name in process.parameter_names if name not in fit.params]:
        raise PluginError(f"The fit of {process.name!r} lacks {', '.join(missing)}; name every parameter.")
    attrs = getattr(data, "attrs", {})
    fit.notes = list(dict.fromkeys([*attrs.get("notes", ()), *fit.notes]))
    fit.settings |= {key: str(attrs[key]) for key in ("station", "units") if attrs.get(key)}
    for sentence in fit.warnings:
        warnings.warn(sentence, FreqkitWarning, stacklevel=2)
    return ProcessResults(process, fit)


class ProcessResults:
    """A fitted process. The process's own methods, such as ``forecast``, can be called on it too.

    Attributes:
        process: The process with the fitted parameters.
        params: A Series by parameter, or a frame with a row for each month, hour or group.
        bse: Standard errors, laid out alike.
        nobs: How many observations were used.
        tables: The summary's other tables, by name.
        notes: The summary's sentences.
    """

    def __init__(self, process: Process, fit: Process.Fit) -> None:
        self._fit = fit
        self.process = process.with_fit(fit)
        names = process.parameter_names
        by_row = isinstance(fit.params, pd.DataFrame)
        self.params = (fit.params if by_row else pd.Series(fit.params))[names].astype(float)
        self.bse = self.params * np.nan
        if fit.bse is not None:
            self.bse = (fit.bse if by_row else pd.Series(fit.bse))[names].astype(float)
        self.nobs = int(fit.nobs)
        self.tables = fit.tables
        self.notes = [*fit.warnings, *fit.notes]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "process":
            raise AttributeError(name)
        return getattr(self.process, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(name for name in dir(self.process) if name[0] != "_")})

    def __repr__(self) -> str:
        return f"<ProcessResults {self.process.name!r}, {self.nobs} observations>"

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald limits ``lower`` and ``upper``, a row for each parameter (of each month, hour or group).

        They are taken on the log scale for a parameter that must exceed its bound, and stay in the domain.
        """
        self.process.check_alpha(alpha)
        limits = {}
        for parameter in self.process.parameters:
            value = np.atleast_1d(self.params[parameter.name])
            reach = special.ndtri(1 - alpha / 2) * np.outer(self.bse[parameter.name], [-1, 1])
            ends = value[:, None] + reach
            if np.isfinite(parameter.lower) and parameter.name not in self.process.closed:
                above = value[:, None] - parameter.lower
                with np.errstate(all="ignore"):
                    ends = parameter.lower + above * np.exp(reach / above)
            limits[parameter.name] = np.clip(ends, parameter.lower, parameter.upper)
        index = pd.Index(list(limits), name="parameter")
        if self.params.ndim == 2:
            index = pd.MultiIndex.from_product([self.params.index, index])
        return pd.DataFrame(np.stack(list(limits.values()), 1).reshape(-1, 2), index, ["lower", "upper"])

    def summary(self) -> "Summary":
        """The parameters with their errors, the process's own tables, and the notes."""
        from freqkit.display.summary import Summary

        if self.params.ndim == 2:
            tables = {"Parameters": self.params, "Standard errors": self.bse}
        else:
            estimates = pd.DataFrame({"estimate": self.params, "se": self.bse})
            tables = {"Parameters, with 95% limits": estimates.join(self.conf_int())}
        return Summary(
            f"Process {self.process.name}",
            facts={"Observations": self.nobs} | {_caption(k): v for k, v in self._fit.settings.items()},
            tables=tables | {_caption(name): table for name, table in self.tables.items()},
            notes=self.notes,
        )

    def simulate(self, *args: Any, seed: Any = 0, **options: Any) -> Any:
        """Simulate the fitted process; see its ``simulate`` for the options."""
        simulated = self.process.simulate(*args, seed=seed, **options)
        if "units" in self._fit.settings:
            simulated.attrs["units"] = self._fit.settings["units"]
        return simulated

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the fit against the data, and return the axes or the figure."""
        return self.process.plot(ax=ax, **options)

    def to_dataset(self) -> "xr.Dataset":
        """Each parameter and its ``_se`` by month, hour or group, with the fit's tables and data."""
        import xarray as xr

        fit, dataset = self._fit, xr.Dataset()
        dims = [self.params.index.name or "group"] if self.params.ndim == 2 else []
        if dims:
            dataset.coords[dims[0]] = _plain(self.params.index)
        for name in self.process.parameter_names:
            dataset[name] = (dims, np.asarray(self.params[name]), {"long_name": name})
            dataset[f"{name}_se"] = (
                dims,
                np.asarray(self.bse[name]),
                {"long_name": f"standard error of {name}"},
            )
        layout: dict[str, Any] = {"tables": {}, "data": {}}
        for part, frames in (("tables", fit.tables), ("data", fit.data)):
            for name, frame in frames.items():
                levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
                columns = [*levels, *(frame[column] for column in frame)]
                labels = [*(f"index{i}" for i in range(len(levels))), *frame.columns]
                variables = [f"{name}_{label}".replace("/", "_").replace(" ", "_") for label in labels]
                for variable, column in zip(variables, columns, strict=True):
                    dataset[variable] = (f"{name}_row", _plain(column))
                layout[part][name] = [list(frame.index.names), list(frame.columns), variables]
        sentences = {"notes": fit.notes, "warnings": fit.warnings}
        state = layout | {part: list(map(_pack, notes)) for part, notes in sentences.items()}
        state |= {"settings": fit.settings, "nobs": self.nobs}
        return dataset.assign_attrs(process=self.process.name, fit=json.dumps(state, default=lambda x: x.item()))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write NetCDF, or Zarr for ``.zarr``, which `freqkit.load` reads."""
        from freqkit.inference.storage import write_dataset

        write_dataset(self.to_dataset(), path, "process")


def restore(dataset: "xr.Dataset", process: Any = None) -> ProcessResults:
    """The results that `ProcessResults.to_dataset` described."""
    process, state = (
        registry.process(process or str(dataset.attrs["process"])),
        json.loads(dataset.attrs["fit"]),
    )

    def estimates(suffix: str) -> Any:
        values = {name: dataset[name + suffix].to_pandas() for name in process.parameter_names}
        if dataset[process.parameter_names[0]].ndim:
            return pd.DataFrame(values)
        return pd.Series({name: float(value) for name, value in values.items()})

    def frame(levels: list[Any], columns: list[Any], variables: list[str]) -> pd.DataFrame:
        stored = pd.DataFrame({variable: dataset[variable].to_numpy() for variable in variables})
        return stored.set_index(variables[: len(levels)]).rename_axis(levels).set_axis(columns, axis=1)

    frames = {part: {name: frame(*layout) for name, layout in state[part].items()} for part in ("tables", "data")}
    fit = Process.Fit(estimates(""), state["nobs"], estimates("_se"), frames["tables"], frames["data"])
    fit.settings = state["settings"]
    fit.notes, fit.warnings = (list(map(_unpack, state[part])) for part in ("notes", "warnings"))
    return ProcessResults(process, fit)


def _caption(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _plain(column: Any) -> Any:
    values = np.asarray(column)
    return values.astype(str) if values.dtype == object else values


def _pack(sentence: str) -> dict[str, Any]:
    if not isinstance(sentence, Note):
        return {"text": sentence}
    values = {k: v if isinstance(v, int | float | np.number) else str(v) for k, v in sentence.values.items()}
    return {"text": str(sentence), "template": sentence.template, "values": values}


def _unpack(stored: dict[str, Any]) -> str:
    if "template" not in stored:
        return str(stored["text"])
    # A template from a file is never formatted, since format fields can reach into objects.
    note = str.__new__(Note, stored["text"])
    note.template, note.values = stored["template"], stored["values"]
    return note
