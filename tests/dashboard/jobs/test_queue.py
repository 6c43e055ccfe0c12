from threading import Event

from graphplat import progress
from graphplat.dashboard.components.failures import Cancelled
from graphplat.dashboard.jobs.queue import Job, Jobs, JobState


def ended(job):
    assert job.finished.wait(30)
    return job


def test_a_job_reports_its_stage_and_ends_at_the_next_one_when_cancelled():
    searching, done = Event(), []
    job = Job("Solving")

    def work():
        with progress.stage("Searching"):
            progress.warn("Crowded.")
            searching.set()
            job.stop.wait(30)
        try:
            with progress.stage("Storing"):
                done.append("stored")
        finally:
            with progress.stage("Tidying"):
                done.append("tidied")

    Jobs().start("solve", job, work)
    assert searching.wait(30)
    assert ([stage.title for stage in job.stages], job.warnings) == (["Searching"], ["Crowded."])
    job.cancel()
    assert isinstance(ended(job).error, Cancelled)
    assert done == ["tidied"]


def test_jobs_take_turns_and_one_that_waits_can_be_cancelled():
    jobs, began, release = Jobs(), Event(), Event()
    first = jobs.start("a", Job("First"), lambda: began.set() or release.wait(30))
    assert began.wait(30)
    second, third = (jobs.start(place, Job("Later"), release.is_set) for place in "bc")
    second.cancel()
    assert isinstance(ended(second).error, Cancelled)
    release.set()
    assert (ended(first).result, ended(third).result) == (True, True)
    assert jobs.find("c") is jobs.find(third.id) is third


def test_a_failed_job_frees_its_turn():
    jobs = Jobs()
    assert isinstance(ended(jobs.start("a", Job("Fails"), lambda: 1 / 0)).error, ZeroDivisionError)
    assert ended(jobs.start("a", Job("Works"), lambda: 7)).result == 7


def test_a_place_has_one_job_at_a_time():
    jobs, release = Jobs(), Event()
    first = jobs.start("a", Job("First"), lambda: release.wait(30))
    assert jobs.start("a", Job("Second"), lambda: 1 / 0) is first
    release.set()
    assert ended(first).result is True


def test_a_cancel_holds_until_the_commit_and_is_too_late_after_it():
    def work(job, steps):
        for step in steps:
            job.cancel() if step == "cancel" else progress.commit()
        with progress.stage("Deleting what was replaced"):
            return "stored"

    early, late = Job("Early"), Job("Late")
    ended(Jobs().start("a", early, lambda: work(early, ("cancel", "commit"))))
    ended(Jobs().start("a", late, lambda: work(late, ("commit", "cancel"))))
    assert (early.state, early.result) == (JobState.CANCELLED, None)
    assert (late.state, late.result, late.error) == (JobState.TOO_LATE, "stored", None)
