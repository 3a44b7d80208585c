import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from freqkit.cli import main


def analyze(*arguments):
    return CliRunner().invoke(main, ["analyze", *map(str, arguments)], catch_exceptions=False)


def test_the_example_runs():
    run = analyze("--example", "osaka")
    assert run.exit_code == 0
    assert "is chosen" in run.stdout
    assert "Japan Meteorological Agency" in run.stderr


def test_a_csv_gives_the_papers_choice(osaka, tmp_path):
    osaka.to_csv(tmp_path / "rain.csv")
    run = analyze(tmp_path / "rain.csv", "--screen", "top3", "--periods", "50,200")
    assert "sqrt_et is chosen" in run.stdout
    assert "226.79" in run.stdout


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("1990,5\n1991,oops\n1992,7", [], "'oops' at year 1991"),
        ("1990,5\n1991,inf\n1992,7", [], "year 1991 is infinite"),
        ("1990,5\n1991,6", [], "Too few values"),
        ("1990,5\n1991,5\n1992,5\n1993,5", [], "every value is 5"),
        ("1990,5\n1991,0\n1992,7\n1993,9", ["--dist", "lognormal"], "year 1991 is 0; give --zeros mass"),
        ("1990,5\n1991,6\n1992,7\n1993,9", ["--periods", "1"], "period of 1 is not possible"),
        ("1990,5\n1991,6\n1992,7\n1993,9", ["--screen", "top4"], "did you mean 'top3'"),
        ("1990,5\n1991,6\n1992,7\n1993,9", ["--alpha", "0.95"], "give 0.05 for 95%"),
    ],
)
def test_a_mistake_gets_one_line_and_a_failing_exit(tmp_path, rows, options, message):
    (tmp_path / "in.csv").write_text(f"year,peak\n{rows}\n")
    run = analyze(tmp_path / "in.csv", *options)
    assert (run.exit_code, run.stdout, len(run.stderr.splitlines())) == (1, "", 1)
    assert message in run.stderr


def test_a_daily_record_is_reduced_to_annual_maxima(tmp_path):
    days = pd.date_range("1980", "2009-12-31", name="date")
    rain = pd.Series(np.random.default_rng(1).exponential(10, len(days)).round(1), days, name="rain")
    rain.to_csv(tmp_path / "daily.csv")
    totals = rain.rolling(2).sum()
    run = analyze(tmp_path / "daily.csv", "--durations", "1,2", "--dist", "normal", "--periods", "2")
    assert f"loc = {totals.groupby(days.year).max().mean():.5g}" in run.stdout.split("2-day:  ")[1]
