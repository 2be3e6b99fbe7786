"""The track as a line on a map: GeoJSON and KML."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ins_error_node.numerics.arrays import Matrix
from ins_error_node.recordings.csv.solutions import Sink
from ins_error_node.recordings.output import atomic_output
from ins_error_node.recordings.streams.thinning import Thinned

_LINE_POINTS = 20_000  # which map viewers still draw at once


@contextmanager
def line_writer(path: Path, document: Callable[[Matrix], str]) -> Iterator[Sink]:
    points = Thinned(3, _LINE_POINTS)
    with atomic_output(path) as draft:
        yield lambda rows: points.add(np.column_stack([rows["lon"], rows["lat"], rows["alt"]]))
        draft.write_text(document(points.rows()), encoding="utf-8")


def geojson(points: Matrix) -> str:
    """A line is cut where it crosses 180° of longitude, as RFC 7946 asks."""
    parts = np.split(points, np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180) + 1)
    lines = [
        [[round(lon, 8), round(lat, 8), round(alt, 3)] for lon, lat, alt in part.tolist()]
        for part in parts
        if len(part) > 1
    ]
    geometry = {"type": "MultiLineString", "coordinates": lines}
    if len(lines) == 1:
        geometry = {"type": "LineString", "coordinates": lines[0]}
    feature = {"type": "Feature", "properties": {"name": "solution"}, "geometry": geometry}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"


def kml(points: Matrix) -> str:
    """On the ground, because KML's heights are above the sea and ours above the ellipsoid."""
    coordinates = "\n".join(f"{lon:.8f},{lat:.8f},{alt:.3f}" for lon, lat, alt in points.tolist())
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
        "<Placemark><name>solution</name><LineString><tessellate>1</tessellate><coordinates>\n"
        f"{coordinates}\n</coordinates></LineString></Placemark>\n</kml>\n"
    )
