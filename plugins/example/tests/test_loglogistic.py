"""These tests need the package installed: pip install plugins/example"""

import subprocess
import sys
from pathlib import Path

import pytest
from scipy import stats

import freqkit as fk
from freqkit.testing import check_distribution


def run(*arguments):
    command = Path(sys.executable).with_name("freqkit")
    return subprocess.run([command, *arguments], capture_output=True, text=True, check=True).stdout


def test_it_conforms():
    check_distribution("loglogistic", {"scale": 80, "shape": 5})


def test_its_fit_is_scipys():
    rain = fk.datasets.load("osaka")
    shape, _, scale = stats.fisk.fit(rain, floc=0)
    assert fk.fit(rain, dist="loglogistic").params.tolist() == pytest.approx([scale, shape], rel=1e-4)


def test_the_command_line_finds_it():
    assert ["distribution", "loglogistic", "freqkit-loglogistic"] in map(str.split, run("plugins").splitlines())
    assert "loglogistic by mle" in run("analyze", "--example", "osaka", "--candidates", "loglogistic")
