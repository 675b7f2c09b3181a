"""Generated tables, each family hard in one way."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from scipy.special import ndtr
from sklearn.datasets import make_circles, make_moons

from .datasets import Dataset

Random = np.random.RandomState
Stroke = Callable[[np.ndarray], np.ndarray]  # from 0..1 to complex points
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


def crowded(seed: int = 0) -> Iterator[Dataset]:
    """Tables of many groups, which the real ones seldom have."""
    random = Random(seed)
    for k, d, n in ((12, 2, 900), (25, 2, 2500), (60, 2, 5000), (15, 3, 900), (40, 3, 3000),
                    (12, 6, 700), (20, 8, 1500), (35, 12, 2500), (50, 5, 4000)):  # fmt: skip
        yield Dataset(f"many {k}×{d}", *round_blobs(random, k, d, 7, n))
    for across, down, apart in ((2, 2, 6), (3, 3, 5), (4, 3, 8), (6, 5, 6), (12, 10, 9)):
        classes = np.arange(40 * across * down) % (across * down)
        centres = apart * np.transpose(np.divmod(classes, down))
        yield Dataset(f"grid {across}×{down}", centres + random.normal(size=centres.shape), classes)


def painted(seed: int = 0) -> Iterator[Dataset]:
    """Strokes and dabs with plain space between them, as people draw them in Paint Data."""
    random = Random(seed)

    def arc(
        x: float, y: float, radius: float, start: float, turns: float, end: float = 0
    ) -> Stroke:
        def at(t: np.ndarray) -> np.ndarray:
            return x + 1j * y + (radius + end * t) * np.exp(2j * np.pi * (start + turns * t))

        return at

    def line(start: complex, end: complex) -> Stroke:
        return lambda t: start + (end - start) * t

    drawings = {
        "moons": [arc(0, 0, 1, 0, 0.5), arc(1, 0.4, 1, 0.5, 0.5)],
        "rings": [arc(0, 0, 1, 0, 1), arc(0, 0, 0.45, 0, 1)],
        "eye": [arc(0, 0, 0.8, 0, 1), line(0, 0)],
        "face": [arc(0, 0, 1, 0.6, 0.3), line(-0.5 + 0.3j, -0.5 + 0.3j), line(0.5, 0.5 + 0.4j)],
        "bars": [line(0.6j * i, 2 + 0.6j * i + 1j) for i in range(3)],
        "spirals": [arc(0, 0, 0.3, start, 0.9, 1) for start in (0, 0.5)],
        "letters": [arc(0, 0, 0.6, 0.15, 0.7), line(1 - 0.6j, 1 + 0.6j), arc(2.2, 0, 0.6, 0, 1)],
    }
    for name, strokes in drawings.items():
        for each, brush in ((100, 0.03), (250, 0.06), (900, 0.05)):
            along = (np.arange(each) + random.uniform(-2, 2, each)) / each
            X = (
                np.concatenate([stroke(along) + 0j for stroke in strokes])
                .view(float)
                .reshape(-1, 2)
            )
            classes = np.arange(len(strokes)).repeat(each)
            yield Dataset(f"{name} {each}", X + random.normal(0, brush, X.shape), classes)


def uneven(seed: int = 0) -> Iterator[Dataset]:
    """Thin curves and long bars beside round blobs, each of a density of its own."""
    random = Random(seed)
    strokes: dict[str, Stroke] = {
        "bar": lambda t: 2 * t - 1 + 0j,
        "arc": lambda t: np.exp(1j * np.pi * 1.2 * t),
        "wave": lambda t: 2 * t - 1 + 0.3j * np.sin(9 * t),
        "ring": lambda t: np.exp(2j * np.pi * t),
    }
    for name, n_strokes, n_blobs, n in product(strokes, (1, 2), (1, 3), (600, 2000)):
        places = 2.7 * (random.permutation(6)[:, None] // [1, 3] % 3 @ [1, 1j])
        sizes = (n * random.dirichlet([8] * n_strokes + [4] * n_blobs)).astype(int) + 20
        parts = []
        for i, size in enumerate(sizes):
            is_stroke, turn = i < n_strokes, np.exp(2j * np.pi * random.uniform())
            brush = random.uniform(0.01, 0.04) if is_stroke else np.exp(random.uniform(-3.2, -1.2))
            line = is_stroke * turn * strokes[name](random.uniform(size=size))
            parts.append(places[i] + line + random.normal(0, brush, (size, 2)) @ [1, 1j])
        X = np.concatenate(parts).view(float).reshape(-1, 2)
        yield Dataset(f"{name} {n_strokes}+{n_blobs} {n}", X, np.arange(len(sizes)).repeat(sizes))


def far_groups(seed: int = 0) -> Iterator[Dataset]:
    """One to three large groups, and far from them one of 2% of the rows, which is the last."""
    random = Random(seed)
    for k, d, n, far in product((1, 2, 3), (2, 4, 10), (500, 3000), (12, 40)):
        X, classes = round_blobs(random, k + 1, d, 6, n)
        X, classes = X[classes < k], classes[classes < k]
        way, size = random.normal(size=d), round(0.02 * len(X))
        way /= np.linalg.norm(way)
        group = X[(X @ way).argmax()] + far * way + random.normal(size=(size, d))
        yield Dataset(
            f"{k}+1 × {d}, {n}, {far}", np.vstack([X, group]), np.append(classes, [k] * size)
        )


def clouds(seed: int = 0) -> Iterator[Dataset]:
    """One group each, in columns that go together or not, of several skews."""
    random = Random(seed)
    skews: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "normal": lambda Z: Z,
        "flat": ndtr,
        "long tails": lambda Z: np.exp(Z * random.uniform(0.5, 1.3, Z.shape[1])),
        "counts": lambda Z: random.poisson(np.exp(2 + 0.7 * Z)).astype(float),
        "heavy tails": lambda Z: Z / np.sqrt(random.chisquare(4, (len(Z), 1)) / 4),
    }
    shapes = (20, 3), (60, 8), (150, 2), (300, 4), (400, 30), (1500, 3)
    for name, (n, d), tie in product(skews, shapes, (0, 0.75)):
        Z = tie * random.normal(size=(n, 1)) + np.sqrt(1 - tie**2) * random.normal(size=(n, d))
        yield Dataset(f"{name} {n}×{d}, {tie}", skews[name](Z), np.zeros(n, dtype=int))
