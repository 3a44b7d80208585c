"""Batched numerical tools, for the core and for plugins. Samples lie along the last axis."""

from freqkit.numerics.arrays import Array, Derivatives, Mask, Rows, Seed, quiet
from freqkit.numerics.differences import differentiate, gauss_newton, jacobian
from freqkit.numerics.lmoments import sorted_lmoments
from freqkit.numerics.newton import Optimum, invert, maximize
from freqkit.numerics.quadrature import unit_interval_rule
from freqkit.numerics.roots import find_root, widen_bracket
from freqkit.numerics.special import expm1_over, log1p_over, log1p_remainder, stirling_remainder

__all__ = [
    "Array",
    "Derivatives",
    "Mask",
    "Optimum",
    "Rows",
    "Seed",
    "differentiate",
    "expm1_over",
    "find_root",
    "gauss_newton",
    "invert",
    "jacobian",
    "log1p_over",
    "log1p_remainder",
    "maximize",
    "quiet",
    "sorted_lmoments",
    "stirling_remainder",
    "unit_interval_rule",
    "widen_bracket",
]
