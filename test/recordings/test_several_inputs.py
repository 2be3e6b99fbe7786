"""Inputs that are merged, and the home-made types in bags."""

import pytest
from recordings import trip
from recordings.trip import EPOCHS, IMU, bag, table

from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording
from ins_error_node.sensors.samples import Fix, MagneticField


def samples(recording, kind):
    return [item for item in recording.stream() if type(item) is kind]


@pytest.mark.parametrize(("offset", "warned"), [(0, True), (3600, False)])
def test_inputs_that_do_not_overlap_are_named(tmp_path, offset, warned):
    gnss = table(tmp_path / "b/gnss.csv", "t,lat,lon,alt", EPOCHS[:, :4] + [3600, 0, 0, 0])
    recording = open_recording([trip.imu_csv(tmp_path / "a"), gnss], {"gnss.time_offset": offset})
    assert len(samples(recording, Fix)) == len(EPOCHS)
    assert any("gnss.csv" in w and "do not overlap" in w for w in recording.warnings) == warned


def test_folders_that_follow_each_other_are_joined(tmp_path):
    for name, rows in (("late", IMU[300:]), ("early", IMU[:300])):
        table(tmp_path / name / "imu.csv", "t,gx,gy,gz,ax,ay,az", rows)
    blocks = open_recording([tmp_path / "late", tmp_path / "early"]).stream()
    assert [time for block in blocks for time in block.time] == IMU[:, 0].tolist()


def test_of_two_receivers_the_later_input_wins_with_its_velocity(tmp_path):
    (tmp_path / "rtk.pos").write_bytes(trip.pos())
    recording = open_recording([trip.clean_folder(tmp_path / "a", "full"), tmp_path / "rtk.pos"])
    assert recording.sources["fix"] == recording.sources["velocity"] == str(tmp_path / "rtk.pos")
    assert "gnss.csv" in recording.notes[0]


@pytest.fixture(scope="module")
def home_made(tmp_path_factory):
    return bag(tmp_path_factory.mktemp("lab") / "a.bag", {"/imu": "Inertial", "/gps": "Gps"})


def test_home_made_fields_are_said_and_can_be_overruled(home_made):
    recording = open_recording(home_made)
    assert recording.topics == {"imu": "/imu/IMU", "fix": "/gps"}
    assert recording.columns["position"] == "Latitude, longitude in deg"
    assert "topics.magnetometer=/imu/MagField" in " ".join(recording.notes)
    given = {"topics.magnetometer": "/imu/MagField", "columns.altitude": "UTM_easting in mm"}
    overruled = open_recording(home_made, given)
    assert samples(overruled, Fix)[0].altitude == 300
    assert samples(overruled, MagneticField)[0] == (IMU[0, 0], (2e-5, 0, 4e-5))


def test_a_cut_off_bag_still_defines_its_types(home_made, tmp_path):
    (tmp_path / "cut.bag").write_bytes(home_made.read_bytes()[:200_000])
    assert open_recording(tmp_path / "cut.bag").topics == {"imu": "/imu/IMU"}


def test_a_refusal_names_the_types_that_were_found(tmp_path):
    with pytest.raises(InputError, match=r"no IMU is found.*/gps \(lab/Gps\)"):
        open_recording(bag(tmp_path / "a.bag", {"/gps": "Gps"}))
