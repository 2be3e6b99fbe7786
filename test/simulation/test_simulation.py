"""The simulator against closed forms and other libraries."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ins_error_node.common.errors import InputError
from ins_error_node.geodesy import earth, globe
from ins_error_node.parameters.grades import GRADES
from ins_error_node.sensors.samples import (
    Airspeed,
    Fix,
    Heading,
    ImuBlock,
    MagneticField,
    Pressure,
    Velocity,
    WheelTwist,
)
from ins_error_node.simulation import simulate


def columns(truth, *names):
    return np.column_stack([truth[name] for name in names])


def attitude(truth):
    return Rotation.from_euler("xyz", columns(truth, "roll", "pitch", "yaw"), degrees=True)


def body_velocity(truth, wind=0.0):
    return attitude(truth).inv().apply(columns(truth, "ve", "vn", "vu") - wind)


def of_kind(simulation, kind):
    return [sample for sample in simulation.measurements if isinstance(sample, kind)]


def test_at_rest_the_imu_feels_gravity_and_the_earths_rate():
    run = simulate("rest", 70, perfect=True, heading=90, origin=(-33.0, 151.0, 800.0))
    latitude = math.radians(-33.0)
    spin = earth.EARTH_RATE * np.array([math.cos(latitude), 0, math.sin(latitude)])
    assert np.abs(run.imu.gyro - spin).max() < 1e-12
    assert np.abs(run.imu.accel - [0, 0, earth.gravity(latitude, 800.0)]).max() < 1e-10
    assert np.array_equal(run.imu.time, np.arange(7001) / 100)


def test_flying_east_along_the_equator_shows_the_eotvos_effect():
    run = simulate("straight", 130, perfect=True, heading=0, speed=250, origin=(0, 179.9, 0))
    rate = 250 / earth.SEMI_MAJOR_AXIS
    weight = earth.EQUATORIAL_GRAVITY - 250 * (2 * earth.EARTH_RATE + rate)
    assert np.abs(run.imu.accel - [0, 0, weight]).max() < 1e-5
    assert np.abs(run.imu.gyro - [0, earth.EARTH_RATE + rate, 0]).max() < 1e-11
    assert run.truth["lon"][-1] == pytest.approx(179.9 + math.degrees(130 * rate) - 360, abs=1e-9)


def test_a_straight_line_crosses_the_pole_smoothly():
    run = simulate("straight", 100, perfect=True, heading=90, speed=200, origin=(89.9, 20, 0))
    assert run.truth["lat"].max() > 89.9999
    assert (run.truth["lon"][-1], run.truth["yaw"][-1]) == pytest.approx((-160, -90), abs=1e-6)
    assert np.ptp(run.imu.accel, axis=0).max() < 1e-4


@pytest.mark.parametrize("scenario", ["car", "multirotor", "aircraft"])
def test_python_ins_integrates_the_readings_to_the_truth(scenario):
    strapdown = pytest.importorskip("pyins.strapdown")
    pandas, pymap3d = pytest.importorskip("pandas"), pytest.importorskip("pymap3d")
    # At sea level, since the gravity of python-ins is first-order in height.
    place = {"origin": (-37, 145, 0), "imu_position": (1.5, 0.2, 1)}
    run = simulate(scenario, 130, perfect=True, imu_rate=200, **place)
    flip, truth = np.array([1, -1, -1]), run.truth
    names = [f"{sensor}_{axis}" for sensor in ("gyro", "accel") for axis in "xyz"]
    readings = np.hstack([run.imu.gyro * flip, run.imu.accel * flip])
    imu = pandas.DataFrame(readings, index=run.imu.time, columns=names)
    theirs = {"lat": truth["lat"], "lon": truth["lon"], "alt": truth["alt"]}
    theirs |= {"VN": truth["vn"], "VE": truth["ve"], "VD": -truth["vu"]}
    theirs |= {"roll": truth["roll"], "pitch": -truth["pitch"], "heading": 90 - truth["yaw"]}
    integrator = strapdown.Integrator(pandas.DataFrame(theirs, index=run.imu.time).iloc[0])
    end = integrator.integrate(strapdown.compute_increments_from_imu(imu, "rate")).iloc[-1]
    true_end = columns(truth, "lat", "lon", "alt")[-1]
    assert np.linalg.norm(pymap3d.geodetic2enu(end.lat, end.lon, end.alt, *true_end)) < 0.05
    assert math.remainder(90 - end.heading - truth["yaw"][-1], 360) == pytest.approx(0, abs=1e-3)


def test_the_globe_agrees_with_pymap3d():
    pymap3d = pytest.importorskip("pymap3d")
    place = np.random.default_rng(0).uniform([-1.57, -3.14, -400], [1.57, 3.14, 3e4], (200, 3)).T
    theirs = np.column_stack(pymap3d.geodetic2ecef(*place, deg=False))
    assert np.abs(globe.to_earth_fixed(*place) - theirs).max() < 1e-6
    assert np.abs((np.array(globe.to_geodetic(theirs)) - place).T * [6e6, 6e6, 1]).max() < 1e-5


def test_a_car_slips_only_by_its_imus_distance_from_the_axle_and_stands_still_at_stops():
    run = simulate("car", 210, perfect=True, imu_position=(2, 0, 0))
    velocity = body_velocity(run.truth)
    assert np.abs(velocity[:, 1] - 2 * run.imu.gyro[:, 2]).max() < 1e-3
    assert velocity[:, 0].max() == pytest.approx(15, abs=0.01)
    assert run.imu.gyro[:, 2].min() < -0.15 < 0.15 < run.imu.gyro[:, 2].max()
    stopped = (run.imu.time > 100) & (run.imu.time < 107)
    assert np.abs(velocity[stopped]).max() < 1e-6
    assert np.abs(run.imu.gyro[stopped]).max() < 1e-4


def test_a_multirotor_feels_only_drag_in_its_rotors_plane():
    run = simulate("multirotor", 120, perfect=True, wind=(4, 1, 0), rotor_drag=0.4, stop_at=100)
    flying = run.imu.time > 10
    airspeed = body_velocity(run.truth, np.array([4, 1, 0]))[flying]
    assert np.abs(run.imu.accel[flying, :2] + 0.4 * airspeed[:, :2]).max() < 1e-3
    assert np.abs(body_velocity(run.truth)[:, 1]).max() > 5
    assert np.abs(body_velocity(run.truth)[run.imu.time > 109]).max() < 1e-6


def test_an_aircraft_turns_without_sideslip_or_side_force():
    run = simulate("aircraft", 90, perfect=True, wind=(10, 0, 0))
    assert np.abs(body_velocity(run.truth, np.array([10, 0, 0]))[:, 1]).max() < 0.03
    assert np.abs(run.imu.accel[:, 1]).max() < 1e-3
    assert run.truth["roll"].min() < -25 < 25 < run.truth["roll"].max()


def test_the_errors_have_the_grades_figures():
    figures = GRADES["industrial"]
    options = {"grade": "industrial", "gnss_rate": 0}
    runs = [simulate("rest", 20, seed=seed, **options) for seed in range(40)]
    ideal = simulate("rest", 20, perfect=True).imu.accel
    noise = runs[0].imu.accel - (1 + runs[0].errors.accel_scale) * ideal
    noise -= runs[0].errors.accel_bias
    assert noise.std() == pytest.approx(10 * figures["imu.accel_noise"], rel=0.05)
    biases = np.array([run.errors.gyro_bias[[0, -1]] for run in runs])
    assert biases[:, 0].std() == pytest.approx(figures["imu.gyro_bias_sd"], rel=0.2)
    walk = np.diff(biases, axis=1).std() / math.sqrt(20)
    assert walk == pytest.approx(figures["imu.gyro_bias_walk"], rel=0.2)


def test_correlated_fixes_keep_their_sigma():
    run = simulate("rest", 1500, imu_rate=1, position_sd=2, correlation_time=2.0)
    error = np.array([fix.altitude for fix in of_kind(run, Fix)]) - run.truth["alt"][0]
    assert error.std() == pytest.approx(2, rel=0.1)
    assert np.corrcoef(error[10:], error[:-10])[0, 1] == pytest.approx(math.exp(-1), abs=0.1)


def test_gnss_has_its_lever_arm_clock_lag_and_outage():
    pymap3d = pytest.importorskip("pymap3d")
    faults = {"time_offset": 18.0, "velocity_lag": 0.2, "outages": [(10, 20)]}
    run = simulate("car", 70, perfect=True, lever_arm=(1, -2, 3), **faults)
    fixes, velocities = of_kind(run, Fix), of_kind(run, Velocity)
    assert len(fixes) == 351 - 50
    fix, row = fixes[250], 6000
    assert fix.time == 78.0
    offset = pymap3d.geodetic2enu(*fix[1:4], *columns(run.truth, "lat", "lon", "alt")[row])
    assert attitude(run.truth)[row].inv().apply(offset) == pytest.approx([1, -2, 3], abs=1e-5)
    step = np.array(pymap3d.geodetic2enu(*fix[1:4], *fixes[248][1:4]))
    assert velocities[250].velocity == pytest.approx(step / 0.4, abs=0.02)


def test_a_mounted_imu_reads_in_its_own_axes():
    sensors = {"perfect": True, "heading": 90, "sensors": ["magnetometer"], "declination": 0}
    run = simulate("rest", 1, mounting=(90, 0, -90), **sensors)  # forward is -z, and up is y
    assert run.imu.accel[0] == pytest.approx([0, 9.81, 0], abs=0.01)
    assert of_kind(run, MagneticField)[0].tesla == pytest.approx([0, -4.4e-5, -2.1e-5], abs=1e-9)


def test_optional_sensors_read_the_truth():
    names = ["barometer", "wheel", "heading"]
    run = simulate("car", 30, perfect=True, origin=(0, 0, 1000), sensors=names, wheel_scale=1.02)
    assert of_kind(run, Pressure)[0].pascals == pytest.approx(89875, abs=2)  # the ISA's table
    assert of_kind(run, WheelTwist)[-1].speed == pytest.approx(
        1.02 * body_velocity(run.truth)[-1, 0]
    )
    assert of_kind(run, Heading)[-1].yaw == pytest.approx(run.truth["yaw"][-1])


def test_a_pitot_tube_reads_the_speed_through_the_wind():
    options = {"speed": 20, "wind": (6, -8, 0), "airspeed_scale": 0.9}
    run = simulate("aircraft", 20, perfect=True, sensors=["airspeed"], **options)
    through_air = [run.truth["ve"][-1] - 6, run.truth["vn"][-1] + 8, run.truth["vu"][-1]]
    assert of_kind(run, Airspeed)[-1].speed == pytest.approx(0.9 * math.hypot(*through_air))


def test_a_seed_gives_the_same_recording_whatever_its_length():
    short, long = simulate("car", 70, seed=3), simulate("car", 130, seed=3)
    assert np.array_equal(short.imu.accel, long.imu.accel[:7001])
    assert short.measurements == long.measurements[: len(short.measurements)]
    assert not np.array_equal(short.imu.accel, simulate("car", 70, seed=4).imu.accel)


def test_the_stream_has_everything_and_no_measurement_comes_late():
    run = simulate("car", 65, time_offset=37.0)
    items, clock = list(run.stream()), -math.inf
    for item in items:
        if isinstance(item, ImuBlock):
            clock = item.time[-1]
        else:
            assert item.time - 37.0 > clock
    assert [item for item in items if not isinstance(item, ImuBlock)] == run.measurements
    assert sum(len(item.time) for item in items if isinstance(item, ImuBlock)) == 6501


@pytest.mark.parametrize(
    "options",
    [{"scenario": "boat"}, {"duration": math.nan}, {"grade": "best"}, {"outages": [(60, 30)]}],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        simulate(**options)
