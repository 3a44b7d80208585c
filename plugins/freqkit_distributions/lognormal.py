import freqkit as fk
from freqkit_distributions.normal import Normal
from freqkit_distributions.shared.logarithmic import Logarithmic


class LogNormal(Logarithmic):
    """ln x is normal, with mean ``loc`` and standard deviation ``scale``."""

    name = "lognormal"
    title = fk.Note("Lognormal")
    base = Normal()
    convention = fk.Note("loc and scale are the mean and standard deviation of ln x.")
