"""The saved file: NetCDF or Zarr with a format version, written whole or not at all."""

import os
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import freqkit
from freqkit.contracts.errors import DataError

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1


def write_dataset(dataset: "xr.Dataset", path: str | os.PathLike[str], kind: str) -> None:
    """Write under a temporary name and then rename, so that a failure leaves any old file as it was."""
    path = Path(path)
    stamp = {"freqkit_kind": kind, "freqkit_format": FORMAT_VERSION, "freqkit_version": freqkit.__version__}
    dataset = dataset.assign_attrs(Conventions="CF-1.11", **stamp)
    if path.is_dir() and not any((path / marker).exists() for marker in ("zarr.json", ".zgroup")):
        raise DataError(f"{path} is a folder that holds no Zarr store; choose another name.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.") as folder:
            draft, old = Path(folder) / "draft", Path(folder) / "old"
            if path.suffix == ".zarr":
                with warnings.catch_warnings():
                    # Zarr 3 warns of text arrays, which its own library and xarray both read.
                    warnings.filterwarnings("ignore", message=".*(Zarr V3 specification|Zarr format 3 specification)")
                    dataset.to_zarr(draft, consolidated=False)
            else:
                dataset.to_netcdf(draft, engine="netcdf4")
            if path.is_dir():
                shutil.move(path, old)
            try:
                draft.replace(path)
            except OSError:
                if old.exists():
                    shutil.move(old, path)
                raise
    except OSError as error:
        raise DataError(f"{path} cannot be written ({error.strerror or error}); check the folder.") from error


def read_dataset(path: str | os.PathLike[str]) -> "xr.Dataset":
    """A saved file's contents, in memory."""
    import xarray as xr

    path = Path(path)
    if not path.exists():
        raise DataError(f"There is no file {path}; check the name.")
    try:
        if path.is_dir():
            dataset = xr.load_dataset(path, engine="zarr", consolidated=False, decode_timedelta=False)
        else:
            dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, RuntimeError, ValueError, KeyError) as error:
        raise DataError(f"{path} is cut short, damaged or not a saved fit; copy or save it again.") from error
    if "freqkit_format" not in dataset.attrs:
        raise DataError(f"{path} was not saved by freqkit; open it with xarray.")
    if (version := int(dataset.attrs["freqkit_format"])) > FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {version}, newer than this release's {FORMAT_VERSION}; upgrade freqkit."
        )
    return dataset
