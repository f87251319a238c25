"""The power of a t test."""

import numpy as np
from scipy.special import nctdtr, ndtr

from swkit.arrays import Array


def noncentral_t_tail(
    critical: Array | float, degrees: Array | float, shift: Array | float
) -> Array:
    """The chance that a noncentral t exceeds the critical value.

    >>> round(float(noncentral_t_tail(2.228, 10, 0.0)), 3)
    0.025
    """
    tail = nctdtr(degrees, -shift, -critical)
    # SciPy gives up far out in the tails, where this is as good.
    normal = ndtr((shift - critical) / np.sqrt(1 + critical**2 / (2 * degrees)))
    return np.where(np.isnan(tail), normal, tail)
