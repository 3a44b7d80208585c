"""Bulletin 17C's Expected Moments Algorithm, as USGS PeakFQ 7.5.1 computes it. All work is on log10 of the flow."""

from freqkit_estimators.ema.estimator import ExpectedMoments

__all__ = ["ExpectedMoments"]
