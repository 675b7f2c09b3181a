"""Generated tables, each family hard in one way."""

from collections.abc import Callable, Iterator

import numpy as np
from sklearn.datasets import make_circles, make_moons

from .datasets import Dataset

Random = np.random.RandomState
Labelled = tuple[np.ndarray, np.ndarray]


def _centres(random: Random, k: int, d: int, apart: float) -> np.ndarray:
    """Random centres whose typical nearest neighbour is `apart` away, and none much closer."""
    best, best_ratio = np.zeros((k, d)), 0.0
    for _ in range(30):
        centres = random.uniform(size=(k, d))
        nearest = np.sort(np.linalg.norm(centres[:, None] - centres, axis=2), axis=1)[:, 1]
        if nearest.min() / np.median(nearest) > best_ratio:
            best_ratio = nearest.min() / np.median(nearest)
            best = centres * apart / np.median(nearest)
    return best


def round_blobs(random: Random, k: int, d: int, apart: float = 5.5, n: int = 600) -> Labelled:
    classes = random.randint(k, size=n)
    return _centres(random, k, d, apart)[classes] + random.normal(size=(n, d)), classes


def _skewed(random: Random, k: int, d: int) -> Labelled:
    X, classes = round_blobs(random, k, d)
    return np.exp(0.8 * X / X.std(axis=0)), classes


def _heavy_tailed(random: Random, k: int, d: int) -> Labelled:
    classes = random.randint(k, size=600)
    noise = random.normal(size=(600, d)) / np.sqrt(random.chisquare(3, size=(600, 1)) / 3)
    return _centres(random, k, d, 7)[classes] + noise, classes


def _unequal(random: Random, k: int, d: int) -> Labelled:
    shares = np.geomspace(1, 0.06, k)
    classes = random.choice(k, size=900, p=shares / shares.sum())
    noise = random.normal(size=(900, d)) * random.uniform(0.5, 1.4, size=(k, 1))[classes]
    return _centres(random, k, d, 6.5)[classes] + noise, classes


def _correlated(random: Random, k: int, d: int) -> Labelled:
    X, classes = round_blobs(random, k, d)
    rotation = np.linalg.qr(random.normal(size=(d, d)))[0]
    return X * np.geomspace(1, 0.2, d) @ rotation, classes


def _noise_columns(random: Random, k: int, d: int) -> Labelled:
    X, classes = round_blobs(random, k, d, 6.5)
    return np.hstack([X, random.normal(size=(600, 8)), random.uniform(size=(600, 7))]), classes


def _outliers(random: Random, k: int, d: int) -> Labelled:
    X, classes = round_blobs(random, k, d)
    X[:12] += random.normal(size=(12, d)) * 60
    return X, classes


def _overlapping(random: Random, k: int, d: int) -> Labelled:
    return round_blobs(random, k, d, 3.5)


def _mixed(random: Random, k: int, d: int) -> Labelled:
    X, classes = round_blobs(random, k, d, 3.5)
    usual = random.randint(3, size=(k, 5))[classes]
    answers = np.where(
        random.uniform(size=usual.shape) < 0.7, usual, random.randint(3, size=(600, 5))
    )
    return np.hstack([X, answers]), classes


FAMILIES: dict[str, Callable[[Random, int, int], Labelled]] = {
    "round": round_blobs,
    "overlapping": _overlapping,
    "skewed": _skewed,
    "heavy-tailed": _heavy_tailed,
    "unequal": _unequal,
    "correlated": _correlated,
    "noise-columns": _noise_columns,
    "outliers": _outliers,
    "mixed": _mixed,
}


def generated(seed: int = 0) -> Iterator[Dataset]:
    random = Random(seed)
    for name, make in FAMILIES.items():
        for k, d in ((2, 6), (4, 3), (7, 10)):
            categorical = tuple(range(d, d + 5)) if name == "mixed" else ()
            yield Dataset(f"{name} {k}×{d}", *make(random, k, d), categorical)
    yield Dataset("curved moons", *make_moons(600, noise=0.07, random_state=random))
    yield Dataset("curved rings", *make_circles(800, noise=0.05, factor=0.45, random_state=random))
    angle, classes = random.uniform(0, 2 * np.pi, 900), random.randint(2, size=900)
    links = [np.cos(angle) + classes, np.sin(angle) * classes, np.sin(angle) * (1 - classes)]
    yield Dataset("curved links", np.transpose(links) + random.normal(0, 0.08, (900, 3)), classes)
