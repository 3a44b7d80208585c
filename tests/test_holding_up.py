"""Threads, interrupts, a full disk, mistyped years and users' own text."""

import io
import os
import shutil
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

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
