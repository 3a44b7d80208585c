import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import freqkit as fk
from tests.studies.rain import gauges

PAIR, STORM = fk.process("bivariate_gamma"), fk.process("lognormal_storm")
NAGOYA, SHOWER = PAIR(**PAIR.example), STORM(**STORM.example)
PAIRS = NAGOYA.simulate(2000)
RATIO = fk.distribution("gamma_ratio")


def test_ratio_moments_against_quadrature():
    law = RATIO(shape=7.5, rho=0.4)
    m1, m2, m3, m4 = (integrate.quad(lambda z, r=r: z**r * law.pdf(z), 0, np.inf)[0] for r in range(1, 5))
    sd = np.sqrt(m2 - m1**2)
    wanted = [m1, sd, (m3 - 3 * m1 * m2 + 2 * m1**3) / sd**3]
    wanted.append((m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / sd**4)
    np.testing.assert_allclose(RATIO.moments(4, np.array(7.5), np.array(0.4)), wanted, rtol=1e-6)


def test_ratio_moments_that_do_not_exist_are_not_finite():
    assert RATIO(shape=0.8, rho=0.2).mean() == np.inf
    assert RATIO(shape=1.5, rho=0.2).std() == np.inf
    assert not np.isfinite(RATIO(shape=2.5, rho=0.2).stats("s"))


def test_ratio_modes_and_approximation():
    assert list(RATIO(shape=0.5, rho=0.79).modes()) == [0]
    np.testing.assert_allclose(RATIO(shape=0.5, rho=0.792655).modes(), [0, 0.40055], atol=0.005)
    law, z = RATIO(shape=20, rho=0), np.linspace(0.01, 3, 3000)
    assert law.modes()[0] == pytest.approx(z[law.pdf(z).argmax()], abs=1e-3)
    np.testing.assert_allclose(law.cdf(z), stats.f.cdf(z, 40, 40), atol=1e-12)
    np.testing.assert_allclose(law.lognormal_approximation().cdf(z), law.cdf(z), atol=0.005)


def test_chains_keep_their_law():
    assert stats.kstest(PAIRS["later"] / 6 / (PAIRS["earlier"] / 5), NAGOYA.ratio().cdf).pvalue > 0.01
    chain = PAIR(shape=2, rho=0.6).simulate(20_000, steps=4)
    assert stats.kstest(chain[4], stats.gamma(2).cdf).pvalue > 0.01
    np.testing.assert_allclose(chain.corr()[1], 0.6 ** np.arange(4), atol=0.03)


def test_forecast_against_simulated_pairs():
    pairs = NAGOYA.simulate(1_000_000)
    later = pairs["later"][pairs["earlier"].between(4.5, 5.5)]
    ahead = NAGOYA.forecast(5, threshold=20).iloc[0]
    wanted = [later.mean(), *later.quantile([0.5, 0.025, 0.975]), (later > 20).mean()]
    np.testing.assert_allclose(ahead.drop("mode"), wanted, rtol=0.03)
    assert PAIR(shape=3, rho=0).forecast([0, 9])["mode"].to_numpy() == pytest.approx(2, abs=1e-5)


def test_the_ratio_method_runs_low_after_light_rain():
    pairs = NAGOYA.simulate(100_000).nsmallest(20_000, "earlier")
    upper = NAGOYA.forecast(pairs["earlier"], alpha=0.1, method="ratio")["upper"].to_numpy()
    assert (pairs["later"] > upper).mean() == pytest.approx(0.23, abs=0.015)


@pytest.mark.parametrize("method", ["moments", "mle"])
def test_fit_by_type(method):
    other = PAIR(shape=1.2, rho=0.7).simulate(2000, seed=1)
    pairs = pd.concat([PAIRS.assign(kind="front"), other.assign(kind="typhoon")], ignore_index=True)
    fit = fk.fit_process(pairs, PAIR, by="kind", method=method)
    assert (abs(fit.params - np.array([[2.67, 0.24, 5, 6], [1.2, 0.7, 1, 1]])) < 3 * fit.bse).all(axis=None)
    for by in (list(pairs["kind"]), pairs["kind"][::-1], pairs["kind"].get):
        pd.testing.assert_frame_equal(fk.fit_process(pairs, PAIR, by=by, method=method).params, fit.params)
    assert fit.simulate(5000, group="typhoon")["later"].mean() == pytest.approx(1.2, rel=0.1)
    assert fit.backtest(folds=2, alpha=0.1).loc["exact", "coverage"] == pytest.approx(0.9, abs=0.02)
    with pytest.raises(fk.DataError, match="group="):
        fit.forecast(3)


def test_storm_moments_match_the_sample():
    rain = SHOWER.simulate(300)
    fit = fk.fit_process(rain, STORM, method="moments")
    for hour, (k, b, c, _) in fit.params.iterrows():
        mean, variance, skew = stats.lognorm.stats(1 / k, -b, c, "mvs")
        np.testing.assert_allclose([mean, variance, skew], rain[hour].agg(["mean", "var", "skew"]))


def test_storm_likelihood_against_scipy():
    rain = SHOWER.simulate(300)
    s, loc, scale = stats.lognorm.fit(rain[2])
    np.testing.assert_allclose(fk.fit_process(rain, STORM).params.loc[2][:3], [1 / s, -loc, scale], rtol=1e-3)


def test_coarse_gauge_and_sparse_hours():
    rain = (SHOWER.simulate(3000) * 2).round() / 2
    rain.iloc[10:, 2] = np.nan
    fit = fk.fit_process(rain, STORM)
    assert (abs(fit.params["k"] - [1.2, 1.0, 1.5]) < 3 * fit.bse["k"])[:2].all()
    assert fit.tables["hours"].loc[3, "status"] == "too few storms"
    assert fit.params.loc[3, ["k", "b", "c"]].isna().all()
    simulated = fit.simulate(20_000)
    assert simulated.min(axis=None) >= 0.5
    assert simulated[3].count() == pytest.approx(20_000 / 300, rel=0.4)


def test_storm_forecast_against_the_conditional_normal():
    ahead = SHOWER.forecast([6.0], members=200_000)
    score = 1.2 * np.log(5.5 / 2)
    for hour, k, b, c, r in ((2, 1.0, -1.0, 4.0, 0.5), (3, 1.5, -0.8, 1.5, 0.25)):
        y = stats.norm.ppf([0.025, 0.5, 0.975], r * score, np.sqrt(1 - r * r))
        np.testing.assert_allclose(ahead.loc[hour, ["lower", "median", "upper"]], c * np.exp(y / k) - b, rtol=0.02)


def test_storm_backtest_covers_as_promised():
    coverage = fk.fit_process(SHOWER.simulate(300), STORM).backtest(1, folds=3, alpha=0.2)["coverage"]
    np.testing.assert_allclose(coverage, 0.8, atol=0.06)


@pytest.mark.filterwarnings("ignore:The pairs", "ignore:Simulations are unlike")
def test_real_gauges(shared):
    for rain in gauges(shared).values():
        observed = fk.storms(rain, min_depth=10).sum(axis=1).mean()
        simulated = fk.fit_process(rain, STORM).simulate(20_000)
        assert simulated.sum(axis=1).mean() == pytest.approx(observed, rel=0.15)
        assert fk.fit_process(rain, STORM, method="moments").simulate().min(axis=None) >= 0
        pairs = fk.storms(rain, align="peak", min_peak=10).query("earlier > 0 and later > 0")
        for fit in (fk.fit_process(rain, PAIR), fk.fit_process(pairs, PAIR, method="mle")):
            assert 3 < fit.forecast(10, peak=True)["mean"].item() < 30


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fk.fit_process(-PAIRS, PAIR), "negative"),
        (lambda: fk.fit_process(PAIRS.assign(later=PAIRS["later"] // 5), PAIR, method="mle"), "zero"),
        (lambda: fk.fit_process(PAIRS, PAIR, by=["a"]), "one for each"),
        (lambda: fk.fit_process(PAIRS, PAIR, min_peak=3), "hourly rain"),
        (lambda: fk.fit_process(np.ones((9, 3)), PAIR), "two columns"),
        (lambda: fk.fit_process("rain.csv", PAIR), "two columns"),
        (lambda: fk.fit_process("rain.csv", STORM), "hourly depths"),
        (lambda: fk.fit_process([[1, np.nan, 2]], STORM), "missing"),
        (lambda: PAIR(shape=[1, 2], rho=0.1).simulate(2), "one number"),
        (lambda: NAGOYA.forecast(-1), "previous"),
        (lambda: NAGOYA.forecast(1, alpha=0.95), "alpha"),
        (lambda: SHOWER.forecast([0, 1]), "first wet hour"),
        (lambda: SHOWER.forecast([1, 1, 1]), "at most 3"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fk.DataError, match=message):
        call()


def test_a_rare_type_is_marked_and_the_pooled_row_stands_beside_the_types():
    kinds = ["front"] * 1500 + ["typhoon"] * 497 + ["hail"] * 3
    with pytest.warns(fk.FreqkitWarning, match=r"3 pairs \(hail\)"):
        fit = fk.fit_process(PAIRS, PAIR, by=kinds)
    assert fit.conf_int().loc["hail"].isna().all(axis=None)
    pooled, types = fk.fit_process(PAIRS, PAIR), fit.tables["types"]
    np.testing.assert_allclose(types.loc["all", pooled.params.index], pooled.params)
    np.testing.assert_allclose(types["share"], [1, 0.75, 0.0015, 0.2485])
    pd.testing.assert_frame_equal(fit.forecast(5, group="all"), pooled.forecast(5))
    mixed = fit.simulate(20_000)
    assert (mixed["type"] == "front").mean() == pytest.approx(0.75, abs=0.01)
    assert mixed.notna().all(axis=None)
    assert fit.backtest(folds=2)["storms"].iloc[0] == 1997
    with pytest.raises(fk.DataError, match="group='all'"):
        fit.simulate(group="hail")


def test_histograms_against_scipy():
    fit = fk.fit_process(PAIRS, PAIR, method="mle")
    later = fit.histogram("later", width=4)
    law = stats.gamma(fit.params["shape"], scale=fit.params["scale2"])
    assert later.loc[8, "fitted"] == pytest.approx(law.cdf(12) - law.cdf(8))
    assert later.loc[8, "observed"] == PAIRS["later"].between(8, 12).mean()
    ratio = fit.histogram()
    np.testing.assert_allclose(ratio[["observed", "fitted"]].sum(), 1)
    np.testing.assert_allclose(ratio["observed"], ratio["fitted"], atol=0.02)


def test_pairs_unlike_a_gamma_are_warned_of():
    with pytest.warns(fk.FreqkitWarning, match="unlike the record"):
        fk.fit_process(PAIRS.assign(later=PAIRS["later"] + 30), PAIR)


def test_pair_crps_against_simulated_forecasts():
    fit = fk.fit_process(PAIRS, PAIR)
    first, second = (2.67 + np.random.default_rng(seed).poisson(0.24 * PAIRS["earlier"] / 5 / 0.76) for seed in (1, 2))
    draws = 6 * 0.76 * np.random.default_rng(3).gamma([first, second])
    assert fit.backtest().loc["exact", "crps"] == pytest.approx(np.abs(draws[0] - draws[1]).mean() / 2, rel=0.06)


def test_six_continuous_hours():
    unbroken, broken = [1, 1, 9, 9, 1, 1], [1, 1, 9, 9, 0, 1]
    depths = np.concatenate([[0] * 8 + [x * (1 + i / 9) ** j for j, x in enumerate(row)] + [0] * 8
                             for i in range(6) for row in (unbroken, broken)])  # fmt: skip
    rain = pd.Series(depths, pd.date_range("2000-06-01", periods=len(depths), freq="h"))
    assert [fk.fit_process(rain, PAIR, gap=gap, validate=False).nobs for gap in (6, 1)] == [12, 6]


def test_relative_errors_against_the_expected_information():
    # Osaka's 92 years, for which the expected information gives k a standard error of 0.323813.
    k = 1.909566
    errors = STORM.relative_errors(k, 92).iloc[0]
    assert k * errors["k"] == pytest.approx(0.323813, rel=1e-5)
    low, skew, high = stats.lognorm.stats(1 / (k + np.array([-1e-5, 0, 1e-5])), moments="s")
    assert errors["skew"] == pytest.approx((low - high) / 2e-5 * 0.323813 / skew, rel=1e-4)


def test_overall_accuracy_is_the_root_mean_square_over_hours():
    tables = fk.fit_process(SHOWER.simulate(100), STORM).tables
    wanted = np.linalg.norm(tables["accuracy"]["moments_skew"]) / np.sqrt(3)
    assert tables["overall_accuracy"].loc["standard error", "moments_skew"] == pytest.approx(wanted)


def test_the_chain_simulates_from_the_parameters():
    fit = fk.fit_process(SHOWER.simulate(300), STORM, generator="chain")
    k, b, c, _ = fit.params.loc[2]
    assert stats.kstest(fit.simulate(5000)[2], stats.lognorm(1 / k, -b, c).cdf).pvalue > 0.01
