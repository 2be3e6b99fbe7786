"""Sound recordings that look like faulty ones."""

import dataclasses

import numpy as np
from checks.shunting import shunted
from faults.harness import METRES_A_DEGREE, drive, with_measurements
from scipy.spatial.transform import Rotation

from ins_error_node.sensors.samples import Fix, ImuBlock, Velocity

G, RATE = 9.81, 100


def patrol(seconds, lap=40.0, speed=6.0, sd=0.3):
    """Round and round one circuit, with unequal bends and the same speeds on each lap."""
    w = 2 * np.pi / lap
    return shunted(
        seconds,
        lambda t: speed * (1 + 0.3 * np.sin(2 * w * t + 1) + 0.1 * np.sin(5 * w * t)),
        lambda t: w * (1 + 1.2 * np.sin(3 * w * t) + 0.8 * np.cos(2 * w * t)),
        sd=sd,
    )


def twice_round(lap=70.0):
    """A route with five unequal bends."""
    bends = {6: 0.3, 19: -0.42, 27: 0.25, 44: 0.4, 58: -0.3}
    return shunted(
        round(2 * lap),
        lambda t: 6 + 1.2 * np.sin(4 * np.pi * t / lap),
        lambda t: sum(rate * np.exp(-(((t % lap - at) / 2.5) ** 2)) for at, rate in bends.items()),
        sd=0.3,
    )


def without_fixes(run, start, end):
    return with_measurements(run, lambda sample: None, start=start, end=end)


def rocket(pad=5.0, spin=8.0, drag=2e-4, parachute=0.0):
    """Three seconds at 8 g, and a coast to just past the apogee. Its nose is the IMU's x."""
    random, rows, step = np.random.default_rng(0), [], 1 / RATE
    attitude = Rotation.from_euler("y", -88, degrees=True)
    place, velocity, opened = np.zeros(3), np.zeros(3), np.inf
    while (time := len(rows) * step) < opened + parachute:
        flown, nose = time - pad, attitude.apply([1, 0, 0])
        if velocity[2] < -20:
            opened = min(opened, time)
        resistance = G / 20**2 if time >= opened else drag
        force = 8 * G * nose * (flown < 3) - resistance * np.linalg.norm(velocity) * velocity
        force = force if flown >= 0 else np.array([0, 0, G])
        rate = np.array([spin * np.clip(flown / 3, 0, 1), 0, 0])
        rows.append([time, *rate, *attitude.inv().apply(force), *place, *velocity])
        place, velocity = place + step * velocity, velocity + step * (force - [0, 0, G])
        attitude *= Rotation.from_rotvec(step * rate)
    time, gyro, accel, place, velocity = np.split(np.array(rows), [1, 4, 7, 10], axis=1)
    gyro, accel = random.normal(gyro + 0.002, 0.003), random.normal(accel + 0.03, 0.03)
    east, north, up = random.normal(place, 0.5).T
    fixes = [
        Fix(t, 48.2 + y / METRES_A_DEGREE, 11.6 + 1.5 * x / METRES_A_DEGREE, 500 + z, (1, 1, 2))
        for t, x, y, z in np.column_stack([time, east, north, up])[::20].tolist()
    ]
    reported = zip(fixes, random.normal(velocity[::20], 0.1).tolist(), strict=True)
    speeds = [Velocity(fix.time, tuple(each), (0.1,) * 3) for fix, each in reported]
    measurements = sorted([*fixes, *speeds], key=lambda sample: sample.time)
    imu = ImuBlock(time[:, 0], gyro, accel)
    return dataclasses.replace(drive(1, imu_rate=RATE), imu=imu, measurements=measurements)
