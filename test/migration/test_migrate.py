"""`ins-error migrate`, on files that are written as robot_localization's users write them."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
import yaml

from ins_error_node import InputError, Navigator, Parameters
from ins_error_node.cli.main import main
from ins_error_node.parameters.files import load_parameters
from ins_error_node.sensors.samples import Heading
from ins_error_node.simulation import simulate

STATE = "x y z roll pitch yaw vx vy vz vroll vpitch vyaw ax ay az"


def source(name, topic, fused, **more):
    config = [variable in fused.split() for variable in STATE.split()]
    return {name: topic, f"{name}_config": config, **{f"{name}_{k}": v for k, v in more.items()}}


WHEELS, IMU = source("odom0", "wheel/odom", "vx vy vyaw"), source("imu0", "imu", "yaw vyaw ax")
LOCAL = {"frequency": 50, "two_d_mode": True, **WHEELS, **IMU, "imu0_queue_size": 5}
GLOBAL = {**LOCAL, "world_frame": "map", **source("odom1", "odometry/gps", "x y")}


def text_of(**nodes):
    return yaml.dump({node: {"ros__parameters": values} for node, values in nodes.items()})


@pytest.fixture
def migrate(tmp_path, capsys):
    """The parameters written, and the fate that was printed for each setting."""

    def run(*texts, sets=(), **nodes):
        texts = texts or [text_of(**nodes)]
        files = [tmp_path / f"{index}.yaml" for index in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        words = [*map(str, files), *(f"--set={each}" for each in sets)]
        status = main(["migrate", *words, "--out", str(tmp_path / "ours.yaml"), "--force"])
        run.said = "".join(capsys.readouterr())
        if status:
            assert status == 2
            assert not (tmp_path / "ours.yaml").exists()
            return None
        lines = re.findall(r"^  (carried over|not needed|not possible) +(\S+) +\S", run.said, re.M)
        assert not nodes or len(lines) == sum(map(len, nodes.values()))
        return load_parameters(tmp_path / "ours.yaml").given, {name: fate for fate, name in lines}

    return run


def topics(values):
    return {name[7:]: topic for name, topic in values.items() if name.startswith("topics.")}


def test_two_filters_and_navsat_become_one_node(migrate):
    navsat = {"zero_altitude": True, "broadcast_utm_transform": True, "delay": 3.0}
    world = {**GLOBAL, "frequency": 10, "predict_to_current_time": True, "two_d_mod": True}
    values, fates = migrate(local=LOCAL, world=world, navsat=navsat)
    assert values == {
        "topics.imu": "imu",
        "topics.fix": "gps/fix",
        "topics.wheel": "wheel/odom",
        "wheel.type": "odometry",
        "tf.mode": "both",
        "tf.utm": "child",
        "output.rate": 50,
        "output.planar": True,
    }
    assert (fates["odom1"], fates["delay"]) == ("carried over", "not needed")
    assert fates["predict_to_current_time"] == fates["two_d_mod"] == "not possible"
    assert "did you mean 'two_d_mode'?" in migrate.said
    assert "The IMU's yaw is not fused" in migrate.said


@pytest.mark.parametrize(
    ("nodes", "mode"),
    [
        ({"a": LOCAL}, "odom_to_base"),  # beside AMCL
        ({"a": GLOBAL}, "map_to_odom"),
        ({"a": {**LOCAL, "publish_tf": False}, "b": GLOBAL}, "map_to_odom"),
        ({"a": LOCAL, "b": {**GLOBAL, "publish_tf": False}}, "odom_to_base"),
        ({"a": {**GLOBAL, "world_frame": "odom"}}, "both"),
        ({"a": {**GLOBAL, "world_frame": "odom", "publish_tf": False}}, "none"),
    ],
)
def test_it_broadcasts_what_the_filters_did(migrate, nodes, mode):
    assert migrate(**nodes)[0]["tf.mode"] == mode


def test_the_converted_offset_gives_the_true_yaw(migrate):
    """navsat_transform's rule: the true yaw is the IMU's plus both angles."""
    navsat = {"yaw_offset": math.pi / 2, "magnetic_declination_radians": 0.2}
    compass = source("imu1", "compass", "yaw")
    values, _ = migrate(world={**GLOBAL, **compass}, navsat=navsat)
    assert topics(values)["heading"] == "compass"
    parked = simulate("rest", 5, imu_rate=25)
    true_yaw = 35.0
    read = true_yaw - math.degrees(math.pi / 2 + 0.2)
    headings = [Heading(time, read) for time in np.arange(0.1, 5, 0.2)]
    samples = sorted([*parked.measurements, *headings], key=lambda sample: sample.time)
    navigator = Navigator({**values, "heading.enabled": True})
    for item in replace(parked, measurements=samples).stream():
        navigator.add(item)
    assert navigator.estimate().attitude[2] == pytest.approx(true_yaw, abs=1)


def test_a_datum_counts_only_if_it_was_waited_for_and_its_yaw_is_no_height(migrate):
    navsat = {"datum": [55.9, -3.2, 0.5], "yaw_offset": 0.25}
    assert "map.origin" not in migrate(navsat=navsat)[0]
    values, _ = migrate(navsat={**navsat, "wait_for_datum": True})
    assert values == {"map.origin": (55.9, -3.2, 0), "map.yaw": pytest.approx(42.971835)}
    values, _ = migrate(world=GLOBAL, navsat={**navsat, "wait_for_datum": True})
    assert values["heading.offset"] == -values["map.yaw"]


@pytest.mark.parametrize(
    ("added", "expected"),
    [
        (
            source("pose0", "amcl_pose", "x y yaw"),
            {"map.frame": "pose", "pose.use_height": False, "pose.use_orientation": True},
        ),
        (
            source("pose0", "uwb", "x y z"),
            {"pose.use_orientation": False, "pose.use_height": True},
        ),
        (source("pose0", "slam", "x y yaw", differential=True), {"topics.odometry": "slam"}),
        (source("odom0", "visual_odom", "x y z", relative=True), {"odometry.type": "odometry"}),
        (source("pose0", "gauge", "z"), {"topics.depth": "gauge"}),
        (source("twist0", "dvl", "vx vy vz"), {"topics.twist": "dvl", "twist.axes": "xyz"}),
        (source("odom0", "flow/odom", "vx vy"), {"twist.type": "odometry", "twist.axes": "xy"}),
        (source("twist0", "encoders", "vx"), {"wheel.type": "twist_with_covariance"}),
        (
            {**source("twist0", "a", "vx"), **source("twist1", "b", "vy")},
            {"topics.twist": "a", "topics.twist2": "b", "twist2.axes": "y"},
        ),
        (
            {**source("odom0", "odometry/gps", "x y"), **source("odom1", "odometry/gps2", "x y")},
            {"topics.fix": "gps/fix", "topics.fix2": "gps2/fix"},
        ),
        (
            {**source("odom0", "odometry/gps", "x y"), **source("pose0", "amcl_pose", "x y")},
            {"map.frame": "pose", "topics.pose": "amcl_pose", "topics.fix": "gps/fix"},
        ),
    ],
)
def test_each_source_becomes_the_sensor_that_it_is(migrate, added, expected):
    values, fates = migrate(ekf={"world_frame": "map", **IMU, **added})
    assert expected.items() <= values.items()
    assert set(fates.values()) == {"carried over"}


def test_odometry_that_the_local_filter_fused_is_no_absolute_pose(migrate):
    local = {**IMU, **source("odom0", "zed/pose", "x y yaw")}
    values, _ = migrate(local=local, world={**local, "world_frame": "map"})
    assert topics(values) == {"imu": "imu", "odometry": "zed/pose"}


def test_set_overrules_the_files_and_tells_what_the_wheels_are(migrate):
    sets = ["vehicle=omnidirectional", "output.rate=20", "topics.fix=fix"]
    values, fates = migrate(ekf=GLOBAL, sets=sets)
    assert topics(values) == {"imu": "imu", "fix": "fix", "twist": "wheel/odom"}
    assert (values["twist.axes"], values["output.rate"]) == ("xy", 20)
    assert fates["frequency"] == "not needed"


def test_what_has_no_room_or_was_never_read_is_left_out(migrate):
    twists = {k: v for n in range(3) for k, v in source(f"twist{n}", f"t{n}", "vx").items()}
    unread = {**source("odom1", "odom", "vx"), **source("pose0", "pose", "z")}
    ekf = {"two_d_mode": True, **IMU, **source("imu1", "spare", "vyaw"), **twists, **unread}
    values, fates = migrate(ekf=ekf)
    assert topics(values) == {"imu": "imu", "twist": "t0", "twist2": "t1"}
    assert fates["imu1"] == fates["twist2"] == "not possible"
    assert fates["odom1"] == fates["pose0"] == "not needed"


def test_wildcards_other_nodes_and_ros_1_files(migrate, tmp_path):
    shared = {"use_sim_time": True, "base_link_frame": "chassis", **IMU}
    slam = {"odom_frame": "other", "mode": "mapping", "resolution": 0.05}
    ros2 = text_of(**{"/**": shared, "ekf": {"world_frame": "map", **WHEELS}, "slam": slam})
    ros1 = "wait_for_datum: true\ndatum: [55.9, -3.2, 0.0, map, base_link]\n"
    values, _ = migrate(ros2, ros1)
    assert (values["frames.base"], values["tf.mode"]) == ("chassis", "map_to_odom")
    assert (values["map.origin"], values["topics.imu"]) == ((55.9, -3.2, 0), "imu")
    assert "frames.odom" not in values
    assert "slam is another node's" in migrate.said
    assert "use_sim_time: true" in (tmp_path / "ours.yaml").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no settings of robot_localization"),
        ("vehicle: car", "has no settings of robot_localization"),
        ("odom0: odom\nodom0_config: [true, false]", "line 2: 'odom0_config' cannot be these 2"),
        ("frequency: 30,0", "line 1: 'frequency' cannot be '30,0'; give a number"),
        ("frequency: .nan", "give a number"),
        ("two_d_mode: maybe", "give true or false"),
        ("imu0: $(var imu)", "in place of the launch substitution"),
        ("imu0: [a, b]", "give a topic's name"),
        ("wait_for_datum: true\ndatum: [1, 2]", "give 3 numbers"),
        ("imu0: a\nimu0: b", "line 2: 'imu0' is also on line 1"),
        ("imu0: [", "not valid YAML"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(migrate, text, cause):
    assert migrate(text) is None
    assert cause in migrate.said


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("two_d_mode", "`output.planar`"),
        ("yaw_offset", "`heading.offset`, in degrees and with the opposite sign"),
        ("twist3", "`topics.twist`"),
        ("imu1_pose_rejection_threshold", "leave it out"),
        ("tf_prefix", "no counterpart"),
    ],
)
def test_one_of_its_names_is_answered_with_ours(name, answer):
    with pytest.raises(InputError, match="is robot_localization's") as error:
        Parameters({name: 1})
    assert answer in str(error.value)
