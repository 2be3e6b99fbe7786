import os
import shutil

import numpy as np
import pytest

from ins_error_node.cli.main import main
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.csv.folder import write_folder
from ins_error_node.recordings.csv.solutions import read_solution
from ins_error_node.simulation import simulate

FIXED_COLUMNS = (
    "t,lat,lon,alt,ve,vn,vu,roll,pitch,yaw,sd_e,sd_n,sd_u,sd_ve,sd_vn,sd_vu,"
    "sd_roll,sd_pitch,sd_yaw,gnss_time_offset,"
)


@pytest.fixture(scope="module")
def drive():
    return simulate("car", 30.0, imu_rate=50.0, position_sd=0.1, time_offset=0.1, wait=1.0)


@pytest.fixture
def folder(drive, tmp_path):
    write_folder(tmp_path / "drive", drive.stream())
    return tmp_path / "drive"


def run(source, out, *more):
    return main(["run", str(source), "--out", str(out), *map(str, more)])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("smooth", [False, True])
def test_the_file_holds_the_engines_solution(folder, smooth):
    assert run(folder, folder / "out.csv", "--model", "psi", *["--smooth"] * smooth) == 0
    assert (folder / "out.csv").read_text().startswith(FIXED_COLUMNS)
    written = read_solution(folder / "out.csv")
    expected = solve(open_recording(folder).stream(), {"model": "psi"}, smooth).table()
    np.testing.assert_allclose(written.values[:, :3], expected.values[:, :3], rtol=0, atol=1e-9)
    np.testing.assert_allclose(written.values, expected.values, rtol=1e-4, atol=1e-4)


def test_a_bag_gives_its_folders_solution(folder, tmp_path):
    assert main(["convert", str(folder), str(tmp_path / "bag")]) == 0
    assert run(folder, tmp_path / "a.csv") == run(tmp_path / "bag", tmp_path / "b.csv") == 0
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_a_cut_off_recording_gives_the_same_first_rows_and_a_warning(folder, tmp_path, capsys):
    run(folder, tmp_path / "whole.csv")
    lines = (folder / "imu.csv").read_text().splitlines(keepends=True)
    (folder / "imu.csv").write_text("".join(lines[:900]) + lines[900][:30])
    assert run(folder, tmp_path / "cut.csv") == 0
    assert "imu.csv, line 901: is cut off" in capsys.readouterr().err
    whole, cut = ((tmp_path / name).read_text().splitlines() for name in ("whole.csv", "cut.csv"))
    assert len(cut) > 880
    assert cut == whole[: len(cut)]


def test_what_was_learned_is_printed_and_written(folder, tmp_path, capsys):
    config = tmp_path / "learned.yaml"
    assert run(folder, tmp_path / "out.csv", "--set", "vehicle=car", "--write-config", config) == 0
    printed = capsys.readouterr().out
    assert "\nstored: gnss.time_offset" in printed
    assert "not stored: gnss.velocity_lag, since " in printed
    assert load_parameters(config)["gnss.time_offset"] == pytest.approx(0.1, abs=0.04)
    assert load_parameters(config)["vehicle"] == "car"


def test_a_fault_in_the_input_is_named(folder, tmp_path, capsys):
    assert run(folder, tmp_path / "out.csv", "--set", "imu.mounting=[180, 0, 0]") == 0
    printed = capsys.readouterr()
    assert "imu.mounting" in printed.err
    assert printed.out.startswith("Do not trust")


@pytest.mark.parametrize(
    ("gnss", "cause"),
    [
        (None, "no gnss.csv"),
        ("t,lat,lon,alt\n", "no solution"),
        ("t,lat,lon,alt\n1,0,0,0", "no solution"),
    ],
)
def test_no_solution_is_an_error_and_leaves_no_file(folder, tmp_path, capsys, gnss, cause):
    (folder / "gnss.csv").unlink()
    if gnss:
        (folder / "gnss.csv").write_text(gnss)
    assert run(folder, tmp_path / "out.csv", "--export", tmp_path / "out.mcap") == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.parametrize(
    "name", ["drive/imu.csv", "drive/wheel.csv", "drive", ".", "robot.yaml", "symbolic", "hard"]
)
def test_an_input_is_never_an_output(folder, tmp_path, capsys, name):
    (tmp_path / "robot.yaml").write_text("vehicle: car")
    (tmp_path / "symbolic").symlink_to(folder / "gnss.csv")
    os.link(folder / "imu.csv", tmp_path / "hard")
    before = contents(tmp_path)
    assert run(folder, tmp_path / name, "--config", tmp_path / "robot.yaml", "--force") == 2
    assert "would overwrite the input" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_an_existing_output_is_replaced_only_by_force(folder, tmp_path, capsys):
    (out := tmp_path / "out.csv").write_text("earlier work")
    assert run(folder, out) == 2
    assert "--force" in capsys.readouterr().err
    assert out.read_text() == "earlier work"
    assert run(folder, out, "--force") == 0
    assert out.read_text().startswith(FIXED_COLUMNS)


def test_force_replaces_a_recording_but_no_folder_with_other_files(folder, tmp_path):
    target = shutil.copytree(folder, tmp_path / "target")
    assert main(["convert", str(folder), str(target), "--force"]) == 0
    assert sorted(path.name for path in target.iterdir()) == ["metadata.yaml", "target.mcap"]
    (target / "thesis.tex").touch()
    assert main(["convert", str(folder), str(target), "--force"]) == 2
    assert (target / "thesis.tex").exists()
