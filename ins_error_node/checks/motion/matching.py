"""Slides the IMU's manoeuvres along the receiver's, for the delay and the attitudes that fit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.checks.motion.manoeuvres import STEP, Manoeuvres
from ins_error_node.checks.series import resampled
from ins_error_node.geodesy.vector_rows import turned, turned_back
from ins_error_node.numerics.arrays import Array, Matrix, Vector

WINDOW = 160  # rows: 16 s holds a manoeuvre, and a biased gyro drifts little in it
_MOST_WINDOWS = 40
_SEARCH_WINDOWS = 12  # enough to find the offset among all, and quicker
_FAINTEST = 0.05  # m/s² RMS: less is the IMU's own error, and weighs little
_CHANCE = 0.7  # unrelated manoeuvres rarely resemble each other better within one window
_LEAST_MISFIT = 3e-3  # what real sensors reach at best
_SAMPLES_WORTH = 8.0  # independent ones in a window, once it is smoothed
_CLEARLY_ALIKE = 0.85
CONVINCING = 3.0  # evidence: one nearly perfect window, or three good ones
_DISTINCT = 3.0  # s: a delay this far from the best one is another answer


class Match(NamedTuple):
    offset: float  # the receiver's stamp minus the IMU's
    offset_sd: float
    likeness: Vector  # of each window, from 0 to 1
    evidence: float  # that the windows are the same manoeuvres; about zero or less if not
    overlap: float  # the windows, whole or in part, that both sensors have
    rival: float  # the evidence for the best other offset that was tried
    felt: Manoeuvres
    travelled: Manoeuvres
    rows: Array  # the IMU's, a window to each row
    shift: int  # from those rows to the receiver's
    phase: Vector  # of each window: the receiver's signal over the IMU's

    @property
    def convincing(self) -> bool:
        return self.evidence >= CONVINCING

    @property
    def quality(self) -> float:
        """The mean likeness, in which lively windows count most."""
        power = np.sum(np.abs(self.felt.signal[self.rows]) ** 2, axis=1)
        return float(power @ self.likeness / power.sum()) if power.any() else 0.0

    def in_imu_axes(self, time: Vector, vectors: Matrix) -> Array:
        """Earth-fixed vectors as the IMU sees them, in each window that is clearly alike."""
        good = self.likeness > _CLEARLY_ALIKE
        ours = self.rows[good]
        theirs = (ours + self.shift).clip(0, len(self.travelled.time) - 1)
        world = resampled(self.travelled.time[theirs].ravel(), time, vectors)
        carried = turned_back(self.travelled.axes[theirs.ravel()], world)
        turn = np.repeat(np.exp(-1j * self.phase[good]), ours.shape[1])
        level = (carried[:, 0] + 1j * carried[:, 1]) * turn
        carried = np.column_stack([level.real, level.imag, carried[:, 2]])
        seen = turned(self.felt.axes[ours.ravel()], carried).reshape(*ours.shape, 3)
        return seen * (self.felt.known[ours] & self.travelled.known[theirs])[..., None]


def match(felt: Manoeuvres, travelled: Manoeuvres, around: float, reach: float) -> Match:
    """The best offset within `reach` seconds of `around`; an infinite reach tries them all."""
    rows = liveliest_windows(felt)
    start_offset = travelled.time[0] - felt.time[0]
    if math.isinf(reach):
        rows = rows[:_SEARCH_WINDOWS]
        shifts = np.arange(-len(felt.time), len(travelled.time))
    else:
        middle, count = round((around - start_offset) / STEP), round(reach / STEP) + 1
        shifts = middle + np.arange(-count, count + 1)
    total = np.zeros(len(shifts))
    for window in rows:
        total += _evidence(*_likeness(felt, window, travelled, shifts))
    best = int(total[1:-1].argmax()) + 1
    near = [_likeness(felt, window, travelled, shifts[best - 1 : best + 2]) for window in rows]
    likeness, shared = (np.array(column) for column in zip(*near, strict=True))
    fraction, sd = _peak(np.abs(likeness), shared[:, 1])
    others = total[np.abs(shifts - shifts[best]) * STEP > _DISTINCT]
    used = shared[:, 1] > 0.5
    return Match(
        offset=float(start_offset + (shifts[best] + fraction) * STEP),
        offset_sd=sd * STEP,
        likeness=np.abs(likeness[used, 1]),
        evidence=float(total[best]),
        overlap=float(shared[:, 1].sum()),
        rival=float(others.max(initial=0.0)),
        felt=felt,
        travelled=travelled,
        rows=rows[used],
        shift=int(shifts[best]),
        phase=np.angle(likeness[used, 1]),
    )


def nearest_peak(felt: Manoeuvres, travelled: Manoeuvres, around: float, reach: float) -> Match:
    """Like `match`, but if the fit still improves where `reach` ends, it looks further."""
    found = match(felt, travelled, around, reach)
    if found.convincing and abs(found.offset - around) > reach - STEP:
        return match(felt, travelled, found.offset, _DISTINCT - reach)
    return found


def liveliest_windows(felt: Manoeuvres) -> Array:
    count = max(1, round(len(felt.time) / WINDOW))
    length = min(WINDOW, len(felt.time))
    rows = np.linspace(0, len(felt.time) - length, count).astype(int)[:, None] + np.arange(length)
    power = np.mean(np.abs(felt.signal[rows]) ** 2, axis=1)
    return rows[np.argsort(-power)[:_MOST_WINDOWS]]


def _likeness(
    felt: Manoeuvres, window: Array, travelled: Manoeuvres, shifts: Array
) -> tuple[Array, Vector]:
    """For each shift: a correlation that is 1 only at equal size, and how much it rests on."""
    theirs = np.arange(window[0] + shifts[0], window[-1] + shifts[-1] + 1)
    inside = (theirs >= 0) & (theirs < len(travelled.time))
    theirs = theirs.clip(0, len(travelled.time) - 1)
    signal, known = travelled.signal[theirs] * inside, travelled.known[theirs] & inside
    ours, we_know = felt.signal[window], felt.known[window]
    our_power = _slid(known, np.abs(ours) ** 2).real
    power = our_power + _slid(np.abs(signal) ** 2, we_know).real
    floor = len(window) * _FAINTEST**2
    shared = _slid(known, we_know).real / WINDOW
    return 2.0 * _slid(signal, ours) / (power + floor), shared


def _slid(long: Array, short: Array) -> Array:
    """The correlation of `short` with each part of `long`."""
    size = 1 << (len(long) - 1).bit_length()
    product = np.fft.fft(long, size) * np.conj(np.fft.fft(short, size))
    return np.fft.ifft(product)[: len(long) - len(short) + 1]


def _evidence(likeness: Array, shared: Array) -> Array:
    """A log-likelihood ratio against chance. No one window can count against all the others."""
    misfit = np.clip(1.0 - np.abs(likeness), _LEAST_MISFIT, 1.0 - _CHANCE)
    return shared * np.log((1.0 - _CHANCE) / misfit)


def _peak(likeness: Array, shared: Vector) -> tuple[float, float]:
    """The top of the parabola through three shifts, and its scatter between the windows."""
    middle = likeness[:, 1]
    weights = shared * (middle > _CHANCE) / (1.0 - middle + _LEAST_MISFIT)
    before, at, after = weights * likeness.T
    slopes, bends = (after - before) / 2, 2 * at - before - after
    if not bends.sum() > 0:
        return 0.0, math.inf
    fraction = float(np.clip(slopes.sum() / bends.sum(), -1.0, 1.0))
    scatter = math.sqrt(np.sum((slopes - fraction * bends) ** 2)) / float(bends.sum())
    # A few windows may agree by luck, so their misfit sets a floor.
    return fraction, max(scatter, 1.0 / math.sqrt(_SAMPLES_WORTH * bends.sum()))
