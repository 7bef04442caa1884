"""Long calls show their progress, can be silenced, and can be cancelled."""

import io
import sys
import warnings
from contextlib import redirect_stderr
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from support.paper_loop import EARTH, LOOP, F

import loopcore as lc
from loopcore._model import messages, progress

SWEPT = replace(LOOP, height=np.geomspace(0.1, 10, 12))
CALLS = {
    "admittance": lambda: lc.admittance(SWEPT, EARTH, F),
    "solve": lambda: lc.solve(SWEPT, EARTH, F, lc.Gap()),
    "power": lambda: lc.solve(SWEPT, EARTH, F, lc.Gap()).efficiency,
    "gain": lambda: lc.solve(SWEPT, EARTH, F, lc.Gap()).gain(1, 1),
    "z_n": lambda: lc.z_n(SWEPT, EARTH, F, 1),
}


class Terminal(io.StringIO):
    def isatty(self):
        return True


class KernelStream(io.StringIO):
    __module__ = "ipykernel.iostream"


class HungUp(Terminal):
    def write(self, text):
        raise BrokenPipeError


@pytest.fixture
def slow_clock(monkeypatch):
    monkeypatch.setattr(messages, "monotonic", count().__next__)
    monkeypatch.setattr(progress, "_shown", True)


def shown(stream, call):
    with redirect_stderr(stream):
        call()
    return stream.getvalue()


@pytest.mark.parametrize("stream", [Terminal, KernelStream])
@pytest.mark.parametrize("name", CALLS)
def test_a_slow_call_shows_a_line_unless_that_is_turned_off(slow_clock, capsys, name, stream):
    text = shown(stream(), CALLS[name])
    assert text.splitlines()[-1].startswith(f"{name}: [{'#' * 20}] 100%")
    assert text.endswith("\n") and not capsys.readouterr().out
    lc.show_progress(False)
    assert not shown(stream(), CALLS[name])


def test_a_quick_call_shows_nothing(slow_clock, monkeypatch):
    monkeypatch.setattr(messages, "monotonic", lambda: 0)
    assert not shown(Terminal(), CALLS["admittance"])


def test_a_log_gets_no_frames(slow_clock):
    assert not shown(io.StringIO(), CALLS["admittance"])


def test_a_stream_that_has_gone_costs_no_result(slow_clock):
    closed = Terminal()
    closed.close()
    expected = CALLS["admittance"]()
    for stream in HungUp(), closed, None:
        with redirect_stderr(stream):
            assert np.array_equal(CALLS["admittance"](), expected)


def test_a_warning_starts_on_a_line_of_its_own(slow_clock, monkeypatch):
    monkeypatch.setattr(messages, "PATIENCE", 0)

    def thick():
        with warnings.catch_warnings(action="always"):
            warnings.showwarning = lambda message, *_: print(message, file=sys.stderr)
            lc.admittance(replace(SWEPT, wire_radius=0.09), EARTH, 10 * F)

    before, _ = shown(Terminal(), thick).split("k·wire_radius")
    assert "admittance: [" in before and before.endswith("\n")


def test_a_watcher_sees_steady_progress_and_can_cancel():
    seen = []
    with progress.watched(lambda _, done: seen.append(done)):
        y = CALLS["admittance"]()
    assert np.all(np.diff(seen) > -1e-12) and np.diff(seen).max() < 0.2 and seen[-1] > 0.999
    with progress.watched(lambda _, done: 1 / (done < 0.5)), pytest.raises(ZeroDivisionError):
        CALLS["admittance"]()
    assert np.array_equal(CALLS["admittance"](), y)
