"""The error models, by the names that the `model` parameter takes."""

from __future__ import annotations

from ins_error_node.models.base import ErrorModel
from ins_error_node.models.channels import Channels
from ins_error_node.models.ecef import EarthFixed
from ins_error_node.models.geodetic import Geodetic
from ins_error_node.models.horizontal import Horizontal
from ins_error_node.models.invariant import Invariant
from ins_error_node.models.large_angle import LargeAngle
from ins_error_node.models.phi import Phi
from ins_error_node.models.phi_simplified import PhiSimplified
from ins_error_node.models.psi import Psi
from ins_error_node.models.quaternion import AdditiveQuaternion
from ins_error_node.parameters import Parameters

MODELS: dict[str, type[ErrorModel]] = {
    "psi": Psi,
    "phi": Phi,
    "phi_simplified": PhiSimplified,
    "quaternion": AdditiveQuaternion,
    "geodetic": Geodetic,
    "ecef": EarthFixed,
    "large_angle": LargeAngle,
    "horizontal": Horizontal,
    "channels": Channels,
    "invariant": Invariant,
}


def create_model(parameters: Parameters) -> ErrorModel:
    return MODELS[parameters["model"]](parameters)
