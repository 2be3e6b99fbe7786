"""One file for each measurement."""

from __future__ import annotations

from ins_error_node.aids.base import Aid
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.gnss_velocity import GnssVelocity
from ins_error_node.aids.standstill import Standstill
from ins_error_node.parameters import Parameters


def create_aids(parameters: Parameters) -> list[Aid]:
    """The aids that the parameters ask for, in the order in which they are applied."""
    wanted: dict[type[Aid], bool] = {
        GnssVelocity: parameters["gnss.use_velocity"],
        GnssPosition: True,
        Standstill: parameters["standstill.mode"] != "never",
    }
    return [kind(parameters) for kind, chosen in wanted.items() if chosen]
