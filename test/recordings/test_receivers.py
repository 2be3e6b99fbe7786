"""What receivers' files hold besides clean fixes."""

import calendar
import math
import struct
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from recordings import trip
from recordings.trip import EPOCHS, sentence

from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.receivers import ubx_log
from ins_error_node.sensors.receivers.gps_fix import GpsFixes
from ins_error_node.sensors.receivers.gps_time import utc_of_week
from ins_error_node.sensors.receivers.nmea import Epochs
from ins_error_node.sensors.samples import Fix, Heading, Velocity

pytest.importorskip("pyubx2", reason="the receivers' parsers are not installed")

GGA = "GPGGA,{},4807.038,N,01131.000,E,{},08,{},545.4,M,{},M,,"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "imu.csv").write_text("t,gx,gy,gz,ax,ay,az\n0,0,0,0,0,0,9.8\n")

    def read(name, data, parameters=None):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        recording = open_recording([tmp_path / "imu.csv", tmp_path / name], parameters)
        items = list(recording.stream())
        recording.of = {k: [i for i in items if type(i) is k] for k in (Fix, Velocity, Heading)}
        return recording

    return read


def test_gps_time_loses_the_leap_seconds_of_its_date():
    assert utc_of_week(1930, 18) == calendar.timegm((2017, 1, 1, 0, 0, 0))
    assert utc_of_week(1930, 16) == calendar.timegm((2016, 12, 31, 23, 59, 59))
    assert utc_of_week(1024, 13) == calendar.timegm((1999, 8, 22, 0, 0, 0))


def test_a_sigma_follows_from_the_fix_type_and_the_dilution_and_that_is_said(read):
    epochs = [("120000", 1, 2.0), ("120001", 4, 1.5), ("120002", 6, 1.0)]
    recording = read("a.log", "".join(sentence(GGA.format(*each, 46.9)) for each in epochs))
    single, fixed, reckoned = recording.of[Fix]
    assert single[1:4] == pytest.approx((48.1173, 11 + 31 / 60, 592.3))
    assert (single.sd, fixed.sd) == ((5.0, 5.0, 10.0), pytest.approx((0.03, 0.03, 0.06)))
    assert reckoned.status < 0
    assert "dilution of precision (2 of 2)" in recording.notes[0]


def test_a_height_without_the_geoid_and_a_true_heading_are_said(read):
    recording = read("a.nmea", sentence(GGA.format("120000", 1, 1, "")) + sentence("HEHDT,300,T"))
    assert recording.of[Fix][0].altitude == 545.4
    assert recording.of[Heading][0].yaw == pytest.approx(150)
    assert recording.parameters["heading.enabled"]
    assert all(word in " ".join(recording.notes) for word in ("sea level", "heading.offset"))


