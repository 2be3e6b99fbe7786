"""Message types beyond the standard ones, by the definitions that a bag carries."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from ins_error_node.sensors.airspeed import VFR_HUD_TYPE
from ins_error_node.sensors.receivers import gps_fix, nmea, ublox

_IDL_PART = "=" * 80 + "\nIDL: "


def _fields(*runs: str) -> str:
    """A definition from runs of fields, each a type and then names."""
    return "\n".join(f"{kind} {name}" for kind, *names in map(str.split, runs) for name in names)


# Before Iron, a .db3 file carries no definitions, so the drivers' layouts are stated here.
_KNOWN = {
    nmea.TYPE: _fields("std_msgs/Header header", "string sentence"),
    VFR_HUD_TYPE: _fields(
        *("std_msgs/Header header", "float32 airspeed groundspeed", "int16 heading"),
        "float32 throttle altitude climb",
    ),
    gps_fix.TYPE: _fields(
        "std_msgs/Header header",
        "gps_msgs/GPSStatus status",
        "float64 latitude longitude altitude track speed climb pitch roll dip time",
        "float64 gdop pdop hdop vdop tdop err err_horz err_vert err_track err_speed err_climb",
        "float64 err_time err_pitch err_roll err_dip",
        "float64[9] position_covariance",
        "uint8 position_covariance_type",
    ),
    "gps_msgs/msg/GPSStatus": _fields(
        "std_msgs/Header header",
        "uint16 satellites_used",
        "int32[] satellite_used_prn",
        "uint16 satellites_visible",
        "int32[] satellite_visible_prn satellite_visible_z satellite_visible_azimuth",
        "int32[] satellite_visible_snr",
        "int16 status",
        "uint16 motion_source orientation_source position_source",
    ),
    ublox.TYPE: _fields(
        *("uint32 i_tow", "uint16 year", "uint8 month day hour min sec valid", "uint32 t_acc"),
        *("int32 nano", "uint8 fix_type flags flags2 num_sv", "int32 lon lat height h_msl"),
        *("uint32 h_acc v_acc", "int32 vel_n vel_e vel_d g_speed heading"),
        *("uint32 s_acc head_acc", "uint16 p_dop", "uint8[6] reserved1", "int32 head_veh"),
        *("int16 mag_dec", "uint16 mag_acc"),
    ),
}


def store_with(kind: str, definition: str, standard: Any) -> Any:
    """A store of this type and those within it, apart from other bags'; None if it is unknown."""
    try:
        types, wanted = _parsed(kind, definition) if definition else {}, [kind]
        for name in wanted:
            if name in standard.fielddefs:
                types[name] = standard.fielddefs[name]
            elif name not in types:
                types |= get_types_from_msg(_KNOWN.get(name) or _installed(name), name)
            wanted += [inner for inner in set(_inner_types(types[name][1])) if inner not in wanted]
        store = get_typestore(Stores.EMPTY)
        store.register({name: types[name] for name in wanted})
    except Exception:  # rosbags' parsers and its generated code fail in many ways
        return None
    return store


def _parsed(kind: str, definition: str) -> dict[str, Any]:
    if not definition.startswith(_IDL_PART):
        return dict(get_types_from_msg(definition, kind))
    parts = (part.partition("\n")[2] for part in definition.split(_IDL_PART)[1:])
    return {name: fields for part in parts for name, fields in get_types_from_idl(part).items()}


def _inner_types(fields: Any) -> Iterator[str]:
    for _, (shape, detail) in fields:
        element, name = detail[0] if shape.name in ("ARRAY", "SEQUENCE") else (shape, detail)
        if element.name == "NAME":
            yield name


def _installed(kind: str) -> str:
    """From the workspace that is sourced."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    files = (Path(prefix, "share", f"{kind}.msg") for prefix in prefixes)
    return next(file for file in files if file.is_file()).read_text(encoding="utf-8")
