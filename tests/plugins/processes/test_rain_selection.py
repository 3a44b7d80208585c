import numpy as np
import pandas as pd
import pytest

import freqkit as fk

RANDOM, HOURS = np.random.default_rng(0), pd.date_range("2015", "2021", freq="h")
STRENGTH = np.convolve((RANDOM.random(len(HOURS)) < 0.01) * RANDOM.exponential(3, len(HOURS)), np.ones(8), "same")
RAIN = pd.Series(np.round(2 * STRENGTH * RANDOM.gamma(5, 0.2, len(HOURS))) / 2, HOURS)


@pytest.mark.parametrize("name", ["lognormal_storm", "bivariate_gamma"])
def test_default_depths_follow_the_units(name):
    inches = RAIN / 25.4
    inches.attrs["units"] = "in"
    assert fk.process(name).fit(inches).nobs == fk.process(name).fit(RAIN).nobs


def test_a_list_of_wet_days_is_noticed():
    with pytest.warns(fk.FreqkitWarning, match="If they were dry"):
        fk.fit_process(RAIN[RAIN.resample("D").transform("sum") > 0], "lognormal_storm", validate=False)
