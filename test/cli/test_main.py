import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import ins_error_node
from ins_error_node.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[2]


def test_help_loads_no_heavy_library():
    script = f"""
import contextlib, sys
from ins_error_node.cli.main import main
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
    assert not {{"numpy", "rclpy", "yaml"}} & set(sys.modules), words
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("usage: ins-error") == 1 + len(COMMANDS)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run", "nowhere"], "nowhere: no such file"),
        (["run", "."], "neither imu.csv nor"),
        (["run", ".", "--model", "fi"], "parameter 'model' cannot be 'fi'"),
        (["run", ".", "--set", "vehicle"], "NAME=VALUE"),
        (["run", ".", "--config", "none.yaml"], "none.yaml: No such file"),
        (["run", ".", "--report", "out.csv"], "two outputs"),
    ],
)
def test_bad_input_is_one_line_and_status_2(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*words, "--out", "out.csv"]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message


def test_bad_usage_is_one_line_and_status_2(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "."])
    (message,) = capsys.readouterr().err.splitlines()
    assert "--out" in message


def test_the_manual_lists_every_command():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if f"| `{name}" not in page] == []


def test_the_manifest_has_the_packages_version():
    assert (
        ElementTree.parse(ROOT / "package.xml").findtext("version") == ins_error_node.__version__
    )
