"""What the tests of users' solvers share: an instance, and schedules for it."""

import psutil
from processes import wait_for

import psplib_energy as pe


def _two_jobs():
    """Two jobs that cannot overlap, so that no schedule meets the critical path."""
    idle = (pe.Mode(0, (0,)),)
    work = pe.Job((pe.Mode(2, (1,)),), (3,))
    jobs = (pe.Job(idle, (1, 2)), work, work, pe.Job(idle, ()))
    return pe.Instance("two jobs", jobs, capacities=(1,))


TWO_JOBS = _two_jobs()


def schedule(makespan):
    """Modes and starts for `TWO_JOBS`. They are valid from a makespan of 4."""
    return [1, 1, 1, 1], [0, 0, makespan - 2, makespan]


def remarks(caplog):
    """What was logged, apart from the note of a first compilation."""
    return [text for text in caplog.messages if not text.startswith("Compiling")]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def pids_in(file, count):
    """The process ids that a solver has written, once there are so many."""
    wait_for(lambda: file.exists() and file.read_text().count("\n") >= count)
    return [int(word) for word in file.read_text().split()]
