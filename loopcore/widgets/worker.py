"""The background thread in which a widget computes its picture.

The kernel's own thread stays free to receive events, so that a newer value can cancel an older job.
The worker also reports progress, enforces a time limit, and restricts BLAS to one thread.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context

from threadpoolctl import ThreadpoolController

from .._model.progress import watched
from .._model.reuse import reusing

ANNOUNCE_AFTER = 0.5  # seconds for which a job runs before its progress is shown
GRACE = 0.7  # seconds for which a job may continue although a newer one is waiting
LIMIT = 60.0  # seconds that a job may take
TRIAL = 2.0  # seconds of a library call, after which its remaining time is estimated


class Superseded(BaseException):
    """A newer job is waiting. Like an interrupt, this passes through `except Exception`."""


class Worker:
    """Runs one job at a time, followed by the newest of those that arrived meanwhile.

    A quick job is allowed to finish, since otherwise a dragged slider would never get a picture.
    """

    def __init__(self, announce: Callable[[float], None]) -> None:
        self._announce = announce
        self._lock = threading.Lock()
        self._waiting: Callable[[], None] | None = None
        self._busy = False
        self._grace = GRACE
        self._newer = threading.Event()  # set while a job is waiting
        self._patient = False
        self._start = 0.0  # of the time that counts toward the limit
        self.thread: threading.Thread | None = None

    @property
    def behind(self) -> bool:
        """Whether a newer job is waiting."""
        return self._waiting is not None

    def cancel(self, instead: Callable[[], None]) -> None:
        """If a job is running, end it at its next step, and run `instead`."""
        with self._lock:
            if self._busy:
                self._waiting = instead
                self._grace = 0
                self._newer.set()

    def give_way(self, seconds: float) -> None:
        """Let a newer job end this one: at once, in the next `seconds`, or at any later step."""
        self._grace = 0
        if self._newer.wait(seconds):
            raise Superseded

    @contextmanager
    def unhurried(self) -> Iterator[None]:
        """Exempt a part of the job from the time limit. It can still be stopped."""
        self._patient = True
        try:
            yield
        finally:
            self._patient = False
            self._start = time.monotonic()

    def submit(self, job: Callable[[], None]) -> None:
        with self._lock:
            self._waiting = job
            busy = self._busy
            self._busy = True
            self._newer.set()
        if not busy:
            # ipykernel 7.0 sends a widget's messages only from the context of the kernel's request.
            thread = threading.Thread(target=copy_context().run, args=[self._drain], daemon=True)
            try:
                thread.start()
                self.thread = thread
            except RuntimeError:  # Python in a browser has no threads
                self._drain()

    def run(self, job: Callable[[], None]) -> None:
        """Do a job in the present thread."""
        start = announced = self._start = time.monotonic()
        began = start  # the library's present call
        done = 0.0  # the completed fraction of that call

        def watch(label: str, fraction: float) -> None:
            nonlocal announced, began, done
            now = time.monotonic()
            if self.behind and now >= start + self._grace:
                raise Superseded
            began = now if fraction < done or fraction == 1 else began
            done = fraction
            left = (now - began) * (1 / fraction - 1) if fraction and now > began + TRIAL else 0
            if now + left > self._start + LIMIT and not self._patient:
                hint = "narrow the sweep, or choose a view at one frequency"
                raise TimeoutError(f"this needs more than {LIMIT:g} s; {hint}")
            if now > announced + ANNOUNCE_AFTER:
                announced = now
                self._announce(now - start)

        with watched(watch), one_blas_thread(), reusing():
            job()

    def _drain(self) -> None:
        while True:
            with self._lock:
                job = self._waiting
                self._waiting = None
                self._busy = job is not None
                self._grace = GRACE
                self._newer.clear()
            if job is None:
                return
            try:
                self.run(job)
            except Superseded:
                continue
            except BaseException:  # an interrupt, where there are no threads
                self._busy = False
                raise


# --------------------------------------------------------------------------------------------------
# The limit of one BLAS thread while a widget works.
#
# A widget's matrices are small, so further threads gain nothing, and they busy-wait when idle. On a
# machine with few cores this starves the browser: a dragged polygon loses half its frames, or all.

_pools = ThreadpoolController()  # numpy's and scipy's, which importing loopcore has loaded
_limiting = threading.Lock()  # held by the job that has set the limit


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, unless another widget's job has already done so.

    The limit applies to the whole process, and only the thread that set it can lift it. So the
    first job sets and lifts it, and an overlapping job benefits from it only while it lasts.
    """
    if not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with _pools.limit(limits=1, user_api="blas"):
            yield
    finally:
        _limiting.release()
