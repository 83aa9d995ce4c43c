"""How long steps report their progress, without printing."""

from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")


class Progress:
    """Shows nothing. The command line passes a subclass that draws bars."""

    def update(self, step: str, done: int, total: int | None) -> None:
        """`total` is None while it is not known. A step is over when `done` equals it."""

    def track(self, items: Iterable[T], step: str, total: int | None = None) -> Iterator[T]:
        total, done = len(items) if isinstance(items, Sized) else total, 0
        self.update(step, 0, total)
        for done, item in enumerate(items, start=1):
            yield item
            self.update(step, done, total)
        self.update(step, done, done)


SILENT = Progress()
