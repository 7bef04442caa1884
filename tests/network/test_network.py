"""The feed against scikit-rf, against closed forms, and at its edges."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose
from scipy.optimize import newton
from skrf.media import DefinedGammaZ0, DistributedCircuit

import loopcore as lc
from loopcore import sweeps
from loopcore.network import Line, Series, Shunt, Transformer, efficiency, through

F = np.linspace(2e6, 30e6, 281)
Y = 1 / (20 + 3e-6 * F + 1j * (2e-5 * F - 250))
COAX = Line(13.7, impedance=75, velocity_factor=0.66, loss=4.6, at=7e6)
PARTS = [Shunt(3, 1e-7, 20e-12), Transformer(2.5), Series(1.5, 2e-6, 300e-12), COAX]


def band(frequency):
    return skrf.Frequency.from_f(frequency, unit="Hz")


def scikit_line(line, f):
    """scikit-rf's RLGC line, with G = 0 and the R that gives it the stated attenuation."""
    speed = line.velocity_factor * lc.C_0
    reactive = {"L": line.impedance / speed, "C": 1 / (line.impedance * speed), "G": 0}
    nepers = np.log(10 ** (line.loss / 20)) / 100 * np.sqrt(f / line.at)

    def medium(resistance):
        return DistributedCircuit(band(f), z0_port=50, R=resistance, **reactive)

    guess = 2 * nepers * line.impedance
    resistance = newton(lambda r: medium(r).gamma.real - nepers, guess, tol=1e-12)
    return medium(resistance).line(line.length, "m")


def scikit_chain(f=F):
    """PARTS, built of scikit-rf's own elements, from the radio to the loop."""
    line = scikit_line(COAX, f)
    lumped = DefinedGammaZ0(band(f), z0=50)
    series = lumped.resistor(1.5) ** lumped.inductor(2e-6) ** lumped.capacitor(300e-12)
    # An ideal transformer is a match between two unequal references.
    transformer = lumped.impedance_mismatch(50, 50 / 2.5)
    branch = lumped.resistor(3) ** lumped.inductor(1e-7) ** lumped.capacitor(20e-12)
    return line**series**transformer ** lumped.shunt(branch ** lumped.short())


def test_a_chain_agrees_with_scikit_rf():
    load = skrf.Network(frequency=band(F), s=sweeps.reflection(Y), z0=50)
    assert_allclose(through(Y, F, PARTS), (scikit_chain() ** load).y[:, 0, 0], rtol=1e-7)


def test_its_efficiency_agrees_with_scikit_rfs_chain_matrix():
    a = scikit_chain().a
    voltage = a[:, 0, 0] + a[:, 0, 1] * Y
    current = a[:, 1, 0] + a[:, 1, 1] * Y
    assert_allclose(efficiency(Y, F, PARTS), Y.real / (voltage * current.conj()).real, rtol=1e-7)


@pytest.mark.parametrize("load", [3000, 2, 600 - 7800j, 5 + 40j])
@pytest.mark.parametrize("line", [Line(3, 50, 0.66, 4.6), Line(41, 450, 0.91, 0.5, 3e6)])
def test_a_mismatched_line_agrees_with_scikit_rfs_rlgc_line(line, load):
    f = np.geomspace(1e3, 1e8, 31)  # at the lowest, the coax has R > ωL
    a = scikit_line(line, f).a
    voltage = a[:, 0, 0] * load + a[:, 0, 1]
    current = a[:, 1, 0] * load + a[:, 1, 1]
    assert_allclose(through(1 / load, f, [line]), current / voltage, rtol=1e-7)
    entering = (voltage * current.conj()).real
    assert_allclose(efficiency(1 / load, f, [line]), np.real(load) / entering, rtol=1e-7)


@pytest.mark.parametrize(
    ("length", "f", "load", "expected"),
    [(3, 3.6e6, 3000, 0.958), (10, 1.8e6, 600 - 7800j, 0.094), (3, 1.8e6, 2, 0.750)],
)
def test_a_short_line_loses_power_where_its_current_is_large(length, f, load, expected):
    line = Line(length, 50, 0.66, loss=4.6)
    assert efficiency(1 / load, f, [line]) == pytest.approx(expected, abs=5e-4)