def test_a_date_counts_only_beside_a_fix_and_reaches_back_over_midnight(read):
    lines = [
        "GPRMC,235958,V,,,,,,,060180,,,N",
        GGA.format("235959", 1, 1, 0),
        GGA.format("000000", 1, 1, 0),
        "GPRMC,000000,A,4807.038,N,01131.000,E,0.01,,010224,,,A",
    ]
    recording, midnight = read("a.nmea", "".join(map(sentence, lines))), trip.START + 15
    assert [fix.time for fix in recording.of[Fix] if fix.status >= 0] == [midnight - 1, midnight]
    assert recording.of[Velocity][0].velocity[:2] == (0, 0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_damaged_sentences_are_counted_and_the_rest_is_used(read, encoding):
    lines = trip.nmea(("GGA",)).decode().splitlines()
    lines[3], lines[5] = lines[3].replace(",S,", ",N,"), lines[5][:40]
    text = "".join(f"NMEA,{line},1706745585000\n" for line in lines)  # as GnssLogger saves them
    recording = read("a.txt", text.encode(encoding))
    heights = [fix.altitude for fix in recording.of[Fix]]
    assert heights == pytest.approx(np.delete(EPOCHS[:, 3], [3, 5]), abs=1e-3)
    assert "2 of 151 sentences" in recording.warnings[0]


def test_ubx_is_read_across_chunks_and_past_damage(read, monkeypatch):
    monkeypatch.setattr(ubx_log, "_CHUNK_BYTES", 77)
    data = bytearray(trip.ubx())
    data[30] ^= 1
    recording = read("a.bin", bytes(data[:-60]))
    assert [fix.time for fix in recording.of[Fix]] == pytest.approx(
        EPOCHS[1:-1, 0], rel=0, abs=1e-6
    )
    assert "2 messages" in recording.warnings[0]


def test_high_precision_refines_the_position(read):
    itow = trip.pvt_fields(EPOCHS[0])[0].to_bytes(4, "little")
    coarse = np.array([115_000_000, 481_000_000, 500_000, 0], "<i4").tobytes()
    precise = trip.ubx_frame(0x14, bytes(4) + itow + coarse + bytes([37, 12, 3, 0]) + bytes(8))
    (fix,) = read("a.ubx", precise + trip.ubx()[:100]).of[Fix]
    assert fix[1:4] == pytest.approx((48.100000012, 11.500000037, 500.0003), abs=1e-10, rel=0)


def test_earth_fixed_sigmas_are_turned_into_east_north_up(read):
    row = "2300 10.0 0.1 6378137.0 0.1 5 9 1.0 2.0 3.0 0 0 0 0 0\n"  # where y is up
    assert read("a.pos", "%  GPST x-ecef(m)\n" + row).of[Fix][0].sd == pytest.approx((1, 3, 2))


def test_a_cut_off_pos_file_keeps_its_whole_rows(read):
    recording = read("a.pos", trip.pos()[:-30])
    assert len(recording.of[Fix]) == len(EPOCHS) - 1
    assert "cut off" in recording.warnings[0]


POS_LINES = trip.pos().decode().splitlines(keepends=True)
REFUSED = {
    "a.pos, line 5: .* is not a time": "".join(POS_LINES).replace("00:00:03.200", "noon"),
    "a.pos: runs backwards": "".join(POS_LINES[:3] + POS_LINES[:2:-1]),
    "a.pos: .*no '% ref pos'": trip.pos(form="enu").replace(b"ref pos", b"note"),
    "a.ubx: has neither NAV-PVT .* RTKLIB": b"\xb5\x62\x02\x15\x00\x00\x17\x47",
    "a.nmea: has no GGA": sentence("GPGSA,A,1"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_without_fixes_is_refused_with_the_mend(read, message):
    with pytest.raises(InputError, match=message):
        read(message.replace(",", ":").partition(":")[0], REFUSED[message])


def test_a_missing_library_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyubx2", None)
    with pytest.raises(InputError, match="pip install pyubx2"):
        read("a.ubx", trip.ubx())


CELLS = st.sampled_from(["", "1", "-0", "1e999", "nan", "A", "N", "120000", "010224", "4807.03"])
SENTENCES = st.tuples(
    st.sampled_from(["GPGGA", "GPRMC", "GPGST", "GPVTG", "GPHDT", "GPZDA", "GNGNS", "GNTHS"]),
    st.lists(CELLS, max_size=14),
).map(lambda parts: sentence(",".join([parts[0], *parts[1]])).encode())
FRAMES = st.sampled_from(ubx_log._MESSAGES).flatmap(
    lambda kind: st.binary(min_size=kind[1], max_size=kind[1]).map(
        lambda payload: trip.ubx_frame(kind[0], payload)
    )
)
ROWS = st.lists(CELLS, max_size=26).map(lambda cells: f"2300 1 {' '.join(cells)}\n".encode())
TITLES = st.sampled_from([b"% GPST x-ecef\n", b"% UTC latitude(d'\n", b"% JST e-baseline\n"])
PIECES = {"nmea": SENTENCES, "ubx": FRAMES | SENTENCES, "pos": ROWS | TITLES}


@pytest.mark.parametrize("suffix", PIECES)
@settings(
    max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(data=st.data())
def test_any_bytes_give_samples_or_our_own_error(read, suffix, data):
    pieces = data.draw(st.lists(PIECES[suffix] | st.binary(), max_size=6))
    try:
        assert read(f"a.{suffix}", b"".join(pieces)).of[Fix]
    except InputError as error:
        assert f"a.{suffix}" in str(error)


def test_live_an_epoch_is_out_with_its_last_sentence_and_has_its_first_ones_stamp():
    epochs, reported = Epochs(), []
    for time, lines in list(trip.nmea_epochs())[:4]:
        reported.append([epochs.add(line, time + index) for index, line in enumerate(lines)])
    assert [[len(each) for each in epoch] for epoch in reported] == [
        [0, 0, 0], [1, 0, 1], [0, 0, 1], [0, 0, 1],
    ]  # fmt: skip
    assert (reported[3][2][0].time, reported[3][2][0].sd) == (EPOCHS[3, 0], (trip.SD,) * 3)


def test_utc_that_is_not_fully_resolved_is_mended_by_gps_time(read):
    def frame(epoch, error):
        fields = [trip.pvt_fields(epoch)[0], *trip.pvt_fields(epoch + [error, *[0] * 6])[1:]]
        fields[7] = 0b011 if error else 0b111
        return trip.ubx_frame(0x07, struct.pack(trip.PVT_LAYOUT, *fields).ljust(92, b"\0"))

    data = b"".join(frame(epoch, 2 * (index < 100)) for index, epoch in enumerate(EPOCHS))
    times = [fix.time for fix in read("a.ubx", data).of[Fix]]
    assert times == pytest.approx(EPOCHS[:, 0], rel=0, abs=1e-6)


def test_gns_gives_a_height_and_ths_a_heading(read):
    gns = "GNGNS,12000{},4807.038,N,01131.000,W,{},14,0.9,545.4,46.9,,,V"
    lines = [gns.format(0, "NRA"), "GNTHS,300.0,A", gns.format(1, "NNN"), "GNTHS,10.0,V"]
    recording = read("a.log", "".join(map(sentence, lines)))
    fixed, void = recording.of[Fix]
    assert fixed[1:4] == pytest.approx((48.1173, -11 - 31 / 60, 592.3))
    assert (fixed.status, void.status) == (2, -1)
    assert [heading.yaw for heading in recording.of[Heading]] == pytest.approx([150])


@pytest.mark.parametrize(
    "track", [lambda east, north: math.atan2(north, east), math.atan2], ids=["east", "north"]
)
def test_a_track_in_radians_is_told_by_where_the_fixes_go(track):
    read, velocities = GpsFixes(), []
    for (_, message), epoch in zip(trip.messages("GPSFix"), EPOCHS, strict=True):
        velocities.append(read(replace(message, track=track(*epoch[4:6])))[0].velocity)
    errors = np.linalg.norm(velocities - EPOCHS[:, 4:], axis=1)
    assert np.nanmax(errors) < 0.2  # at a standstill, any direction will do
    assert errors[-50:].max() < 1e-9


def test_gpsd_clients_error_is_the_horizontal_one():
    message = replace(trip.messages("GPSFix")[0][1], position_covariance_type=0, err=4.896)
    assert GpsFixes()(message)[0].sd[:2] == pytest.approx((2, 2))
