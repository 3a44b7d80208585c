"""Make the records that a release's commands and saved files start from. They are kept with the recording."""

import numpy as np
import pandas as pd
import xarray as xr

import freqkit as fk


def write(folder):
    rng = np.random.default_rng(1)
    rain = fk.datasets.load("osaka").loc[1941:1980]
    rain.rename("rain (mm)").to_csv(folder / "annual.csv")
    rain.rename("rain (mm)").to_excel(folder / "peaks.xlsx")
    table = rain.to_frame("rain").assign(soi=rng.normal(size=40).round(2), phase=["warm", "cold", "cold", "calm"] * 10)
    table.to_csv(folder / "covariates.csv")
    lower = rain // 10 * 10
    pd.DataFrame({"low": lower.where(lower >= 60), "high": (lower + 10).clip(60)}).to_csv(folder / "bounds.csv")

    days = pd.date_range("1991", "2006-12-31", name="date")
    river = fk.process("shot_noise")(rate=0.3, jump=20, recession=0.25, baseflow=2)
    flow = pd.Series(river.simulate(len(days), seed=1).to_numpy().round(1), days, name="flow (m3/s)")
    flow[:"1998"].to_csv(folder / "daily_1.csv")
    flow["1999":].to_csv(folder / "daily_2.csv")

    hours = pd.date_range("2001-06-01", periods=60 * 24, freq="h", name="time")
    depths = np.zeros((60, 24))
    depths[:, 8:12] = (0.5 + rng.lognormal([1, 1.8, 1.4, 0.5], 0.5, (60, 4)) * rng.lognormal(0, 0.4, (60, 1))).round(1)
    pd.Series(depths.ravel(), hours, name="rain (mm)").to_csv(folder / "hourly.csv")
    pairs = fk.process("bivariate_gamma")(shape=2.7, rho=0.4, scale1=5, scale2=6).simulate(120, seed=1)
    pairs.round(2).to_csv(folder / "pairs.csv", index=False)

    maxima = rng.gumbel(100, 30, (40, 2, 2)).round(1)
    maxima[:, 0, 0], maxima[:3, 1, 1] = np.nan, np.nan
    dims, cells = ("year", "lat", "lon"), {"lat": [34.5, 35.0], "lon": [135.0, 135.5]}
    variables = {"pr": (dims, maxima, {"units": "mm"}), "heat": (dims, rng.normal(size=maxima.shape).round(2))}
    xr.Dataset(variables, {"year": rain.index, **cells}).to_netcdf(folder / "maxima.nc")
    daily = xr.DataArray(rng.exponential(10, (len(days), 2)).round(), {"time": days.to_numpy(), "lat": cells["lat"]})
    packed = {"pr": {"dtype": "int16", "_FillValue": -1, "zlib": True}, "time": {"dtype": "int16", "zlib": True}}
    daily.rename("pr").assign_attrs(units="mm").to_netcdf(folder / "daily.nc", encoding=packed)
