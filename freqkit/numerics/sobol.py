"""Sobol's evenly spread points."""

import numpy as np

from freqkit.numerics.arrays import Array

BITS = 30
# Joe and Kuo's primitive polynomials and first direction numbers, from the second dimension on. They spare the usual
# models the half second that importing scipy.stats takes.
DIRECTIONS = ((3, [1]), (7, [1, 3]), (11, [1, 3, 1]), (13, [1, 1, 1]), (19, [1, 1, 3, 3]))


def sobol_digits(count: int, size: int) -> Array:
    """The first points (count, size) of SciPy's unscrambled sequence, as whole numbers of `BITS` bits."""
    if size > len(DIRECTIONS) + 1:
        from scipy.stats import qmc

        return (qmc.Sobol(size, scramble=False, bits=BITS).random(count) * 2**BITS).astype(np.int64)
    numbers = np.array([[1] * BITS, *(_continued(*each) for each in DIRECTIONS[: size - 1])])
    directions, order = (numbers << np.arange(BITS)[::-1]).T, np.arange(1, count)
    # Each point differs from the last by the direction of its number's lowest set bit.
    changes = directions[np.bitwise_count((order & -order) - 1)]
    return np.bitwise_xor.accumulate(np.vstack([np.zeros((1, size), np.int64), changes]))


def _continued(polynomial: int, first: list[int]) -> list[int]:
    numbers, degree = list(first), len(first)
    while len(numbers) < BITS:
        new = numbers[-degree]
        for back in range(1, degree + 1):
            new ^= (polynomial >> (degree - back) & 1) * numbers[-back] << back
        numbers.append(new)
    return numbers
