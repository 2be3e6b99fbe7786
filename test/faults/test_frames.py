"""Wrong or misleading axes."""

import numpy as np
import pytest
from faults.harness import (
    LEVEL,
    assert_near_clean,
    checked,
    clean,
    degrees_between,
    drive,
    heard_live,
    mounted,
    named,
    navigate,
    rotation,
    with_velocities,
)

from ins_error_node.analysis.scoring import errors_against
from ins_error_node.cli.main import main
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.bags import messages
from ins_error_node.recordings.bags.writer import bag_writer
from ins_error_node.recordings.csv.solutions import read_solution
from ins_error_node.recordings.streams.tables import to_row
from ins_error_node.sensors.samples import Fix


def run_as_bag(folder, run, change_imu=lambda message: None, transforms=()):
    """The solution of `ins-error run` on a bag of the IMU and the fixes."""
    with bag_writer(folder / "bag") as write:
        if transforms:
            write("/tf_static", 0, messages.new("tf2_msgs/TFMessage", list(transforms)))
        for row in np.column_stack(run.imu).tolist():
            message = messages.MESSAGE_OF_ROW["imu"](row, "imu")
            change_imu(message)
            write("/imu/data", round(1e9 * row[0]), message)
        for fix in (sample for sample in run.measurements if isinstance(sample, Fix)):
            write(
                "/gps/fix",
                round(1e9 * fix.time),
                messages.MESSAGE_OF_ROW["fix"](to_row(fix), "gps"),
            )
    assert main(["run", str(folder / "bag"), "--out", str(folder / "out.csv")]) == 0
    return read_solution(folder / "out.csv")


@pytest.mark.parametrize(("w", "flag"), [(1.0, 0.0), (0.0, 0.0), (1.0, -1.0), (0.0, -1.0)])
def test_the_imus_orientation_is_ignored_and_yaw_is_vague_until_motion(tmp_path, w, flag):
    def orient(message):
        message.orientation = messages.quaternion((w, 0.0, 0.0, 0.0))
        message.orientation_covariance = np.array([flag] + [0.0] * 8)

    run = drive(35, heading=90, imu_rate=20, position_sd=0.05, wait=10)
    errors = errors_against(run_as_bag(tmp_path, run, orient), run.truth)
    assert errors.between(0, 10).sd["yaw"].min() > 30
    assert errors.after(30).worst("yaw") < 3
    assert errors.after(30).sd["yaw"].max() < 3


def test_nose_north_at_one_metre_a_second_is_a_forward_twist():
    run = drive(20, "straight", heading=90, speed=1.0, velocity_sd=0.02, grade="industrial")
    solution = navigate(run, {"initial.attitude": [0, 0, 90], "imu.grade": "industrial"}).solution
    attitude = rotation([solution[name][-1] for name in ("roll", "pitch", "yaw")])
    velocity = [solution[name][-1] for name in ("ve", "vn", "vu")]
    assert attitude.inv().apply(velocity) == pytest.approx([1, 0, 0], abs=0.05)


@pytest.mark.parametrize("mounting", [(180, 0, 0), (90, 0, -90), (20, -90, 130)])
def test_a_given_mounting_yields_the_upright_solution(mounting):
    # Scale factors belong to the IMU's own axes, which only right angles take into the vehicle's.
    given = {"estimate.scale_factors": all(angle % 90 == 0 for angle in mounting)}
    upright = navigate(drive(30), given).solution
    solution = navigate(mounted(drive(30), mounting), {"imu.mounting": mounting, **given}).solution
    assert solution.values == pytest.approx(upright.values, abs=1e-4)


@pytest.mark.parametrize("mounting", [(180, 0, 0), (90, 0, -90)])
def test_a_mounting_that_is_not_given_is_named(mounting):
    run = mounted(drive(), mounting)
    finding = named(checked(run).faults, "imu_mounting")
    assert degrees_between(finding.parameters["imu.mounting"], mounting) < 1
    live = named(heard_live(run), "imu_mounting")
    assert live.fault
    assert live.parameters["imu.mounting"] == (mounting[0], 0, 0)


@pytest.mark.parametrize(
    ("bag", "mounting", "metres"),
    [("erp42_frd", (180, 0, 0), 0.1), ("husky_ros1", (90, 0, -90), 2)],
)
def test_check_finds_a_real_mounting_and_run_is_then_upright(
    recordings, tmp_path, bag, mounting, metres
):
    path, config, out = recordings / "bags" / bag, tmp_path / "found.yaml", tmp_path / "out.csv"
    assert main(["check", str(path), "--write-config", str(config)]) == 1
    assert f"imu.mounting: {[float(angle) for angle in mounting]}" in config.read_text()
    assert main(["check", str(path), "--config", str(config)]) == 0
    assert main(["run", str(path), "--config", str(config), "--out", str(out)]) == 0
    solution = read_solution(out)
    fixes = np.array([item[:4] for item in open_recording(path).stream() if isinstance(item, Fix)])
    errors = errors_against(solution, dict(zip(("t", "lat", "lon", "alt"), fixes.T, strict=True)))
    assert np.median(errors.size(*LEVEL)) < metres
    assert np.quantile(np.hypot(solution["roll"], solution["pitch"]), 0.95) < 10


def test_only_the_antennas_offset_counts_and_not_its_axes(tmp_path):
    run = drive(35, imu_rate=20, position_sd=0.02, lever_arm=(0.5, 0.0, 0.0))
    base = messages.header(0.0, "base_link")
    transforms = [
        messages.transform(base, "imu", (0, 0, 0), (1, 0, 0, 0)),
        messages.transform(base, "gps", (0.5, 0, 0), (0.5**0.5, 0, 0, 0.5**0.5)),
    ]
    errors = errors_against(run_as_bag(tmp_path, run, transforms=transforms), run.truth)
    assert errors.after(25).rms(*LEVEL) < 0.15


def test_a_north_east_down_velocity_is_named_and_mended():
    run = with_velocities(drive(), lambda east, north, up: (north, east, -up))
    for findings in checked(run).findings, heard_live(run):
        finding = named(findings, "velocity_frame")
        assert finding.fault
        assert finding.parameters == {"gnss.velocity_frame": "ned"}
    assert np.array_equal(
        navigate(run, finding.parameters).solution.values, clean().solution.values
    )


def test_a_constant_zero_is_named_and_not_fused_as_a_climb_rate():
    flight = drive(40, "multirotor")
    run = with_velocities(flight, lambda east, north, up: (east, north, 0.0))
    assert flight.truth["vu"].max() > 2
    for findings in checked(run).findings, heard_live(run):
        assert not named(findings, "velocity_no_vertical").fault
    outcome = navigate(run)
    assert outcome.errors.after(6).rms("vu") < 0.3
    assert outcome.errors.after(6).in_sigmas("u", "vu") < 2
    assert_near_clean(outcome, navigate(flight), after=30)


def test_yaw_holds_through_three_minutes_parked_with_a_biased_gyro():
    bias = tuple(np.radians([0.6, -0.6, 0.6]))
    solution = navigate(drive(225, imu_rate=25, stop_at=35, gyro_bias=bias)).solution
    assert np.ptp(np.unwrap(solution["yaw"][solution["t"] > 45], period=360)) < 1


def test_a_given_yaw_holds_when_parked_from_the_start():
    run = drive(180, "rest", imu_rate=25, heading=30, gyro_bias=(0, 0, np.radians(0.6)))
    assert navigate(run, {"initial.attitude": [0, 0, 30]}).errors.after(10).worst("yaw") < 1
