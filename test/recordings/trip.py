"""One simulated trip, written as receivers, phones and drivers write it, by none of our code."""

import calendar
import functools
import math
import operator
import struct
from datetime import datetime, timedelta

import numpy as np
import pymap3d
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ins_error_node.sensors.samples import Fix, Velocity
from ins_error_node.simulation import simulate

START = calendar.timegm((2024, 1, 31, 23, 59, 45))  # midnight falls within it
LEAP_SECONDS, GEOID, SD, SPEED_SD = 18, -31.5, 0.5, 0.1
PVT_LAYOUT = "<IH6BIi4B4i2I5iI"
TRIP = simulate(
    "car", 30, imu_rate=25, position_sd=SD, start_time=START, origin=(-0.4, -58.3, 40.0), wait=2
)
IMU = np.column_stack(TRIP.imu)
# t, lat, lon, alt, ve, vn, vu
EPOCHS = np.array(
    [
        [*fix[:4], *velocity.velocity]
        for fix, velocity in zip(
            (each for each in TRIP.measurements if type(each) is Fix),
            (each for each in TRIP.measurements if type(each) is Velocity),
            strict=True,
        )
    ]
)
SPEED = np.hypot(EPOCHS[:, 4], EPOCHS[:, 5])
COURSE = np.degrees(np.arctan2(EPOCHS[:, 4], EPOCHS[:, 5])) % 360


def table(path, header, *columns, delimiter=","):
    path.parent.mkdir(exist_ok=True)
    rows = np.column_stack(columns)
    np.savetxt(path, rows, "%.17g", delimiter, header=header, comments="", encoding="utf-8")
    return path


def imu_csv(folder):
    table(folder / "imu.csv", "t,gx,gy,gz,ax,ay,az", IMU)
    return folder


def clean_folder(folder, velocity):
    """With as much of the velocity as a format holds: full or level."""
    names = [
        "t",
        "lat",
        "lon",
        "alt",
        "ve",
        "vn",
        "vu",
        "sd_e",
        "sd_n",
        "sd_u",
        "sd_ve",
        "sd_vn",
        "sd_vu",
    ]
    rows = np.column_stack([EPOCHS, np.tile([SD] * 3 + [SPEED_SD] * 3, (len(EPOCHS), 1))])
    kept = {"full": range(13), "level": [*range(6), 7, 8, 9]}
    places = list(kept[velocity])
    table(folder / "gnss.csv", ",".join(names[place] for place in places), rows[:, places])
    return imu_csv(folder)


def date_of(time):
    return datetime(1970, 1, 1) + timedelta(milliseconds=round(time * 1000))


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"


def nmea_epochs(kinds=("RMC", "GGA", "GST"), talker="GN"):
    def angle(degrees, width, signs):
        whole, minutes = divmod(round(abs(degrees) * 60, 7), 60)
        return f"{whole:0{width}.0f}{minutes:010.7f},{signs[int(degrees < 0)]}"

    for (time, lat, lon, alt, *_), speed, course in zip(EPOCHS, SPEED, COURSE, strict=True):
        clock, knots = f"{date_of(time):%H%M%S.%f}"[:9], speed * 3600 / 1852
        place = f"{angle(lat, 2, 'NS')},{angle(lon, 3, 'EW')}"
        bodies = {
            "RMC": f"{clock},A,{place},{knots:.3f},{course:.2f},{date_of(time):%d%m%y},,,A",
            "GGA": f"{clock},{place},1,12,0.8,{alt - GEOID:.3f},M,{GEOID},M,,",
            "GST": f"{clock},1.0,,,,{SD},{SD},{SD}",
            "VTG": f"{course:.2f},T,,M,{knots:.3f},N,{speed * 3.6:.3f},K,A",
        }
        yield time, [sentence(f"{talker}{kind},{bodies[kind]}") for kind in kinds]


def nmea(*arguments):
    return "".join("".join(lines) for _, lines in nmea_epochs(*arguments)).encode()


def ubx_frame(name, payload):
    body, low, high = bytes([1, name]) + struct.pack("<H", len(payload)) + payload, 0, 0
    for byte in body:
        low = (low + byte) % 256
        high = (high + low) % 256
    return b"\xb5\x62" + body + bytes([low, high])


def week_and_seconds(time):
    week, milliseconds = divmod(round((time + LEAP_SECONDS - 315_964_800) * 1000), 604_800_000)
    return week, milliseconds / 1000


