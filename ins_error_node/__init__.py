"""GNSS/INS navigation for ROS 2, and for any Python program.

The names in `__all__` are the public API; every submodule is private and may change.

Notation, inside the package: radians and SI; the local level frame `n` is north-east-down, the
body `b` is forward-right-down, and `e` is Earth-fixed. `c_nb` or `q_nb` takes body vectors into
`n`, so that adjacent letters cancel. Quaternions are Hamilton's, scalar first. An error is
computed minus true. Samples and estimates, the public types, use ROS's axes and degrees instead.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ins_error_node.analysis.allan import allan_deviation
    from ins_error_node.analysis.budget import error_budget
    from ins_error_node.analysis.comparison import compare_models
    from ins_error_node.analysis.observability import observability
    from ins_error_node.common.errors import InputError
    from ins_error_node.estimation.navigator import Navigator
    from ins_error_node.estimation.output.results import Estimate, Status
    from ins_error_node.parameters import Parameters
    from ins_error_node.sensors import second
    from ins_error_node.sensors.samples import (
        AbsolutePose,
        Airspeed,
        BodyVelocity,
        Depth,
        Fix,
        Heading,
        MagneticField,
        OdometryPose,
        Pressure,
        Velocity,
        WheelSpeed,
        WheelTwist,
    )

__version__ = "0.1.0"

# Imported on first use, so that `--help` does not wait for numpy.
_HOMES = {
    "Navigator": "estimation.navigator",
    "Parameters": "parameters",
    "Estimate": "estimation.output.results",
    "Status": "estimation.output.results",
    "InputError": "common.errors",
    "Fix": "sensors.samples",
    "Velocity": "sensors.samples",
    "Pressure": "sensors.samples",
    "WheelSpeed": "sensors.samples",
    "WheelTwist": "sensors.samples",
    "MagneticField": "sensors.samples",
    "Heading": "sensors.samples",
    "Airspeed": "sensors.samples",
    "OdometryPose": "sensors.samples",
    "AbsolutePose": "sensors.samples",
    "BodyVelocity": "sensors.samples",
    "Depth": "sensors.samples",
    "second": "sensors",
    "allan_deviation": "analysis.allan",
    "compare_models": "analysis.comparison",
    "error_budget": "analysis.budget",
    "observability": "analysis.observability",
}

__all__ = [
    "AbsolutePose",
    "Airspeed",
    "BodyVelocity",
    "Depth",
    "Estimate",
    "Fix",
    "Heading",
    "InputError",
    "MagneticField",
    "Navigator",
    "OdometryPose",
    "Parameters",
    "Pressure",
    "Status",
    "Velocity",
    "WheelSpeed",
    "WheelTwist",
    "allan_deviation",
    "compare_models",
    "error_budget",
    "observability",
    "second",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
