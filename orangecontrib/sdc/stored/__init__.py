"""The saved format of models, derived variables and fitted estimators.

A pickle names `load`, and no class but `SDC` and `SDCModel`. Each object is a kind, a format
version, and a dict of arrays, numbers, text, Orange's variables and other such objects.
"""

from dataclasses import fields, is_dataclass
from functools import reduce
from importlib import import_module
from types import UnionType
from typing import Any, ClassVar, get_args, get_origin

FORMAT = 4
State = dict[str, Any]
_PACKAGE = __name__.rpartition(".")[0]
_CLASSES: dict[str, Any] = {}


class Stored:
    """A dataclass that is saved under a `kind` that never changes.

    Its parts are saved as plain dicts, so their classes may move, merge or be renamed.
    """

    kind: ClassVar[str]

    def __init_subclass__(cls, kind: str) -> None:
        cls.kind, _CLASSES[kind] = kind, cls

    def state(self) -> State:
        return {field.name: plain(getattr(self, field.name)) for field in fields(self)}  # type: ignore[arg-type]

    @classmethod
    def from_state(cls, state: State) -> Any:
        return built(cls, state) if is_dataclass(cls) else cls(**state)

    def __reduce__(self) -> tuple:
        return load, (self.kind, FORMAT, self.state())


def plain(part: Any) -> Any:
    """With dicts in place of the dataclasses that are no kind of their own."""
    if is_dataclass(part) and not isinstance(part, Stored):
        return Stored.state(part)  # type: ignore[arg-type]
    return tuple(map(plain, part)) if type(part) is tuple else part


def built(annotation: Any, part: Any) -> Any:
    """The reverse of `plain`: dicts become the dataclass that the annotation names, if any."""
    if is_dataclass(annotation) and isinstance(part, dict):
        types = {field.name: field.type for field in fields(annotation)}
        return annotation(**{name: built(types[name], value) for name, value in part.items()})  # type: ignore[operator]
    if get_origin(annotation) is tuple and get_args(annotation)[-1] is ...:
        return tuple(built(get_args(annotation)[0], item) for item in part)
    return (
        reduce(lambda p, a: built(a, p), get_args(annotation), part)
        if get_origin(annotation) is UnionType
        else part
    )


def load(kind: str, version: int, state: State) -> Any:
    """The object that was saved. A part that is no longer a kind of its own comes as a dict."""
    kind, state = upgraded(kind, version, state)
    if kind and kind not in _CLASSES:
        import_module(f"{_PACKAGE}.orange.identity.record")  # it imports all kinds that need Orange
    return _CLASSES[kind].from_state(state) if kind else state


def upgraded(kind: str, version: int, state: State) -> tuple[str, State]:
    """In today's format, by each older one's converter in turn."""
    if version > FORMAT:
        raise ValueError("This was saved by a newer Orange3-SDC. Update the add-on to open it.")
    for old in range(version, FORMAT):
        kind, state = import_module(f"{_PACKAGE}.compat.format{old}").convert(kind, state)
    return kind, state
