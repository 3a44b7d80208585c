import freqkit as fk
from freqkit_distributions.pearson3 import Pearson3
from freqkit_distributions.shared.logarithmic import Logarithmic


class LogPearson3(Logarithmic):
    """log10 x is Pearson III, with either sign of skew."""

    name = "logpearson3"
    title = fk.Note("Log-Pearson III")
    base = Pearson3()
    log_base = 10
    convention = fk.Note("loc, scale and skew are the mean, standard deviation and skew of log10 x.")
