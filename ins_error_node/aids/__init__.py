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
from ins_error_node.aids.rotor_drag import RotorDrag
from ins_error_node.aids.sideslip import Sideslip
from ins_error_node.aids.standstill import Standstill
from ins_error_node.aids.wheel import Wheel
from ins_error_node.parameters import Parameters


def create_aids(parameters: Parameters) -> list[Aid]:
    """The aids that the parameters ask for, in the order in which they are applied."""
    vehicle = parameters["vehicle"]
    wanted: dict[type[Aid], bool] = {
        GnssVelocity: parameters["gnss.use_velocity"],
        GnssPosition: True,
        Standstill: parameters["standstill.mode"] != "never",
        NoSlip: rolls(parameters),
        RotorDrag: vehicle == "multirotor",
        Sideslip: vehicle == "fixed_wing",
        Pitot: parameters["airspeed.enabled"],
        Wheel: parameters["wheel.enabled"],
        OdometryTurn: parameters["odometry.enabled"],
        OdometryTravel: parameters["odometry.enabled"],
        Barometer: parameters["barometer.enabled"],
        Magnetometer: parameters["magnetometer.enabled"],
        AbsoluteHeading: parameters["heading.enabled"],
    }
    return [kind(parameters) for kind, chosen in wanted.items() if chosen]


def reveals_heading(aids: Collection[str]) -> str:
    """What would help while the heading is unknown."""
    if "wheel" in aids or "odometry" in aids:
        return "drive on, forwards or back, until the path is several times the fixes' sigma"
    return (
        "accelerate, brake or turn briskly to reveal it; a slow vehicle needs wheels "
        "(`topics.wheel`), odometry, RTK or a heading sensor"
    )
