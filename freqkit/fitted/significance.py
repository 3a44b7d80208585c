"""Tests of a fit: against samples drawn from it, and against a model nested in it."""

import numpy as np
import pandas as pd
from scipy import special

from freqkit.contracts import Criterion, DataError, check_count
from freqkit.fitted.fit import Fit
from freqkit.numerics import Seed


def simulated_test(fit: Fit, criterion: Criterion, replicates: int, seed: Seed) -> pd.Series:
    check_count("replicates", replicates, 2)
    observed = fit.criterion(criterion)
    blocks = fit.uncertainty.resampler.simulations(fit.fits.coefficients, replicates, np.random.default_rng(seed))
    null = np.concatenate([fits.criterion(criterion) for fits in blocks])
    valid = null[~np.isnan(null)]
    as_bad = valid <= observed if criterion.larger_is_better else valid >= observed
    pvalue = (1 + as_bad.sum()) / (1 + len(valid)) if len(valid) and not np.isnan(observed) else np.nan
    return pd.Series({"statistic": observed, "pvalue": pvalue, "lost": len(null) - len(valid)}, name=criterion.name)


def likelihood_ratio_test(full: Fit, restricted: Fit) -> tuple[float, float, int]:
    for fit in (full, restricted):
        if not fit.plan.estimator.maximizes_likelihood:
            raise DataError(f"A likelihood-ratio test needs maximum likelihood, not {fit.method}; refit with it.")
    if (full.sample.meaning.is_points, full.sample.years) != (
        restricted.sample.meaning.is_points,
        restricted.sample.years,
    ) and full.nobs == restricted.nobs:
        raise DataError("The models take the sample to be different things; fit both with the same options.")
    mine, theirs = (np.sort(np.concatenate(fit.fits.batch.bounds())) for fit in (full, restricted))
    if not np.array_equal(mine, theirs, equal_nan=True):
        raise DataError(
            f"The models were fitted to different rows ({full.nobs} and {restricted.nobs} of them); drop rows with "
            "a missing covariate first, and fit both to what is left."
        )
    statistic, freedom = 2 * (full.llf - restricted.llf), full.df_model - restricted.df_model
    if freedom < 1 or statistic < -1e-6:
        raise DataError("The restricted model is not nested in this one; call the test on the larger model.")
    return max(statistic, 0.0), float(special.chdtrc(freedom, max(statistic, 0.0))), freedom
