"""Mixtures of the same rows, for any number of components, fitted as they are asked for."""

from dataclasses import replace

import numpy as np

from ..mixtures.evidence import Evidence
from ..mixtures.mixture import Fit, Form, fit_mixture, memberships
from ..support.parallel import map_parallel
from ..support.progress import Progress
from .ladder import Ladder

LARGE_COUNT = 30

_AFFORDABLE = 1.5e7  # arithmetic steps in a round of EM, roughly
_WORTH_THREADS = 30_000


def affordable_forms(evidence: Evidence, k: int) -> list[Form]:
    """Full covariances are offered where there are rows to estimate them and time to do it."""
    n, d = evidence.scores.shape
    forms = [Form.AXES]
    if 1 < d < n / 2:
        inverses = sum(2 * len(g.gaps) * (g.gaps.shape[1] + 4) ** 3 for g in evidence.gap_groups)
        products = 4 * k * n * d * (1 + d / 30)
        if inverses + products < _AFFORDABLE:
            forms.append(Form.SHARED)
        if k * inverses + products < _AFFORDABLE and k <= min(n / (4 * d), LARGE_COUNT):
            forms.append(Form.FREE)
    return forms


class Candidates:
    """`units` rescales the numeric columns for the starting partitions alone."""

    def __init__(
        self,
        evidence: Evidence,
        cells: np.ndarray,
        at_least: int,
        progress: Progress,
        units: np.ndarray | float = 1.0,
    ) -> None:
        self._evidence, self._progress = evidence, progress
        n_anchors = int(evidence.is_anchor.sum())
        n_pieces = max(int(3 * np.sqrt(n_anchors)), min(n_anchors // 8, 200), 2 * at_least)
        self._ladder = Ladder(replace(evidence, scores=evidence.scores / units), cells, n_pieces)
        self._starts: dict[int, np.ndarray] = {}
        self._fits: dict[tuple[Form, int], Fit] = {}

    @property
    def most(self) -> int:
        return self._ladder.height

    def start(self, k: int) -> np.ndarray:
        if k not in self._starts:
            self._starts[k] = self._ladder.rung(k)
        return self._starts[k]

    def along_axes(self, counts: list[int]) -> list[Fit]:
        return self._fitted([(Form.AXES, k) for k in counts])

    def in_every_form(self, counts: list[int]) -> list[Fit]:
        wanted = [(form, k) for k in counts for form in affordable_forms(self._evidence, k)]
        return self._fitted(wanted)

    def _fitted(self, wanted: list[tuple[Form, int]]) -> list[Fit]:
        def fit(key: tuple[Form, int]) -> None:
            form, k = key
            rounds = 12 if k <= LARGE_COUNT else 5  # small groups start close to where they end
            self._fits[key] = fit_mixture(self._evidence, memberships(self.start(k)), form, rounds)

        def tick(_done: float = 0) -> None:
            self._progress(1 - 0.94 ** len(self._fits))

        new = [key for key in dict.fromkeys(wanted) if key not in self._fits]
        if new and len(self._evidence) * max(self._evidence.width, new[0][1]) > _WORTH_THREADS:
            map_parallel(fit, new[::-1], tick)  # the slowest first
        else:
            for key in new:
                fit(key)
                tick()
        return [self._fits[key] for key in wanted]
