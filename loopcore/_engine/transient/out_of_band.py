"""The out-of-band error estimate: what the frequencies above a truncated spectrum can add.

A series can look converged while a weak, fast part of the pulse, far above the band, drives a
resonance. So the frequencies above are divided into half octaves. One of width W adds

    Δy(t) = Re (1/π) ∫ H(jω) P(jω) exp(jωt) dω,   over that half octave.

Think of H there as a smooth part and a pole, R/(s − s₀), with s₀ close to jω₀.

1. The forced response. The smooth part comes outside the integral, which leaves the pulse, filtered
   to the half octave. So it adds about max|H| times the peak of that filtered pulse's envelope.
2. The ringing. By the residue theorem, the pole and its conjugate add 2 Re(R P(s₀) exp(s₀t)). That
   is at most about 2|R| max|P|, even if it never decays.
3. The residue. At a distance δ from ω₀, well outside the peak, |H| ≈ |R|/δ whatever the pole's Q.
   One edge of the half octave is within W/2 of ω₀, so 2|R| ≤ W |H| at that edge. It is not known
   which edge, so the larger |H| is taken. Thus H need only be probed at the edges.

Both parts can be present at the same time, so they are added:

    |Δy| ≲ max|H| · envelope_peak + 2|R| · spectral_peak.

`pulse_transform.py` gives the pulse's two factors, at little cost. Step 3 attributes all of |H| to
the tail of a sharp pole, and so overestimates a smooth H. Where that matters, a dense scan of H
measures the residue of the poles that really are sharp. If the series is continued by an asymptote
(`asymptote.py`), H minus the asymptote takes the place of H.

The half octaves are not added to one another. Each estimate is already conservative, and their
waves are of different frequencies and seldom peak together. So the error is taken as a fraction of
the largest. That makes it an estimate rather than a bound; tests/transient tests it on hidden
resonances.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._model.limits import THIN_KA
from ..._model.types import Array
from .asymptote import Asymptote
from .bromwich import LinearSystem, TimeWindow
from .loop_scales import MAX_SECONDS
from .pulse_transform import BandContent, PulseTransform

# By trial. A half octave that adds less than this fraction of the peak is neglected.
NEGLIGIBLE_SHARE = 0.0025
# By trial. The likely error, as a fraction of the most that the worst half octave can add.
LIKELY_SHARE = 0.5
# By trial. The first probes span this many of the wire's resonances, where H varies most.
FIRST_RESONANCES = 4
# By trial. Probes are made several at a time within the band that takes this long to solve. Above
# it they are made singly, since each costs two or three times as much as the last.
PROBES_AT_A_TIME = 3
SLIGHT_SECONDS = 0.2
# By trial. Probes go as high as a sweep with this many samples per resonance could afford.
SAMPLES_PER_RESONANCE = 8
# The half octaves run to this k·a at least, even if H cannot be computed so high.
SURVEYED_KA = 10
# The pulse's content is first found exactly up to this multiple of the cutoff, and later as needed.
FIRST_EXACT_RATIO = 16

# By trial. A dense scan takes this many steps, across at most this many of the wire's resonances.
SCAN_STEPS = 56
SCAN_RESONANCES = 7.3
# A high finite difference removes all that the samples resolve, and leaves the sharp poles. The 8th
# difference of R/(ω − ω₀) is 8! R step⁸/Π(ω_k − ω₀), over nine samples ω_k. Its largest value along
# the scan is least if ω₀ is midway between two: 8!/(4.5 · (0.5 · 1.5 · 2.5 · 3.5)²) times |R|/step.
DIFFERENCE_ORDER = 8
POLE_DIFFERENCE = 208
# By trial. The margin on what a scan finds, for what lies between its samples.
SCAN_MARGIN = 1.5
# By trial. Up to this multiple of the cutoff, it is as cheap to widen the band as to scan.
NEAR_BAND_RATIO = 4
# By trial. Above the affordable band a scan saves no work, but it may avoid a warning if the half
# octave's fraction of the peak exceeds this.
ALARMING_SHARE = 3 * NEGLIGIBLE_SHARE


class OutOfBandError(NamedTuple):
    """What lies above the band, for each output. The errors are fractions of its peak."""

    needed_band: Array  # rad/s: the top of the last half octave within reach that is not negligible
    within_reach: Array  # the likely error from frequencies that a wider band could include
    beyond_reach: Array  # and from those above


class _Scan(NamedTuple):
    """Dense samples of H in a half octave."""

    omega: Array
    transfer: Array  # [ω, output]
    ringing: Array  # [output], an approximate upper bound on 2|R|


@dataclass
class OutOfBandEstimator:
    """What is known of H and the pulse above the band, in one time window. Frequencies are rad/s.

    `survey_above` makes one. `estimate` adds to it as it needs, and keeps that for later calls.
    """

    system: LinearSystem
    pulse: PulseTransform
    window: TimeWindow
    edges: Array  # of the half octaves
    max_probes: int  # at how many of the edges H is affordable
    lasting_share: Array  # of each half octave's forced response, at the relevant times

    content: BandContent  # the pulse's, in each half octave
    content_exact_to: float  # above this it may be overstated
    at_edges: Array  # H at the edges probed so far, as [edge, output]
    load_gain: Array  # |H| where a load resonates, or else 0, as [half octave, output]
    scans: dict[int, _Scan] = field(default_factory=dict)  # by half octave

    def estimate(
        self,
        cutoff: float,
        reach: float,
        outputs: Array,
        peak: Array,
        asymptote: Asymptote | None = None,
    ) -> OutOfBandError:
        """The error of a band that ends at `cutoff`, and could be widened as far as `reach`.

        While any half octave is not negligible, its estimate is refined by the cheapest remaining
        method: the pulse's exact content, then more probes, then a dense scan. Both `cutoff` and
        `reach` are in rad/s, and `peak` is that of each of the `outputs`. If their series is
        continued by an `asymptote`, only H minus that asymptote is left out.
        """
        tops = self.edges[1:]
        left_out = tops > 1.02 * cutoff  # a band within 2 % of an edge counts as reaching it
        while True:
            forced, total = self._contributions(outputs, asymptote)
            forced *= left_out[:, None] / peak
            total *= left_out[:, None] / peak
            significant = (total > NEGLIGIBLE_SHARE).any(axis=1)
            highest = tops[significant].max(initial=0)
            probed = len(self.at_edges)
            worth_scanning = self._worth_scanning(forced, total, cutoff, reach)

            if highest > self.content_exact_to:
                self.content = self.pulse.band_content(self.edges, *self.window, highest)
                self.content_exact_to = highest
            elif probed < self.max_probes and highest > self.edges[probed - 1]:
                cheap_band = self.system.affordable_band(self.window.step, SLIGHT_SECONDS)
                self.probe_edges(PROBES_AT_A_TIME if self.edges[probed] < cheap_band else 1)
            elif worth_scanning.size:
                half_octave = worth_scanning[-1]
                self.scans[half_octave] = self._scan(half_octave)
            else:
                break

        within = total * (tops <= reach)[:, None]
        beyond = total * (tops > reach)[:, None]
        return OutOfBandError(
            needed_band=np.max((within > NEGLIGIBLE_SHARE) * tops[:, None], axis=0),
            within_reach=LIKELY_SHARE * within.max(axis=0),
            beyond_reach=LIKELY_SHARE * beyond.max(axis=0),
        )

    def probe_edges(self, count: int) -> None:
        """Find H at the next `count` edges, as far as they are affordable."""
        first = len(self.at_edges)
        omega = self.edges[first : min(first + count, self.max_probes)]
        self.at_edges = np.vstack([self.at_edges, self._transfer(omega)])

    def probe_loads(self, omega: Array) -> None:
        """Find |H| where loads resonate. A trap's tails may be too weak to show at the edges."""
        half_octave = self.edges.searchsorted(omega) - 1
        np.maximum.at(self.load_gain, half_octave, abs(self._transfer(omega)))

    def _transfer(self, omega: Array) -> Array:
        """H on the window's Bromwich line, as [ω, output]."""
        outputs = np.arange(self.system.output_count)
        if not omega.size:
            return np.zeros((0, outputs.size))
        return self.system.transfer(self.window.damping + 1j * omega, outputs)

    def _contributions(self, outputs: Array, asymptote: Asymptote | None) -> tuple[Array, Array]:
        """What can be added, as [half octave, output]: the forced response, and the total."""
        envelope_peak = self.content.envelope_peak * self.lasting_share
        spectral_peak = self.content.spectral_peak

        def smooth_part(omega: Array) -> Array:
            if asymptote is None:
                return np.zeros((omega.size, 1))
            return asymptote.at(self.window.damping + 1j * omega)

        # The asymptote has no poles. Above its cutoff it is left out, and adds a forced response.
        smooth = smooth_part(self.edges)
        is_left_out = self.edges[1:] > (asymptote.cutoff if asymptote else 0)
        smooth_gain = abs(smooth[:-1]) * is_left_out[:, None]

        gain = self._gain_from_probes(outputs, smooth)
        forced = (gain + smooth_gain) * envelope_peak[:, None]
        total = forced + gain * (self._pole_distances() * spectral_peak)[:, None]
        for index, scan in self.scans.items():
            rest = abs(scan.transfer[:, outputs] - smooth_part(scan.omega)).max(axis=0)
            scanned = (SCAN_MARGIN * rest + smooth_gain[index]) * envelope_peak[index]
            scanned += scan.ringing[outputs] * spectral_peak[index]
            total[index] = np.minimum(total[index], scanned)  # both are overestimates
        return forced, total

    def _gain_from_probes(self, outputs: Array, smooth: Array) -> Array:
        """|H − smooth[edge]| as [half octave, output], extrapolated above the last probe."""
        probed = len(self.at_edges)
        gain = np.empty((self.edges.size, outputs.size))
        gain[:probed] = abs(self.at_edges[:, outputs] - smooth[:probed])
        gain[probed:] = gain[:probed][-3:].max(axis=0, initial=0)  # three edges span an octave
        return np.maximum.reduce([gain[:-1], gain[1:], self.load_gain[:, outputs]])

    def _pole_distances(self) -> Array:
        """The bound (rad/s) of step 3 on 2|R|/|H|, in each half octave."""
        probed = len(self.at_edges)
        # Where the wire's resonances are dense, one of them is always within a spacing of the
        # probe, which then replaces W/2.
        width = np.minimum(np.diff(self.edges), 2 * self.system.resonance_spacing)
        if probed < self.max_probes:  # further up, resonances may grow stronger
            width *= np.maximum(self.edges[1:] / self.edges[probed - 1], 1)
        return width

    def _worth_scanning(self, forced: Array, total: Array, cutoff: float, reach: float) -> Array:
        """The half octaves in which a dense scan is likely to save more than it costs."""
        tops = self.edges[1:]
        in_reach = tops <= reach
        significant = (total > NEGLIGIBLE_SHARE).any(axis=1)

        # A scan can rule out only the ringing, so the forced response must be negligible already.
        worthwhile = significant & (forced < NEGLIGIBLE_SHARE).any(axis=1)
        worthwhile &= tops > min(NEAR_BAND_RATIO * cutoff, reach)
        worthwhile &= in_reach | (total > ALARMING_SHARE).any(axis=1)

        # Each is scanned once, and only if both its edges have been probed.
        worthwhile[list(self.scans)] = False
        between_probes = max(len(self.at_edges) - 1, 0)
        worthwhile[between_probes:] = False

        # The error from beyond reach is that of the worst half octave there. So a scan is of no use
        # if another half octave, which no scan can rule out, is as bad.
        uncleared = total[~worthwhile & ~in_reach].max(axis=0, initial=0)
        worthwhile &= in_reach | (total > uncleared).any(axis=1)

        # Nothing is saved below a half octave that the band must include anyway.
        unavoidable = significant & ~worthwhile & in_reach
        worthwhile &= tops > tops[unavoidable].max(initial=0)
        return np.flatnonzero(worthwhile)

    def _scan(self, half_octave: int) -> _Scan:
        """The sharp poles of H, from dense samples across a half octave or a part of it."""
        low = self.edges[half_octave]
        width = self.edges[half_octave + 1] - low
        step = min(width, SCAN_RESONANCES * self.system.resonance_spacing) / SCAN_STEPS
        overhang = DIFFERENCE_ORDER // 2
        omega = low + step * np.arange(-overhang, SCAN_STEPS + overhang + 1)
        transfer = self._transfer(omega)

        unresolved = abs(np.diff(transfer, DIFFERENCE_ORDER, axis=0)).max(axis=0)
        residue = unresolved * step / POLE_DIFFERENCE
        # A load's resonance may lie in the part that was not scanned.
        unscanned = self.load_gain[half_octave] * max(0, width - SCAN_STEPS * step)
        return _Scan(omega, transfer, ringing=SCAN_MARGIN * 2 * residue + unscanned)


