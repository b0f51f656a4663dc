"""Work on many notes, statements or values at once."""

import dataclasses
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from itertools import repeat
from typing import Any


class Memo(dict[Any, Any]):
    """A function's result for each distinct value, worked out when it is first looked up."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __missing__(self, value: Any) -> Any:
        result = self[value] = self._function(value)
        return result

    def of_all(self, values: Iterable[Any]) -> list[Any]:
        return list(map(self.__getitem__, values))


def construct(
    cls: type, number: int, columns: Mapping[str, Iterable[Any]], prefix: str = ""
) -> list[Any]:
    """Fill the slots of frozen dataclasses a column at a time: twice as fast as their __init__.

    A column's name is `prefix` and a field's. A field without a column gets its default, or None.
    """
    objects: list[Any] = list(map(object.__new__, repeat(cls, number)))
    for field in dataclasses.fields(cls):
        default = None if field.default is dataclasses.MISSING else field.default
        column = columns.get(prefix + field.name, repeat(default))
        deque(map(getattr(cls, field.name).__set__, objects, column), 0)
    return objects
