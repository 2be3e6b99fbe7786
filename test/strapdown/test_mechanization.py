import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from ins_error_node.analysis.scoring import errors_against
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.geodesy.earth import earth_rate, gravity, offset_from
from ins_error_node.sensors.samples import ImuBlock
from ins_error_node.simulation import simulate
from ins_error_node.strapdown import earth_fixed, local_level

both = pytest.mark.parametrize("mechanize", [local_level.mechanize, earth_fixed.mechanize])
LATITUDE = 0.8
AT_REST = np.array([LATITUDE, 0.2, 0, 0, 0, 0, 1, 0, 0, 0.0])


@pytest.mark.parametrize("model", ["phi", "ecef"])
def test_ten_minutes_of_free_flight_on_python_ins_readings_stay_within_a_decimetre(model):
    pyins = pytest.importorskip("pyins")
    time = np.arange(0, 600.001, 0.01)
    course = 1.5 * np.sin(time / 25) + time / 100
    velocity = 150 * np.column_stack([np.cos(course), np.sin(course), 0 * time])
    bank = np.arctan(150 * np.gradient(course, time, edge_order=2) / 9.8)
    attitude = np.degrees(np.column_stack([bank, 0.03 * np.sin(time / 7), course]))
    truth, imu = pyins.sim.generate_imu(time, [52.0, 21.0, 0.0], attitude, velocity)

    start, flip = truth.iloc[0], np.array([1, -1, -1])
    parameters = {
        "model": model,
        "initial.position": [start.lat, start.lon, start.alt],
        "initial.velocity": [start.VE, start.VN, -start.VD],
        "initial.attitude": [start.roll, -start.pitch, 90 - start.heading],
    }
    block = ImuBlock(time, imu.values[:, :3] * flip, imu.values[:, 3:] * flip)
    solution = solve([block], parameters).table()
    errors = errors_against(
        solution, {"t": time, **{k: truth[k].values for k in ("lat", "lon", "alt")}}
    )
    assert len(solution) == len(time)
    assert errors.worst("e", "n") < 0.1


def shaken(rate, force, time):
    """IMU rows for a body that turns and accelerates so, and where an ODE solver takes it."""

    def slope(t, y):
        turn = Rotation.from_quat(y[:4])
        x, w = y[:3], y[3]
        return [*(w * rate(t) + np.cross(x, rate(t))) / 2, -x @ rate(t) / 2, *turn.apply(force(t))]

    path = solve_ivp(
        slope, time[[0, -1]], [0, 0, 0, 1, 0, 0, 0], "DOP853", time, rtol=1e-10, atol=1e-12
    )
    turns = Rotation.from_quat(path.y[:4].T)
    gyro = [rate(t) for t in time] + turns.inv().apply(earth_rate(LATITUDE))
    accel = [force(t) for t in time] - turns.inv().apply([0, 0, gravity(LATITUDE, 0)])
    return np.column_stack([time, gyro, accel]), turns[-1], path.y[4:, -1]


@both
def test_coning_at_five_hertz_leaves_a_twentieth_of_what_the_trapezoid_rule_would(mechanize):
    w, cone = 2 * np.pi * 5, 0.02
    time = np.linspace(0, 4, 401)
    imu, turn, _ = shaken(
        lambda t: cone * w * np.array([np.cos(w * t), np.sin(w * t), 0]),
        lambda t: np.zeros(3),
        time,
    )
    end = mechanize(AT_REST, imu)[-1]
    error = (Rotation.from_quat(np.roll(end[6:], -1)) * turn.inv()).magnitude()
    uncompensated = cone**2 * w / 2 * 4 * (w * 0.01) ** 2 / 3
    assert error < uncompensated / 20


@both
def test_sculling_at_five_hertz_leaves_a_tenth_of_what_the_trapezoid_rule_would(mechanize):
    w, swing, push = 2 * np.pi * 5, 0.02, 10.0
    time = np.linspace(0, 4, 401)
    imu, _, velocity = shaken(
        lambda t: np.array([swing * w * np.cos(w * t), 0, 0]),
        lambda t: np.array([0, push * np.sin(w * t), 0]),
        time,
    )
    uncompensated = swing * push / 2 * 4 * (w * 0.01) ** 2 / 12
    assert abs(mechanize(AT_REST, imu)[-1, 5] - velocity[2]) < uncompensated / 10


def test_uneven_steps_cost_next_to_nothing():
    run = simulate("aircraft", 60, perfect=True, imu_rate=400, gnss_rate=0)
    rows = np.cumsum(np.random.default_rng(0).integers(2, 7, 5000)) - 1
    block = ImuBlock(*(column[np.append(0, rows)] for column in run.imu))
    errors = errors_against(solve([block], run.initial).table(), run.truth)
    assert errors.worst("e", "n", "u") < 0.05


@both
def test_running_backwards_retraces_the_track(mechanize):
    w = np.array([0.3, -0.2, 0.5])
    imu, _, _ = shaken(
        lambda t: w * np.cos(t), lambda t: 5 * w * np.sin(t), np.linspace(0, 1, 101)
    )
    start = mechanize(mechanize(AT_REST, imu)[-1], imu[::-1].copy())[-1]
    assert offset_from(tuple(AT_REST[:3]), tuple(start[:3])) == pytest.approx((0, 0, 0), abs=1e-4)
    assert start[3:] == pytest.approx(AT_REST[3:], abs=1e-4)
