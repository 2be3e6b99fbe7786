"""Poses in place of fixes: starting from one, and what becomes of their frames.

While nothing says where a frame is, the solution may run at a nominal place, as if the frame were
there. The first fix then starts a new bank, to which the old solution is a first pose.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import OUTAGE, Epoch
from ins_error_node.aids.faults import Finding
from ins_error_node.aids.gnss_position import STEPPED
from ins_error_node.aids.pose import ASKEW
from ins_error_node.aids.pose_frame import Frame, Frames
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.alignment.dead_reckoning import NOMINAL_PLACE
from ins_error_node.estimation.alignment.handover import Handover
from ins_error_node.estimation.alignment.initial_state import InitialConditions, Posed
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.geodesy.axes import place_in_radians, swap_attitude
from ins_error_node.geodesy.earth import displaced
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import about_z, multiply, rotate
from ins_error_node.judge.judge import Judge
from ins_error_node.models.base import DR
from ins_error_node.sensors.samples import GNSS, AbsolutePose, Heading, MagneticField
from ins_error_node.strapdown.state import unpack

BY_DEFINITION = (1e-4, 1e-4, 1e-6)  # the sigmas of a nominal frame
NEAR = 1e5  # m: a frame whose origin is further off, as UTM's is, is held by its first pose
_OF_THE_EARTH = (*GNSS, Heading, MagneticField)


def starting(setup: Setup, known: InitialConditions, epoch: Epoch) -> InitialConditions:
    """For want of a better place, by this step's pose, in a known frame or a nominal one."""
    if epoch.fixes:
        return known._replace(frames=on_earth(known.frames), posed=None)
    if known.place:
        return known
    frames = {aid.name: known.frames.get(aid.name, aid.known) for aid in setup.localizers}
    poses = epoch.measurements.get(AbsolutePose)
    if poses and setup.parameters["map.frame"] == "pose" and not any(frames.values()):
        frames["pose"] = _nominal_frame(setup, poses[-1])
        known = known._replace(frames=frames)
    for aid in setup.localizers:
        if (frame := frames[aid.name]) and (samples := aid.samples(epoch)):
            pose, yaw = samples[-1], None
            if pose.has_orientation:
                x, y, z, w = pose.orientation
                yaw = frame.yaw + Pose(orientation=(w, x, y, z)).yaw
            point = pose.xy[0], pose.xy[1], float(np.nan_to_num(pose.z) + aid.arm()[2])
            return known._replace(posed=Posed(frame.place_of(point), frame.sd[1], yaw))
    return known


def on_earth(frames: Frames) -> Frames:
    return {name: frame for name, frame in frames.items() if not (frame and frame.is_nominal)}


def is_placed(bank: Bank, frames: Frames, epoch: Epoch) -> bool:
    """Whether this step has a pose that a new solution could start from."""
    return any(
        frames.get(aid.name, aid.known) and aid.samples(epoch) and not aid.stray
        for aid in bank.leader.localizers
    )


def reviewed(
    bank: Bank, known: InitialConditions, epoch: Epoch, judge: Judge
) -> tuple[Bank | None, InitialConditions, Epoch]:
    """After a step. Without a bank, a new one is to start from the other two."""
    leader, now = bank.leader, epoch.time
    if known.is_nominal and epoch.fixes:
        judge.begin()
        handover = Handover.of(leader.filter, with_motion=True)
        return None, InitialConditions(handover=handover), _with_last_poses(epoch, bank)
    if known.posed and epoch.fixes and (finding := _misplacement(bank, now)):
        judge.note_new_solution(now, finding)
        return None, InitialConditions(frames={aid.name: None for aid in leader.localizers}), epoch
    for error in (aid.surrender for aid in leader.localizers if aid.surrender is not None):
        judge.note_followed(now, error)
        handover = Handover.of(leader.filter, with_motion=True)
        return None, InitialConditions(handover=handover, frames=known.frames), epoch
    if known.posed and leader.fix_status.fused:
        known = known._replace(posed=None)
    if judge.doubt is None:
        known = known._replace(frames=_learned_frames(bank, known.frames))
    return bank, known, epoch


def _misplacement(bank: Bank, now: float) -> Finding | None:
    """Of a solution that began with a pose, if its first fix has just been followed from afar."""
    status = bank.leader.fix_status
    distance = math.hypot(*status.innovation[:2])
    if not (status.fused and status.rejected and distance > STEPPED.notable):
        return None
    what = f"the fixes showed the poses' frame to be {distance:.0f} m off, so it was learned anew"
    return Finding(what, "check `pose.origin` and `pose.yaw`, or the map", now, now)


def _learned_frames(bank: Bank, frames: Frames) -> Frames:
    """Without fixes, it cannot have learned a frame any better than it was known."""
    filter, learned = bank.leader.filter, dict(frames)
    for aid in bank.leader.localizers:
        if aid.home is None:
            learned[aid.name] = None
        elif bank.heading_known and (aid.known is None or math.isfinite(aid.borne_out)):
            learned[aid.name] = aid.home.frame(filter)._replace(is_nominal=filter.setup.is_nominal)
    return learned


def frames_to_keep(bank: Bank, frames: Frames, now: float) -> Frames:
    """Of a solution that is given up. Those that fixes can show anew may share its fault."""
    spoilt = (aid.name for aid in bank.leader.localizers if now - aid.borne_out < OUTAGE)
    return {**frames, **dict.fromkeys(spoilt)}


def without_north(epoch: Epoch) -> Epoch:
    """A nominal frame's x axis is east only by name."""
    others = {
        k: each for k, each in epoch.measurements.items() if not issubclass(k, _OF_THE_EARTH)
    }
    return epoch._replace(measurements=others)


def _with_last_poses(epoch: Epoch, bank: Bank) -> Epoch:
    """Each source's pose by a nominal solution, in place of its own."""
    filter, measurements = bank.leader.filter, dict(epoch.measurements)
    (place, _, q_nb), sd = unpack(filter.state), math.sqrt(bank.covariance.item(DR, DR))
    for aid in bank.leader.localizers:
        if aid.home is not None:
            frame = aid.home.frame(filter)
            east, north, up = frame.point_of(displaced(place, rotate(q_nb, aid.arm())))
            pose = aid.sensor.sample(epoch.time, (east, north), up, sd=sd)
            if bank.heading_known:
                turn = about_z(filter.scalar(aid.own(ASKEW.name)) - frame.yaw)
                w, x, y, z = multiply(turn, swap_attitude(q_nb))
                pose = pose._replace(orientation=(x, y, z, w), sd_angle=math.degrees(bank.yaw_sd))
            measurements[type(pose)] = [pose]
    return epoch._replace(measurements=measurements)


def _nominal_frame(setup: Setup, first: AbsolutePose) -> Frame:
    origin, (x, y) = setup.parameters["map.origin"], first.xy
    point = (0.0, 0.0, 0.0) if math.hypot(x, y) < NEAR else (x, y, 0.0)
    place = place_in_radians(origin) if origin else NOMINAL_PLACE
    return Frame(place, point, math.radians(setup.parameters["map.yaw"]), BY_DEFINITION, True)
