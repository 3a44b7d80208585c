"""The basis of a penalised cubic spline, turned so that its roughness is a plain sum of squares."""

from typing import NamedTuple, Self

import numpy as np
from scipy import interpolate, linalg

from freqkit.numerics import Array


class Spline(NamedTuple):
    """Curves with mean zero over the data: the straight line, unless they are cyclic, and then the rest.

    The integral of the squared second derivative is the sum of the squared coefficients of the rest.
    """

    curves: interpolate.CubicSpline
    cyclic: bool
    centre: float

    @classmethod
    def through(cls, x: Array, size: int, period: float | None) -> Self:
        """With ``size`` knots at quantiles of the distinct values."""
        distinct = np.unique(x if period is None else x % period)
        if len(distinct) < 3:
            raise ValueError(f"a smooth needs at least 3 distinct values, not {len(distinct)}")
        knots = np.quantile(distinct, np.linspace(0, 1, size := min(size, len(distinct))))
        heights, ends = np.eye(size), "natural"
        if period is not None:
            knots = np.quantile(np.append(distinct, distinct[0] + period), np.linspace(0, 1, size + 1))
            heights, ends = np.vstack([heights, heights[0]]), "periodic"
        cardinal = interpolate.CubicSpline(knots, heights, bc_type=ends)

        # The second derivative is linear between knots, so two Gauss points integrate its square exactly.
        halves = np.diff(knots)[:, None] / 2
        bends = (
            cardinal(knots[:-1, None] + halves * (1 + np.array([-1, 1]) / np.sqrt(3)), 2) * np.sqrt(halves)[..., None]
        )
        _, strengths, shapes = linalg.svd(bends.reshape(-1, size))
        rank = size - (2 if period is None else 1)
        bent = (shapes[:rank].T / strengths[:rank])[:, ::-1]
        # The singular vectors' signs are arbitrary, and saved coefficients must not be.
        bent = bent * np.sign(np.cos(np.arange(size)) @ bent)
        curves = interpolate.CubicSpline(knots, heights @ (bent - cardinal(x).mean(axis=0) @ bent), bc_type=ends)
        return cls(curves, period is not None, float(x.mean()))

    def columns(self, x: Array) -> dict[str, Array]:
        """By name. Beyond the data a curve goes straight on."""
        inside = x if self.cyclic else x.clip(*self.curves.x[[0, -1]])
        values = self.curves(inside) + (x - inside)[:, None] * self.curves(inside, 1)
        line = {} if self.cyclic else {"linear": x - self.centre}
        return line | {str(number): column for number, column in enumerate(values.T, 1)}
