"""Transients, against closed forms and symmetries, and their sweeps, limits and warnings."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal.windows import kaiser
from support.compare import close
from support.paper_loop import EARTH, LOOP

import loopcore as lc
from loopcore._engine.modal.modes import beta_minus_z
from loopcore._engine.transient import band_refinement, bromwich, transient
from loopcore._model.progress import watched

WAVE = lc.PlaneWave(np.pi / 4)
TIME = np.linspace(-20e-9, 300e-9, 321)


def run(*arguments, **options):
    return lc.transient(*arguments, progress=False, **options)


def within_promise(actual, expected):
    close(actual, expected, 0, 0.005 * np.max(abs(expected)))


def gaussian(width, carrier=0):
    t = np.linspace(-6 * width, 6 * width, 12001 if carrier else 1201)
    return lc.SampledPulse(t, np.exp(-((t / width) ** 2)) * np.cos(2 * np.pi * carrier * t))


def test_bell_labs_pulse_on_the_papers_loop():
    t = np.array([0, 10, 20, 50, 70, 100, 200, 300]) * 1e-9
    amperes = [228, 210, 166, -99, -390, 152, 92, 53]
    close(run(LOOP, EARTH, WAVE, lc.BELL_LABS_PULSE, t), amperes, 0, 1)


def starts_at(arrival, response):
    """Nothing flows before the arrival, the start is continuous, and then something does."""
    values = response(arrival + np.array([-1e-6, -1e-13, 1e-13, 2e-9, 3e-8]))
    assert not values[:2].any()
    assert 0 < abs(values[2]) < 0.05 * abs(values[3])


@pytest.mark.parametrize(
    ("height", "index", "down"),
    [(1.2, 1, np.cos(1)), (1.2, 3, np.cos(1)), (-0.7, 1, np.sqrt(30 - np.sin(1) ** 2))],
    ids=["air", "medium", "buried"],
)
def test_the_current_starts_when_the_wavefront_arrives(height, index, down):
    loop, wave, medium = lc.Loop(1, 2e-4, height), lc.PlaneWave(1, 0.8), lc.Ground(0, index**2)
    arrival = -index * (np.sin(1) * np.cos(0.3 - 0.8) + height * down) / lc.C_0
    ground = lc.Ground(5e-3, 15, 2)
    starts_at(arrival, lambda t: run(loop, ground, wave, lc.IEC_PULSE, t, 0.3, medium=medium))


def test_a_load_is_struck_where_it_is():
    loop = lc.Loop(1, 2e-4, 1.2, loads=[lc.Load(3.0, 50), lc.Load(0.3, 50, width=0.002)])
    arrival = -(np.sin(1) * np.cos(0.3 - 0.8) + 1.2 * np.cos(1) + 0.002) / lc.C_0
    wave = lc.PlaneWave(1, 0.8)
    starts_at(arrival, lambda t: run(loop, EARTH, wave, lc.IEC_PULSE, t, load=1))


def test_a_medium_of_equal_epsilon_and_mu_only_slows_time():
    loop, wave, dense = lc.Loop(1, 1e-3, 3), lc.PlaneWave(1, 0.8, 0.6, 0.8), lc.Ground(0, 3, 3)
    t, pulse = np.linspace(-2e-8, 4e-8, 301), lc.DoubleExponential(1, 4e7 / 3, 2e8)
    slow = run(loop, lc.PERFECT_CONDUCTOR, wave, pulse, 3 * t, 0.3, medium=dense)
    within_promise(slow, run(loop, lc.PERFECT_CONDUCTOR, wave, lc.IEC_PULSE, t, 0.3) / 65e3)


def test_the_echo_from_a_deep_layer_is_as_sharp_as_the_pulse():
    # Ground that is air, on a mirror, only raises the loop.
    loop, wave, t = lc.Loop(0.1, 1e-3, 0.5), lc.PlaneWave(0), np.linspace(-1e-8, 4.5e-7, 1201)
    deep = lc.Layers([(60, lc.FREE_SPACE)], lc.PERFECT_CONDUCTOR)
    burst = gaussian(4e-9, 3e8)  # with no low frequencies to announce its return
    raised = replace(loop, height=60.5), lc.PERFECT_CONDUCTOR, wave, burst
    within_promise(run(loop, deep, wave, burst, t), run(*raised, t - 60 / lc.C_0))


def test_a_burst_that_creeps_round_a_buried_loop_is_waited_for():
    loop, slow, t = lc.Loop(4, 1e-4, -1), lc.Ground(0, 900), np.linspace(0, 2.8e-6, 1401)
    current = abs(run(loop, slow, lc.Gap(), gaussian(2.8e-8, 3.2e7), t, 0.05))
    late = t > 2e-6
    assert current[late].max() > 0.01 * current.max()
    close(t[late][current[late].argmax()], 30 * 2 * np.pi * 4 / lc.C_0, 0.02)


def adds_up(loop, omega, t, **options):
    """A tone at a resonance, too faint to show in a slow pulse, still adds what it does alone."""
    slow = np.exp(-((10 * t / t[-1] - 5) ** 2))

    def response(values):
        return run(loop, lc.FREE_SPACE, WAVE, lc.SampledPulse(t, values), t, **options)

    smooth, ringing = response(slow), response(slow * np.sin(omega * t))
    share = 0.007 * abs(smooth).max() / abs(ringing).max()
    within_promise(response(slow * (1 + share * np.sin(omega * t))), smooth + share * ringing)


def test_a_trap_far_narrower_than_a_large_loops_own_resonances_is_found():
    trap = lc.Load(0, 0, 1e-3, 1e3 / 2.3e8**2)
    adds_up(lc.Loop(100, 0.01, 5, loads=[trap]), 2.3e8, np.linspace(0, 6e-6, 30001))


def test_a_resonance_that_builds_up_over_a_thousand_cycles_is_found():
    loop = lc.Loop(0.3, 0.01, 2, loads=[lc.Load(0, capacitance=4e-10)])
    f = np.linspace(6e6, 8e6, 20001)
    omega = 2 * np.pi * f[abs(lc.admittance(loop, lc.FREE_SPACE, f)).argmax()]
    adds_up(loop, omega, np.linspace(0, 6e-4, 60_001), load=0)


def test_ringing_over_perfect_ground_does_not_wrap_around():
    t = np.linspace(-20e-9, 6e-6, 6021)
    long = run(LOOP, lc.PERFECT_CONDUCTOR, WAVE, lc.IEC_PULSE, t)
    within_promise(run(LOOP, lc.PERFECT_CONDUCTOR, WAVE, lc.IEC_PULSE, t[:60]), long[:60])
    # Late on only the first resonance is left, and it decays at the rate its width gives.
    f = np.linspace(9.9e6, 10.15e6, 2001)
    g = lc.admittance(LOOP, lc.PERFECT_CONDUCTOR, f).real
    first, second = (
        long[i : i + 200] @ np.exp(2j * np.pi * f[g.argmax()] * t[:200]) for i in (3000, 5000)
    )
    close(abs(second / first), np.exp(-np.pi * np.ptp(f[g > g.max() / 2]) * 2e-6), 0.02)


def test_small_loop_keeps_its_flux_over_five_decades_of_time():
    loop, pulse, t = (
        lc.Loop(0.02, 2e-4, 1),
        lc.DoubleExponential(1e3, 1e4, 1e7),
        np.geomspace(1e-8, 1e-3),
    )
    inductance = lc.MU_0 * 0.02 * (np.log(800) - 2)
    current = run(loop, lc.FREE_SPACE, lc.PlaneWave(np.pi / 2), pulse, t, np.pi / 2)
    close(current, np.pi * 0.02**2 * pulse(t) / lc.C_0 / inductance, 0.005)


def test_a_step_of_voltage_charges_the_loops_inductance():
    loop = lc.Loop(0.1, 1e-3, 1, loads=[lc.Load(resistance=0.5)])
    inductance, t = lc.MU_0 * 0.1 * (np.log(800) - 2), np.linspace(0, 5e-6, 51)
    step = lc.SampledPulse([0, 1e-8, 1], [0, 2, 2])
    expected = 2 * -np.expm1(-np.maximum(t - 5e-9, 0) * 0.5 / inductance)
    within_promise(run(loop, lc.FREE_SPACE, lc.Gap(), step, t, load=0), expected)


def test_a_sampled_pulse_jumps_at_its_first_and_last_samples():
    loop, t = lc.Loop(0.1, 1e-3, 1, loads=[lc.Load(resistance=0.5)]), np.linspace(0, 5e-6, 51)
    rate = 0.5 / (lc.MU_0 * 0.1 * (np.log(800) - 2))
    on, off = (-np.expm1(-rate * np.maximum(t - edge, 0)) for edge in (0.55e-6, 2.05e-6))
    box = lc.SampledPulse([0.55e-6, 2.05e-6], [2, 2])
    within_promise(run(loop, lc.FREE_SPACE, lc.Gap(), box, t, load=0), 2 * (on - off))


def test_a_far_larger_pulse_to_come_does_not_spoil_the_first():
    t, first = np.linspace(-1e-7, 3e-7, 201), gaussian(2e-8)
    times, values = np.append(first.time, first.time + 9e-7), np.outer([1, 1e4], first.values)
    both = lc.SampledPulse(times, values.ravel())
    within_promise(run(LOOP, EARTH, WAVE, both, t), run(LOOP, EARTH, WAVE, first, t))


def test_samples_of_a_pulse_give_its_response_wherever_they_start():
    t = np.concatenate([[0], np.geomspace(1e-11, 4e-7, 300)])
    sampled = lc.SampledPulse(np.append(-1, t + 5e-6), np.append(0, lc.IEC_PULSE(t)))
    within_promise(
        run(LOOP, EARTH, WAVE, sampled, TIME + 5e-6), run(LOOP, EARTH, WAVE, lc.IEC_PULSE, TIME)
    )


def test_heights_and_angles_broadcast():
    heights, phi = np.array([1.0, 3.0])[:, None, None], np.array([[0.0], [2.0]])
    swept = run(replace(LOOP, height=heights), EARTH, WAVE, gaussian(1e-8), TIME, phi)
    assert swept.shape == (2, 2, TIME.size)
    within_promise(swept[1, 1], run(replace(LOOP, height=3), EARTH, WAVE, gaussian(1e-8), TIME, 2))


def test_each_case_of_a_sweep_gets_its_own_band_and_arrival(monkeypatch):
    monkeypatch.setattr(band_refinement, "BLOCK", 150)  # so that the outputs must take turns
    heights, azimuths, ohms, phi = np.array([[-0.5, 0.1, 0.3], [0, 1, 2], [9, 90, 900], [3, 1, 2]])

    def response(height, azimuth, resistance, phi):
        loop = lc.Loop(1, 1e-3, height, loads=[lc.Load(1, resistance)])
        return run(loop, EARTH, lc.PlaneWave(1, azimuth), gaussian(3e-9), TIME[:80], phi)

    swept = response(*(x[:, None] for x in (heights, azimuths, ohms, phi)))
    for row, case in zip(swept, zip(heights, azimuths, ohms, phi, strict=True), strict=True):
        within_promise(row, response(*case))


@pytest.mark.parametrize("height", [0.3, -0.4])
@pytest.mark.parametrize("load", [None, 0, -1])
def test_each_of_many_waves_gives_the_response_that_it_gives_alone(height, load):
    loads = [lc.Load(1, 70, width=0.8), lc.Load(4, np.inf)]
    theta, azimuth = np.array([[1.3], [0.0], [0.6]]), np.array([0.4, 2.0, 5.0])
    e_theta, phi = np.array([1.0, -0.5, 0.2]), np.array([[0.3], [2.5], [0.3]])

    def response(radius, theta, azimuth, e_theta, phi):
        loop = lc.Loop(radius, 1e-3, height, loads=loads if load else loads[:1])
        wave = lc.PlaneWave(theta, azimuth, e_theta, 0.7)
        return run(loop, EARTH, wave, gaussian(4e-9), TIME[:120], phi, load=load)

    cases = np.array([[[1.0]], [[2.0]]]), theta, azimuth, e_theta, phi
    # The radius is swept along the middle axis, between those of the waves.
    cases = [np.moveaxis(np.array(x, ndmin=3), 0, 1) for x in cases]
    swept = response(*(x[..., None] for x in cases))
    for index in [(0, 0, 0), (1, 1, 2), (2, 0, 1), (0, 1, 1)]:
        alone = response(*(x[index] for x in np.broadcast_arrays(*cases)))
        close(swept[index], alone, 0, 1e-3 * abs(alone).max())


def test_many_waves_share_the_impedances_of_the_modes(monkeypatch):
    solved = []

    def counted(sweep, rows, *others):
        solved.append(rows.size)
        return beta_minus_z(sweep, rows, *others)

    monkeypatch.setattr("loopcore._engine.modal.problem.beta_minus_z", counted)

    def frequencies_solved(theta, azimuth):
        solved.clear()
        run(LOOP, EARTH, lc.PlaneWave(theta, azimuth), lc.BELL_LABS_PULSE, TIME)
        return sum(solved)

    theta, azimuth = np.random.default_rng(1).uniform(0.2, 1, (2, 8, 1))
    assert frequencies_solved(theta, azimuth) < 1.5 * max(map(frequencies_solved, theta, azimuth))


def test_times_may_come_in_any_order():
    order = np.random.default_rng(0).permutation(TIME.size)
    given = LOOP, EARTH, WAVE, lc.BELL_LABS_PULSE
    close(run(*given, TIME[order]), run(*given, TIME)[order], 1e-12)


FIVE = np.linspace(0.5, 0.9, 5)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("conductivity", {"ground": lc.Ground(FIVE, 15)}),
        ("permittivity", {"ground": lc.Layers([(1, lc.Ground(0, 9 * FIVE))], EARTH)}),
        ("height", {"loop": replace(LOOP, height=FIVE)}),
        (
            "resistance",
            {"loop": [replace(LOOP, height=3), replace(LOOP, loads=[lc.Load(0, FIVE)])]},
        ),
        ("medium.permittivity", {"medium": lc.Ground(0, 1 + FIVE)}),
        ("wave.theta", {"wave": lc.PlaneWave(FIVE)}),
        ("wave.voltage", {"wave": lc.Gap(voltage=FIVE)}),
        ("conductivity", {"ground": lc.Ground(FIVE, 15), "time": TIME[:7]}),
        ("conductivity", {"ground": lc.Ground(FIVE, 15), "time": TIME[:10].reshape(2, 5)}),
        ("height", {"loop": replace(LOOP, height=FIVE[:, None]), "time": TIME[:5, None]}),
    ],
)
def test_a_sweep_along_the_axis_of_time_is_refused(name, changes):
    given = {"loop": LOOP, "ground": EARTH, "wave": WAVE, "pulse": lc.IEC_PULSE, "time": TIME[:5]}
    with pytest.raises(ValueError, match=f"{name} has shape.*axis of time.*axis of its own"):
        run(**given | changes)


@pytest.mark.parametrize("count", [2, 9])
def test_each_case_of_a_sweep_may_have_times_of_its_own(count):
    times = np.outer(FIVE, np.linspace(2e-8, 1e-7, count))
    swept = run(replace(LOOP, height=FIVE[:, None]), EARTH, WAVE, gaussian(1e-8), times)
    within_promise(
        swept[3], run(replace(LOOP, height=FIVE[3]), EARTH, WAVE, gaussian(1e-8), times[3])
    )


def test_a_sweep_reports_its_progress_all_along(monkeypatch):
    monkeypatch.setattr(transient, "GROUP_SIZE", 2)
    shares, loop = [], replace(LOOP, height=np.linspace(1, 2, 10)[:, None])
    with watched(lambda _, share: shares.append(share)):
        lc.transient(loop, EARTH, WAVE, gaussian(5e-8), TIME)
    assert np.all(np.diff(shares) > -1e-12) and np.diff([0, *shares, 1]).max() <= 0.2


@pytest.mark.parametrize(
    ("message", "loop", "options"),
    [
        ("cases.*limit is 10,000", replace(LOOP, height=np.linspace(1, 2, 20_000)), {}),
        ("cases.*hours", lc.Loop(300, 0.01, np.linspace(1, 2, 5000)), {}),
        ("height.*perfect", replace(LOOP, height=np.append(np.ones(99), [-1, 1])), {}),
        ("height.*perfect", replace(LOOP, height=-1), {}),
        ("time = 1e.09.*stop within", LOOP, {"time": 1e9}),
        ("on = 1.*1 loop", LOOP, {"on": 1}),
        ("load = 0.*0 load", LOOP, {"load": 0}),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_work(message, loop, options, monkeypatch):
    monkeypatch.delattr(transient, "group_response")
    with pytest.raises(ValueError, match=message):
        run(loop, lc.PERFECT_CONDUCTOR, WAVE, lc.IEC_PULSE, **({"time": 5e-6} | options))


def test_a_thick_wire_is_remarked_on_only_if_the_pulse_is_fast_enough_to_notice():
    loop, t = lc.Loop(0.5, 0.002, -1, insulation=lc.Insulation(0.02)), np.linspace(0, 1e-7, 101)
    run(loop, EARTH, WAVE, gaussian(2e-8), t)
    with pytest.warns(lc.ThinWireWarning, match="k·wire_radius"):
        run(loop, EARTH, WAVE, gaussian(3e-9), t)


def test_a_burst_beyond_all_reach_is_reported():
    t = np.linspace(0, 1, 101)  # a second, and in it a spike of 20 ns
    spike = lc.SampledPulse(
        np.insert(t, 51, [0.5 + 1e-8, 0.5 + 2e-8]), np.insert(np.sin(np.pi * t) ** 2, 51, [1.1, 1])
    )
    with pytest.warns(lc.AccuracyWarning, match="out of reach"):
        run(LOOP, lc.FREE_SPACE, WAVE, spike, t)


def test_ringing_that_outlasts_the_reach_is_reported(monkeypatch):
    monkeypatch.setattr(band_refinement, "MAX_SAMPLES", 256)
    loop = lc.Loop(0.3, 0.01, 2, loads=[lc.Load(0, capacitance=4e-10)])
    with pytest.warns(lc.AccuracyWarning, match="out of reach"):
        run(loop, lc.FREE_SPACE, lc.Gap(), gaussian(2e-8), np.linspace(0, 1e-3), load=0)


def test_a_long_pulse_has_a_short_repr():
    assert repr(gaussian(1)) == "<SampledPulse: 1201 samples from -6 s to 6 s, peak 1>"


def test_a_null_by_symmetry_is_zero_and_raises_no_alarm():
    assert not run(LOOP, EARTH, lc.PlaneWave(1, 0, 1, 0), lc.IEC_PULSE, TIME).any()


def test_a_band_out_of_reach_is_reported_with_an_honest_estimate(monkeypatch):
    good = run(LOOP, EARTH, WAVE, lc.IEC_PULSE, TIME)
    monkeypatch.setattr(band_refinement, "MAX_SECONDS", 0.01)
    with pytest.warns(lc.AccuracyWarning, match="out of reach") as caught:
        poor = run(LOOP, EARTH, WAVE, lc.IEC_PULSE, TIME)
    amperes = float(str(caught[0].message).split("error of ")[1].split(" A,")[0])
    assert 0.005 * abs(good).max() < abs(poor - good).max() < amperes


def test_the_taper_falls_by_the_steps_of_kaisers_window():
    weights = bromwich.taper(100, 80)
    steps = kaiser(81, bromwich.KAISER_BETA)[1::2]  # at the middle of each of 40 intervals
    close(weights[:41], 1, 1e-15)
    close(-np.diff(weights[40:81]), steps / steps.sum(), 0, 1e-12)
    assert not weights[80:].any()
    close(bromwich.taper(4, 0.3), [1, 1, 0, 0], 0)


def test_the_worst_of_each_of_the_solvers_warnings_is_kept():
    def unconverged(error):
        return [(f"at 3 MHz the current may be off by {error:.0e} of itself", lc.AccuracyWarning)]

    another_kind = [("a warning that states no error", UserWarning)]
    worst = unconverged(0.1) + another_kind
    others = unconverged(0.03) + another_kind
    for caught in (worst + others, others + worst):
        assert set(transient.worst_of_each_kind(caught)) == set(worst)
