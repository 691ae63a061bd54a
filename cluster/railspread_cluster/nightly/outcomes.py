"""What became of a night, and of each of its instances."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

Status = Literal["published", "rushed", "skipped", "held", "failed", "removed"]


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Status
    """What was published before of a skipped, held or failed instance stays published."""
    changes: dict[str, int] = field(default_factory=dict)
    """How many trains were added, removed, replanned, rerouted and retimed."""
    error: str | None = None
    seconds: float | None = None
    """Of search."""
    compared_with: str | None = None
    """The night that the changes are counted from."""

    @property
    def is_new(self) -> bool:
        return self.status in ("published", "rushed")

    @property
    def needs_attention(self) -> bool:
        return self.status in ("rushed", "held", "failed")

    @property
    def sentence(self) -> str:
        details = filter(None, [self.counts, self.error])
        return "; ".join([f"{self.name}: {self.status}", *details])

    @property
    def counts(self) -> str:
        counts = ", ".join(f"{count:,} {change}" for change, count in sorted(self.changes.items()))
        return counts or ("none changed" if self.is_new else "")


@dataclass(frozen=True)
class Night:
    current: Path
    folder: Path | None
    """None if there was nothing new to publish."""
    outcomes: list[Outcome]

    @property
    def exit_code(self) -> int:
        return int(any(outcome.needs_attention for outcome in self.outcomes))
