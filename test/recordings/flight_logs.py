"""A simulated flight as the autopilots log it, and as PX4's messages hold it."""

import math
import re
import struct

import numpy as np
from faults.harness import rotation

from ins_error_node import Airspeed, Fix, MagneticField, Pressure, Velocity

GEOID = 47.0  # m of the sea above the ellipsoid
UTC = 1.7e9
FRD = np.array([1.0, -1.0, -1.0])
BOOT = 20.0  # s: the start of the simulations


def micro(seconds):
    return round(seconds * 1e6)


def epochs(run):
    fixes, velocities = ([m for m in run.measurements if type(m) is k] for k in (Fix, Velocity))
    return zip(fixes, velocities, strict=True)


def onboard_estimate(run, turned_from=math.inf):
    """Rows of time, latitude, longitude, and roll, pitch and yaw in north-east-down."""
    truth = run.truth
    heading = (90 - truth["yaw"] + 40 * (truth["t"] >= turned_from)) % 360
    columns = [truth["t"], truth["lat"], truth["lon"], truth["roll"], -truth["pitch"], heading]
    return np.column_stack(columns)[::5].tolist()


def px4_messages(run, is_old=False):
    """Topics and their fields, in the order of their stamps. `is_old` is as until 1.14."""
    interval, messages = micro(1 / run.settings.imu_rate), []
    for time, gyro, accel in zip(*run.imu, strict=True):
        fields = {"gyro_rad": FRD * gyro, "accelerometer_m_s2": FRD * accel}
        stamp = micro(time) + interval // 2
        messages.append(
            ("sensor_combined", {"timestamp": stamp, "gyro_integral_dt": interval, **fields})
        )
    for fix, (_, (east, north, up), speed_sd) in epochs(run):
        place = {"latitude_deg": fix.latitude, "longitude_deg": fix.longitude}
        place |= {"altitude_ellipsoid_m": fix.altitude, "altitude_msl_m": fix.altitude - GEOID}
        if is_old:
            place = {"lat": round(fix.latitude * 1e7), "lon": round(fix.longitude * 1e7)}
            place |= {
                "alt_ellipsoid": round(fix.altitude * 1e3),
                "alt": round((fix.altitude - GEOID) * 1e3),
            }
        fields = {"timestamp": micro(fix.time), "time_utc_usec": micro(UTC + fix.time), **place}
        fields |= {"vel_n_m_s": north, "vel_e_m_s": east, "vel_d_m_s": -up, "vel_ned_valid": True}
        fields |= {"eph": fix.sd[0], "epv": fix.sd[2], "s_variance_m_s": speed_sd[0], "hdop": 0.8}
        messages.append(("vehicle_gps_position", {**fields, "fix_type": 3}))
    for sample in run.measurements:
        stamps = {"timestamp": micro(sample.time) + 3000, "timestamp_sample": micro(sample.time)}
        if type(sample) is Pressure:
            messages.append(("vehicle_air_data", {**stamps, "baro_pressure_pa": sample.pascals}))
        elif type(sample) is MagneticField:
            gauss = 1e4 * FRD * sample.tesla
            messages.append(("vehicle_magnetometer", {**stamps, "magnetometer_ga": gauss}))
        elif type(sample) is Airspeed:
            source = "selected_airspeed_index" if is_old else "airspeed_source"
            fields = {
                "timestamp": micro(sample.time),
                "true_airspeed_m_s": sample.speed,
                source: 1,
            }
            messages.append(("airspeed_validated", fields))
    return sorted(messages, key=lambda entry: entry[1]["timestamp"])


def with_fields(topic, **more):
    """An edit of PX4's messages."""
    return lambda messages: [
        (t, fields | more if t == topic else fields) for t, fields in messages
    ]


def after_1_18(messages, antenna=(0.0, 0.0, 0.0)):
    """The same with `vehicle_gnss`, whose nested stamp is on another clock."""
    renamed = {"s_variance_m_s": "speed_accuracy", "vel_n_m_s": "vel_north"}
    renamed |= {"vel_e_m_s": "vel_east", "vel_d_m_s": "vel_down"}

    def selected(fields):
        stamp = fields["timestamp"]
        receiver = {renamed.get(n, re.sub("_(deg|m)$", "", n)): v for n, v in fields.items()}
        return {
            "timestamp": stamp + 90_000,
            "timestamp_sample": stamp,
            "receiver": receiver | {"timestamp": 1},
            "antenna_offset": np.array(antenna),
        }

    return [
        ("vehicle_gnss", selected(fields)) if topic == "vehicle_gps_position" else (topic, fields)
        for topic, fields in messages
    ]


def _flat(value):
    if isinstance(value, dict):
        return [number for each in value.values() for number in _flat(each)]
    return value if isinstance(value, np.ndarray) else [value]


def _ulog_type(name, value):
    if isinstance(value, dict):
        return "sensor_gnss", "".join(_ulog_type(*field)[1] for field in value.items())
    if isinstance(value, np.ndarray):
        return f"float[{len(value)}]", f"{len(value)}f"
    if isinstance(value, float):
        is_fine = name.startswith(("lat", "lon", "altitude"))
        return ("double", "d") if is_fine else ("float", "f")
    return ("uint64_t", "Q") if name.startswith("time") else ("int32_t", "i")


