"""The wrapper and the small widgets, driven by the events that the browser sends."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from contextvars import ContextVar
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
import threadpoolctl
from support.widget_events import message, picture, probe, send

import loopcore as lc
from loopcore import paper, widgets
from loopcore._model.progress import steps, task
from loopcore.widgets import worker
from loopcore.widgets.charts import Axis, fit_axis
from loopcore.widgets.controls import Number
from loopcore.widgets.panel import Panel
from loopcore.widgets.worker import one_blas_thread

SMALL = sorted(set(widgets.__all__) - {"explorer"})
X = {"x": Number("x", "", 1, 9)}


def endless(canvas, x):
    """Keeps the library at work for as long as x is 2."""
    while x == 2:
        lc.admittance(lc.Loop(1, 0.001, 1), lc.FREE_SPACE, 1e6)
    return f"x is {x:g}"


@pytest.mark.parametrize("name", SMALL)
def test_small_widgets_redraw_with_every_control_at_either_end(name):
    panel = getattr(widgets, name)()
    for end in (0, 1):
        before = picture(panel)
        for key, control in panel._fixed.items():
            options = getattr(control, "options", None)
            panel._enter(key, {"text": options[-end]} if options else {"position": end})
        panel._worker.run(panel._job)
        assert "Not drawn" not in message(panel) and picture(panel) != before


def test_the_pointer_reads_the_librarys_values():
    values = probe(widgets.reflection(), "R∥", "magnitude (ratio)")
    tau = np.sin(np.radians(values["angle of incidence (degrees)"]))
    _, parallel = lc.fresnel.reflection_coefficients(lc.Ground(5e-3, 15), 1e7, tau)
    assert values["magnitude (ratio)"] == pytest.approx(abs(parallel), rel=1e-5)


def test_the_modes_currents_are_those_of_the_paper():
    panel = widgets.mode_resonances()
    send(panel, name="thickness", text="1e-4")
    send(panel, name="kb", text="2.1")
    impedances = paper.self_impedance(paper.kernel_coefficients(5, 2.1, 1e-4), 2.1)
    assert f"mode 2 carries the most current, {1e3 / abs(impedances[2]):.2f} mA" in message(panel)
    assert f"its reactance is {impedances[2].imag:.0f} Ω" in message(panel)

    values = probe(panel, "mode 2", "current for 1 V (mA)")
    plotted = np.interp(2.1, values["k₀b"], values["current for 1 V (mA)"])
    assert plotted == pytest.approx(1e3 / abs(impedances[2]), rel=1e-4)


def test_of_a_burst_only_the_newest_is_drawn():
    drawn, begun, free = [], threading.Event(), threading.Event()

    def draw(canvas, x):
        drawn.append(x)
        if x == 2:
            begun.set()
            free.wait()

    panel = Panel(X, {"x": 1}, draw)
    for value in "23456":
        panel._hear({"name": "x", "text": value})
        begun.wait()
    free.set()
    panel._worker.thread.join()
    assert drawn == [1, 2, 6]


def test_a_redraw_keeps_the_context_of_its_event():
    """ipykernel 7.0 holds the request that it is answering in a context variable."""
    request = ContextVar("request", default="none")
    panel = Panel(X, {"x": 1}, lambda canvas, x: f"answering {request.get()}")
    request.set("the slider")
    send(panel, name="x", text="2")
    assert message(panel) == "answering the slider"


def test_long_work_says_so_and_a_newer_value_cancels_it():
    panel = Panel(X, {"x": 1}, endless)
    panel._hear({"name": "x", "text": "2"})
    while "Working" not in message(panel):
        assert panel._worker.thread.is_alive()
        time.sleep(0.02)
    send(panel, name="x", text="3")
    assert message(panel) == "x is 3"


@pytest.mark.parametrize("how", ["stop", "close"])
def test_long_work_can_be_stopped(how):
    panel = Panel(X, {"x": 1}, endless)
    panel._hear({"name": "x", "text": "2"})
    while 'data-action="stop"' not in panel.report:
        assert panel._worker.thread.is_alive()
        time.sleep(0.02)
    if how == "close":
        panel.close()
        panel._worker.thread.join()
        assert "Not drawn" not in message(panel)  # as it would be at the limit of time
    else:
        send(panel, action="stop")
        assert message(panel).startswith("Stopped") and 'data-kind="stale"' in panel.report


def test_with_no_threads_it_still_draws_and_gives_up_in_time(monkeypatch):
    def refuse(self):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    panel = Panel(X, {"x": 1}, endless)
    monkeypatch.setattr(worker, "LIMIT", 0.05)
    send(panel, name="x", text="2")
    assert "Not drawn: this needs more than 0.05 s" in message(panel)
    send(panel, name="x", text="3")
    assert message(panel) == "x is 3"


def test_work_that_is_seen_to_be_too_long_is_refused_early(monkeypatch):
    def draw(canvas, x):
        with task("slow"):
            for step in steps(range(100_000)):
                taken.append(step)
                time.sleep(0.01)

    taken = []
    monkeypatch.setattr(worker, "TRIAL", 0.05)
    assert "needs more than 60 s" in message(Panel(X, {"x": 1}, draw)) and len(taken) < 10


def test_typed_text_stays_text():
    panel = Panel(X, {"x": 1}, endless)
    send(panel, name="x", text='"><img src=x>')
    assert "<img" not in panel.page and "x = “&quot;&gt;&lt;img" in panel.page


@pytest.mark.parametrize("name", ["plane_waves", "explorer"])
def test_matplotlibs_settings_change_nothing(name):
    plain = picture(getattr(widgets, name)())
    unusual = {"text.usetex": True, "figure.constrained_layout.use": True, "image.origin": "lower"}
    with mpl.rc_context(unusual | {"savefig.dpi": 300, "image.cmap": "gray"}):
        assert picture(getattr(widgets, name)()) == plain


def test_the_still_is_a_whole_picture_with_a_description():
    still = widgets.bounces()._still()
    assert ElementTree.fromstring(still["image/svg+xml"]).findall(".//{*}polyline")
    assert 'alt="Im I₁ (mA) against Re I₁ (mA)' in still["text/html"]


@pytest.mark.parametrize(
    "axis",
    [
        Axis("", 7.0991, 7.1009),
        Axis("", -3, -0.1),
        Axis("", 1, 3, log=True),
        Axis("", 0.011, 0.049, log=True),
        Axis("", 1e-14, 1e3, log=True),
        fit_axis("", [5, 5 + 1e-15]),
        fit_axis("", [0, 0]),
    ],
)
def test_every_axis_has_a_few_distinct_ticks(axis):
    assert 2 <= len(set(axis.ticks(6).values())) == len(axis.ticks(6)) <= 9


@pytest.mark.parametrize(
    "axis", [Axis("", 7.09991, 7.10009), Axis("", 1e-5, 1e-4), Axis("", 1e-4, 0.09, log=True)]
)
@pytest.mark.parametrize("width", [250, 560])
def test_long_labels_do_not_collide(axis, width):
    ticks = axis.ticks_across(width)
    pixels = width * axis.share(list(ticks))
    halves = np.array([3.6 * len(text) for text in ticks.values()])  # a digit is 7.2 px at most
    assert len(ticks) >= 2 and np.all(pixels[:-1] + halves[:-1] < pixels[1:] - halves[1:])


@pytest.mark.parametrize("first_to_end", [0, 1])
def test_blas_gets_its_threads_back_after_jobs_overlap_in_two_threads(first_to_end):
    def threads():
        return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}

    def allow(count):
        threadpoolctl.threadpool_limits(count)

    if not threads():
        pytest.skip("this BLAS has no threads that can be set")
    original = max(threads())
    with ThreadPoolExecutor(1) as setter:  # a thread that has ended no longer owns the limit
        setter.submit(allow, 2).result()
    jobs = [ExitStack(), ExitStack()]
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        workers = [one, other]
        for thread, job in zip(workers, jobs, strict=True):
            thread.submit(job.enter_context, one_blas_thread()).result()
        during = threads()
        for index in (first_to_end, 1 - first_to_end):
            workers[index].submit(jobs[index].close).result()
        after = threads()
    with ThreadPoolExecutor(1) as setter:
        setter.submit(allow, original).result()
    assert (during, after) == ({1}, {2})
