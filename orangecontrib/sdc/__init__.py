"""SDC: clustering for tables with missing values. Importing this needs neither Qt nor Orange."""

from .compat.old_names import install_old_names
from .estimator import SDC
from .paper.density import density
from .paper.fusion import fuse
from .paper.gravity import enhance
from .paper.valleys import find_cuts

install_old_names()

__all__ = ["SDC", "density", "enhance", "find_cuts", "fuse"]
