"""The posterior, under priors that need no tuning."""

from freqkit_estimators.bayes.estimator import Bayes

__all__ = ["Bayes"]
