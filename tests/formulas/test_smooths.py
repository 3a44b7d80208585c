import json

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate

import freqkit as fk


@pytest.fixture(scope="module")
def wave():
    x = np.linspace(0, 10, 200)
    return pd.DataFrame({"x": x, "y": 20 + 2 * np.sin(x) + np.random.default_rng(1).gumbel(size=200)})


@pytest.mark.parametrize("name", ["smooth_gev_fremantle", "smooth_gev_lansing"])
def test_against_mgcv(shared, annual, name):
    cases = json.loads((shared / "reference" / "r_extensions.json").read_text(encoding="utf-8"))
    data, values = next((case["data"], case["values"]) for case in cases if case["id"] == name)
    table = annual("fremantle.csv").rename(columns={data["column"]: "x"}) if "file" in data else pd.DataFrame(data)
    fit, wanted, at = fk.fit("x ~ s(year)", table), values["reml"], {"year": values["years"]}
    assert fit.edf == pytest.approx(wanted["edf_total"], abs=0.02)
    assert fit.aic == pytest.approx(2 * wanted["edf_total"] - 2 * wanted["loglik"], abs=0.05)
    assert fit.predict(at, which="loc").tolist() == pytest.approx(wanted["loc"], abs=0.002 * table["x"].std())
    assert fit.return_level(100, at, "delta")["se"].tolist() == pytest.approx(wanted["T100_se"], rel=0.005)


def test_with_a_knot_at_every_value_it_is_scipys_smoothing_spline(wave):
    few = wave[::10]
    pairs = pd.concat([few.assign(y=few["y"] + step) for step in (-1, 1)])
    fit = fk.fit("y ~ s(x, k=20, sp=1.4)", pairs, "normal", fixed={"scale": 1})
    wanted = interpolate.make_smoothing_spline(few["x"], few["y"], lam=0.7)(few["x"])
    assert fit.predict(few).to_numpy() == pytest.approx(wanted)
    influence = [interpolate.make_smoothing_spline(few["x"], row, lam=0.7)(few["x"]) for row in np.eye(20)]
    assert fit.edf == pytest.approx(np.trace(influence))


def test_the_smoothness_follows_the_data_and_not_their_units(wave):
    fit = fk.fit("y ~ s(x); scale ~ s(x)", wave)
    assert fit.predict(which="loc").to_numpy() == pytest.approx(20 + 2 * np.sin(wave["x"]), abs=0.5)
    assert fit.smooths.at["loc.s(x)", "edf"] > 6 > 3 > fit.smooths.at["log_scale.s(x)", "edf"]
    moved = fk.fit("y ~ s(x); scale ~ s(x)", pd.DataFrame({"x": 1900 + 10 * wave["x"], "y": 1e4 * wave["y"]})[::-1])
    assert moved.edf == pytest.approx(fit.edf, abs=0.01)
    assert fit.criterion("aic") == pytest.approx(fit.aic)
    assert (
        fit.wald_test_terms().table.at["loc.s(x)", "pvalue"]
        < 1e-10
        < fit.wald_test_terms().table.at["log_scale.s(x)", "pvalue"]
    )
    beyond = fit.predict({"x": [10, 11, 12]}, which="loc")
    assert np.diff(beyond, 2) == pytest.approx(0, abs=1e-9)


def test_a_rate_is_smooth_round_the_year():
    days = pd.date_range("1980", "2009-12-31")
    generator, rates = np.random.default_rng(1), 12 * np.exp(np.sin(2 * np.pi * days.month / 12))
    record = pd.Series(
        np.where(generator.random(len(days)) < rates / 365, 1 + generator.exponential(size=len(days)), 0), days
    )
    fit = fk.fit("~ 1; rate ~ s(month)", record[record > 0], dist="exponential", threshold=1, years=30)
    found = fit.predict({"month": range(1, 14)}, which="rate").to_numpy()
    assert found == pytest.approx(12 * np.exp(np.sin(2 * np.pi * np.arange(1, 14) / 12)), rel=0.25)
    assert found[0] == pytest.approx(found[12])
    assert fit.loglike(fit.params) == pytest.approx(fit.llf)


def test_what_cannot_be_smooth_is_refused(wave):
    with pytest.raises(fk.DataError, match="bayes cannot use smooth"):
        fk.fit("y ~ s(x)", wave, method="bayes")
    with pytest.raises(fk.DataError, match="interactions"):
        fk.fit("y ~ s(x):I(x > 5)", wave)
    with pytest.raises(fk.DataError, match="each cell"):
        fk.fit_field("y ~ s(x)", wave.rename_axis("time").to_xarray())


@pytest.mark.parametrize(
    "name", ["log", "log2", "log10", "log1p", "exp", "sqrt", "sin", "cos", "abs", "maximum", "minimum"]
)
def test_the_listed_functions_are_numpys_and_can_be_saved(wave, name, tmp_path):
    arguments = (wave["x"] + 1, 4) if name.endswith("mum") else (wave["x"] + 1,)
    fk.fit(f"y ~ {name}(x + 1{', 4' * (len(arguments) - 1)})", wave).save(tmp_path / "fit.nc")
    assert fk.load(tmp_path / "fit.nc").llf == pytest.approx(
        fk.fit("y ~ x", wave.assign(x=getattr(np, name)(*arguments))).llf
    )
