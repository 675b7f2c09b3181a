"""Single rows that are selected, in the list of doubts or by boxes on the map."""

import zlib
from base64 import b64decode, b64encode
from dataclasses import dataclass, field

import numpy as np

from .points import Box, Points, lie_in


@dataclass(frozen=True, eq=False)
class RowSelection:
    """The `rows` of the table with this `stamp`. The map shows only a sample of a long table, so
    the other rows in its `boxes` are still to be found."""

    stamp: str = ""
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    boxes: tuple[tuple[Points, Box], ...] = ()

    def __bool__(self) -> bool:
        return bool(len(self.rows) or self.boxes)

    def with_box(self, points: Points, box: Box) -> "RowSelection":
        rows = np.union1d(self.rows, points.rows[lie_in(box, points.places)])
        boxes = self.boxes + ((points, box),) * points.is_sample
        return RowSelection(points.clustering.input.stamp[0], rows, boxes)

    def resolved(self) -> "RowSelection":
        """With the rows of its boxes, which is slow."""
        parts = [points.others_in(box) for points, box in self.boxes]
        return (
            RowSelection(self.stamp, np.unique(np.hstack([self.rows, *parts]))) if parts else self
        )

    def literal(self) -> list[str]:
        marks = np.packbits(np.bincount(self.rows) > 0).tobytes()
        return [self.stamp, b64encode(zlib.compress(marks)).decode()] * bool(len(self.rows))

    @classmethod
    def of(cls, stamp: str = "", packed: str = "") -> "RowSelection":
        """From its `literal`."""
        marks = zlib.decompress(b64decode(packed)) if packed else b""
        return cls(stamp, np.flatnonzero(np.unpackbits(np.frombuffer(marks, np.uint8))))
