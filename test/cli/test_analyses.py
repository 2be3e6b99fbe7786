"""`models`, `budget`, `observability`, `compare` and `allan`."""

import csv

import pytest

from ins_error_node import error_budget
from ins_error_node.cli.main import main
from ins_error_node.parameters.files import load_parameters
from ins_error_node.parameters.navigation import MODEL_NAMES
from ins_error_node.recordings.csv.folder import write_folder
from ins_error_node.simulation import simulate


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    path = tmp_path_factory.mktemp("analyses") / "drive"
    simulation = simulate("car", 82.0, heading=90.0, imu_rate=25.0, gnss_rate=2.0)
    write_folder(path, simulation.stream(), simulation.truth)
    return str(path)


def delivered(tmp_path, capsys, *words):
    """The command's text and its CSV rows, once it has also drawn its picture."""
    out, plot = tmp_path / "out.csv", tmp_path / "plot.svg"
    assert main([*words, "--out", str(out), "--plot", str(plot)]) == 0
    assert "<svg" in plot.read_text()
    with out.open() as file:
        return capsys.readouterr().out, list(csv.DictReader(file))


def test_models_lists_one_a_line_name_first(capsys):
    assert main(["models"]) == 0
    assert tuple(line.split()[0] for line in capsys.readouterr().out.splitlines()) == MODEL_NAMES


def test_the_budget_of_a_recording_is_that_of_its_scenario(tmp_path, capsys, drive):
    text, rows = delivered(
        tmp_path, capsys, "budget", drive, "--phase", "40:gnss", "--phase", "20"
    )
    assert "after 20 s unaided" in text
    last = [row for row in rows if row["t"] == "60"]
    total, *sources = (float(row["sd_e"]) for row in last)
    assert {row["phase"] for row in last} == {"2"}
    assert total**2 == pytest.approx(sum(sd**2 for sd in sources))
    expected = error_budget("car", None, [(40.0, "gnss"), (20.0, "")]).rms("e")[-1]
    assert total == pytest.approx(expected, rel=0.1)


def test_observability_names_what_rest_hides(tmp_path, capsys):
    text, rows = delivered(tmp_path, capsys, "observability", "--scenario", "rest")
    assert "rank: 12 of 21" in text
    assert "accelerometer bias, confused with roll" in text
    assert float(next(row for row in rows if row["state"] == "heading")["remaining"]) > 0.99


def test_compare_runs_each_variant_on_the_same_data(tmp_path, capsys, drive):
    words = ("--models", "phi,psi+euler", "--withhold", "10", "--unaided", "20")
    text, (phi, psi) = delivered(tmp_path, capsys, "compare", drive, *words)
    assert "psi+euler" in text
    assert float(psi["horizontal"]) == pytest.approx(float(phi["horizontal"]), rel=0.2)
    assert float(psi["missed_biases"]) != float(phi["missed_biases"])
    assert float(phi["horizontal"]) < float(phi["drift"])


def test_allan_prints_a_parameter_file_that_loads(tmp_path, capsys):
    write_folder(tmp_path / "rest", simulate("rest", 120.0, imu_rate=50.0).stream())
    text, rows = delivered(tmp_path, capsys, "allan", str(tmp_path / "rest"))
    (tmp_path / "imu.yaml").write_text(text[text.index("/**:") :])
    parameters = load_parameters([tmp_path / "imu.yaml"], [])
    assert parameters.given["imu.gyro_noise"] == pytest.approx(3e-4, rel=0.15)
    assert float(rows[0]["tau"]) == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["budget", "--phase", "gnss"], "--phase gnss"),
        (["budget", "--plot", "picture.doc"], "picture.doc"),
        (["budget", "--scenario", "boat"], "boat"),
        (["budget", "DRIVE"], "ask for less"),
        (["observability", "--aids", "lidar"], "lidar"),
        (["allan", "DRIVE"], "at rest"),
    ],
)
def test_bad_input(capsys, drive, words, named):
    assert main([drive if word == "DRIVE" else word for word in words]) == 2
    assert named in capsys.readouterr().err
