import numpy as np
import pytest
from scipy import stats

import freqkit as fk


@pytest.mark.parametrize("screen", ["slsc", "top3"])
def test_osaka_chooses_sqrt_et_as_the_paper_does(osaka, screen):
    choice = fk.compare(osaka, screen=screen)
    assert choice.best.dist.name == "sqrt_et"
    assert choice.jackknife.loc[("sqrt_et", 100), ["corrected", "se"]].tolist() == pytest.approx(
        [203.56, 13.58], rel=1e-3
    )
    assert "normal is screened out" in choice.summary()
    assert len(choice.plot().lines) == 12


def test_the_top_three_rule_keeps_the_papers_five(osaka):
    passed = set(fk.compare(osaka, screen="top3").table.query("passed").index)
    assert passed == {"lognormal3", "pearson3", "logpearson3", "sqrt_et", "loggumbel3", "gev"}


def test_a_tie_goes_to_the_gev(osaka):
    for options in ({}, {"criterion": "aic"}):
        assert fk.compare(osaka, ["loggumbel3", "gev"], **options).winner == "gev"


def test_none_passing_is_said_plainly(osaka):
    choice = fk.compare(osaka, limit=0.001)
    assert (choice.accepted, choice.winner) == (False, "lognormal3")
    assert "only the closest fit" in choice.reason


def test_a_candidate_without_a_fit_gets_a_status(osaka):
    choice = fk.compare(osaka - 60)
    assert choice.table.at["lognormal", "status"] == "no_solution"
    assert choice.levels.loc["lognormal"].isna().all()
    assert "only positive values" in choice.rejections["lognormal"]


def test_one_criterion_can_decide_and_mixed_methods_are_flagged(osaka):
    choice = fk.compare(osaka, ["gev:lmoments", "gumbel", "normal"], criterion="aic")
    assert choice.winner == choice.table["aic"].idxmin()
    assert any("these are not: gev:lmoments" in note for note in choice.notes)


def test_simulated_screening(osaka):
    table = fk.compare(osaka, ["normal", "gumbel"], screen="simulated").table
    assert table["passed"].tolist() == [False, True]


def test_a_simulated_pvalue_is_scipys(osaka):
    logs = np.log(osaka)
    found = fk.fit(logs, dist="normal", method="moments").gof_test("ks", 9999)
    wanted = stats.goodness_of_fit(stats.norm, logs, statistic="ks", random_state=1)
    assert found[:2].tolist() == pytest.approx([wanted.statistic, wanted.pvalue], abs=0.015)


def test_ppcc_is_the_correlation_with_the_quantiles(osaka):
    wanted = np.corrcoef(np.log(np.sort(osaka)), stats.norm.ppf((np.arange(1, 93) - 0.375) / 92.25))[0, 1]
    assert fk.fit(osaka, dist="lognormal").criterion("ppcc", positions="blom") == pytest.approx(wanted)
