"""All the tables on which the search is fitted and judged."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pandas as pd

from .datasets import Dataset, from_folder
from .families import clouds, crowded, far_groups, generated, painted, uneven

# Each suite's folder or family, its protocol, and its number of seeds.
SUITES: dict[str, tuple[str | Callable[[], Iterable[Dataset]], str, int]] = {
    "corpus": ("corpus", "real", 1),
    "real": ("real", "real", 3),
    "corpus, cells": ("corpus", "cells", 1),
    "real, cells": ("real", "cells", 1),
    "shapes": ("shapes", "as-is", 1),
    "paper": ("paper", "rows", 3),
    "tuning": ("tuning", "rows", 1),
    "incomplete": ("incomplete", "as-is", 1),
    "misleading": ("misleading", "as-is", 1),
    "exports": ("exports", "as-is", 1),
    "generated": (generated, "rows", 1),
    "crowded": (crowded, "rows", 1),
    "painted": (painted, "as-is", 1),
    "uneven": (uneven, "as-is", 1),
    "far groups": (far_groups, "as-is", 1),
    "clouds": (clouds, "rows", 1),
}


def tables(root: Path, suites: Iterable[str], most_seeds: int = 3) -> Iterator[tuple[str, Dataset]]:
    """Each with its suite. A folder that the `root` lacks has none."""
    for suite in suites:
        source, protocol, seeds = SUITES[suite]
        for data in from_folder(root / source) if isinstance(source, str) else source():
            for seed in range(min(seeds, most_seeds)):
                yield suite, data.with_gaps(protocol, seed)


def kinships(root: Path) -> dict[str, str]:
    """The family of each table that an index lists. Kin belong in one fold."""
    indexes = [pd.read_csv(path, index_col="name") for path in root.glob("*-index.csv")]
    return {name: family for index in indexes for name, family in index["family"].items()}
