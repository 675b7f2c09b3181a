"""Which forms of mixture a table has the rows and the time for."""

from .evidence import Evidence
from .mixture import Form

LARGE_COUNT = 30

_AFFORDABLE = 1.5e7  # arithmetic steps in a round of EM, roughly


def affordable_forms(evidence: Evidence, k: int) -> list[Form]:
    """From the simplest. Whether one shared covariance is among them does not depend on `k`."""
    n, d = evidence.scores.shape
    forms = [Form.AXES]
    if 1 < d < n / 2:
        inverses = sum(2 * len(g.gaps) * (g.gaps.shape[1] + 4) ** 3 for g in evidence.gap_groups)
        products = 4 * n * d * (1 + d / 30)
        if inverses + products < _AFFORDABLE:
            forms.append(Form.SHARED)
        if k * (inverses + products) < _AFFORDABLE and k <= min(n / (4 * d), LARGE_COUNT):
            forms.append(Form.FREE)
    return forms
