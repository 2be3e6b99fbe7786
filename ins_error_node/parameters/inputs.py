"""The parameters that say where samples come from, in a bag and in the node alike."""

from ins_error_node.declaration import Declaration
from ins_error_node.sensors import SENSORS

DECLARATIONS = (
    *(declaration for sensor in SENSORS.values() for declaration in sensor.declarations()),
    Declaration("frames.base", str, "base_link", "The vehicle's frame."),
)
