from collections.abc import Sequence

import numpy as np

import freqkit as fk
from freqkit.numerics import Array
from freqkit_distributions.gev import Gev
from freqkit_distributions.gumbel import Gumbel


class LogGumbel3(fk.Reparametrized):
    """log10(x - lower) is Gumbel. This is the GEV with a positive shape; without a heavy tail it is Gumbel."""

    name = "loggumbel3"
    title = fk.Note("Three-parameter log-Gumbel")
    parameters = (
        fk.Parameter.location(in_data_units=False),
        fk.Parameter.scale(in_data_units=False),
        fk.Parameter.location("lower"),
    )
    convention = fk.Note("loc and scale are those of log10(x - lower).")
    base = Gev()
    limit = fk.Limit(Gumbel(), side=1)
    corrects_moments = base.corrects_moments

    def to_base(self, loc: Array, scale: Array, lower: Array) -> Sequence[Array]:
        height, shape = 10.0**loc, scale * np.log(10)
        return lower + height, shape * height, shape

    def from_base(self, loc: Array, scale: Array, shape: Array) -> Sequence[Array]:
        return np.log10(scale / shape), shape / np.log(10), loc - scale / shape
