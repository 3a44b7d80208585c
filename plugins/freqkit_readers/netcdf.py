"""One station's series in a NetCDF file."""

from typing import Any

import pandas as pd

import freqkit as fk
from freqkit_readers.tables.cells import without_sentinels


class NetCdf(fk.Reader):
    """The variables that vary along time alone, with CF fill values and scaling applied."""

    name = "netcdf"

    def recognizes(self, source: fk.Source) -> bool:
        return source.content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))

    def read(self, source: fk.Source) -> pd.DataFrame:
        import netCDF4
        import xarray as xr

        file = source.path.name
        try:
            store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("record", memory=source.content))
            with xr.open_dataset(store, decode_timedelta=False) as opened:
                time = _time(opened, file)
                dataset = opened.squeeze([dim for dim, size in opened.sizes.items() if size == 1 and dim != time])
                series = {str(name): v.load() for name, v in dataset.data_vars.items() if v.dims == (time,)}
                index = _index(dataset.indexes[time], file)
        except fk.DataError:
            raise
        except (OSError, ValueError) as error:
            raise fk.DataError(f"{file} is not readable NetCDF ({error}); download it again.") from None
        if not series:
            raise fk.DataError(
                f"{file} has the dimensions {', '.join(map(str, dataset.dims))}; open it with xarray, and "
                "select one place or use fit_field."
            )
        columns, described = {}, {}
        for name, variable in series.items():
            told = ("units", "cell_methods", "standard_name")
            facts: dict[str, Any] = {"notes": []} | {
                key: str(variable.attrs[key]) for key in told if key in variable.attrs
            }
            values = pd.Series(variable.to_numpy(), index)
            if values.dtype.kind in "fiu":
                # What was never written holds NetCDF's default fill value, 9.97e36.
                values = without_sentinels(values.mask(values.abs() >= 1e20).astype(float), name, facts)
            columns[name], described[name] = values.to_numpy(), facts
        table = pd.DataFrame(columns, index)
        table.attrs["columns"] = described
        return table


def _time(dataset: Any, file: str) -> str:
    for name, index in dataset.indexes.items():
        if isinstance(index, pd.DatetimeIndex) or hasattr(index, "calendar") or name == "year":
            return str(name)
    raise fk.DataError(f"{file} has no coordinate of dates or years; open it with xarray and add one.")


def _index(index: Any, file: str) -> pd.Index:
    if isinstance(index, pd.DatetimeIndex):
        return index.as_unit("us").rename("time")
    if hasattr(index, "calendar"):
        raise fk.DataError(f"{file} has the calendar {index.calendar}; open it with xarray and pass the DataArray.")
    return index.astype(int)
