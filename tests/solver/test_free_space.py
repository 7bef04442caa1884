"""Free space has no floor: a loop may lie across z = 0, or below it, and behaves as if moved."""

import numpy as np
import pytest
from support.compare import close

import loopcore as lc
from loopcore import exact, export

FREE, SOIL = lc.FREE_SPACE, lc.GROUNDS["average"]
LOOPS = {
    "level": lambda height: lc.Loop(3, 0.001, height),
    "insulated": lambda height: lc.Loop(3, 0.001, height, insulation=lc.Insulation(0.003)),
    "tilted": lambda height: lc.TiltedLoop(3, 0.001, height, 0.8),
    "polygon": lambda height: lc.PolygonLoop.regular(4, 22, 0.001, height, np.pi / 2),
    "pair": lambda height: [lc.Loop(3, 0.001, height), lc.Loop(2, 0.001, height - 1)],
}


def test_an_upright_square_about_the_origin():
    close(1 / lc.admittance(LOOPS["polygon"](0), FREE, 14e6), 116.4 - 73.2j, 5e-4)


@pytest.mark.parametrize("kind", LOOPS)
@pytest.mark.parametrize("height", [0, -7])
def test_only_the_phase_depends_on_the_height(kind, height):
    low, high = (
        lc.solve(LOOPS[kind](z), FREE, 14e6, lc.Gap(phi=0.4)) for z in (height, height + 20)
    )
    close(low.admittance, high.admittance, 1e-8)
    close(low.power.sky, high.power.sky, 1e-8)
    z = height + np.array([-2, 0, 3])
    close(low.field(1, 0.5, z), high.field(1, 0.5, z + 20), 1e-6, 1e-9)
    lead = np.exp(2j * np.pi * 14e6 / lc.C_0 * 20 * np.cos(2.0))
    close(np.array(low.far_field(2.0, 1)) * lead, high.far_field(2.0, 1), 1e-8)


@pytest.mark.parametrize("kind", ["level", "tilted"])
def test_a_pulse_arrives_later_at_a_lower_loop(kind):
    time, pulse, wave = np.linspace(0, 2e-7, 21), lc.DoubleExponential(1, 4e6, 4e7), lc.PlaneWave(0)
    low = lc.transient(LOOPS[kind](0), FREE, wave, pulse, time)
    high = lc.transient(LOOPS[kind](6), FREE, wave, pulse, time - 6 / lc.C_0)
    close(low, high, 0, 5e-3 * abs(high).max())


def test_the_papers_steps_take_a_loop_at_the_origin():
    at_origin, raised = LOOPS["level"](0), LOOPS["level"](2)
    close(lc.beta_n(at_origin, 14e6, [0, 3]), lc.beta_n(raised, 14e6, [0, 3]), 1e-12)
    close(complex(exact.K_n(at_origin, 14e6, 1, digits=8)), lc.kernel.K_n(raised, 14e6, 1), 1e-7)
    assert lc.z_n(at_origin, FREE, 14e6, 1) == 0


@pytest.mark.parametrize("kind", LOOPS)
def test_a_ground_does_have_a_surface(kind, tmp_path):
    loop, words = LOOPS[kind](0.0005), "(touches or cuts|sheath cuts) the (surface|ground)"
    with pytest.raises(ValueError, match=words):
        lc.admittance(loop, SOIL, 14e6)
    with pytest.raises(ValueError, match=words):
        lc.transient(loop, SOIL, lc.PlaneWave(0), lc.IEC_PULSE, [0, 1e-8])
    if kind != "insulated":
        with pytest.raises(ValueError, match=words):
            export.write_nec(tmp_path / "soil.nec", loop, SOIL, 14e6)
        assert export.write_nec(tmp_path / "free.nec", loop, FREE, 14e6).exists()


@pytest.mark.parametrize(
    "step",
    [
        lambda loop: lc.z_n(loop, SOIL, 14e6, 1),
        lambda loop: exact.z_n(loop, SOIL, 14e6, 1),
        lambda loop: exact.zeta_n(loop, 14e6, 1),
        lambda loop: lc.special.zeta_by_image(loop, 14e6, 1),
        lambda loop: lc.special.z_star_by_image(loop, 14e6, 1),
        lambda loop: lc.reflected.z_n_at(loop, SOIL, 14e6, 1, 2, 1),
        lambda loop: lc.reflected.e_phi_amplitude(loop, SOIL, 14e6, {0: 1}, 0.5, 0, 0),
    ],
)
@pytest.mark.parametrize("height", [0, 0.0005])
def test_the_papers_steps_over_a_ground_refuse_a_wire_in_its_surface(step, height):
    with pytest.raises(ValueError, match=f"height = {height:g}: the wire touches or cuts"):
        step(LOOPS["level"](height))


def test_an_insulated_wire_is_not_told_to_be_insulated():
    with pytest.raises(ValueError, match="set height to insulation.radius$"):
        lc.admittance(LOOPS["insulated"](0.0005), SOIL, 14e6)