def test_a_matched_line_has_the_stated_loss():
    f = np.geomspace(1e3, 1e9, 13)
    matched = through(0, f, [replace(COAX, length=1e7)])
    decibels = -10 * np.log10(efficiency(matched, f, [COAX]))
    assert_allclose(decibels, 4.6 * 0.137 * np.sqrt(f / 7e6), rtol=1e-10)


def test_a_very_short_open_line_stays_passive():
    line = Line(np.geomspace(1e-12, 1, 200), loss=4.6)
    assert through(0, 1e5, [line]).real.min() >= 0


def test_shorted_and_open_stubs():
    stub = Line(1.0, impedance=300)
    tangent = np.tan(2 * np.pi * F / lc.C_0)
    assert_allclose(through(np.inf, F, [stub]), 1 / (300j * tangent), rtol=1e-12)
    assert_allclose(through(0, F, [stub]), 1j * tangent / 300, rtol=1e-12)


@pytest.mark.parametrize(
    "parts", [[], [Line(0, loss=9)], [Series()], [Shunt(capacitance=0)], [Shunt(np.inf)]]
)
def test_parts_that_are_not_there_change_nothing(parts):
    assert_allclose(through(Y, F, parts), Y, rtol=1e-15)
    assert_allclose(efficiency(Y, F, parts), 1, rtol=1e-15)
    assert through(np.inf, 7e6, parts) == 1e30


def test_a_break_or_a_short_hides_the_loop():
    for part, load in (Series(np.inf), 0), (Series(capacitance=0), 0), (Shunt(0), np.inf):
        assert_allclose(through(Y, F, [part, COAX]), through(load, F, [COAX]), rtol=1e-12)
        assert efficiency(Y, F, [part, COAX]).max() < 1e-25


def test_an_exact_series_resonance_is_a_short():
    coil = Series(inductance=1 / (2 * np.pi))
    assert through(1j, 1, [coil]) == 1e30
    assert through(1j, 1, [coil, Series(25)]) == pytest.approx(1 / 25)


def test_an_endless_lossy_line_shows_its_own_impedance():
    endless = [Line(1e7, impedance=75, loss=10)]
    characteristic = 1 / through(Y, F, endless)
    # Z_c² = (R + jωL)/(jωC), so its real part is L/C.
    assert_allclose((characteristic**2).real, 75**2, rtol=1e-12)
    assert np.all(characteristic.imag < 0)
    assert not efficiency(Y, F, endless).any()


def test_a_pure_reactance_stays_passive_and_takes_no_power():
    lossless = [Line(13.7), Transformer(3), Series(inductance=1e-6)]
    assert not through(0.01j, F, lossless).real.any()
    assert np.all(efficiency(0.01j, F, lossless) == 1)
    assert np.all(efficiency(1e-25 + 0.01j, F, lossless) == 1)
    assert not efficiency(0.01j, F, [COAX]).any()


def test_a_reflection_over_one_goes_through_but_has_no_efficiency():
    s11 = 1.007 * np.exp(2j)
    y = (1 - s11) / (1 + s11) / 50
    far = 50 * through(y, F, [Line(3)])
    assert_allclose((1 - far) / (1 + far), s11 * np.exp(-12j * np.pi * F / lc.C_0), rtol=1e-12)
    with pytest.raises(ValueError, match="admittance = -.*passive"):
        efficiency(y, F, [Line(3)])


@pytest.mark.parametrize("function", [through, efficiency])
def test_everything_broadcasts(function):
    lengths = np.array([3.0, 8.0])[:, None, None]
    ratios = np.array([1.0, 4.0, 9.0])[:, None]
    grid = function(Y, F, [Transformer(ratios), Line(lengths, loss=3)])
    one = function(Y[17], F[17], [Transformer(9), Line(8, loss=3)])
    assert grid.shape == (2, 3, F.size)
    assert np.isscalar(one) and grid[1, 2, 17] == pytest.approx(one, rel=1e-13)
    assert function(0.02, F, [Transformer(4)]).shape == F.shape