def pvt_fields(epoch):
    """In NAV-PVT's order, up to the speed's accuracy."""
    time, lat, lon, alt, east, north, up = epoch
    date, nearest = date_of(time), date_of(round(time))  # so that `nano` is often negative
    clock = (*nearest.timetuple()[:6], 7, 20, round((date - nearest).total_seconds() * 1e9))
    metres = (alt, alt - GEOID, SD, SD, north, east, -up, 0, 0, SPEED_SD)
    itow = round(week_and_seconds(time)[1] * 1000)
    place = (round(lon * 1e7), round(lat * 1e7), *(round(1000 * each) for each in metres))
    return (itow, *clock, 3, 1, 0, 12, *place)


def ubx(size=92):
    payloads = (struct.pack(PVT_LAYOUT, *pvt_fields(epoch)) for epoch in EPOCHS)
    noise = b"\xb5\x62\x02\x15\xff\xff" + sentence("GNTXT,01,01,02,ANTSTATUS=OK").encode()
    return b"".join(ubx_frame(0x07, payload.ljust(size, b"\0")) + noise for payload in payloads)


def ubx_before_pvt():
    frames = []
    for epoch in EPOCHS:
        (itow, *_), place = (fields := pvt_fields(epoch)), fields[14:20]
        north, east, down = (round(each / 10) for each in fields[20:23])
        week = week_and_seconds(epoch[0])[0]
        frames += [
            ubx_frame(0x06, struct.pack("<IihBB40x", itow, 0, week, 3, 0b1101)),
            ubx_frame(0x02, struct.pack("<I4i2I", itow, *place)),
            ubx_frame(0x12, struct.pack("<I3i12xI4x", itow, north, east, down, 10)),
        ]
    return b"".join(frames)


def pos(clock="GPST", form="degrees", weeks=False, separator="  "):
    base = EPOCHS[0, 1:4] + (0.001, 0.001, 0)
    titles = {"degrees": "latitude(deg)", "dms": "latitude(d'\")", "ecef": "x-ecef(m)"}
    lines = [
        "% program   : RTKPOST ver.2.4.3",
        f"% ref pos   : {base[0]:.11f} {base[1]:.11f} {base[2]:.4f}",
        f"%  {clock}  {titles.get(form, 'e-baseline(m)')}",
    ]

    def dms(degrees):
        minutes, seconds = divmod(abs(degrees) * 3600, 60)
        return [f"{math.copysign(minutes // 60, degrees):.0f}", f"{minutes % 60:02.0f}", seconds]

    for time, lat, lon, alt, east, north, up in EPOCHS:
        place, velocity = {
            "degrees": ([lat, lon, alt], [north, east, up]),
            "dms": ([*dms(lat), *dms(lon), alt], [north, east, up]),
            "ecef": (
                pymap3d.geodetic2ecef(lat, lon, alt),
                pymap3d.enu2uvw(east, north, up, lat, lon),
            ),
            "enu": (pymap3d.geodetic2enu(lat, lon, alt, *base), [east, north, up]),
        }[form]
        ahead = {"GPST": LEAP_SECONDS, "UTC": 0, "JST": 9 * 3600}[clock]
        date = [f"{date_of(time + ahead):%Y/%m/%d %H:%M:%S.%f}"[:-3]]
        rest = [5, 12, *[SD] * 3, 0, 0, 0, 0, 0, *velocity, *[SPEED_SD] * 3, 0, 0, 0]
        cells = [*(week_and_seconds(time) if weeks else date), *place, *rest]
        lines.append(separator.join(f"{c:.9f}" if isinstance(c, float) else str(c) for c in cells))
    return "\n".join([*lines, ""]).encode()


def _numbers(kind, names):
    return "".join(f"{kind} {name}\n" for name in names.split())


DEFINITIONS = {
    "nmea_msgs/msg/Sentence": "std_msgs/Header header\nstring sentence",
    "gps_msgs/msg/GPSStatus": "std_msgs/Header header\nuint16 used\nint32[] a\nuint16 visible\n"
    + _numbers("int32[]", "b c d e")
    + "int16 status\n"
    + _numbers("uint16", "f g h"),
    "gps_msgs/msg/GPSFix": "std_msgs/Header header\ngps_msgs/GPSStatus status\n"
    + _numbers("float64", "latitude longitude altitude track speed climb pitch roll dip time")
    + _numbers("float64", "gdop pdop hdop vdop tdop err err_horz err_vert err_track err_speed")
    + _numbers("float64", "err_climb err_time err_pitch err_roll err_dip")
    + "float64[9] position_covariance\nuint8 position_covariance_type",
    "ublox_msgs/msg/NavPVT": "uint32 iTOW\nuint16 year\n"
    + _numbers("uint8", "month day hour min sec valid")
    + "uint32 tAcc\nint32 nano\n"
    + _numbers("uint8", "fixType flags flags2 numSV")
    + _numbers("int32", "lon lat height hMSL")
    + "uint32 hAcc\nuint32 vAcc\n"
    + _numbers("int32", "velN velE velD gSpeed heading")
    + "uint32 sAcc\nuint32 headAcc\nuint16 pDOP\nuint8[6] reserved1\nint32 headVeh\n"
    + "int16 magDec\nuint16 magAcc",
    "lab/msg/Inertial": "std_msgs/Header Header\nsensor_msgs/Imu IMU\n"
    "sensor_msgs/MagneticField MagField\nstring raw",
    "lab/msg/Gps": "std_msgs/Header Header\n"
    + _numbers("float64", "Latitude longitude altitude hdop UTM_easting")
    + "string letter",
    "lab/msg/Gga": "std_msgs/Header header\nfloat64 lat\nstring lat_dir\nstring lon\n"
    "uint8 lon_dir\nfloat64 alt",
}


