import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.parameters.files import load_parameters, write_parameters
from ins_error_node.parameters.yaml_entries import MAX_FILE_BYTES

CLEAN = """\
/**:
  ros__parameters:
    vehicle: car  # Müller's
    imu:
      gyro_noise: 0.001
      adapt_noise: false
    gnss.lever_arm: [0.0, -1.0, 10.0]
"""
VALUES = {
    "vehicle": "car",
    "imu.gyro_noise": 0.001,
    "imu.adapt_noise": False,
    "gnss.lever_arm": (0.0, -1.0, 10.0),
}
OTHER_NODE = "planner:\n  ros__parameters:\n    speed: 3\n"
SAVED_AS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "Windows": CLEAN.replace("\n", "\r\n").encode(),
    "tabs": CLEAN.replace("  ", "\t").encode(),
    "web page": CLEAN.replace(" ", "\u00a0").replace("-", "\u2212").encode(),
    "exponent": CLEAN.replace("0.001", "1e-3").encode(),
    "integers": CLEAN.replace("[0.0, -1.0, 10.0]", "[0, -1, 010]").encode(),
    "quotes and capitals": CLEAN.replace("false", '"False"').replace("car", "Car").encode(),
    "no sections": "\n".join(line[4:] for line in CLEAN.splitlines()[2:]).encode(),
    "a renamed node": CLEAN.replace("/**", "my_filter").encode(),
    "among other nodes": (OTHER_NODE + CLEAN.replace("/**", "/robot/ins_error_node")).encode(),
    "with ROS's own": (CLEAN + "    use_sim_time: true\n").encode(),
    "merged": CLEAN.replace("imu:\n", "imu:\n      <<: {gyro_noise: 0.5}\n").encode(),
}
LAUGHS = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n + 1}: &a{n + 1} {{{', '.join(f'k{k}: *a{n}' for k in range(9))}}}\n" for n in range(12)
)
REFUSED = {
    "vehicle: car\nimu.gyro_nois: 1": "line 2.*did you mean 'imu.gyro_noise'",
    "imu.gyro_noise: 0,001": "line 1.*decimal point",
    "imu.gyro_noise: .nan": "imu.gyro_noise",
    "gnss.time_offset: 1:30": "gnss.time_offset",
    "imu: {grade: consumer}\nimu.grade: tactical": "line 2.*also on line 1",
    "vehicle:": "no value",
    "imu:\n  grade: consumer\n\tgyro_noise: 1": "line 3.*spaces, not tabs",
    "gnss.lever_arm: [0, 0": "not valid YAML",
    "vehicle: !!python/object/apply:os.getcwd []": "plain value",
    "just words": "not a parameter file",
    "a: " + "[" * 5000: "nested deeper",
    "a: &a {b: *a}": "alias",
    LAUGHS: "too many entries",
    "#" * (MAX_FILE_BYTES + 1): "larger than",
    OTHER_NODE + CLEAN.replace("/**", "my_filter"): "name exactly one",
}


def load(folder, data):
    (folder / "robot.yaml").write_bytes(data)
    return load_parameters(folder / "robot.yaml")


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_files_values(tmp_path, way):
    assert load(tmp_path, SAVED_AS[way]).given == VALUES


@pytest.mark.parametrize("text", REFUSED, ids=REFUSED.values())
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, text):
    with pytest.raises(InputError, match=f"robot.yaml.*{REFUSED[text]}"):
        load(tmp_path, text.encode())


def test_assignments_overrule_later_files_which_overrule_earlier_ones(tmp_path):
    (tmp_path / "a").write_text(CLEAN)
    (tmp_path / "b").write_text("vehicle: multirotor\nimu.gyro_noise: 0.5")
    sets = ["imu.gyro_noise=2e-3", "frames.base:=no"]
    assert load_parameters([tmp_path / "a", tmp_path / "b"], sets).given == {
        **VALUES,
        "vehicle": "multirotor",
        "imu.gyro_noise": 0.002,
        "frames.base": "no",
    }


def test_a_written_file_has_the_types_that_ros_needs(tmp_path):
    values = {**VALUES, "imu.accel_noise": 1e-5, "gnss.time_offset": 18, "frames.base": "a: 'b'"}
    write_parameters(tmp_path / "out.yaml", values)
    written = yaml.safe_load((tmp_path / "out.yaml").read_text())["/**"]["ros__parameters"]
    assert written == {**values, "gnss.lever_arm": [0.0, -1.0, 10.0]}
    assert isinstance(written["gnss.time_offset"], float)
    assert load_parameters(tmp_path / "out.yaml").given == values


PIECES = st.sampled_from([*CLEAN.split(" "), *"&*!|>[]{}:,-?%\t\n\"'\\", "<<: ", " ", "\\U"])


@settings(
    max_examples=300, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(st.binary() | st.lists(PIECES, max_size=40).map(lambda parts: "".join(parts).encode()))
def test_any_bytes_give_parameters_or_our_own_error(tmp_path, data):
    try:
        result = load(tmp_path, data)
    except InputError as error:
        assert "robot.yaml" in str(error)
    else:
        assert isinstance(result, Parameters)
