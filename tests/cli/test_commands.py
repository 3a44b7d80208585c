import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import freqkit as fk
from freqkit.cli import main


def test_help_has_examples_and_loads_no_numerical_library():
    code = """
import sys
from freqkit.cli import main
for command in ["", *main.commands]:
    main([*command.split(), "--help"], standalone_mode=False)
assert not {"numpy", "pandas", "scipy", "matplotlib", "xarray"} & set(sys.modules)
"""
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.decode("ascii")
    assert output.count("Examples:") == len(main.commands) + 1


@pytest.mark.parametrize("encoding", ["ascii", "cp932"])
def test_a_console_that_is_not_utf8(tmp_path, osaka, encoding):
    osaka.rename("雨量 é").to_csv(tmp_path / "rain.csv")
    command = [sys.executable, "-m", "freqkit", "fit", tmp_path / "rain.csv"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding})
    assert (done.returncode, b"Return levels" in done.stdout, b"Traceback" in done.stderr) == (0, True, False)


@pytest.fixture
def grid(tmp_path):
    time = xr.date_range("1981", "2010-12-30", calendar="360_day", use_cftime=True)
    values = np.random.default_rng(1).exponential(10, (len(time), 2, 3))
    values[:, 0, 0] = np.nan
    rain = xr.DataArray(values, {"time": time, "lat": [1, 2]}, ("time", "lat", "lon"), "pr", {"units": "mm"})
    rain.to_netcdf(tmp_path / "daily.nc")
    return rain.groupby("time.year").max()


@pytest.mark.parametrize("how", [["out.nc"], ["-o", "out.zarr", "--chunks", "lon=2"]])
def test_a_daily_grid_gives_levels_that_other_programs_read(run, grid, how):
    result = run("field", "daily.nc", *how, "--dist", "normal", "--periods", "2", "--format", "csv")
    assert "converged,5\n" in result.stdout
    path = next(word for word in how if word.startswith("out"))
    saved = xr.load_dataset(path, **{"consolidated": False} if path.endswith("zarr") else {})
    np.testing.assert_allclose(saved["level"].sel(period=2), grid.mean("year"))
    assert saved["level"].attrs["units"] == "mm"
    np.testing.assert_allclose(fk.load(path).return_level(2, ci=None)["level"], saved["level"])


def test_a_field_by_formula_and_by_choice(run, grid, tmp_path):
    run("field", "daily.nc", "trend.nc", "--formula", "~ year", "--at", "year=2000,2050", "--dist", "normal")
    slope = grid.polyfit("year", 1)["polyfit_coefficients"].sel(degree=1)
    np.testing.assert_allclose(xr.load_dataset("trend.nc")["loc"].diff("at_year").squeeze(), 50 * slope, rtol=1e-5)
    run("field", "daily.nc", "best.nc", "--dist", "gumbel,normal")
    assert set(xr.load_dataset("best.nc")["choice"].values.ravel()) <= {"gumbel", "normal", ""}
    assert "overwrite" in run("field", "daily.nc", tmp_path / "daily.nc", fails=True).stderr


def test_simulating_from_parameters_a_record_and_a_saved_fit(run):
    process = ["--process", "shot_noise"]
    run("simulate", *process, "--param", "rate=0.2,jump=30,recession=0.3", "--years", "30", "-o", "flow.csv")
    assert fk.read_record("flow.csv").mean() == pytest.approx(0.2 * 30 / 0.3, rel=0.1)
    options = ["--count", "50", "--seed", "3", "--format", "csv"]
    fitted = run("simulate", "flow.csv", *process, "--save", "river.nc", *options)
    assert run("simulate", "river.nc", *options).stdout == fitted.stdout
    assert "recession" in fitted.stderr
    assert "choose from bivariate_gamma" in run("forecast", "river.nc", "--previous", "1", fails=True).stderr


def test_a_forecast_from_pairs(run):
    pairs = fk.process("bivariate_gamma")(shape=2.67, rho=0.4, scale1=5, scale2=6).simulate(300)
    pairs.to_csv("pairs.csv", index=False)
    result = run("forecast", "pairs.csv", "--process", "bivariate_gamma", "--previous", "5,20", "--format", "csv")
    wanted = fk.fit_process(pairs, "bivariate_gamma").forecast([5, 20])
    assert pd.read_csv(io.StringIO(result.stdout))["upper"].tolist() == pytest.approx(wanted["upper"].tolist())


def test_read_gives_the_sample_and_keeps_text_from_running(run, daily, tmp_path):
    sample = pd.read_csv(io.StringIO(run("read", "daily.csv", "--as", "sample", "--format", "csv").stdout))
    assert sample["rain"].tolist() == daily.groupby(daily.index.year).max().tolist()
    (tmp_path / "odd.csv").write_text("year,=cmd(),remark\n1990,-5,@SUM(A1)\n1991,6,fine\n")
    lines = run("read", "odd.csv", "--as", "table", "--format", "csv").stdout.splitlines()
    assert lines[:2] == ["year,'=cmd(),remark", "1990,-5.0,'@SUM(A1)"]


def test_plugins_and_version(run):
    assert "distribution,gev,freqkit" in run("plugins", "--format", "csv").stdout
    assert fk.__version__ in run("--version").stdout


def test_a_saved_combination_is_shown():
    path = Path(__file__).parents[1] / "storage" / "format2" / "combination.nc"
    shown = CliRunner().invoke(main, ["show", str(path), "--periods", "100", "--format", "json"])
    assert json.loads(shown.stdout)[0]["level"] == fk.load(path).return_level(100)["level"][100]