def survey_above(
    cutoff: float,
    system: LinearSystem,
    pulse: PulseTransform,
    window: TimeWindow,
    accurate_from: float,
) -> OutOfBandEstimator:
    """An estimator for the frequencies above `cutoff` (rad/s), with its first probes made.

    Errors before the time `accurate_from` (s) do not count.
    """
    top = max(SURVEYED_KA / THIN_KA * system.thin_wire_omega, system.highest_omega)
    octaves = max(1, np.log2(top / cutoff))
    edges = cutoff * 2 ** np.arange(-1, octaves + 0.5, 0.5)  # from an octave below the cutoff

    # Probes are sparse, so they can rule out frequencies that the band itself could never afford.
    first_resonances = FIRST_RESONANCES * system.resonance_spacing
    step = max(window.step, system.resonance_spacing / SAMPLES_PER_RESONANCE)
    affordable = max(first_resonances, system.affordable_band(step, MAX_SECONDS))
    highest_probe = min(affordable, system.highest_omega)

    exact_to = FIRST_EXACT_RATIO * cutoff
    estimator = OutOfBandEstimator(
        system,
        pulse,
        window,
        edges,
        max_probes=int(np.count_nonzero(edges <= highest_probe)),
        lasting_share=_lasting_share(edges, system, pulse, window, accurate_from),
        content=pulse.band_content(edges, *window, exact_to),
        content_exact_to=exact_to,
        at_edges=np.zeros((0, system.output_count)),
        load_gain=np.zeros((edges.size - 1, system.output_count)),
    )
    if estimator.content.spectral_peak.any():
        # At least four edges are probed, so as to pass the cutoff, which is the third.
        estimator.probe_edges(max(4, int(np.sum(edges < first_resonances))))
        loads = system.load_resonances
        estimator.probe_loads(loads[(loads > cutoff) & (loads < highest_probe)])
    return estimator


def _lasting_share(
    edges: Array,
    system: LinearSystem,
    pulse: PulseTransform,
    window: TimeWindow,
    accurate_from: float,
) -> Array:
    """The fraction of each half octave's forced response that remains at `accurate_from` (s).

    A single corner of the pulse at t = 0 gives a spike, in which all of a half octave's frequencies
    are in phase. By the time t they have drifted apart, and only a width of about 1/t still adds
    up. To that is added a resonance spacing on each side, since each resonance keeps ringing. The
    fraction is that width divided by the half octave's. If more corners follow, the fraction is 1.
    """
    lone_corner = pulse.second_corner > window.stop
    if not (accurate_from and lone_corner):
        return np.ones(edges.size - 1)
    lasting_width = 2 * system.resonance_spacing + 1 / accurate_from
    return np.minimum(1, lasting_width / np.diff(edges))
