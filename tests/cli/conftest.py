import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from freqkit.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in an empty folder. Unless it ``fails``, it has to succeed."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, fails=False):
        result = CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False)
        assert bool(result.exit_code) == fails, result.stderr
        return result

    return invoke


@pytest.fixture
def daily(tmp_path):
    days = pd.date_range("1980", "2009-12-31", name="date")
    rain = pd.Series(np.random.default_rng(1).exponential(10, len(days)).round(1), days, name="rain")
    rain.to_csv(tmp_path / "daily.csv")
    return rain
