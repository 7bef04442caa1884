"""A measured admittance against frequency."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._model.checks import positive, require_type, single
from .._model.messages import warn
from .._model.types import Array, ComplexLike, RealLike
from ..network.parts import finite_admittance, finite_ratio
from ..network.two_port import ScikitNetwork, is_scikit_network, with_plain_references

SAME_READING = 1e-9  # in S₁₁: two readings this close are duplicates
LARGEST_SCATTER = 0.1  # in S₁₁: readings further from their mean are of different loads


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Sweep:
    """An analyser's measurements, as returned by `read` and accepted by `fit`.

    The points are sorted by frequency, and points at the same frequency are merged. If either array
    is a masked array, its masked points are left out. The arguments are kept as attributes, and the
    arrays are read-only.

    Parameters
    ----------
    frequency : array_like, shape (n,)
        In hertz, in any order.
    admittance : array_like of complex, shape (n,)
        G + jB at each frequency, in siemens. G may be negative, as it is where an imperfect
        calibration gives |S₁₁| > 1. A perfect short, `inf`, is stored as 1e30.
    reference : float, default 50
        The analyser's reference impedance, in ohms.
    name : str, optional
        The file's name, or any other.
    comments : str, optional
        The file's comments and titles, one to a line.

    Raises
    ------
    ValueError
        If the arrays are not one-dimensional and of equal length, a value is not a number, or
        readings at one frequency differ from their mean by more than 0.1 in S₁₁.

    Warns
    -----
    UserWarning
        If readings at one frequency differ by less than that. Their S₁₁ is averaged. There is no
        warning for a single repeat at the join of two segments.

    Examples
    --------
    >>> import numpy as np
    >>> from loopcore import measured
    >>> impedance = np.array([52 + 9j, 48 - 30j, 50 - 11j])
    >>> sweep = measured.Sweep([7.2e6, 7.0e6, 7.1e6], 1 / impedance, name="by hand")
    >>> sweep
    <Sweep 'by hand': 3 points, 7 to 7.2 MHz, reference 50 ohm>
    >>> print(f"{1 / sweep.admittance[0]:.0f} ohm")
    48-30j ohm
    """

    frequency: NDArray[np.float64]
    admittance: NDArray[np.complex128]
    reference: float = 50.0
    name: str = ""
    comments: str = ""

    def __init__(
        self,
        frequency: RealLike,
        admittance: ComplexLike,
        reference: float = 50.0,
        name: str = "",
        comments: str = "",
    ) -> None:
        frequency, admittance, indices = _unmasked(frequency, admittance)
        hertz = np.atleast_1d(positive("frequency", frequency, "hertz"))
        siemens = np.atleast_1d(finite_admittance(admittance))
        if hertz.ndim != 1 or not hertz.size or siemens.shape != hertz.shape:
            raise _wrong_shapes(hertz, siemens)
        reference = single("reference", positive("reference", reference, "ohms"))
        require_type("name", name, str, "text")
        require_type("comments", comments, str, "text")

        def place(point: int) -> str:
            return f"admittance[{point if indices is None else indices[point]}]"

        hertz, siemens = in_rising_order(hertz, siemens, reference, place)
        hertz.flags.writeable = False
        siemens.flags.writeable = False
        vars(self).update(
            frequency=hertz, admittance=siemens, reference=reference, name=name, comments=comments
        )

    def __repr__(self) -> str:
        title = f"Sweep {self.name!r}" if self.name else "Sweep"
        megahertz = self.frequency / 1e6
        if megahertz.size == 1:
            points = f"1 point, {megahertz[0]:g} MHz"
        else:
            points = f"{megahertz.size:,} points, {megahertz[0]:g} to {megahertz[-1]:g} MHz"
        return f"<{title}: {points}, reference {self.reference:g} ohm>"


def _unmasked(
    frequency: RealLike, admittance: ComplexLike
) -> tuple[RealLike, ComplexLike, Array | None]:
    """The points that are masked in neither array, and their indices if any was left out."""
    if not (np.ma.is_masked(frequency) or np.ma.is_masked(admittance)):
        return frequency, admittance, None
    hertz: np.ma.MaskedArray = np.ma.array(frequency, ndmin=1)
    siemens: np.ma.MaskedArray = np.ma.array(admittance, ndmin=1)
    if hertz.ndim != 1 or hertz.shape != siemens.shape:
        raise _wrong_shapes(hertz, siemens)
    kept = np.flatnonzero(~(np.ma.getmaskarray(hertz) | np.ma.getmaskarray(siemens)))
    if not kept.size:
        raise ValueError("every point is masked in frequency or in admittance: keep one or more")
    return hertz.data[kept], siemens.data[kept], kept


def _wrong_shapes(frequency: Array, admittance: Array) -> ValueError:
    return ValueError(
        f"frequency has shape {frequency.shape} and admittance has shape {admittance.shape}: give "
        "two flat lists of the same length, with at least one element"
    )


def admittance_from_s11(s11: Array, reference: float) -> Array:
    """The admittance (S) that gives this S₁₁ for a reference impedance of `reference` ohms."""
    return finite_ratio((1 - s11) / reference, 1 + s11)


def s11_from_admittance(admittance: Array, reference: float) -> Array:
    """S₁₁ referred to `reference` ohms. Unlike `sweeps.reflection`, this accepts a negative G."""
    return finite_ratio(1 - admittance * reference, 1 + admittance * reference)


def in_rising_order(
    frequency: Array, admittance: Array, reference: float, place: Callable[[int], str]
) -> tuple[Array, Array]:
    """Sort by frequency and merge repeats. `place(index)` names a point in a message."""
    distinct, first, group = np.unique(frequency, return_index=True, return_inverse=True)
    s11 = s11_from_admittance(admittance, reference)
    change = abs(s11 - s11[first][group])
    differs = change > SAME_READING
    merged = admittance[first]
    if not differs.any():
        return distinct, merged

    total = np.bincount(group, s11.real) + 1j * np.bincount(group, s11.imag)
    mean = total / np.bincount(group)
    scatter = abs(s11 - mean[group])

    def repeated(index: int) -> str:
        return f"{place(index)}: {frequency[index]:.9g} Hz is repeated, with a reading that differs"

    if scatter.max() > LARGEST_SCATTER:
        problem = repeated(int(np.argmax(change)))
        raise ValueError(f"{problem} too much to average; keep one sweep of one load")
    unexpected = differs & ~_is_join(np.bincount(group))[group]
    if unexpected.any():
        problem = repeated(int(np.argmax(change * unexpected)))
        warn(f"{problem}; S11 is averaged at each such frequency", UserWarning)
    averaged = group[differs]
    merged[averaged] = admittance_from_s11(mean[averaged], reference)
    return distinct, merged


def _is_join(counts: Array) -> Array:
    """Which frequencies end one segment and start the next, from how often each was measured."""
    padded = np.pad(counts, 1)
    return (counts == 2) & (padded[:-2] == 1) & (padded[2:] == 1)


def as_sweep(sweep: Sweep | ScikitNetwork) -> Sweep:
    """The sweep itself, or that of a one-port `skrf.Network`."""
    if isinstance(sweep, Sweep):
        return sweep
    if not is_scikit_network(sweep):
        hint = "give a Sweep, as measured.read(path) returns, or a one-port skrf.Network"
        raise TypeError(f"sweep = {sweep!r:.80}: {hint}")
    network = with_plain_references("sweep", sweep, ports=1)
    reference = float(network.z0[0, 0].real)
    admittance = admittance_from_s11(network.s[:, 0, 0], reference)
    name = getattr(sweep, "name", None) or ""
    comments = getattr(sweep, "comments", None) or ""
    return Sweep(network.f, admittance, reference, str(name), str(comments))
