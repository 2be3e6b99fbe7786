"""A receiver that samples in step with the footfalls."""

import numpy as np
from aids.made import Robot, trip
from faults.harness import LEVEL, navigate, with_imu, with_measurements

from ins_error_node import Velocity

SURGE, FOOTFALLS = 4.0, 2 * np.pi * 5  # m/s², and rad/s


def trotting(lag):
    run = trip(Robot, 120, imu_rate=200, position_sd=1.0, velocity_sd=0.08, wait=0.0)
    surge = np.outer(SURGE * np.cos(FOOTFALLS * run.imu.time), (1, 0, 0))

    def with_surge(sample):
        yaw = np.interp(sample.time, run.truth["t"], np.unwrap(np.radians(run.truth["yaw"])))
        speed = SURGE / FOOTFALLS * np.sin(FOOTFALLS * (sample.time - lag))
        level = speed * np.array((np.cos(yaw), np.sin(yaw), 0.0))
        return sample._replace(velocity=tuple(sample.velocity + level))

    return with_measurements(with_imu(run, accel=run.imu.accel + surge), with_surge, Velocity)


def test_a_late_velocity_does_not_pull_the_solution_off_the_fixes():
    late, prompt = (navigate(trotting(lag)).errors.after(40) for lag in (0.02, 0.0))
    assert late.rms(*LEVEL) < 1.5 * prompt.rms(*LEVEL)
    assert late.in_sigmas(*LEVEL) < 1.5