@pytest.mark.parametrize("s_def", ["power", "pseudo"])
@pytest.mark.parametrize(
    "reference", [50, [75, 300], [40 + 15j, 90 - 30j], np.outer(1 + F / 1e7, [30, 70])]
)
def test_a_two_port_at_any_reference_acts_as_its_parts_do(reference, s_def):
    two_port = scikit_chain()
    two_port.renormalize(reference, s_def=s_def)
    before = two_port.s.copy()
    assert_allclose(through(Y, F, [two_port]), through(Y, F, PARTS), rtol=1e-7)
    mixed = efficiency(Y, F, [COAX, two_port, COAX])
    assert_allclose(mixed, efficiency(Y, F, [COAX, *PARTS, COAX]), rtol=1e-7)
    assert np.array_equal(two_port.s, before)


def test_a_two_port_need_not_be_reciprocal():
    s = np.array([[0.1 + 0.2j, 0.3j], [0.7, -0.2 + 0.1j]])
    two_port = skrf.Network(frequency=band(F), s=np.tile(s, (F.size, 1, 1)), z0=50)
    load = skrf.Network(frequency=band(F), s=sweeps.reflection(Y), z0=50)
    assert_allclose(through(Y, F, [two_port]), (two_port**load).y[:, 0, 0], rtol=1e-9)


def test_a_two_port_is_interpolated_but_never_extrapolated():
    between = np.array([[7.03e6], [21.21e6]])
    found = through(Y[:3], between, [scikit_chain()])
    assert_allclose(found, through(Y[:3], between, PARTS), rtol=1e-4)
    with pytest.raises(ValueError, match=r"frequency = 3.1e\+07: parts\[0\] is known only from"):
        through(0.02, 31e6, [scikit_chain()])


@pytest.mark.parametrize("step", [40, 1000])
def test_a_coarse_two_port_is_exact_at_its_own_frequencies(step):
    f = F[::step]
    assert_allclose(through(0.01, f, [scikit_chain(f)]), through(0.01, f, PARTS), rtol=1e-7)


def test_a_coarse_two_port_warns_between_them():
    with pytest.warns(lc.AccuracyWarning, match="sample it more finely"):
        through(0.01, 8e6, [scikit_chain(F[::40])])


@pytest.mark.parametrize("unmeasured", [0, 1e-5])  # in decibels, a file has no zero
def test_half_a_two_port_is_refused_and_the_hint_mends_it(unmeasured):
    part = DefinedGammaZ0(band(F), z0_port=50, z0=75, gamma=2j * np.pi * F / lc.C_0).line(5, "m")
    part.s[:, :, 1] = unmeasured
    with pytest.raises(ValueError, match="S21 = 0"):
        efficiency(Y, F, [part.flipped()])
    with pytest.raises(ValueError, match=r"parts\[1\] has S12 = 0.*NanoVNA") as refusal:
        through(Y, F, [COAX, part])
    exec(str(refusal.value).split(" with ")[-1], {"part": part})
    assert_allclose(through(Y, F, [part]), through(Y, F, [Line(5, 75)]), rtol=1e-7)


def test_a_two_port_with_gain_warns():
    s = np.tile([[0, 1.002], [1.002, 0]], (F.size, 1, 1))
    with pytest.warns(lc.AccuracyWarning, match="more power than it takes in"):
        assert np.all(efficiency(Y, F, [skrf.Network(frequency=band(F), s=s, z0=50)]) == 1)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Line(-1), ValueError, "length = -1"),
        (lambda: Line(1, velocity_factor=66), ValueError, "velocity_factor = 66"),
        (lambda: Line(1, loss=-3), ValueError, "loss = -3"),
        (lambda: Line(1, 50 - 1j), ValueError, "impedance = .*real"),
        (lambda: Transformer(0), ValueError, "ratio = 0"),
        (lambda: Shunt(capacitance=-1e-12), ValueError, "capacitance = -1e-12"),
        (lambda: through(np.nan, 1e6, []), ValueError, "admittance = nan"),
        (lambda: through("50", 1e6, []), ValueError, "admittance = '50'"),
        (lambda: through(0.02, 0, []), ValueError, "frequency = 0"),
        (lambda: through(0.02, 1e6, COAX), TypeError, "give a list"),
        (lambda: through(0.02, 1e6, ["a.s2p"]), TypeError, r"parts\[0\] = 'a.s2p'"),
        (lambda: through(Y, F, [Line([1, 2])]), ValueError, r"parts\[0\].length has shape"),
        (lambda: through(Y, F, [scikit_chain().s11]), ValueError, "1 port: give a two-port"),
        (lambda: through(Y, F, [skrf.Network()]), ValueError, "empty Network"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
