from collections.abc import Sequence

import freqkit as fk
from freqkit.numerics import Array
from freqkit_distributions.gev import Gev
from freqkit_distributions.gumbel import Gumbel


class Frechet(fk.Reparametrized):
    """F(x) = exp(-((x - loc) / scale) ^ -shape). This is the GEV with a heavy tail; without one it is Gumbel."""

    name = "frechet"
    gives_way = True
    title = fk.Note("Fréchet")
    parameters = (fk.Parameter.location(), fk.Parameter.scale(), fk.Parameter.shape(lower=0))
    convention = fk.Note("loc is the lower bound, and shape is 1 over the GEV's.")
    base = Gev()
    limit = fk.Limit(Gumbel(), side=1)
    corrects_moments = base.corrects_moments

    def to_base(self, loc: Array, scale: Array, shape: Array) -> Sequence[Array]:
        return loc + scale, scale / shape, 1 / shape

    def from_base(self, loc: Array, scale: Array, shape: Array) -> Sequence[Array]:
        return loc - scale / shape, scale / shape, 1 / shape
