import numpy as np
import pytest
from scipy import optimize, stats

import freqkit as fk


@pytest.mark.parametrize(
    ("method", "wanted"), [("pwm", (1.243918, 273.7280, 205.0740)), ("moments", (1.225712, 289.8745, 204.0214))]
)
def test_sqrt_et_on_osaka(osaka, method, wanted):
    fit = fk.fit(osaka, dist="sqrt_et", method=method)
    assert (*fit.params, fit.return_level(100, ci=None)["level"][100]) == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("shape", [0.5, 5, 1e3, 1e12])
def test_sqrt_et_matches_any_ratio_of_weighted_moments(shape):
    x = fk.distribution("sqrt_et")(scale=2, shape=shape).rvs(60, seed=1)
    assert fk.fit(x, dist="sqrt_et", method="pwm").frozen().lmoments(2) == pytest.approx(
        fk.sample_lmoments(x, 2).to_numpy()
    )


def test_lognormal3_by_moments_is_hashinos_solution(osaka):
    skew = stats.skew(osaka, bias=False)
    lam = optimize.brentq(lambda lam: np.sqrt(lam**2 - 1) * (lam**2 + 2) - skew, 1, 3)
    b = osaka.std() / np.sqrt(lam**2 - 1) - osaka.mean()
    wanted = [(b + osaka.mean()) / lam, (2 * np.log(lam)) ** -0.5, b]
    assert fk.fit(osaka, dist="lognormal3", method="moments").params.tolist() == pytest.approx(wanted)


def test_least_squares_is_the_line_on_gumbel_paper(osaka):
    y = stats.gumbel_r.ppf((np.arange(1, 93) - 0.4) / 92.2)
    fit = fk.fit(osaka, dist="gumbel", method="least_squares", positions="cunnane")
    assert fit.params.tolist() == pytest.approx(np.polyfit(y, np.sort(osaka), 1)[::-1])


def test_spacings_agree_with_scipy_and_need_no_interior_likelihood():
    x = stats.gamma.rvs(0.6, 5, 2, size=60, random_state=3)
    with pytest.raises(fk.FitError, match="no interior maximum"):
        fk.fit(x, dist="pearson3")

    def loss(params):
        return -np.log(
            np.diff(stats.pearson3.cdf(np.sort(x), params[2], *params[:2]), prepend=0, append=1) + 1e-300
        ).sum()

    found = fk.fit(x, dist="pearson3", method="mps").params.to_numpy()
    assert found[2] > 2
    assert loss(found) <= optimize.minimize(loss, found * [1, 1.01, 1], method="Nelder-Mead").fun + 1e-7


def test_a_given_prior_is_the_penalty(osaka):
    prior = stats.norm(0, 0.05)
    fit = fk.fit(osaka, method="gmle", prior={"shape": prior})
    best = optimize.minimize_scalar(
        lambda s: -fk.fit(osaka, fixed={"shape": s}).llf - prior.logpdf(s), bounds=(-0.1, 0.2)
    )
    assert fit.params["shape"] == pytest.approx(best.x, abs=1e-4)


def test_a_threshold_rests_on_the_smallest_value(osaka):
    fit = fk.fit(osaka, dist="exponential")
    scale = osaka.mean() - osaka.min()
    assert (*fit.params, fit.bse["loc"]) == pytest.approx((osaka.min(), scale, scale / 92))
    wanted = [osaka.min() - scale * np.expm1(stats.chi2.ppf(0.95, 1) / 184), osaka.min()]
    assert fit.conf_int(method="profile").loc["loc"].tolist() == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("method", ["lmoments", "moments", "least_squares", "mps", "gmle"])
def test_every_summary_has_errors_and_limits(osaka, method):
    for table in fk.fit(osaka, method=method).summary(100).frames.values():
        assert np.isfinite(table.to_numpy()).all()


def test_the_study_measures_a_known_error():
    study = fk.estimator_study(
        {"n": stats.norm(10, 2)}, [25], ["normal", "lognormal3:pwm"], periods=[2], replicates=4000
    )
    median = study.sel(parent="n", size=25, candidate="normal", period=2)
    assert (float(median.bias), float(median.rmse)) == pytest.approx((0, 0.4), abs=0.02)
    failing = fk.estimator_study(stats.norm(0, 1), [3], ["lognormal"], replicates=2000)
    assert failing.failure_rate.item() == pytest.approx(7 / 8, abs=0.03)


def test_spacings_with_ties_are_scipys(osaka):
    tied = (osaka / 20).round() * 20
    wanted = stats.fit(stats.gumbel_r, tied, [(50, 100), (10, 40)], method="mse", optimizer=optimize.shgo).params
    assert fk.fit(tied, dist="gumbel", method="mps").params.tolist() == pytest.approx(wanted, rel=1e-4)
    assert fk.fit([1, 1, 1, 1, 2, 2, 3, 5, 9, 20], dist="pearson3", method="mps").status == "converged"
