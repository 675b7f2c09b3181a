"""Values that are only known to lie beyond a limit, as in the Tobit model.

Given all else that is known of its row, each is taken to be Gaussian and independent.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr


class Tails(NamedTuple):
    """The probability of lying beyond the limit, and the mean and the variance if so. The latter is
    a share of the untruncated one."""

    log_probabilities: np.ndarray
    means: np.ndarray
    variance_shares: np.ndarray

    @classmethod
    def of(
        cls, means: np.ndarray, variances: np.ndarray, limits: np.ndarray, sides: np.ndarray
    ) -> "Tails":
        """`sides` is -1 for below and 1 for above. All four broadcast."""
        deviations = np.sqrt(variances)
        z = (sides * (means - limits) / deviations).clip(min=-30)
        log_probabilities = log_ndtr(z)
        mills = np.exp(-(z**2) / 2 - log_probabilities) / np.sqrt(2 * np.pi)
        return cls(log_probabilities, means + sides * deviations * mills, 1 - mills * (mills + z))
