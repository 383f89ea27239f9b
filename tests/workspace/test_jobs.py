import threading

from lbo_core.model.notice import FleetError, notice
from lbo_core.workspace.jobs import Job

CRASH = notice("planning_failed")


def finished(work):
    job = Job("Trying", work, CRASH)
    job.start()
    job.join()
    return job


def test_a_job_keeps_its_progress():
    job = finished(lambda job: job.advance(3, 4))
    assert (job.share_done, job.failure) == (0.75, ())


def test_a_refusal_is_the_failure_and_a_crash_is_logged(caplog):
    def refuse(_):
        raise FleetError(notice("already_planning"))

    assert finished(refuse).failure == (notice("already_planning"),)
    assert caplog.messages == []
    assert finished(lambda _: 1 / 0).failure == (CRASH,)
    assert caplog.messages == ["Trying failed"]


def test_a_job_stops_when_it_next_advances():
    may_go_on, reached = threading.Event(), []

    def work(job):
        may_go_on.wait()
        job.advance(0.5)
        reached.append("the end")

    job = Job("Trying", work, CRASH)
    job.start()
    job.stop(notice("planning_stopped"))
    may_go_on.set()
    job.join()
    assert (job.failure, reached) == ((notice("planning_stopped"),), [])
