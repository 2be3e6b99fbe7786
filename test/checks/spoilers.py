"""Damage that loggers, buses and drivers do to a simulated drive."""

import numpy as np
from faults.harness import with_imu, with_measurements

from ins_error_node.sensors.samples import Fix, WheelTwist


def with_readings(run, readings):
    return with_imu(run, gyro=readings[:, :3], accel=readings[:, 3:])


def readings_of(run):
    return np.hstack(run.imu[1:])


def spiked(run, axis=2, size=35.7, rows=(520, 930)):
    readings = readings_of(run)
    readings[list(rows), axis] += size
    return with_readings(run, readings)


def filled(run, start=12.0, end=13.5, hold=False):
    time, readings = run.imu.time - run.imu.time[0], readings_of(run)
    kept = (time <= start) | (time >= end)
    if hold:
        return with_readings(run, readings[np.maximum.accumulate(kept * np.arange(len(time)))])
    lines = [np.interp(time, time[kept], column[kept]) for column in readings.T]
    return with_readings(run, np.column_stack(lines))


def clipped(run, samples=7, limit=78.45):
    """A catapult's launch, on an accelerometer of 8 g."""
    readings = readings_of(run)
    readings[300 : 304 + samples, 3] = [20, 55, *[limit] * samples, 55, 20]
    return with_readings(run, readings)


def rounded(run, rounding=np.float32):
    def change(fix):
        latitude, longitude = (float(rounding(angle)) for angle in fix[1:3])
        return fix._replace(latitude=latitude, longitude=longitude)

    return with_measurements(run, change, Fix)


def in_whole_seconds(run):
    return with_measurements(run, lambda fix: fix._replace(time=(fix.time + 1e-6) // 1), Fix)


def with_wheels(run, change, start=-np.inf, end=np.inf):
    return with_measurements(
        run, lambda wheel: wheel._replace(speed=change(wheel.speed)), WheelTwist, start, end
    )
