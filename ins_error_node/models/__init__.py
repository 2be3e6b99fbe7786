"""The error models, by the names that the `model` parameter takes."""

from __future__ import annotations

from ins_error_node.models.base import ErrorModel
from ins_error_node.models.phi import Phi
from ins_error_node.parameters import Parameters

MODELS: dict[str, type[ErrorModel]] = {
    "phi": Phi,
}


def create_model(parameters: Parameters) -> ErrorModel:
    return MODELS[parameters["model"]](parameters)
