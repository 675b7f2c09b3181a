"""Stored objects as the plain literals that a workflow holds. Reading one runs no code."""

from base64 import b64decode, b64encode
from typing import Any

import numpy as np

from . import FORMAT, Stored, load


def as_literal(thing: Any) -> Any:
    """Every list and dict is a new one, as Orange takes a repeated one for a cycle."""
    if isinstance(thing, Stored):
        state = {name: as_literal(value) for name, value in thing.state().items()}
        return {"kind": thing.kind, "format": FORMAT, "state": state}
    if isinstance(thing, np.ndarray):
        data = b64encode(np.ascontiguousarray(thing).tobytes()).decode()
        return {"array": data, "type": thing.dtype.str, "shape": list(thing.shape)}
    if isinstance(thing, dict):
        return {"pairs": [as_literal([key, value]) for key, value in thing.items()]}
    if isinstance(thing, list | tuple):
        items = [*map(as_literal, thing)]
        return items if isinstance(thing, list) else {"tuple": items}
    thing = thing.item() if isinstance(thing, np.generic) else thing
    return {"float": str(thing)} if isinstance(thing, float) and not np.isfinite(thing) else thing


def from_literal(literal: Any) -> Any:
    match literal:
        case {"kind": kind, "format": version, "state": state}:
            return load(kind, version, {name: from_literal(v) for name, v in state.items()})
        case {"array": data, "type": kind, "shape": shape}:
            return np.frombuffer(b64decode(data), kind).reshape(shape).copy()
        case {"pairs": pairs}:
            return dict(from_literal(pairs))
        case {"tuple": items}:
            return tuple(from_literal(items))
        case {"float": text}:
            return float(text)
    return [*map(from_literal, literal)] if isinstance(literal, list) else literal
