"""The node as a program: its start, its refusals and its end."""

import pytest

pytest.importorskip("rclpy")

import os
import signal
import subprocess
import sys

from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from ros.probe import TIMEOUT, node_process, values
from ros.traffic import time_of, traffic

from ins_error_node.simulation import simulate


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_runs_on_a_cold_cache_loses_nothing_and_ends_cleanly(probe, tmp_path, number):
    odometry = probe.listen(Odometry, "odometry/filtered")
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "INS_ERROR_NUMBA": "1"}
    words = ("-r", f"__ns:={probe.namespace}", "-p", "qos.reliability:=reliable")
    with node_process(*words, env=environment) as process:
        probe.diagnosis()
        probe.send(traffic(simulate("rest", 3)))
        probe.wait(lambda: odometry and time_of(odometry[-1]) == 3.0)
        assert values(probe.diagnosis()["input imu"])["messages"] == "301"
        process.send_signal(number)
        process.send_signal(number)
        log = process.communicate(timeout=TIMEOUT)[1]
    assert process.returncode == 0
    assert "Traceback" not in log


def test_damaged_messages_are_skipped(probe):
    odometry, parked = probe.listen(Odometry, "odometry/filtered"), simulate("rest", 2)
    words = ("-r", f"__ns:={probe.namespace}", "-p", "qos.reliability:=reliable")
    with node_process(*words):
        probe.diagnosis()
        first = traffic(parked, end=1)
        probe.send(first)
        for topic, message in dict(first).items():
            whole = serialize_message(message)
            for damaged in (whole[:40], whole.replace(b"_link", b"\xff" * 5)):
                probe.publisher(type(message), topic).publish(damaged)
        probe.send(traffic(parked, start=1))
        probe.wait(lambda: odometry and time_of(odometry[-1]) == 2.0)
        assert "restarted" not in probe.diagnosis()["solution"].message
    assert len(odometry) == len(parked.imu.time)


def test_a_parameter_file_as_people_write_it(probe, tmp_path):
    file = tmp_path / "robot.yaml"
    lines = [
        "/**:",
        " ros__parameters:",
        "  gnss.lever_arm: [0, 0.5, 1]",
        "  imu.gyro_noise: 1e-3",
    ]
    file.write_text("\r\n".join(lines), encoding="utf-16")
    with node_process("-r", f"__ns:={probe.namespace}", "--params-file", file):
        assert list(probe.get("gnss.lever_arm")) == [0.0, 0.5, 1.0]
        assert probe.get("imu.gyro_noise") == 1e-3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-p", "vehicel:=car"], "did you mean 'vehicle'"),
        (["--params-file", "absent.yaml"], "absent.yaml: No such file"),
        (["-p", "imu.mounting:=[180, 0.5, 0]"], "[1.0, 0.5, 0.0]"),
    ],
)
def test_bad_arguments_get_one_message_and_status_2(words, cause):
    with node_process(*words) as process:
        log = process.communicate(timeout=TIMEOUT)[1]
    assert process.returncode == 2
    assert cause in log
    assert "[ERROR]" not in log
    assert "Traceback" not in log


def test_the_node_loads_none_of_the_tools_libraries():
    code = "import sys, ins_error_node.ros.node; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=TIMEOUT)
    assert not {"rosbags", "matplotlib", "tqdm", "numba", "tf2_msgs"} & set(loaded.split())
