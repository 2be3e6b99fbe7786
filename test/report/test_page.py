import base64
import dataclasses
import io
import re

import numpy as np
import pytest
from PIL import Image

from ins_error_node.analysis.scoring import errors_against
from ins_error_node.checks.finding import Checkup, Finding
from ins_error_node.cli.main import main
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.estimation.output.results import Solution
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.csv.folder import write_folder
from ins_error_node.report import summary
from ins_error_node.report.figures import write_picture
from ins_error_node.report.page import write_report
from ins_error_node.report.trace import POINTS, Trace
from ins_error_node.sensors.samples import Fix
from ins_error_node.simulation import simulate

OUTLIER_TIME = 30.0


@pytest.fixture(scope="module")
def drive():
    """With an outage, and one fix that is 111 m off."""
    clean = simulate("car", 60.0, imu_rate=50.0, outages=[(40.0, 50.0)])
    measurements = list(clean.measurements)
    index = next(
        k for k, m in enumerate(measurements) if isinstance(m, Fix) and m.time >= OUTLIER_TIME
    )
    measurements[index] = measurements[index]._replace(
        latitude=measurements[index].latitude + 1e-3
    )
    return dataclasses.replace(clean, measurements=measurements), measurements[index]


@pytest.fixture(scope="module")
def traced(drive):
    trace = Trace(Parameters(), drive[0].truth)
    run = solve(trace.watching(drive[0].stream()), trace.parameters, on_step=trace.add_step)
    table = run.table()
    for part in np.array_split(table.values, 7):
        trace.add_rows(Solution(part))
    return trace, table, run.navigator.status()


def test_the_trace_finds_the_outage_the_outlier_and_the_errors(drive, traced):
    (simulation, outlier), (trace, table, _) = drive, traced
    np.testing.assert_allclose(trace.outages(), [(40, 50)], atol=0.3)
    assert [outlier.latitude, outlier.longitude] in trace.rejected_fixes.rows()[:, 1:].tolist()
    whole = errors_against(table, simulation.truth)
    assert trace.errors().rms("e", "n") == pytest.approx(whole.rms("e", "n"))


def test_stray_stamps_and_laps_are_no_outages(traced):
    trace, times = Trace(Parameters()), [*range(20), 1e9, *range(20, 30), 0, *range(30, 50)]
    for time in times * 2:
        trace.add_fix(Fix(time, 48.0, 11.0, 0.0))
    trace.add_rows(traced[1])
    np.testing.assert_allclose(trace.outages(), [(49, 60)], atol=0.1)


def test_a_long_run_is_thinned_and_keeps_its_end(traced):
    trace, values = Trace(Parameters()), traced[1].values.copy()
    for _ in range(100):
        trace.add_rows(Solution(values))
        values[:, 0] += 60
    assert POINTS / 2 <= len(trace.solution()) <= POINTS + 1
    assert trace.solution()["t"][-1] == pytest.approx(6000, abs=0.1)
    assert trace.seconds == pytest.approx(6000, abs=1)


def test_the_verdict_follows_the_evidence(traced):
    trace, _, status = traced
    assert summary.verdict(trace, status, []).level == summary.GOOD
    assert summary.verdict(trace, status, [Finding("x", False, "a note")]).level == summary.GOOD
    assert summary.verdict(trace, status, [Finding("x", True, "a fault")]).level == summary.BAD
    diverged = dataclasses.replace(status, realignments=1)
    assert summary.verdict(trace, diverged, []).level == summary.CAUTION


def test_run_writes_one_page_with_the_verdict_first_and_nothing_to_fetch(drive, tmp_path):
    write_folder(tmp_path / "drive", drive[0].stream(), drive[0].truth)
    outputs = [f"--out={tmp_path / 'a.csv'}", f"--report={tmp_path / 'a.html'}"]
    assert main(["run", str(tmp_path / "drive"), *outputs]) == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert re.findall(r' id="(\w+)"', page) == [
        *("verdict", "track", "errors", "velocity", "learned"),
        *("innovations", "findings", "parameters"),
    ]
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    images = [
        Image.open(io.BytesIO(base64.b64decode(text)))
        for text in re.findall('base64,(.*?)"', page)
    ]
    assert [image.width for image in images] == [1500] * 5
    assert len(page) < 2e6


def test_names_stay_text_even_on_the_page_of_a_single_row(traced, tmp_path):
    name = '<script>alert("$x$")</script>'
    trace = Trace(Parameters({"topics.imu": name}))
    trace.add_rows(Solution(traced[1].values[:1]))
    checkup = Checkup({name: name}, [Finding("x", True, name, name)])
    write_report(tmp_path / "a.html", name, trace, None, checkup, [name])
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert page.count("&lt;script&gt;") == 10


def test_the_picture_shows_the_outage(traced, tmp_path):
    write_picture(tmp_path / "a.png", traced[0])
    red, _, blue = np.asarray(Image.open(tmp_path / "a.png").convert("RGB"), dtype=int).T
    assert (red - blue > 30).mean() > 0.01
