"""package.xml and setup.py declare what the code needs, and a test skips for what they do not."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
DECLARED = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}


def pip_requirements(python):
    tree = ast.parse((ROOT / "setup.py").read_text(encoding="utf-8"))
    keywords = (each for each in ast.walk(tree) if isinstance(each, ast.keyword))
    listed = next(each.value for each in keywords if each.arg == "install_requires")
    needs = map(Requirement, ast.literal_eval(listed))
    applying = (n for n in needs if not n.marker or n.marker.evaluate({"python_version": python}))
    return {need.name.lower(): need.specifier for need in applying}


def test_rosdep_installs_all_that_pip_would():
    keys = [key for key in DECLARED if key.startswith("python3-")]
    names = {key.split("-")[1].replace("yaml", "pyyaml") for key in keys}
    assert names == set(pip_requirements("3.10")) == set(pip_requirements("3.12"))


def test_every_ros_package_that_the_node_always_imports_is_declared():
    files = [*ROOT.glob("ins_error_node/ros/**/*.py"), *ROOT.glob("launch/*.py")]
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    imported = set(re.findall(r"^(?:from|import) (\w+)", text, re.MULTILINE))
    others = {*sys.stdlib_module_names, *pip_requirements("3.12"), "yaml", "ins_error_node"}
    assert "rclpy" in imported
    assert imported - others <= DECLARED


@pytest.mark.parametrize("python", ["3.10", "3.12"])
@pytest.mark.parametrize(
    ("package", "version", "numpy"),
    [
        ("transforms3d", "0.3.1", "1.24"),  # np.float
        ("transforms3d", "0.4.1", "2.0"),  # np.maximum_sctype
        ("matplotlib", "3.7.2", "2.0"),  # built for numpy 1, and the last not to say so
    ],
)
def test_pip_may_not_pair_versions_that_fail_on_import(python, package, version, numpy):
    allowed = pip_requirements(python)
    assert not (version in allowed[package] and numpy in allowed["numpy"])


def test_a_missing_pinned_package_skips_a_test_and_a_misspelt_import_fails_it(tmp_path):
    (tmp_path / "test").mkdir()
    shutil.copy(ROOT / "test" / "conftest.py", tmp_path / "test")
    (tmp_path / "requirements.txt").write_text("absent-oracle==1.0\n")
    (tmp_path / "test" / "test_top.py").write_text("import absent_oracle\n")
    (tmp_path / "test" / "test_inner.py").write_text(
        "def test_pinned():\n import absent_oracle.part\ndef test_typo():\n import absent_orcale\n"
    )
    command = [sys.executable, "-m", "pytest", "-rs", "test"]
    command += ["-p", "no:launch_testing", "-p", "no:launch_ros"]  # as in pyproject.toml
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "1 failed, 2 skipped" in printed.stdout
    assert "absent_oracle is not installed" in printed.stdout
