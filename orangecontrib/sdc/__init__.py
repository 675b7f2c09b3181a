"""SDC: clustering for tables with missing values. Importing this needs neither Qt nor Orange."""

from .core.cuts.valleys import find_cuts
from .core.estimator import SDC
from .core.paper.density import density
from .core.paper.fusion import fuse
from .core.paper.gravity import enhance
from .legacy import format1
from .stored import HOMES

HOMES.append(f"{__name__}.tables.identity.record")  # it needs Orange, and imports all other kinds
format1.install()

__all__ = ["SDC", "density", "enhance", "find_cuts", "fuse"]
