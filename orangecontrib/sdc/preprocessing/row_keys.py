"""A random number for each row, which comes from its values.

Samples and jitter that go by these keys stay as they are when another row is added or deleted.
"""

import numpy as np

from ..utils.numbers import shrink
from ..utils.ordering import cumcount, hashed
from ..utils.parallel import column_blocks
from ..utils.progress import cancellable

_PLACES = np.pi * 2**14  # irrational, so that no round value lies on the edge of one
_CELLS = 3


def row_keys(X: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Odd keys (n,) for rows with these numbers (n, d) and categories (n, c), whatever the columns'
    order and units.

    A number goes by its place in its column's range, which changes if an extreme row is deleted.
    So only the row's few least hashes count, as in MinHash, and most rows keep theirs. Rows that
    agree in those are told apart by their order.
    """
    least = hashed(codes).sum(axis=1, keepdims=True)
    for part in cancellable(column_blocks(X)):
        values = shrink(X[:, part], 1.0)
        low, high = (end.reduce(values, initial=np.nan) for end in (np.fmin, np.fmax))
        places = np.nan_to_num((values - low) / np.fmax(high - low, 1e-300) * _PLACES, nan=-1)
        least = np.sort(np.hstack([least, hashed(places + _PLACES)]))[:, :_CELLS]
    sums = least.sum(axis=1)
    return hashed(sums + cumcount(sums).astype(np.uint64)) | np.uint64(1)
