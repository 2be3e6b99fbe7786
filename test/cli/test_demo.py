import re
import subprocess
import sys

import pytest

pytest.importorskip("rclpy")


def test_the_demo_navigates_through_the_outage_and_replaces_only_its_own_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "demo.png").write_text("an earlier demo's")
    command = [sys.executable, "-m", "ins_error_node", "demo", "--out", tmp_path]
    printed = subprocess.check_output(command, text=True, timeout=600)

    def row(name):
        line = re.search(rf"^{name}  +(.*)$", printed, re.MULTILINE)[1]
        return [float(number) for number in re.findall(r"[\d.]+", line)]

    assert int(printed.split()[0]) > 2950
    for name in ("with fixes", "with fixes again"):
        rms, _, yaw, _ = row(name)
        assert rms < 0.8
        assert yaw < 3.0
    _, worst, _, sigmas = row("30 s without")
    assert worst < 30.0
    assert sigmas < 3.0
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
    assert "Innovations" in (tmp_path / "demo.html").read_text()
