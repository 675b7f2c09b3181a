"""Tables whose columns mislead, in other forms for each seed."""

import numpy as np
import pandas as pd


def cloud(random, n=400, d=3):
    return pd.DataFrame(random.normal(50, 8, (n, d)).round(1), columns=list("abcdefgh")[:d])


def groups(random, n=450):
    """Three groups that three columns agree on."""
    classes = random.randint(3, size=n)
    centres = np.array([[0, 0, 6], [6, 0, 0], [0, 6, 0]]) + random.uniform(-0.5, 0.5, (3, 3))
    values = 20 + centres[classes] + random.normal(size=(n, 3))
    return pd.DataFrame(values.round(2), columns=list("abc")), classes


def ratings(random, n=500):
    classes = random.randint(3, size=n)
    centres = np.array([[1, 1, 5, 5, 1, 5, 3], [5, 1, 1, 3, 5, 5, 1], [3, 5, 3, 1, 5, 1, 5]])
    values = (centres[classes] + random.normal(0, 0.6, (n, 7))).round().clip(1, 5)
    return pd.DataFrame(values, columns=[f"q{j}" for j in range(7)]), classes


def related(random, n, d, strength=0.6):
    """One normal cloud with correlated columns."""
    common = np.sqrt(strength) * random.normal(size=(n, 1))
    return common + np.sqrt(1 - strength) * random.normal(size=(n, d))


def body(random, n=400):
    height = random.normal(172, 9, n).round()
    weight = (random.normal(24, 3, n) * (height / 100) ** 2).round(1)
    return pd.DataFrame({"height": height, "weight": weight})


DERIVED = {
    "other units": lambda t: (t.a * 1.8 + 32).round(2),
    "sum": lambda t: t.a + t.b + t.c,
    "mean": lambda t: ((t.a + t.b) / 2).round(3),
    "product": lambda t: (t.a * t.c).round(2),
    "ratio": lambda t: (t.b / t.c).round(5),
    "flag": lambda t: (t.a > t.a.quantile(0.2)).astype(int),
    "bands": lambda t: pd.qcut(t.b, 5, labels=list("vwxyz")).astype(str),
}

KEYS = {
    "counter": lambda random, n: np.arange(n) + random.randint(5000),
    "steps of ten": lambda random, n: 10 * random.permutation(n) + 1000,
    "two ranges": lambda random, n: np.arange(n) + 70_000 * (np.arange(n) > n // 3),
    "with holes": lambda random, n: np.sort(random.choice(int(1.4 * n), n, replace=False)),
}

SKEWS = {
    "normal": lambda Z, random: Z,
    "long tails": lambda Z, random: np.exp(Z * random.uniform(0.5, 1.3, Z.shape[1])),
    "counts": lambda Z, random: random.poisson(np.exp(2 + 0.7 * Z)).astype(float),
    "both ways": lambda Z, random: np.exp(0.7 * Z) * [1, -1, 1, -1],
    "heavy tails": lambda Z, random: Z / np.sqrt(random.chisquare(4, (len(Z), 1)) / 4),
}
