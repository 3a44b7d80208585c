"""Time fields against xclim on one core, and measure their memory."""

import subprocess
import sys
import tempfile
import timeit
import tracemalloc
import warnings

import numpy as np
import xarray as xr
from xclim.indices import stats

import freqkit as fk

YEARS = 70
FROM_STORE = """
import sys, xarray, freqkit
freqkit.fit_field(xarray.open_zarr(sys.argv[1], consolidated=False)["rain"]).save(sys.argv[2])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


class PlainGev(fk.Distribution):
    """What a plugin author would write: no derivatives."""

    name = "plain"
    parameters = (fk.Parameter.location(), fk.Parameter.scale(), fk.Parameter.shape())

    def logpdf(self, x, loc, scale, shape):
        y = np.log1p(shape * (x - loc) / scale) / shape
        return -(1 + shape) * y - np.exp(-y) - np.log(scale)

    def cdf(self, x, loc, scale, shape):
        return np.exp(-(np.maximum(1 + shape * (x - loc) / scale, 0) ** (-1 / shape)))

    def start(self, sample):
        return sample.mean - 0.45 * sample.std, 0.75 * sample.std, 0.05


def grid(cells):
    values = fk.distribution("gev")(100, 30, 0.1).rvs((YEARS, cells), seed=1)
    time = xr.date_range("1950", periods=YEARS, freq="YS")
    return xr.DataArray(values, {"time": time}, ("time", "cell"), name="rain", attrs={"units": "mm"})


def per_cell(job, cells):
    return min(timeit.repeat(job, number=1, repeat=5)) / cells


def speed():
    rain = grid(10_000)
    few = rain[:, :40]
    theirs = stats.fit(few, "genextreme", "ML").to_numpy()
    np.testing.assert_allclose(fk.fit_field(few).params.to_numpy(), (theirs[[1, 2, 0]].T * [1, 1, -1]), 1e-3, 1e-3)
    xclim = per_cell(lambda: stats.fit(few, "genextreme", "ML"), 40)
    jobs = {
        "GEV": lambda: fk.fit_field(rain, workers=1),
        "GEV, trend in location": lambda: fk.fit_field("~ year", rain, workers=1),
        "A plugin GEV without derivatives": lambda: fk.fit_field(rain, dist=PlainGev, workers=1),
        "GEV, two threads": lambda: fk.fit_field(rain, workers=2),
    }
    print(f"| 10,000 cells of 70 years | µs a cell | Times faster than xclim ({1e3 * xclim:.0f} ms) |\n|---|---|---|")
    for name, job in jobs.items():
        seconds = per_cell(job, 10_000)
        print(f"| {name} | {1e6 * seconds:.1f} | {xclim / seconds:,.0f} |", flush=True)


def memory():
    rain = grid(1_000_000)
    tracemalloc.start()
    fk.fit_field(rain).params.mean()
    print(
        f"\nA million cells: peak {1 + tracemalloc.get_traced_memory()[1] / rain.nbytes:.2f} times the input, with it"
    )
    tracemalloc.stop()
    for chunks in (10, 50):
        with tempfile.TemporaryDirectory() as folder:
            rain[:, : 20_000 * chunks].chunk(cell=20_000).to_zarr(f"{folder}/in.zarr", consolidated=False)
            command = [sys.executable, "-c", FROM_STORE, f"{folder}/in.zarr", f"{folder}/out.zarr"]
            print(f"Zarr to Zarr, {chunks} chunks: peak {int(subprocess.check_output(command)) / 1024:.0f} MiB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    speed()
    memory()
