"""The receivers' own flags for spoofing and jamming, from the file to the warning."""

import struct
from collections import Counter
from types import SimpleNamespace

import pytest
from faults.harness import LEVEL, checked, drive, heard_live, named, navigate, with_fixes
from recordings import trip
from recordings.flight_logs import BOOT, px4_messages, ulog

from ins_error_node import Fix, Parameters, Velocity
from ins_error_node.aids.screening import Screen
from ins_error_node.cli.main import main
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.receivers import ubx_log
from ins_error_node.sensors import SENSORS

pyubx2 = pytest.importorskip("pyubx2")
pytest.importorskip("pyulog")

SPOOFED, JAMMED = -3, -4
RATE = 5  # Hz, of the fixes


def statuses(recording):
    """Of each fix, after checking that just the good ones have their velocity."""
    items = list(recording.stream())
    fixes = [item for item in items if type(item) is Fix]
    moving = [item.time for item in items if type(item) is Velocity]
    assert moving == [fix.time for fix in fixes if fix.status >= 0]
    return [fix.status for fix in fixes]


def frame(name, **fields):
    return pyubx2.UBXMessage(name[:3], name, pyubx2.GET, **fields).serialize()


@pytest.fixture
def read_ubx(tmp_path, monkeypatch):
    monkeypatch.setattr(ubx_log, "_CHUNK_BYTES", 77)

    def read(monitors, has_fix=True):
        """`monitors` has, by the epoch's number, the names and fields of what follows NAV-PVT."""
        frames = []
        for number, epoch in enumerate(trip.EPOCHS[:40]):
            values = list(trip.pvt_fields(epoch))
            values[10] *= has_fix
            payload = struct.pack("<IH6BIi4B4i2I5iI", *values).ljust(92, b"\0")
            frames.append(trip.ubx_frame(0x07, payload))
            frames += [frame(n, iTOW=values[0], **f) for n, f in monitors.get(number, ())]
        (tmp_path / "gnss.ubx").write_bytes(b"".join(frames))
        recording = open_recording(trip.imu_csv(tmp_path))
        assert not recording.warnings
        return statuses(recording)

    return read


SPOOFING = [
    lambda state: ("NAV-STATUS", {"spoofDetState": state}),
    lambda state: ("SEC-SIG", {"version": 1, "spoofingState": state}),
    lambda state: ("SEC-SIG", {"version": 2, "spoofingState": state, "jamNumCentFreqs": 30}),
]
JAMMING = [
    lambda state: ("MON-HW", {"jammingState": state}),
    lambda state: ("MON-RF", {"nBlocks": 2, "jammingState_01": 1, "jammingState_02": state}),
    lambda state: ("SEC-SIG", {"version": 1, "jammingState": state}),
    lambda state: ("SEC-SIG", {"version": 2, "jammingState": state}),
]


@pytest.mark.parametrize("says", SPOOFING)
def test_ubx_spoofing_counts_once_it_is_affirmed(read_ubx, says):
    found = read_ubx({5: [says(2)], 10: [says(3)], 20: [says(1)]})
    assert found == [0] * 10 + [SPOOFED] * 10 + [0] * 20


@pytest.mark.parametrize("says", JAMMING)
def test_ubx_jamming_marks_only_a_lost_fix(read_ubx, says):
    monitors = {5: [says(2)], 10: [says(3)], 20: [says(1)]}
    assert read_ubx(monitors, has_fix=False) == [-1] * 5 + [JAMMED] * 15 + [-1] * 20
    assert read_ubx(monitors) == [0] * 40


def test_a_ubx_flag_outlives_an_unknown_state_but_expires(read_ubx):
    held = 5 * RATE + 1
    monitors = {0: [JAMMING[3](2)], 1: [("MON-RF", {"nBlocks": 1})]}
    assert read_ubx(monitors, has_fix=False) == [JAMMED] * held + [-1] * (40 - held)
    assert read_ubx({0: [SPOOFING[0](3)]}) == [SPOOFED] * held + [0] * (40 - held)


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"spoofing_state": 2, "jamming_state": 3}, 0),
        ({"spoofing_state": 3}, SPOOFED),
        ({"spoofing_state": 3, "jamming_state": 3, "fix_type": 0}, SPOOFED),
        ({"jamming_state": 3, "fix_type": 0}, JAMMED),
        ({"jamming_state": 2, "fix_type": 0}, -1),
        ({"fix_type": 0}, -1),
    ],
)
def test_px4s_message_is_flagged_by_its_highest_states(fields, status):
    good = dict(px4_messages(drive(2)))["vehicle_gps_position"]
    message = SimpleNamespace(**good | fields)
    (fix,), velocities = (
        SENSORS[name].message("px4_msgs/msg/SensorGps").new_reader()(message, Parameters())
        for name in ("fix", "velocity")
    )
    assert (fix.status, len(velocities)) == (status, status == 0)


