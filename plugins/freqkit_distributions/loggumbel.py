import freqkit as fk
from freqkit_distributions.gumbel import Gumbel
from freqkit_distributions.shared.logarithmic import Logarithmic


class LogGumbel(Logarithmic):
    """log10 x is Gumbel. This is the Fréchet distribution with a lower bound of 0."""

    name = "loggumbel"
    title = fk.Note("Log-Gumbel")
    base = Gumbel()
    log_base = 10
    convention = fk.Note("loc and scale are those of log10 x.")
