"""The parameters of the ROS node."""

from ins_error_node.parameters.declaration import Declaration
from ins_error_node.parameters.navigation import PLACE_LIMITS

DECLARATIONS = (
    Declaration(
        "map.origin",
        tuple,
        None,
        "Latitude, longitude and height of the map's (0, 0, 0); the first good fix if not given.",
        "degrees, m",
        PLACE_LIMITS,
    ),
)