def flight():
    return drive(30, start_time=BOOT)


def under_attack(messages):
    """Led 1 km away from 10 s to 14 s, and jammed from 20 s to 23 s."""
    for topic, fields in messages:
        if topic == "vehicle_gps_position":
            time = fields["timestamp"] / 1e6 - BOOT
            fields |= {"spoofing_state": 1, "jamming_state": 1}
            if 10 <= time < 14:
                fields |= {"spoofing_state": 3, "latitude_deg": fields["latitude_deg"] + 0.01}
            elif 20 <= time < 23:
                fields |= {name: 0 * value for name, value in fields.items() if "_m" in name}
                fields |= {"latitude_deg": 0.0, "longitude_deg": 0.0, "time_utc_usec": 1}
                fields |= {"jamming_state": 3, "fix_type": 0}
    return messages


@pytest.fixture
def log(tmp_path):
    (path := tmp_path / "flight.ulg").write_bytes(ulog(flight(), edit=under_attack))
    return path


def test_a_flight_coasts_through_both_and_is_told_of_each(log):
    recording = open_recording(log)
    assert "above the sea" not in " ".join(recording.notes)
    _, errors, status = navigate(flight(), recording.parameters, recording.stream())
    assert errors.worst(*LEVEL) < 10
    assert status.dropped == {
        "fixes that the receiver calls spoofed": 4 * RATE,
        "fixes lost to jamming": 3 * RATE,
    }
    spoofing, jamming = status.warnings
    assert all(words in spoofing for words in ("spoofing", "fixes", "from 10 s", "for 4.0 s"))
    assert all(words in jamming for words in ("jamming", "from 20 s", "for 3.0 s"))


def test_the_status_survives_conversion_and_check_names_it(log, tmp_path, capsys):
    folder, bag = tmp_path / "folder", tmp_path / "bag.mcap"
    for source, target in (log, folder), (folder, bag):
        assert main(["convert", str(source), str(target)]) == 0
        assert statuses(open_recording(target)) == statuses(open_recording(log))
    assert main(["check", str(bag)]) == 0
    said = capsys.readouterr().out
    assert "20 fixes not fused, since the receiver reports spoofing" in said
    assert "15 fixes lost while the receiver reports jamming" in said
    assert "says no fix" not in said


def test_a_spoofed_receiver_is_not_chosen_for_its_many_epochs(log):
    recording = open_recording(log)
    for _ in range(140):  # the first has 151 epochs, of which 116 are good
        recording._add("fix", 1, [0.0] * 8)
    assert recording._choose("fix") == 1


@pytest.mark.parametrize(("status", "word"), [(SPOOFED, "spoofing"), (JAMMED, "jamming")])
def test_a_flag_is_the_named_cause_when_no_fix_is_left(status, word):
    run = with_fixes(drive(10), status=status)
    for findings in checked(run).findings, heard_live(run):
        assert word in named(findings, "no_usable_fix").text


def test_spells_add_up_take_their_velocities_along_and_grow_old():
    screen = Screen(Parameters({"gnss.time_offset": 100.0}), dropped := Counter())
    for second in range(20):
        status = SPOOFED if second in (3, 4, 10) else 0
        screen(Fix(500.0 + second, 48.0, 11.0, 500.0, status=status))
        assert (screen(Velocity(500.0 + second, (1.0, 0.0, 0.0))) is None) == bool(status)
    assert dropped["GNSS velocities of spoofed fixes"] == 3
    (warning,) = screen.warnings()
    assert "from 3 s after the first measurement and for 3.0 s in all" in warning
    assert (screen.warnings(since=410.0), screen.warnings(since=410.1)) == ((warning,), ())
