"""The node's Navigator: it dead-reckons without a place, and can start from an earlier run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ins_error_node.aids.pose_frame import Frame
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.alignment.handover import Calibration, Handover
from ins_error_node.estimation.alignment.initial_state import InitialConditions, Parked
from ins_error_node.estimation.navigator import Navigator
from ins_error_node.estimation.output.calibration import biases_beside, shown_by
from ins_error_node.estimation.output.in_frame import InFrame, in_frame
from ins_error_node.estimation.output.posterior import Posterior
from ins_error_node.estimation.output.predictor import OutputPredictor
from ins_error_node.estimation.output.reckoning import Reckoning
from ins_error_node.estimation.output.results import Estimate
from ins_error_node.estimation.timeline.live import LiveTimeline
from ins_error_node.estimation.timeline.scheduler import Timeline
from ins_error_node.geodesy.axes import (
    from_euler,
    place_in_degrees,
    place_in_radians,
    swap_attitude,
    to_euler,
)
from ins_error_node.geodesy.vectors import triple
from ins_error_node.judge.judge import Judge
from ins_error_node.judge.verdict import doubted_aids, is_trusted
from ins_error_node.models.base import DR, DV, YAW
from ins_error_node.numerics.arrays import Triple
from ins_error_node.sensors.samples import UNKNOWN, ImuBlock, Measurement, WheelSpeed
from ins_error_node.strapdown.state import speed_of, unpack

PARKED_SPEED = 0.15  # m/s: an estimate of rest is never quite zero


class ParkedPose(NamedTuple):
    """As `initial.position` and `initial.attitude`, with sigmas."""

    position: Triple
    attitude: Triple
    position_sd: Triple  # east, north, up
    yaw_sd: float | None  # degrees; None if heading was unknown


class Memory(NamedTuple):
    calibration: Calibration
    parked: ParkedPose | None = None  # None if it was moving, or had no place
    frames: Mapping[str, Frame] = {}  # of the poses, on the Earth


class LocalNavigator(Navigator):
    _tracks_odom = True

    def __init__(self, parameters: Mapping[str, Any], memory: Memory | None = None) -> None:
        super().__init__(parameters)
        self._reckoner: OutputPredictor | None = None
        self._in_frame: tuple[Posterior | None, InFrame | None] = None, None
        if memory is not None:
            self._timeline = self._new_timeline(self._known_from(memory))

    def add(self, sample: Measurement | WheelSpeed | ImuBlock) -> None:
        self._take_imu()  # the timeline tells a late sample by the newest of those
        super().add(sample)

    def reckon(self, estimate: Estimate | None) -> tuple[Estimate, Reckoning] | None:
        """Call it with what `estimate` gave. Without a place, only the motion means anything."""
        snapshot = self._timeline.snapshot
        if snapshot.reckoning is None:
            return None
        if snapshot.reckoner is not None and snapshot.reckoning.is_dead_reckoned:
            filter, posterior = snapshot.reckoner.bank.leader.filter, snapshot.reckoning.posterior
            if self._reckoner is None or self._reckoner.posterior is not posterior:
                self._reckoner = OutputPredictor(filter, posterior)
            estimate = self._reckoner.estimate(self._timeline.imu)
        return estimate and (estimate, snapshot.reckoning)

    def in_pose_frame(self) -> InFrame | None:
        """Call it after `estimate`."""
        snapshot = self._timeline.snapshot
        if snapshot.posterior is not self._in_frame[0]:
            self._in_frame = snapshot.posterior, in_frame(snapshot.bank) if snapshot.bank else None
        return self._in_frame[1]

    @property
    def is_nominal(self) -> bool:
        return self._timeline.snapshot.known.is_nominal

    def frames(self) -> dict[str, Frame]:
        frames = self._timeline.snapshot.known.frames
        return {name: frame for name, frame in frames.items() if frame and not frame.is_nominal}

    def force_variance(self) -> Triple:
        """Of the newest sample's specific force, by the noise that has been learned."""
        posterior, times = self._timeline.snapshot.posterior, self._timeline.imu.times
        if posterior is None or len(times) < 2:
            return UNKNOWN
        return triple(posterior.imu_noise / (times[-1] - times[-2]), 3)

    def is_trusted(self) -> bool:
        """As in `status`, at the latest step."""
        snapshot = self._timeline.snapshot
        return snapshot.bank is not None and is_trusted(snapshot.judge, snapshot.time)

    def memory(self) -> Memory | None:
        """What is worth keeping for the next run."""
        snapshot = self._timeline.snapshot
        bank, judge = snapshot.in_play()
        if bank is None:
            return None
        calibration, posterior = _calibration_of(bank, judge), snapshot.posterior
        if posterior is None or self.is_nominal or speed_of(posterior.state) > PARKED_SPEED:
            return Memory(calibration, None, self.frames())
        place, _, q_nb = unpack(posterior.state)
        own = bank.leader.filter.mean_square_error(YAW + 1).diagonal()
        north, east, down = map(math.sqrt, own[DR:DV].tolist())
        yaw_sd = math.degrees(math.sqrt(own[YAW])) if posterior.heading_known else None
        pose = place_in_degrees(place), to_euler(swap_attitude(q_nb))
        return Memory(calibration, ParkedPose(*pose, (east, north, down), yaw_sd), self.frames())

    def _new_timeline(self, known: InitialConditions) -> Timeline:
        return LiveTimeline(self._setup, known, self._dropped)

    def _known_from(self, memory: Memory) -> InitialConditions:
        known = InitialConditions.of(self.parameters)
        pose = memory.parked
        if (
            pose is not None and known == InitialConditions()
        ):  # what the user says of the start outranks it
            east, north, up = pose.position_sd
            q_nb = swap_attitude(from_euler(pose.attitude))
            parked = Parked(q_nb, (north, east, up), pose.yaw_sd and math.radians(pose.yaw_sd))
            known = InitialConditions(
                place_in_radians(pose.position), (0.0, 0.0, 0.0), parked=parked
            )
        # A frame that the user gives outranks a stored one too.
        sought = [aid.name for aid in self._setup.localizers if aid.known is None]
        frames = {name: frame for name, frame in memory.frames.items() if name in sought}
        handover = Handover.remembered(memory.calibration, self._setup.layout)
        return known._replace(handover=handover, frames=frames)


def _calibration_of(bank: Bank, judge: Judge) -> Calibration:
    """What this run has shown, and what it has inherited and had no reason to doubt."""
    filter, shown = bank.leader.filter, shown_by(bank, doubted_aids(judge, bank.leader.aids))
    kept = {
        name: values
        for name, values in {**judge.record.stored, **shown.values}.items()
        if filter.layout.blocks[name].lasting and name not in shown.doubted
    }
    return {name: values.tolist() for name, values in (kept | biases_beside(filter, kept)).items()}
