"""A Monte Carlo study of estimators: how far off are their levels, for a known parent?"""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from freqkit.contracts.batch import Batch
from freqkit.contracts.errors import DataError
from freqkit.contracts.structure import Structure
from freqkit.display.progress import progress as with_progress
from freqkit.inference import defaults
from freqkit.inference.fits import Plan, block_size
from freqkit.inference.limits import check_count
from freqkit.inference.occurrence import Annual
from freqkit.inference.periods import resolve
from freqkit.inference.selection import parse_candidates
from freqkit.numerics import quiet

if TYPE_CHECKING:
    import xarray as xr


@quiet
def estimator_study(
    parents: Any,
    sizes: Sequence[int],
    candidates: Any,
    periods: Any = (100,),
    *,
    replicates: int = 1000,
    seed: int = defaults.SEED,
    progress: bool | None = None,
) -> "xr.Dataset":
    """The ``bias``, ``rmse`` and ``failure_rate`` of levels by ``parent``, ``size``, ``candidate`` and ``period``.

    Every candidate is fitted to the same samples. Bias and RMSE are in the parent's units and cover the fits
    that succeeded; divide by ``true_level`` for relative errors.

    Args:
        parents: Frozen distributions (freqkit's or SciPy's): one, a list, or a mapping by name.
        sizes: Record lengths.
        candidates: As for `compare`, such as ``["sqrt_et:mle", "sqrt_et:pwm"]``.
        periods: Return periods.
        replicates: Samples for each parent and size.
        seed: Fixes the samples.
        progress: Whether to show a bar; by default, on a terminal.
    """
    import xarray as xr

    if not isinstance(parents, Mapping):
        parents = {repr(parent): parent for parent in (parents if isinstance(parents, list | tuple) else [parents])}
    for name, parent in parents.items():
        if not hasattr(parent, "args"):
            raise DataError(f"The parent {name} has no parameters; give one such as fk.distribution('gumbel')(0, 1).")
    sizes = np.atleast_1d(sizes).tolist()
    check_count("replicates", replicates, 2)
    for size in sizes:
        check_count("size", size, 2)
    periods, frequency = resolve(periods, None, Annual(), 1.0)
    plans = {c.label: Plan(Structure.of(c.dist), c.method) for c in parse_candidates(candidates, defaults.ESTIMATOR)}
    for plan in plans.values():
        plan.estimator.check(plan.structure)

    truth = np.array([parent.isf(frequency) for parent in parents.values()])
    errors = np.empty((len(parents), len(sizes), len(plans), len(periods), replicates))
    cells = list(itertools.product(enumerate(parents.values()), enumerate(sizes)))
    for (i, parent), (j, size) in with_progress(cells, "Estimator study", show=progress):
        generator, step = np.random.default_rng([seed, size]), block_size(size)
        for first in range(0, replicates, step):
            batch = Batch(parent.isf(1 - generator.random((min(step, replicates - first), size))))
            for k, plan in enumerate(plans.values()):
                levels = plan.levels(plan.fit(batch).coefficients, frequency)
                errors[i, j, k, :, first : first + step] = (levels - truth[i]).T

    dims, fitted = ("parent", "size", "candidate", "period"), (~np.isnan(errors)).sum(axis=-1)
    return xr.Dataset(
        {
            "bias": (dims, np.nansum(errors, axis=-1) / fitted),
            "rmse": (dims, np.sqrt(np.nansum(errors**2, axis=-1) / fitted)),
            "failure_rate": (dims, 1 - fitted / replicates),
            "true_level": (("parent", "period"), truth),
        },
        {"parent": list(parents), "size": sizes, "candidate": list(plans), "period": periods},
        {"replicates": replicates, "seed": seed},
    )
