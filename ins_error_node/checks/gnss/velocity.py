"""The receiver's velocity against the way that its own fixes move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.gnss.log import swapped_finding
from ins_error_node.checks.gnss.track import LONGEST_STEP, track_of
from ins_error_node.checks.series import covered, group_means, resampled, slot_starts
from ins_error_node.geodesy.axes import SWAP_LEVEL
from ins_error_node.geodesy.vector_rows import lengths
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.parameters import Parameters

VELOCITY_FAULTS = ("velocity_frame", "velocity_wrong", "velocity_vertical", "lat_lon_swapped")
_SPANS = (3.0, 10.0)  # s: the longer one averages out a slow vehicle's noisy fixes
_FEWEST_SPANS = 4
_MOVING = 0.3  # m/s
_FITS = 0.4  # disagreement over speed
_CLEARLY_BETTER = 0.5
_BEYOND_NOISE = 4.0  # sigmas
_CLIMBING = 0.3  # m/s
_OPPOSITE = -0.7  # correlation
_FRAMES = {"enu": "east-north-up", "ned": "north-east-down"}


class Verdict(NamedTuple):
    agrees: bool  # as configured, or once the finding's parameters are set
    finding: Finding | None = None


class _Spans(NamedTuple):
    """Mean velocities over the same few seconds, east-north-up."""

    by_fixes: Matrix
    if_swapped: Matrix  # by the fixes, were latitude and longitude exchanged
    reported: Matrix


def in_enu(velocities: Matrix, parameters: Parameters) -> Matrix:
    """The three components of rows that start with a time."""
    ned = parameters["gnss.velocity_frame"] == "ned"
    return velocities[:, 1:] @ SWAP_LEVEL if ned else velocities[:, 1:]


def judge_velocity(fixes: Matrix, velocities: Matrix, parameters: Parameters) -> Verdict:
    if not parameters["gnss.use_velocity"] or min(len(fixes), len(velocities)) < _FEWEST_SPANS:
        return Verdict(False)
    track = track_of(fixes)
    known = covered(track.time, velocities[:, 0], LONGEST_STEP)
    known &= np.diff(fixes[:, 0]) <= LONGEST_STEP
    if not known.any():
        return Verdict(False)
    reported = resampled(track.time, velocities[:, 0], in_enu(velocities, parameters))
    rows = np.hstack([track.local_velocity, track_of(fixes, True).local_velocity, reported])[known]
    position_sd = np.median(np.nan_to_num(fixes[:, 4], nan=parameters["gnss.position_sd"]))
    steps = np.diff(fixes[:, 0])[known, None]
    verdicts = []
    for seconds in _SPANS:
        starts = slot_starts(track.time[known], seconds)
        whole = np.add.reduceat(steps[:, 0], starts) > seconds / 2
        means = (group_means(rows * steps, starts) / group_means(steps, starts))[whole]
        verdicts.append(_judged(_Spans(*np.hsplit(means, 3)), position_sd / seconds, parameters))
    short, long = verdicts
    return short if short.agrees or not (long.agrees or long.finding) else long


def _judged(spans: _Spans, noise: float, parameters: Parameters) -> Verdict:
    by_fixes, if_swapped, reported = spans
    moving = np.minimum(_speed(by_fixes), _speed(reported)) > _MOVING
    if moving.sum() >= _FEWEST_SPANS:
        given = _disagreement(by_fixes[moving, :2], reported[moving, :2])
        rivals = [(by_fixes, reported @ SWAP_LEVEL), (if_swapped, reported)]
        # Both mirror the track. Its stretch, or the climb rate, tells them apart.
        swapped = np.argmin([_disagreement(a[moving], b[moving]) for a, b in rivals])
        theirs, ours = rivals[swapped]
        mirrored = _disagreement(theirs[moving, :2], ours[moving, :2])
        if mirrored < min(_FITS, _CLEARLY_BETTER * given):
            if swapped:
                return Verdict(False, swapped_finding("the track mirrors the GNSS velocity"))
            return Verdict(True, _other_frame(parameters))
        if given < _FITS:
            return Verdict(True, _climb_finding(spans, parameters))
    fast = _speed(by_fixes) > _MOVING + _BEYOND_NOISE * noise
    enough = fast.sum() >= _FEWEST_SPANS
    if enough and _disagreement(by_fixes[fast, :2], reported[fast, :2]) > _FITS:
        text = "the GNSS velocity does not follow the fixes, as east-north-up or north-east-down"
        mend = "it may be in the vehicle's axes, in another unit or on another clock"
        without = {"gnss.use_velocity": False}
        return Verdict(False, Finding("velocity_wrong", True, text, mend, without))
    return Verdict(False)


def _other_frame(parameters: Parameters) -> Finding:
    given = parameters["gnss.velocity_frame"]
    other = next(frame for frame in _FRAMES if frame != given)
    text = f"the GNSS velocity is {_FRAMES[other]}, not {_FRAMES[given]}"
    return Finding("velocity_frame", True, text, parameters={"gnss.velocity_frame": other})


def _climb_finding(spans: _Spans, parameters: Parameters) -> Finding | None:
    climbing = np.abs(spans.reported[:, 2]) > _CLIMBING
    ours, theirs = spans.reported[climbing, 2], spans.by_fixes[climbing, 2]
    if not parameters["gnss.use_vertical_velocity"] or len(ours) < 2 * _FEWEST_SPANS:
        return None
    if 2 * (ours @ theirs) > _OPPOSITE * (ours @ ours + theirs @ theirs):
        return None
    text = "the GNSS climb rate has the wrong sign: it is positive when the fixes descend"
    return Finding("velocity_vertical", True, text, "", {"gnss.use_vertical_velocity": False})


def _speed(velocity: Matrix) -> Vector:
    return lengths(velocity[:, :2])


def _disagreement(first: Array, second: Array) -> float:
    return float(lengths(first - second).sum() / np.maximum(lengths(first), lengths(second)).sum())
