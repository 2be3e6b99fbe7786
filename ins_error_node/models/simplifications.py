"""The simplifications of an error model, as bits of one integer so that kernels can take them."""

from __future__ import annotations

from ins_error_node.parameters import Parameters

CONSTANT_SCHULER = 1
NO_VERTICAL_CHANNEL = 2
LEVEL_CORIOLIS = 4
SPHERICAL_EARTH = 8
LOW_SPEED = 16
STATIONARY_CHANNELS = 32

SWITCHES = {
    "simplify.constant_schuler": CONSTANT_SCHULER,
    "simplify.no_vertical_channel": NO_VERTICAL_CHANNEL,
    "simplify.level_coriolis": LEVEL_CORIOLIS,
    "simplify.spherical_earth": SPHERICAL_EARTH,
    "simplify.low_speed": LOW_SPEED,
    "simplify.stationary_channels": STATIONARY_CHANNELS,
}


def switches_of(parameters: Parameters) -> int:
    return sum(bit for name, bit in SWITCHES.items() if parameters[name])
