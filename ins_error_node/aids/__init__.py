"""One file for each measurement."""

from __future__ import annotations

from collections.abc import Collection

from ins_error_node.aids.airspeed import Pitot
from ins_error_node.aids.barometer import Barometer
from ins_error_node.aids.base import Aid
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.gnss_velocity import GnssVelocity
from ins_error_node.aids.heading import AbsoluteHeading
from ins_error_node.aids.magnetometer import Magnetometer
from ins_error_node.aids.no_slip import NoSlip, rolls
from ins_error_node.aids.odometry import OdometryTravel, OdometryTurn
from ins_error_node.aids.pose import Localizer
from ins_error_node.aids.rotor_drag import RotorDrag
from ins_error_node.aids.sideslip import Sideslip
from ins_error_node.aids.sourced import for_second
from ins_error_node.aids.standstill import Standstill
from ins_error_node.aids.surface import Afloat, DepthGauge, Floor
from ins_error_node.aids.twist import Twist
from ins_error_node.aids.two_receivers import Baseline, TwoPositions, TwoVelocities
from ins_error_node.aids.wheel import Wheel
from ins_error_node.parameters import Parameters


def create_aids(parameters: Parameters) -> list[Aid]:
    """The aids that the parameters ask for, in the order in which they are applied."""
    vehicle, standstill = parameters["vehicle"], parameters["standstill.mode"]
    positions = TwoPositions if parameters["fix2.enabled"] else GnssPosition
    velocities = TwoVelocities if parameters["velocity2.enabled"] else GnssVelocity
    wanted: dict[type[Aid], bool] = {
        velocities: parameters["gnss.use_velocity"],
        positions: True,
        Baseline: parameters["fix2.enabled"],
        Localizer: parameters["pose.enabled"],
        for_second(Localizer): parameters["pose2.enabled"],
        Floor: parameters["pose.enabled"] or parameters["pose2.enabled"],
        # A boat drifts as quietly as it lies still.
        Standstill: standstill == "always" or (standstill != "never" and vehicle != "boat"),
        NoSlip: rolls(parameters),
        RotorDrag: vehicle == "multirotor" and parameters["rotor_drag.enabled"],
        Sideslip: vehicle == "fixed_wing" and parameters["sideslip.enabled"],
        Pitot: parameters["airspeed.enabled"],
        Twist: parameters["twist.enabled"],
        for_second(Twist): parameters["twist2.enabled"],
        Wheel: parameters["wheel.enabled"],
        OdometryTurn: parameters["odometry.enabled"],
        OdometryTravel: parameters["odometry.enabled"],
        for_second(OdometryTurn): parameters["odometry2.enabled"],
        for_second(OdometryTravel): parameters["odometry2.enabled"],
        DepthGauge: parameters["depth.enabled"],
        Afloat: vehicle == "boat" and not parameters["depth.enabled"],
        Barometer: parameters["barometer.enabled"],
        Magnetometer: parameters["magnetometer.enabled"],
        AbsoluteHeading: parameters["heading.enabled"],
    }
    return [kind(parameters) for kind, chosen in wanted.items() if chosen]


def reveals_heading(aids: Collection[str]) -> str:
    """What would help while the heading is unknown."""
    if {"wheel", "odometry", "twist", "pose"}.intersection(aids):
        return "drive on, forwards or back, until the path is several times the fixes' sigma"
    return (
        "accelerate, brake or turn briskly to reveal it; a slow vehicle needs wheels "
        "(`topics.wheel`), odometry, RTK or a heading sensor"
    )
