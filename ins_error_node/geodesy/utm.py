"""Where the map lies on the UTM grid. It needs pyproj."""

from __future__ import annotations

import math

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import about_z

BASELINE = 10.0  # m along the map's x axis, over which its direction on the grid is taken
_LATITUDES = (-80.0, 84.0)  # beyond them the grid is the polar stereographic one, UPS


def zone_of(latitude: float, longitude: float) -> int:
    """With the wider zones of Norway and Svalbard; 0 near the poles."""
    longitude = (longitude + 180.0) % 360.0 - 180.0
    if not _LATITUDES[0] <= latitude < _LATITUDES[1]:
        return 0
    if 56 <= latitude < 64 and 3 <= longitude < 6:
        return 32
    if latitude >= 72 and 0 <= longitude < 42:
        return 31 + 2 * int((longitude + 3) // 12)
    return int((longitude + 180) // 6) + 1


def map_on_grid(frame: MapFrame) -> Pose:
    """The map's pose in its origin's zone. A pose cannot hold the grid's scale, up to 1 m a km."""
    from pyproj import Proj

    latitude, longitude, height = frame.origin
    zone = zone_of(latitude, longitude)
    kind = f"utm +zone={zone}" if zone else "ups"
    project = Proj(f"+proj={kind} +ellps=WGS84" + " +south" * (latitude < 0))
    ahead = frame.place_of((BASELINE, 0.0, 0.0))
    (x, y), (x_ahead, y_ahead) = project(longitude, latitude), project(ahead[1], ahead[0])
    return Pose((x, y, height), about_z(math.atan2(y_ahead - y, x_ahead - x)))
