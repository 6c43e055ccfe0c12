"""Long work, such as a solve, which runs on its own thread while pages poll it."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable, Hashable
from threading import Event, Lock, Thread
from typing import Any

from graphplat import progress
from graphplat.dashboard.components.failures import Cancelled, log_if_unexpected
from graphplat.dashboard.lru_cache import LruCache


class Job(progress.Listener):
    def __init__(self, title: str, *, can_stop_early: bool = False) -> None:
        self.id = secrets.token_urlsafe(9)
        self.title = title
        self.can_stop_early = can_stop_early
        self.stop = Event()  # asks a search for its best plan so far
        self.finished = Event()
        self.waiting = True
        self.cancelled = False
        self.stages: list[progress.Stage] = []
        self.warnings: list[str] = []
        self.result: Any = None
        self.error: Exception | None = None
        self.reported = False
        self._unwinding = False  # the stages that follow a cancel take back what was written, and must run
        self._began_s = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began_s

    def cancel(self) -> None:
        self.cancelled = True
        self.stop.set()

    def check(self) -> None:
        if self.cancelled:
            self._unwinding = True
            raise Cancelled("Cancelled. Nothing was stored.")

    def begin(self, stage: progress.Stage) -> None:
        if not self._unwinding:
            self.check()
        self.stages.append(stage)

    def end(self, stage: progress.Stage) -> None:
        self.stages.remove(stage)

    def warn(self, message: str) -> None:
        self.warnings.append(message)


class Jobs:
    """One job runs at a time, because each uses every core and a time limit would otherwise mean less."""

    def __init__(self) -> None:
        self._jobs: LruCache[Job] = LruCache(most=100)
        self._turn = Lock()

    def start(self, place: Hashable, job: Job, work: Callable[[], Any]) -> Job:
        self._jobs.put(job.id, job)
        self.show_at(place, job)
        Thread(target=self._run, args=(job, work), name=f"graphplat job {job.id}", daemon=True).start()
        return job

    def show_at(self, place: Hashable, job: Job) -> None:
        """`place` names a page that shows the job, so that it is found again after a reload."""
        self._jobs.put(place, job)

    def find(self, id_or_place: Hashable) -> Job | None:
        return self._jobs.get(id_or_place)

    def cancel_all(self) -> None:
        """Each gets a moment to take back what it has written."""
        for job in self._jobs.values():
            job.cancel()
        for job in self._jobs.values():
            job.finished.wait(timeout=3)

    def _run(self, job: Job, work: Callable[[], Any]) -> None:
        try:
            while not self._turn.acquire(timeout=0.1):
                job.check()
            try:
                job.waiting = False
                with progress.listening(job):
                    job.result = work()
            finally:
                self._turn.release()
        except Exception as error:
            log_if_unexpected(error)
            job.error = error
        finally:
            job.finished.set()
