"""Format 2 differs from format 3 only in what it lacks. See also `format2_workflows`."""

from ..stored import State


def convert(kind: str, state: State) -> tuple[str, State]:
    return kind, state | ({"use_gaps": False, "valleys_only": True} if kind == "estimator" else {})
