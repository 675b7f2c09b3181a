"""SDC: clustering for tables with missing values. Importing this needs neither Qt nor Orange."""

from .core.density import density
from .core.estimator import SDC
from .core.fusion import fuse
from .core.gravity import enhance
from .core.valleys import find_cuts

__all__ = ["SDC", "density", "enhance", "find_cuts", "fuse"]
