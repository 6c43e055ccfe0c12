"""A small store that forgets what was used longest ago."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock, RLock
from typing import Generic, TypeVar

Item = TypeVar("Item")


class LruCache(Generic[Item]):
    def __init__(self, most: int, size: Callable[[Item], int] = lambda _: 1) -> None:
        """The sizes of what it keeps add up to `most` at most, but the latest item is always kept."""
        self._most = most
        self._size = size
        self._items: OrderedDict[Hashable, Item] = OrderedDict()
        self._lock = Lock()
        self._making = RLock()

    def get(self, key: Hashable) -> Item | None:
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
            return self._items.get(key)

    def put(self, key: Hashable, item: Item) -> Item:
        with self._lock:
            self._items[key] = item
            self._items.move_to_end(key)
            held = sum(map(self._size, self._items.values()))
            while held > self._most and len(self._items) > 1:
                held -= self._size(self._items.popitem(last=False)[1])
        return item

    def values(self) -> list[Item]:
        with self._lock:
            return list(self._items.values())

    def get_or_make(self, key: Hashable, make: Callable[[], Item]) -> Item:
        """A page asks for one network from several callbacks at once, and only the first should fetch it."""
        if (item := self.get(key)) is not None:
            return item
        with self._making:
            item = self.get(key)
            return self.put(key, make()) if item is None else item
