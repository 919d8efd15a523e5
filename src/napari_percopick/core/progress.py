"""Long work says which step it has reached, and can be stopped between two steps.

The listener belongs to the thread, so that it need not be handed down through every function.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

_Item = TypeVar("_Item")
_LISTENER: ContextVar[tuple[Callable[[str], None], Event] | None] = ContextVar(
    "listener", default=None
)


class Cancelled(BaseException):
    """Like Ctrl-C, it passes the code that goes on after one bad image."""


@contextmanager
def listening(on_step: Callable[[str], None], cancel: Event) -> Iterator[None]:
    """Tell `on_step` of this thread's steps. Once `cancel` is set, the next raises `Cancelled`."""
    token = _LISTENER.set((on_step, cancel))
    try:
        yield
    finally:
        _LISTENER.reset(token)


def step(text: str) -> None:
    """Begin a step, if anyone listens."""
    if listener := _LISTENER.get():
        on_step, cancel = listener
        if cancel.is_set():
            raise Cancelled
        on_step(text)


def steps(name: str, items: Sequence[_Item]) -> Iterator[_Item]:
    """Make a step of each item.

    >>> with listening(print, Event()):
    ...     rounds = list(steps("round", "ab"))
    round 1 of 2
    round 2 of 2
    """
    for number, item in enumerate(items, 1):
        step(f"{name} {number} of {len(items)}")
        yield item
