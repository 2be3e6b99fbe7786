"""A foreign file's places, in every usual spelling. The trip is south and west."""

import numpy as np
import pytest
from recordings import trip
from recordings.logger import HELD, IMU_HEADINGS, TIMES, log, read
from recordings.trip import EPOCHS, IMU, table

from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording


def each(layout, between=","):
    """A function that fills the layout for the latitude, and for the longitude."""

    def one(angle, side, name):
        size = abs(angle)
        d, m = int(size), size % 1 * 60
        parts = {"d": d, "m": m, "whole": int(m), "s": m % 1 * 60, "nmea": 100 * d + m}
        return layout.format(size=size, side=side, name=name, code=ord(side), **parts)

    return lambda lat, lon: one(lat, "S", "South") + between + one(lon, "W", "west")


SIGNED = "{},{}".format
FORMS = [
    ("lat,N/S,lon,E/W", each("{size},{side}")),
    ("lat,lat_NS,lon,lon_EW", each("{size},{side}")),
    ("lat,,lon,", each("{nmea:010.6f}, {side}")),
    ("a,lat,b,lon", each("{name},{size}")),
    ("lat,lon,h1,h2,course", lambda lat, lon: f"{-lat},{-lon},S,W,"),
    ("latitude,latitude_ref,longitude,longitude_ref", each("{size},{code}")),
    ("lat,lat_dir,lon,lon_dir", each("-{size},{side}")),
    ("lat,lat_dir,lon,lon_dir", each("-{size},")),
    ("lat,lon", each("{size}{side}")),
    ("lat,lon", each("{side} {size}°")),
    ("lat,lon", each("{nmea:.6f}{side}")),
    ("lat,lon", each("-{nmea:.6f}")),
    ("lat,lon", each("{d}°{whole:02}'{s:.5f}\"{side}")),
    ("lat,lon", each("{side}{d} {m:.7f}")),
    ("lat,lon", each("-{d}:{whole}:{s:.5f}")),
    ("lat_deg,lat_min,NS,lon_deg,lon_min,EW", each("{d},{m},{side}")),
    ("lat,lat_min,lat_sec,lon,lon_min,lon_sec", each("-{d},{whole},{s}")),
    ("Latitude (°S),Longitude (deg W)", each("{size}")),
    ("Latitude (N/S),Longitude (E/W)", SIGNED),
    ("lat_south,lon_west", each("{size}")),
    ("lat,NS,lon,EW", each("{size},{code}")),
    ("lat1,lon1", SIGNED),
    ("lat,lon,lat_gps,lon_gps", "{},{},3,4".format),
    ("Lat_GNSS,Long_GNSS", SIGNED),
    ("OSD.latitude,OSD.longitude,HOME.latitude,HOME.longitude", "{},{},3,4".format),
    ("ublox_lat_decimal,ublox_lon_decimal", SIGNED),
    ("GPS (Lat.) [deg],GPS (Long.) [deg]", SIGNED),
    ("lat,lon,utm_band", lambda lat, lon: f"{lat},{lon},S"),
]


@pytest.mark.parametrize("place", FORMS, ids=[f"{h}={f(-0.4, -58.3)[:14]}" for h, f in FORMS])
def test_a_place_is_read_in_signed_degrees(tmp_path, place):
    fixes = read(log(tmp_path / "a.csv", place=place), "fix")
    assert fixes[:, 1:3] == pytest.approx(EPOCHS[:, 1:3], abs=1e-7)


def test_letters_that_come_only_with_the_first_fix(tmp_path):
    def cells(lat, lon):
        return each("{size},{side}")(lat, lon) if lat in EPOCHS[100:, 1] else "0,,0,"

    fixes = read(log(tmp_path / "a.csv", place=("lat,,lon,", cells)), "fix")
    assert fixes[1:, 1:3] == pytest.approx(EPOCHS[100:, 1:3])


ASKED = {
    "'1' beside it.*columns.hemispheres": ("lat,lat_dir,lon,lon_dir", each("{size},1")),
    "'W' in column 10.*columns.hemispheres": ("lat,lon,side", lambda a, b: f"{-a},{-b},W"),
    "'False' beside it": ("lat,north,lon,east", each("{size},False")),
    "'SW' beside it": ("lat,lon,hemisphere", lambda lat, lon: f"{-lat},{-lon},SW"),
    "line 2.*is no latitude": ("lat,lon", lambda lat, lon: f"{-lon}W,{-lat}S"),
    "states no unit": ("lat,lon", lambda lat, lon: f"{lon - 64},{lat + 47.5}"),
    "would move at": ("lat_x,long_x", lambda lat, lon: f"{lat * 1e9 % 9},{lon * 1e9 % 9}"),
}


@pytest.mark.parametrize("question", ASKED)
def test_a_doubtful_place_is_asked_about(tmp_path, question):
    with pytest.raises(InputError, match=question):
        open_recording(log(tmp_path / "a.csv", place=ASKED[question]))


def test_a_latitude_that_is_not_taken_is_named(tmp_path):
    recording = open_recording(log(tmp_path / "a.csv", place=("lat_ref,lon_ref", SIGNED)))
    assert "fix" not in recording.sources
    assert "lat_ref is not taken" in recording.notes[0]


def test_the_height_is_that_of_the_positions_source_in_its_unit(tmp_path):
    header = "t,bno_gyro_x,bno_gyro_y,bno_gyro_z,acc_x_imu,acc_y_imu,acc_z_imu,"
    header += "lat_ublox,lon_ublox,alt_baro,alt_ft_ublox"
    path = table(tmp_path / "a.csv", header, IMU, HELD[:, 1:3], TIMES, HELD[:, 3] / 0.3048)
    assert read(path, "fix")[:, 1:4] == pytest.approx(EPOCHS[:, 1:4])
    assert read(path, "imu") == pytest.approx(IMU)


def test_a_horizontal_accuracy_alone_gives_the_height_twice_as_much(tmp_path):
    header = f"t,{IMU_HEADINGS},lat,lon,alt,hAcc"
    path = table(tmp_path / "a.csv", header, IMU, HELD[:, 1:4], np.full(len(IMU), 1.5))
    assert (read(path, "fix")[:, 4:7] == [1.5, 1.5, 3.0]).all()


def test_a_home_made_message_with_letters(tmp_path):
    path = trip.bag(tmp_path / "mcap", {"/imu": "Imu", "/gps": "Gga"})
    assert read(path, "fix")[:, :4] == pytest.approx(EPOCHS[:, :4], abs=1e-6, rel=0)
