from functools import cached_property

import numpy as np

import freqkit as fk


class _Spacings(fk.Likelihood):
    """The product of spacings is the likelihood of the n + 1 gaps between the ordered values.

    A gap between tied values has equal ends, so it counts by the density there, as Cheng and Amin propose.
    """

    spiky = False

    @cached_property
    def observed(self) -> fk.Batch:
        ends = np.pad(self.batch.sorted, ((0, 0), (1, 1)), constant_values=(-np.inf, np.nan))
        ends[np.arange(len(ends)), self.batch.count + 1] = np.inf
        return fk.Batch.from_bounds(ends[:, :-1], ends[:, 1:])


class MaximumSpacing(fk.LikelihoodEstimator):
    """Maximum product of spacings: as efficient as likelihood, and bounded where the likelihood has a spike."""

    name = "mps"
    takes_censored = False
    takes_covariates = False

    def objective(self, structure: fk.Structure, batch: fk.Batch) -> fk.Objective:
        return _Spacings(structure, batch)

    def explain(self, structure: fk.Structure, batch: fk.Batch, estimates: fk.Estimates) -> str:
        return (
            f"The product of spacings of {structure.requested.name} has no interior maximum for these data, as "
            "happens when the smallest or largest value is tied; try method='lmoments' or another family."
        )
