"""Ways in which a sensor or an assumption can mislead, for the judge to find."""

import dataclasses

import numpy as np
from faults.harness import (
    METRES_A_DEGREE,
    drive,
    mounted,
    rotation,
    with_imu,
    with_imu_rows,
    with_measurements,
)
from scipy.integrate import cumulative_trapezoid

from ins_error_node import Fix, MagneticField, Velocity, WheelTwist


def slow_robot(duration=70):
    return drive(duration, speed=0.8, position_sd=0.015, velocity_sd=None, sensors=("wheel",))


def with_truth(run, **columns):
    return dataclasses.replace(run, truth={**run.truth, **columns})


def started_at(run, time):
    return with_measurements(with_imu_rows(run, run.imu.time >= time), lambda _: None, end=time)


def in_reverse(run):
    """The same path, driven backwards."""
    truth = run.truth
    yaw = truth["yaw"] % 360 - 180
    return with_truth(
        mounted(run, (0, 0, 180)), roll=-truth["roll"], pitch=-truth["pitch"], yaw=yaw
    )


def with_wheel_speed(run, speed, start, end=np.inf):
    return with_measurements(
        run, lambda w: w._replace(speed=speed(w.speed)), WheelTwist, start, end
    )


def frozen(run, start, end):
    last = {type(sample): sample for sample in run.measurements if sample.time < start}
    return with_measurements(
        run, lambda sample: last[type(sample)]._replace(time=sample.time), start=start, end=end
    )


def carried_north(run, push, speed=0.0):
    """On a deck that starts at `speed` and accelerates by `push`, a value for each IMU sample."""
    time, truth = run.imu.time, run.truth
    velocity = speed + cumulative_trapezoid(push, time, initial=0)
    degrees = cumulative_trapezoid(velocity, time, initial=0) / METRES_A_DEGREE
    attitude = rotation(np.column_stack([truth["roll"], truth["pitch"], truth["yaw"]]))

    def carry(sample):
        if isinstance(sample, Fix):
            return sample._replace(
                latitude=sample.latitude + np.interp(sample.time, time, degrees)
            )
        east, north, up = sample.velocity
        return sample._replace(velocity=(east, north + np.interp(sample.time, time, velocity), up))

    run = with_imu(run, accel=run.imu.accel + attitude.inv().apply(np.outer(push, (0, 1, 0))))
    run = with_truth(run, lat=truth["lat"] + degrees, vn=truth["vn"] + velocity)
    return with_measurements(run, carry, Fix | Velocity)


def with_turned_field(run, degrees, start=-np.inf, end=np.inf):
    """For a level vehicle: steel turns the field, and leaves its strength and dip."""
    turn = rotation((0, 0, degrees))
    return with_measurements(
        run, lambda m: m._replace(tesla=tuple(turn.apply(m.tesla))), MagneticField, start, end
    )
