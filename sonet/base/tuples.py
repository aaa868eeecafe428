"""Adding fields to a named tuple that users' programs already unpack."""

from collections.abc import Callable
from typing import Any, TypeVar

Named = TypeVar("Named", bound=type)


def first_released_with(count: int) -> Callable[[Named], Named]:
    """While its later fields have their defaults, the tuple has only its first `count`, and they are attributes."""

    def extend(named: Any) -> Any:
        whole, later = named.__new__, named._fields[count:]
        defaults = tuple(named._field_defaults[name] for name in later)

        def new(cls: type, *arguments: Any, **keywords: Any) -> Any:
            made = whole(cls, *arguments, **keywords)
            return tuple.__new__(cls, made[:count]) if made[count:] == defaults else made

        def shown(self: Any) -> str:
            return f"{named.__name__}({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"

        def field(at: int) -> property:
            return property(lambda self: (self[count:] or defaults)[at])

        new.__wrapped__ = whole  # type: ignore[attr-defined]
        named.__new__, named.__repr__ = staticmethod(new), shown
        named._make = classmethod(lambda cls, values: cls(*values))
        named._replace = named.__replace__ = lambda self, **changes: type(self)(**self._asdict() | changes)
        for at, name in enumerate(later):
            setattr(named, name, field(at))
        return named

    return extend
