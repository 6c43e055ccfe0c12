"""Long work, such as a solve, which runs on its own thread while pages poll it."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable, Hashable
from enum import Enum, auto
from threading import Event, Lock, Thread
from typing import Any

from cachetools import LRUCache

from graphplat import progress
from graphplat.dashboard.components.failures import Cancelled, log_if_unexpected

_RETRY_S = 1.0


class JobState(Enum):
    WAITING = auto()  # for its turn
    RUNNING = auto()
    RETRYING = auto()  # it has a result, and the database is away
    CANCELLING = auto()  # asked to, which it will find at its next stage or before it publishes
    CANCELLED = auto()  # any stage that follows takes back what was written
    COMMITTED = auto()  # it has published
    TOO_LATE = auto()  # and was then asked to cancel


class Job(progress.Listener):
    def __init__(self, title: str, *, can_stop_early: bool = False) -> None:
        self.id = secrets.token_urlsafe(9)
        self.title = title
        self.can_stop_early = can_stop_early
        self.state = JobState.WAITING
        self.stop = Event()  # asks a search for its best plan so far
        self.finished = Event()
        self.stages: list[progress.Stage] = []
        self.warnings: list[str] = []
        self.result: Any = None
        self.error: Exception | None = None
        self.reported = False
        self._changing = Lock()
        self._began_s = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began_s

    def cancel(self) -> None:
        with self._changing:
            if self.state in (JobState.WAITING, JobState.RUNNING, JobState.RETRYING):
                self.state = JobState.CANCELLING
            elif self.state is JobState.COMMITTED:
                self.state = JobState.TOO_LATE
        self.stop.set()

    def run(self, work: Callable[[], Any], turn: Lock) -> None:
        try:
            while not turn.acquire(timeout=0.1):
                self._go_on()
            try:
                self._go_on(JobState.RUNNING)
                with progress.listening(self):
                    self.result = work()
            finally:
                turn.release()
            with self._changing:
                self.state = (
                    JobState.TOO_LATE if self.state in (JobState.CANCELLING, JobState.TOO_LATE) else JobState.COMMITTED
                )
        except Exception as error:
            log_if_unexpected(error)
            self.error = error
        finally:
            self.finished.set()

    def begin(self, stage: progress.Stage) -> None:
        self._go_on()
        self.stages.append(stage)

    def end(self, stage: progress.Stage) -> None:
        self.stages.remove(stage)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def commit(self) -> None:
        self._go_on(JobState.COMMITTED)

    def wait_for_database(self, error: Exception) -> bool:
        self._go_on(JobState.RETRYING)
        self.error = error
        time.sleep(_RETRY_S)
        return True

    def _go_on(self, state: JobState | None = None) -> None:
        """Raises if a cancel is due, and otherwise enters `state`."""
        with self._changing:
            if self.state is JobState.CANCELLING:
                self.state = JobState.CANCELLED
                raise Cancelled("Cancelled. Nothing was stored.")
            if state is not None and (self.state is not JobState.TOO_LATE or state is JobState.RETRYING):
                self.state, self.error = state, None


class Jobs:
    """One job runs at a time, because each uses every core and a time limit would otherwise mean less."""

    def __init__(self) -> None:
        self._jobs: LRUCache[Hashable, Job] = LRUCache(200)
        self._listing = Lock()
        self._turn = Lock()

    def start(self, place: Hashable, job: Job, work: Callable[[], Any]) -> Job:
        """`place` names the page that shows the job. It shows one, so a job that is under way there is returned."""
        with self._listing:
            if (earlier := self._jobs.get(place)) is not None and not earlier.finished.is_set():
                return earlier
            self._jobs[job.id] = self._jobs[place] = job
        Thread(target=job.run, args=(work, self._turn), name=f"graphplat job {job.id}", daemon=True).start()
        return job

    def find(self, id_or_place: Hashable) -> Job | None:
        with self._listing:
            return self._jobs.get(id_or_place)

    def cancel_all(self) -> None:
        """Each gets a moment to take back what it has written."""
        with self._listing:
            unfinished = [job for job in self._jobs.values() if not job.finished.is_set()]
        for job in unfinished:
            job.cancel()
        for job in unfinished:
            job.finished.wait(timeout=3)
