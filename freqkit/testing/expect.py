"""Assertions whose messages name the plugin and the rule that it breaks."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from freqkit.contracts import Plugin
from freqkit.numerics import Array


@contextmanager
def checking(plugin: Plugin, rule: str) -> Iterator[None]:
    """Report any failure inside as a breach of ``rule``."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Exception as error:
        detail = error if isinstance(error, AssertionError) else f"it raised {type(error).__name__}: {error}"
        raise AssertionError(f"{plugin.name}: {rule}, but {detail}") from error


def expect(condition: Array, otherwise: str) -> None:
    if not np.all(condition):
        raise AssertionError(otherwise)


def expect_close(found: Array, wanted: Array, relative: float, absolute: Array = 0.0) -> None:
    found, wanted = np.broadcast_arrays(np.asarray(found, float), np.asarray(wanted, float))
    wrong = ~((found == wanted) | (np.abs(found - wanted) <= absolute + relative * np.abs(wanted)))
    if wrong.any():
        raise AssertionError(f"it gives {found[wrong][0]:.8g} where {wanted[wrong][0]:.8g} is expected.")


def with_gaps(samples: Array) -> Array:
    """The samples with missing values before, among and after them."""
    return np.insert(samples, [0, 3, samples.shape[1]], np.nan, axis=1)
