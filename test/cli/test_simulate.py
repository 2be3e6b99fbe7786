"""`simulate`, and `evaluate` and `check` on what it makes."""

import re

import numpy as np
import pytest

from ins_error_node.cli.main import main
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.sensors.samples import ImuBlock
from ins_error_node.simulation import simulate

SHORT = ["--duration", "40", "--imu-rate", "25"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated") / "drive"
    assert main(["simulate", str(path), *SHORT]) == 0
    return path


@pytest.mark.parametrize("name", ["folder", "bag.mcap"])
def test_the_recording_is_the_simulation(tmp_path, name):
    options = ["--scenario", "aircraft", "--seed", "4", "--lever-arm", "1", "0", "-2"]
    options += ["--sensor", "barometer", "--no-velocity", "--duration", "3"]
    assert main(["simulate", str(tmp_path / name), *options]) == 0
    recording, run = open_recording(tmp_path / name), simulate("aircraft", 3, seed=4)
    accel = np.vstack([item.accel for item in recording.stream() if isinstance(item, ImuBlock)])
    assert accel == pytest.approx(run.imu.accel)
    assert recording.truth()["yaw"] == pytest.approx(run.truth["yaw"])
    assert set(recording.sources) == {"imu", "fix", "barometer", "truth"}
    told = (
        load_parameters(tmp_path / name / "params.yaml")
        if name == "folder"
        else recording.parameters
    )
    assert told["gnss.lever_arm"] == (1, 0, -2)


@pytest.mark.parametrize(
    "options", [["--scenario", "boat"], ["--duration", "-1"], ["--wind", "nan", "0", "0"]]
)
def test_a_bad_option_is_refused_and_nothing_is_written(tmp_path, capsys, options):
    assert main(["simulate", str(tmp_path / "out"), *options]) == 2
    assert options[0].strip("-") in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_evaluate_gives_the_same_errors_from_a_file_as_by_filtering(folder, tmp_path, capsys):
    def horizontal(*options):
        capsys.readouterr()
        assert main(["evaluate", str(folder), *options]) == 0
        return float(re.search(r"horizontal, m +(\S+)", capsys.readouterr().out)[1])

    assert main(["run", str(folder), "--out", str(tmp_path / "out.csv")]) == 0
    from_file = horizontal("--solution", str(tmp_path / "out.csv"))
    assert 0.05 < from_file < 1
    assert horizontal() == pytest.approx(from_file, abs=2e-3)


def test_evaluate_withholds_fixes_or_says_why_it_cannot(folder, capsys):
    assert main(["evaluate", str(folder), "--withhold", "8", "--span", "30", "40"]) == 0
    assert "1 outage of 8 s" in capsys.readouterr().out
    assert main(["evaluate", str(folder), "--withhold", "30"]) == 2
    assert "--span" in capsys.readouterr().err


def test_check_writes_a_config_that_leaves_no_fault(tmp_path, capsys):
    path, config = str(tmp_path / "drive"), str(tmp_path / "mended.yaml")
    faults = ["--mounting", "180", "0", "90", "--time-offset", "18"]
    assert main(["simulate", path, *SHORT, *faults]) == 0
    assert main(["check", path, "--set", "vehicle=car", "--write-config", config]) == 1
    report = capsys.readouterr().out
    assert "upside down" in report
    assert "GPS time against UTC" in report
    assert load_parameters(config).given == {
        "vehicle": "car",
        "imu.mounting": (180, 0, 90),
        "gnss.time_offset": pytest.approx(18, abs=0.05),
    }
    assert main(["check", path, "--config", config]) == 0
    assert "No fault found" in capsys.readouterr().out
