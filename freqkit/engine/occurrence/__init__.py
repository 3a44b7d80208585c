"""How a fitted distribution turns into years: by blocks, with years of zero, as peaks at a rate, or as points.

A frequency is one over a return period. Each kind may add coefficients of its own, estimated apart from the family's,
which they then follow in every vector of coefficients.
"""

from freqkit.engine.occurrence.annual import Annual, WithZeros
from freqkit.engine.occurrence.choosing import occurrence_for, occurrence_of
from freqkit.engine.occurrence.peaks import RATE, CellPeaks, Peaks
from freqkit.engine.occurrence.points import Largest, Points

__all__ = ["RATE", "Annual", "CellPeaks", "Largest", "Peaks", "Points", "WithZeros", "occurrence_for", "occurrence_of"]
