"""Threads, interrupts, a full disk, mistyped years and users' own text."""

import io
import os
import pickle
import shutil
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
import xarray as xr

import freqkit as fk


def test_threads_get_the_same_answers_and_leave_no_settings(osaka, tmp_path):
    def journey(i):
        best = fk.compare(i * osaka[-30:], candidates=["gumbel", "lognormal"]).best
        best.save(path := tmp_path / f"{i}.nc")
        best.report(tmp_path / f"{i}.html")
        return fk.load(shutil.copy(path, tmp_path / f"copy{i}.nc")).return_level(100, ci=None)["level"][100] / i

    level = journey(1)
    before = list(warnings.filters), matplotlib.rcParams["svg.fonttype"]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(journey, range(2, 6))) == pytest.approx([level] * 4, rel=1e-4)
    assert (warnings.filters, matplotlib.rcParams["svg.fonttype"]) == before


def test_an_interrupted_save_leaves_the_old_store(osaka, tmp_path, monkeypatch):
    def interrupted(self, target):
        if Path(target) == path:
            raise KeyboardInterrupt
        return rename(self, target)

    fk.fit(osaka, dist="gumbel").save(path := tmp_path / "a.zarr")
    rename = Path.replace
    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fk.fit(osaka, dist="gev").save(path)
    assert fk.load(path).dist.name == "gumbel"


@pytest.mark.skipif(sys.platform == "win32", reason="Needs POSIX permissions and limits")
def test_a_replaced_file_keeps_its_permissions_and_survives_a_full_disk(osaka, tmp_path):
    (fit := fk.fit(osaka, dist="gumbel")).save(path := tmp_path / "a.nc")
    path.chmod(0o600)
    fit.save(path)
    assert path.stat().st_mode & 0o777 == 0o600
    job = "import freqkit as fk, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, -1)); "
    job += "fk.fit(fk.datasets.load('osaka')).save('a.nc')"
    done = subprocess.run([sys.executable, "-Bc", job], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "disk has room" in done.stderr
    assert fk.load(path).dist.name == "gumbel"


def test_a_mistyped_year_is_refused():
    with pytest.raises(fk.DataError, match="check the years"):
        fk.FloodRecord(pd.Series([5.0, 7.0], [1950, 1951]), thresholds=[(1869, 19380, 4.0)])


def test_dollars_in_labels_are_no_mathematics(osaka):
    ax = fk.fit(osaka.iloc[:12].set_axis([f"US$_{i}_$" for i in range(12)]), dist="gumbel").plot_sample()
    ax.figure.savefig(io.BytesIO(), format="png")
    assert ax.get_xticklabels()[3].get_text() == "US$_3_$"


def test_headings_survive_a_western_console(tmp_path):
    (path := tmp_path / "a.csv").write_text("year,降水量\n2000,1\n2001,2\n2002,4\n", encoding="utf-8")
    command = [sys.executable, "-m", "freqkit", "read", path, "--format", "csv"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True)
    assert done.stdout.decode().startswith("year,降水量")


ABSURD = """
import resource
import pandas as pd
import freqkit as fk

resource.setrlimit(resource.RLIMIT_AS, (4 << 30, -1))
rain, many = fk.datasets.load("osaka"), 10**9
fit, table = fk.fit(rain), pd.DataFrame({site: rain.sample(40, random_state=site).to_numpy() for site in range(6)})
field, river = fk.fit_field(rain.to_xarray()), fk.process("shot_noise")(rate=0.2, jump=30, recession=0.3)
storm = fk.process("lognormal_storm")(**fk.process("lognormal_storm").example)
for job in (
    lambda: fit.bootstrap(100, replicates=many),
    lambda: fit.bootstrap(100, size=many),
    lambda: fit.return_level(100, ci="calibrated", replicates=many),
    lambda: fit.gof_test("ad", replicates=many),
    lambda: fk.compare(rain, screen="simulated", replicates=many),
    lambda: fk.average(rain, draws=many),
    lambda: fk.regional(table, replicates=many),
    lambda: field.return_level(100, ci="bootstrap", replicates=many),
    lambda: fk.estimator_study(fit.frozen(), 30, ["gev"], replicates=many),
    lambda: river.simulate(many),
    lambda: river.simulate(years=many),
    lambda: river.simulate(1000, members=many),
    lambda: river.bias_factors(1000, replicates=many // 10),
    lambda: storm.forecast([2.0], members=many),
):
    try:
        job()
    except fk.DataError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Needs a cap on memory")
def test_a_billion_is_refused_at_a_stated_limit():
    done = subprocess.run([sys.executable, "-c", ABSURD], capture_output=True, text=True, timeout=300, check=True)
    assert done.stdout.count("more than the limit of") == ABSURD.count("lambda")


def test_a_large_seed_is_no_count(osaka):
    assert fk.fit(osaka, method="bayes", seed=2**40, draws=512).status == "converged"


def test_a_workbook_holds_every_digit(osaka, tmp_path):
    fk.fit(sample := osaka / 7).report(path := tmp_path / "a.xlsx")
    assert pd.read_excel(path, "Data", engine="openpyxl")["Value"].tolist() == sample.tolist()


def test_an_analysis_loads_neither_statsmodels_models_nor_scipys_statistics():
    job = "import sys, freqkit.cli as c; c.main(['analyze', '--example', 'osaka'], standalone_mode=False); "
    job += "sys.exit(bool({'statsmodels.base.model', 'scipy.stats', 'scipy.optimize'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", job], capture_output=True, check=True)


def test_an_interrupt_waits_for_the_library_and_keeps_the_old_file(osaka, tmp_path, monkeypatch):
    def interrupted(self, *args, **options):
        signal.raise_signal(signal.SIGINT)
        finished.append(write(self, *args, **options))

    fk.fit(osaka, dist="gumbel").save(path := tmp_path / "a.nc")
    write, finished = xr.Dataset.to_netcdf, []
    monkeypatch.setattr(xr.Dataset, "to_netcdf", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        fk.fit(osaka, dist="gev").save(path)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert (len(finished), fk.load(path).dist.name, list(tmp_path.iterdir())) == (1, "gumbel", [path])


def test_a_comparison_with_its_average_can_be_pickled(osaka):
    shown = str((choice := fk.compare(osaka, ["gumbel", "gev"])).summary())
    assert str(pickle.loads(pickle.dumps(choice)).summary()) == shown
