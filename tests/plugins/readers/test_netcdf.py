import netCDF4
import numpy as np
import pytest
import xarray as xr

import freqkit as fk

NAN = np.nan


@pytest.fixture
def stored(tmp_path):
    def written(values, kind="f4", steps=None, calendar="standard", lag=None, **attrs):
        with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
            file.createDimension("time", steps := steps or len(values))
            time, rain = file.createVariable("time", "f8", "time"), file.createVariable("rain", kind, "time")
            time.setncatts({"units": "days since 2001-01-01", "calendar": calendar})
            rain.set_auto_maskandscale(False)
            rain.setncatts(attrs)
            time[:], rain[: len(values)] = np.arange(steps) + (lag or 0), values
            if lag:
                file.createDimension("ends", 2)
                time.bounds = "edges"
                file.createVariable("edges", "f8", ("time", "ends"))[:] = np.arange(steps)[:, None] + [0, 1]
        return tmp_path / "a.nc"

    return written


@pytest.mark.parametrize(
    ("values", "told", "expected"),
    [
        ([-1, 0.1, 9], {"valid_min": 0, "valid_max": 0.1}, [NAN, 0.1, NAN]),
        ([10, 30], {"kind": "i2", "scale_factor": 0.5, "valid_range": np.int16([0, 20])}, [5, NAN]),
        ([30, 50], {"kind": "i2", "scale_factor": 0.5, "valid_range": np.float32([0, 20])}, [15, NAN]),
        ([-56, -2], {"kind": "i1", "_Unsigned": "true", "valid_range": np.int8([0, -6])}, [200, NAN]),
        ([4], {"kind": "i2", "scale_factor": 0.5, "steps": 2}, [2, NAN]),
        ([1, 2, 999], {"steps": 4}, [1, 2, 999, NAN]),
    ],
)
def test_what_is_missing(stored, values, told, expected):
    np.testing.assert_allclose(fk.read_record(stored(values, **told)), expected, rtol=1e-6)


def test_an_undeclared_code_is_kept_with_a_warning(stored):
    with pytest.warns(fk.FreqkitWarning, match="looks like a code"):
        assert fk.read_record(stored([1, -9999])).min() == -9999


@pytest.mark.parametrize(("method", "day"), [("sum", 1), ("point", 2)])
def test_bounds_date_a_value(stored, method, day):
    record = fk.read_record(stored([1, 2], lag=1, cell_methods=f"area: mean time: {method}"))
    assert (record.index[0].day, record.attrs.get("aggregate")) == (day, "sum" if method == "sum" else None)


def test_a_model_calendar(stored):
    record = fk.read_record(stored(np.arange(720), calendar="360_day", lag=1, units="mm"))
    assert fk.block_maxima(record).to_dict() == {2001: 359, 2002: 719}


def test_stations_and_flags(tmp_path):
    flags = {"flag_values": [0, 1], "flag_meanings": "good suspect"}
    variables = {
        "q": (("time", "n"), [[1.0, 10], [2, 20]], {"ancillary_variables": "qc"}),
        "qc": (("n", "time"), [[0, 0], [0, 1]], flags),
        "code": ("n", [b"A", b"B"], {"cf_role": "timeseries_id"}),
    }
    xr.Dataset(variables, {"time": xr.date_range("2000", periods=2)}).to_netcdf(path := tmp_path / "a.nc")
    assert fk.read_record(path, where={"station": "A"}).tolist() == [1, 2]
    with pytest.raises(fk.DataError, match="station is A, B"):
        fk.read_record(path)
    with pytest.warns(fk.FreqkitWarning, match="suspect"):
        assert fk.read_table(path, by="station").to_dict("list") == {"A": [1, 2], "B": [10, 20]}