@functools.cache
def store(ros1):
    types = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    for kind, text in DEFINITIONS.items():
        types.register(get_types_from_msg(text, kind))
    return types


def messages(kind, ros1=False):
    """Each message of the trip in that type, with its time."""

    def new(name, *fields):
        return store(ros1).types[name.replace("/", "/msg/")](*fields)

    def header(time):
        stamp = new("builtin_interfaces/Time", *divmod(round(time * 1000) * 10**6, 10**9))
        return new("std_msgs/Header", *[0] * ros1, stamp, "")

    def imu(time, row):
        gyro, accel = (new("geometry_msgs/Vector3", *each) for each in (row[1:4], row[4:]))
        parts = (new("geometry_msgs/Quaternion", 0, 0, 0, 1), gyro, accel)
        return new("sensor_msgs/Imu", header(time), *(x for p in parts for x in (p, np.zeros(9))))

    if kind == "Imu":
        return [(row[0], imu(row[0], row)) for row in IMU]
    if kind == "Inertial":  # with only its outer header filled
        vector = new("geometry_msgs/Vector3", 2e-5, 0, 4e-5)
        field = new("sensor_msgs/MagneticField", header(0), vector, np.zeros(9))
        return [(r[0], new("lab/Inertial", header(r[0]), imu(0, r), field, "")) for r in IMU]
    if kind == "Sentence":  # as a serial line delays them
        return [
            (time, new("nmea_msgs/Sentence", header(time + 0.01 * index), line.strip()))
            for time, lines in nmea_epochs()
            for index, line in enumerate(lines)
        ]

    def gps_fix(epoch, speed, course):
        none = np.zeros(0, np.int32)
        status = new("gps_msgs/GPSStatus", header(0), 0, none, 0, *[none] * 4, 0, 0, 0, 0)
        errors = (0, 0, 0, 0, 1.96 * SPEED_SD, 1.96 * SPEED_SD, 0, 0, 0, 0)
        numbers = (*epoch[1:4], course, speed, epoch[6], *[0] * 9, *errors)
        variances = np.eye(3).ravel() * SD**2
        return new("gps_msgs/GPSFix", header(epoch[0]), status, *numbers, variances, 2)

    spare = (0, 0, np.zeros(6, np.uint8), 0, 0, 0)
    make = {
        "GPSFix": gps_fix,
        "NavPVT": lambda epoch, *_: new("ublox_msgs/NavPVT", *pvt_fields(epoch), *spare),
        "Gps": lambda e, *_: new("lab/Gps", header(e[0]), *e[1:4], SD / 2.5, 3e5, "T"),
        "Gga": lambda e, *_: new("lab/Gga", header(e[0]), -e[1], "S", str(-e[2]), 87, e[3]),
    }[kind]
    return [(each[0][0], make(*each)) for each in zip(EPOCHS, SPEED, COURSE, strict=True)]


def bag(path, topics, until=math.inf, since=0):
    """A ROS 1 bag, or a ROS 2 bag's folder that is named for its storage."""
    ros1 = path.suffix == ".bag"
    plugin = rosbag2.StoragePlugin["SQLITE3" if "db3" in path.name else "MCAP"]
    writer = (
        rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=9, storage_plugin=plugin)
    )
    types = store(ros1)
    with writer:
        for topic, kind in topics.items():
            timed = messages(kind, ros1)
            name = timed[0][1].__msgtype__
            connection = writer.add_connection(topic, name, typestore=types)
            for count, (time, message) in enumerate(timed):
                data = (types.serialize_ros1 if ros1 else types.serialize_cdr)(message, name)
                if since <= time < until:
                    writer.write(connection, round(time * 1e3) * 10**6 + count, data)
    return path
