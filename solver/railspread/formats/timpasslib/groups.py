"""Things that are joined pair by pair."""

from __future__ import annotations


class Groups:
    def __init__(self, count: int) -> None:
        self._parent = list(range(count))

    def of(self, member: int) -> int:
        """The lowest member of its group."""
        parent = self._parent
        while parent[member] != member:
            parent[member] = parent[parent[member]]
            member = parent[member]
        return member

    def join(self, one: int, other: int) -> bool:
        """Whether they were apart."""
        low, high = sorted((self.of(one), self.of(other)))
        self._parent[high] = low
        return low != high
