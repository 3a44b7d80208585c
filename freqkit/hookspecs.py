"""The five hooks. Each implementation returns the plugins of one kind, as classes or instances."""

from collections.abc import Iterable

import pluggy

hookspec = pluggy.HookspecMarker("freqkit")
hookimpl = pluggy.HookimplMarker("freqkit")


@hookspec
def freqkit_distributions() -> Iterable[object] | None:
    """Return `Distribution` families."""


@hookspec
def freqkit_estimators() -> Iterable[object] | None:
    """Return `Estimator` methods."""


@hookspec
def freqkit_criteria() -> Iterable[object] | None:
    """Return goodness-of-fit `Criterion` measures."""


@hookspec
def freqkit_processes() -> Iterable[object] | None:
    """Return stochastic `Process` models."""


@hookspec
def freqkit_readers() -> Iterable[object] | None:
    """Return file `Reader` formats."""
