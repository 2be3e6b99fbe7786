"""`run` as a process reads in a child; called from threaded Python, it reads by itself."""

import subprocess
import sys
import threading

from ins_error_node.cli.main import main
from ins_error_node.recordings.csv.folder import write_folder
from ins_error_node.simulation import simulate


def run_as_process(folder, out):
    command = [sys.executable, "-m", "ins_error_node", "run", folder, "--out", out]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_both_ways_give_the_same_file(tmp_path):
    write_folder(tmp_path / "drive", simulate("car", 20, imu_rate=50).stream())
    assert run_as_process(tmp_path / "drive", tmp_path / "forked.csv").returncode == 0
    words = ["run", str(tmp_path / "drive"), "--out", str(tmp_path / "alone.csv")]
    thread = threading.Thread(target=main, args=(words,))
    thread.start()
    thread.join()
    assert (tmp_path / "forked.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()


def test_a_bad_line_far_into_the_file_reaches_the_user_from_the_child(tmp_path):
    write_folder(tmp_path / "drive", simulate("car", 20, imu_rate=50).stream())
    imu = tmp_path / "drive" / "imu.csv"
    lines = imu.read_text().splitlines(keepends=True)
    imu.write_text("".join([*lines[:900], "17.99,0,0,zero,0,0,9.8\n", *lines[900:]]))
    done = run_as_process(tmp_path / "drive", tmp_path / "out.csv")
    assert done.returncode == 2
    assert "901" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out.csv").exists()
