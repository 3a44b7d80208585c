import numpy as np
import pandas as pd
import pytest
from scipy import stats

import freqkit as fk
from tests.studies.processes import wildcat

SHOT, DOUBLE = fk.process("shot_noise"), fk.process("double_shot_noise")
RIVER = SHOT(rate=0.7, jump=30, recession=0.5)
FLOW = RIVER.simulate(years=10)


@pytest.mark.parametrize("period", [0, 1, 5])
def test_moments_and_gamma_against_simulation(period):
    flow = RIVER.simulate(1_000_000, instant=not period).to_numpy().reshape(-1, period or 1).mean(axis=1)
    seen = [flow.mean(), flow.var(), stats.skew(flow), np.corrcoef(flow[1:], flow[:-1])[0, 1]]
    np.testing.assert_allclose(RIVER.moments(period), seen, rtol=0.02)
    shape, scale, error = RIVER.gamma_approximation(period)
    np.testing.assert_allclose(stats.gamma.stats(shape, scale=scale), seen[:2], rtol=0.02)
    assert error == pytest.approx(2 / np.sqrt(shape) / RIVER.moments(period)["skew"] - 1, abs=1e-12)


def test_members_start_from_the_stationary_gamma():
    runs = RIVER.simulate(2, members=1000, instant=True).unstack()
    assert runs.index.name == "member"
    assert stats.kstest(runs[0], stats.gamma(1.4, scale=30).cdf).pvalue > 0.01


def test_state_carries_across_months():
    flow = SHOT(rate=[5] + [1e-9] * 11, jump=1, recession=0.1).simulate(years=1, instant=True)
    assert flow["2001-02-10"] == pytest.approx(flow["2001-01-31"] * np.exp(-1))


@pytest.mark.parametrize("rho", [0.05, 0.6, 0.98])
def test_nagaos_rule_against_a_covariance_matrix(rho):
    total = SHOT.change_time_scale(2, 3, rho, 6)
    variance = 18 * (rho ** np.abs(np.subtract.outer(range(6), range(6)))).sum()
    np.testing.assert_allclose(stats.gamma.stats(total["shape"], scale=total["scale"]), [36, variance])
    assert total["rho"] == pytest.approx(rho * variance / 18 / 36)
    np.testing.assert_allclose(SHOT.change_time_scale(*total, 1 / 6), [2, 3, rho], rtol=1e-6)


def test_nagaos_rule_errs_more_from_long_to_short():
    assert RIVER.time_scale_error(1)["variance"] == pytest.approx(0, abs=1e-12)
    assert abs(RIVER.time_scale_error(1 / 10)["variance"]) > abs(RIVER.time_scale_error(10)["variance"])


def test_return_levels_of_nearly_independent_days():
    levels = {
        tail: SHOT(rate=60, jump=1, recession=12).return_level([2, 10], tail=tail, years=300)["level"]
        for tail in ("upper", "lower")
    }
    days = SHOT(rate=60, jump=1, recession=12).simulate(300_000, seed=5)
    daily = np.array([0.5, 0.9]) ** (1 / 365.25)
    np.testing.assert_allclose(levels["upper"], days.quantile(daily), rtol=0.03)
    np.testing.assert_allclose(levels["lower"], days.quantile(1 - daily), rtol=0.03)


@pytest.mark.parametrize("bias", ["formula", "simulation"])
def test_corrections_shrink_the_bias_of_short_records(bias):
    def error(**options):
        fits = [SHOT.fit(RIVER.simulate(40, seed=seed), **options) for seed in range(60)]
        return np.mean([fit.tables["sample_moments"]["skew"] for fit in fits]) / RIVER.moments()["skew"] - 1

    assert abs(error(bias=bias)) < abs(error()) / 2


def test_model_two_recovers_a_base_flow_through_gaps():
    flow = SHOT(rate=0.7, jump=30, recession=0.5, baseflow=20).simulate(years=200).sample(frac=0.9, random_state=0)
    fit = fk.fit_process(flow, "shot_noise", baseflow="continuous")
    assert (abs(fit.params - [0.7, 30, 0.5, 20]) < 3 * fit.bse).all()
    assert any("left out" in note for note in fit.notes)


@pytest.mark.parametrize("bias", [None, "formula", "simulation"])
def test_months_without_a_solution_are_named(bias):
    flow = FLOW.copy()
    july = flow.index.month == 7
    flow[july] = np.where(flow.index.day[july] % 3, 50, 1)
    with pytest.warns(fk.FreqkitWarning):
        fit = fk.fit_process(flow, "shot_noise", season="month", baseflow="averaged", bias=bias)
    assert fit.tables["sample_moments"].loc[7, "fallback"] == "no base flow; correlation moved"
    assert any("correlation" in note and "month 7" in note for note in fit.notes)


def test_double_keeps_monthly_means():
    rates = 0.15 + 0.1 * np.cos(np.arange(12) * np.pi / 6)
    flow = DOUBLE(**{**DOUBLE.example, "quick_rate": rates}).simulate(years=40)
    error = fk.fit_process(flow, DOUBLE, step="pentad", season="month").validate(2000)["error"]
    assert error["monthly mean"].abs().max() < 0.05


def test_double_on_wildcat_creek(shared):
    fit = fk.fit_process(wildcat(shared), DOUBLE, step="pentad", season="month")
    error = fit.validate(5000)["error"]
    assert abs(error["mean", "all"]) < 0.03
    assert error["monthly mean"].abs().max() < 0.12
    assert error["duration"][["5%", "50%", "95%"]].abs().max() < 0.2
    with pytest.warns(fk.FreqkitWarning, match="does not match|unlike the record"):
        fk.fit_process(wildcat(shared), DOUBLE)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SHOT(rate=-1, jump=1, recession=1), "out of range"),
        (lambda: SHOT(rate="high", jump=1, recession=1), "rate"),
        (lambda: SHOT(rate=1), "lacks jump"),
        (lambda: SHOT.simulate(5), "no parameters"),
        (lambda: SHOT.moments(), "no parameters"),
        (lambda: SHOT(rate=[1, 2], jump=1, recession=1).simulate(5), "twelve"),
        (lambda: RIVER.simulate(2.5), "count"),
        (lambda: RIVER.simulate(5, instnt=True), "instnt"),
        (lambda: RIVER.return_level(1000), "tenth"),
        (lambda: RIVER.validate(), "observations"),
        (lambda: SHOT.change_time_scale(1, 1, 1.2, 2), "rho"),
        (lambda: SHOT.change_time_scale(1, 1, 0.5, np.nan), "factor"),
        (lambda: fk.fit_process(-FLOW, SHOT), "impossible"),
        (lambda: fk.fit_process(FLOW[:5], SHOT), "too few"),
        (lambda: fk.fit_process(FLOW.to_numpy(), SHOT, step="pentad"), "need dates"),
        (lambda: fk.fit_process(pd.concat([FLOW, FLOW]), SHOT), "several flows"),
        (lambda: fk.fit_process(FLOW, SHOT, seasons="month"), "seasons"),
        (lambda: fk.fit_process(FLOW, DOUBLE, season="month", method="simulation"), "envelope"),
        (lambda: fk.fit_process(FLOW, DOUBLE, baseflow="averaged"), "baseflow"),
        (lambda: fk.fit_process(FLOW[:300], DOUBLE), "too few"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fk.DataError, match=message):
        call()