def ulog(run, is_old=False, parameters=None, edit=list, **estimate):
    """A topic's further instances are named as in `sensor_gps/1`."""

    def record(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    messages = edit(px4_messages(run, is_old))
    for time, latitude, longitude, *angles in onboard_estimate(run, **estimate):
        stamp, (x, y, z, w) = {"timestamp": micro(time)}, rotation(angles).as_quat()
        messages.append(("vehicle_attitude", {**stamp, "q": np.array([w, x, y, z])}))
        messages.append(("vehicle_global_position", {**stamp, "lat": latitude, "lon": longitude}))
    messages.sort(key=lambda entry: entry[1]["timestamp"])
    layouts = dict(messages)
    if "vehicle_gnss" in layouts:
        layouts["sensor_gnss"] = layouts["vehicle_gnss"]["receiver"]
    types = {t: {n: _ulog_type(n, v) for n, v in fields.items()} for t, fields in layouts.items()}
    parts = [b"ULog\x01\x125\x00" + struct.pack("<Q", 0)]
    for topic, fields in types.items():
        text = "".join(f"{kind} {name};" for name, (kind, _) in fields.items())
        parts.append(record("F", f"{topic.partition('/')[0]}:{text}".encode()))
    for name, value in (parameters or {}).items():
        kind, code = _ulog_type(name, value)
        key = f"{kind} {name}".encode()
        parts.append(record("P", bytes([len(key)]) + key + struct.pack(f"<{code}", value)))
    numbers = {topic: number for number, topic in enumerate(types)}
    for topic, number in numbers.items():
        name, _, instance = topic.partition("/")
        parts.append(record("A", struct.pack("<BH", int(instance or 0), number) + name.encode()))
    for topic, fields in messages:
        codes = "".join(code for _, code in types[topic].values())
        parts.append(record("D", struct.pack(f"<H{codes}", numbers[topic], *_flat(fields))))
    return b"".join(parts)


def dataflash(
    run, is_old=False, firmware="ArduPlane V4.5.0", parameters=None, edit=list, **estimate
):
    """With a second IMU that reads nothing. `is_old` is as until 3.3."""
    messages = []

    def add(name, time, instance=None, **fields):
        stamp = {"TimeMS": round(time * 1e3)} if is_old else {"TimeUS": micro(time)}
        if instance is not None and is_old:
            name += str(instance + 1) * bool(instance)
        elif instance is not None:
            stamp["I"] = instance
        messages.append((time, name, {**stamp, **fields}))

    def axes(name, vector):
        return dict(zip((f"{name}{axis}" for axis in "XYZ"), (FRD * vector).tolist(), strict=True))

    add("MSG", 0, Message=firmware)
    for name, value in (parameters or {}).items():
        add("PARM", 0, Name=name, Value=float(value))
    for time, gyro, accel in zip(*run.imu, strict=True):
        add("IMU", time, 0, **axes("Gyr", gyro), **axes("Acc", accel))
        add("IMU", time, 1, **axes("Gyr", 0 * gyro), **axes("Acc", 0 * accel))
    for fix, (time, (east, north, up), speed_sd) in epochs(run):
        fields = {"Status": 3, "HDop": 0.4, "Lat": fix.latitude, "Lng": fix.longitude, "VZ": -up}
        fields |= {"Alt": fix.altitude - GEOID, "Spd": math.hypot(east, north)}
        fields["GCrs"] = math.degrees(math.atan2(east, north)) % 360
        if is_old:
            add("GPS", time, 0, **fields, Week=1800, T=round(time * 1e3), TimeMS=400_000_000)
        else:
            add("GPS", time, 0, **fields, GWk=2300, GMS=round(time * 1e3))
            add("GPA", time, 0, HAcc=fix.sd[0], VAcc=fix.sd[2], SAcc=speed_sd[0], Und=-GEOID)
    for sample in run.measurements:
        if type(sample) is Pressure:
            add("BARO", sample.time, 0, Press=sample.pascals)
        elif type(sample) is MagneticField:
            add("MAG", sample.time, 0, **axes("Mag", 1e7 * np.array(sample.tesla)))
        elif type(sample) is Airspeed:
            add("ARSP", sample.time, 0, Airspeed=sample.speed)
    for time, latitude, longitude, roll, pitch, yaw in onboard_estimate(run, **estimate):
        add("ATT", time, Roll=roll, Pitch=pitch, Yaw=yaw)
        add("POS", time, Lat=latitude, Lng=longitude)
    return _packed(sorted(edit(messages), key=lambda entry: entry[0]))


def _packed(messages):
    special = {
        "TimeUS": "Q",
        "I": "B",
        "U": "B",
        "H": "B",
        "Lat": "L",
        "Lng": "L",
        "Message": "Z",
        "Name": "N",
    }
    in_struct, numbers, parts = {"L": "i", "Z": "64s", "N": "16s"}, {}, []
    for _, name, fields in messages:
        codes = [special.get(n, "I" if isinstance(v, int) else "f") for n, v in fields.items()]
        layout = struct.Struct("<" + "".join(in_struct.get(code, code) for code in codes))
        if name not in numbers:
            numbers[name] = len(numbers) + 1
            texts = (text.encode() for text in (name, "".join(codes), ",".join(fields)))
            format_ = struct.pack("<BB4s16s64s", numbers[name], layout.size + 3, *texts)
            parts.append(b"\xa3\x95\x80" + format_)
        values = [
            round(v * 1e7) if code == "L" else v.encode() if isinstance(v, str) else v
            for code, v in zip(codes, fields.values(), strict=True)
        ]
        parts.append(b"\xa3\x95" + bytes([numbers[name]]) + layout.pack(*values))
    return b"".join(parts)
