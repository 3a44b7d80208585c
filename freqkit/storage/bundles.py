"""Several datasets in one file: each one's names, and those of its attributes, begin with its number."""

from collections.abc import Sequence

import xarray as xr


def bundled(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    renamed = [
        part.rename({name: f"{_prefix(i)}{name}" for name in {*part.variables, *part.dims}})
        for i, part in enumerate(parts)
    ]
    attrs = {f"{_prefix(i)}{name}": value for i, part in enumerate(parts) for name, value in part.attrs.items()}
    return xr.Dataset({name: variable for part in renamed for name, variable in part.variables.items()}, attrs=attrs)


def part_of(bundle: xr.Dataset, number: int) -> xr.Dataset:
    prefix = _prefix(number)
    part = bundle.drop_vars([name for name in bundle.variables if not str(name).startswith(prefix)])
    part = part.rename({name: str(name).removeprefix(prefix) for name in {*part.variables, *part.dims}})
    part.attrs = {name.removeprefix(prefix): value for name, value in bundle.attrs.items() if name.startswith(prefix)}
    return part


def _prefix(number: int) -> str:
    return f"part{number}_"
