"""When a search must stop."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from threading import Event

from graphplat.compiled import working_time_s


@dataclass(frozen=True)
class Budget:
    """Time and iterations. With no deadline, what is done depends on `iterations` alone and so repeats exactly."""

    deadline_s: float = math.inf  # on the clock `working_time_s`
    iterations: int | None = None
    stops: tuple[Event, ...] = field(default=())  # any of these ends it at once: Ctrl-C, or a cancel button

    @classmethod
    def starting_now(cls, seconds: float | None, iterations: int | None = None, *stops: Event) -> Budget:
        return cls(math.inf if seconds is None else working_time_s() + seconds, iterations, stops)

    @property
    def stopped(self) -> bool:
        return any(stop.is_set() for stop in self.stops)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stopped else max(0.0, self.deadline_s - working_time_s())

    def spent(self, iterations_done: int = 0) -> bool:
        return self.seconds_left <= 0 or (self.iterations is not None and iterations_done >= self.iterations)

    def share_used(self, iterations_done: int, seconds_at_first: float) -> float:
        """Of the iterations or of the time, whichever is further on."""
        return max(
            iterations_done / self.iterations if self.iterations else 0.0,
            1 - self.seconds_left / seconds_at_first if 0 < seconds_at_first < math.inf else 0.0,
        )

    def share(self, fraction: float) -> Budget:
        """A part of what is left, beginning now."""
        iterations = None if self.iterations is None else math.ceil(self.iterations * fraction)
        return replace(self, deadline_s=working_time_s() + self.seconds_left * fraction, iterations=iterations)

    def capped(self, iterations: int) -> int:
        """As many of these as are left, and at least one."""
        return max(1, iterations if self.iterations is None else min(iterations, self.iterations))

    def after(self, iterations_done: int) -> Budget:
        return self if self.iterations is None else replace(self, iterations=max(0, self.iterations - iterations_done))

    def until(self, stop: Event) -> Budget:
        return replace(self, stops=(*self.stops, stop))
