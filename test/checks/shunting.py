"""A level vehicle on a flat Earth, whose speed and turn rate a test chooses."""

import dataclasses

import numpy as np
from faults.harness import METRES_A_DEGREE, drive

from ins_error_node.sensors.samples import Fix, ImuBlock, WheelTwist

RATE = 50


def ramps(*corners):
    """A function of time through these (time, value) corners."""
    return lambda time: np.interp(time, *zip(*corners, strict=True))


def shunted(seconds, speed, turn_rate, deck=lambda time: 0 * time, sd=0.02):
    """`deck` is the eastward speed of what it stands on."""
    random, time = np.random.default_rng(0), np.arange(seconds * RATE) / RATE
    forward, rate = speed(time), turn_rate(time)
    nose = np.exp(1j * np.cumsum(rate) / RATE)
    velocity = forward * nose + deck(time)
    force = np.gradient(velocity, time) / nose
    gyro = np.outer(rate, [0, 0, 1]) + random.normal(0.002, 0.002, (len(time), 3))
    accel = np.column_stack([force.real, force.imag, 0 * time + 9.81])
    accel += random.normal(0.03, 0.02, accel.shape)
    place = (np.cumsum(velocity) / RATE + random.normal(0, sd, (len(time), 2)) @ [1, 1j]) / (
        METRES_A_DEGREE
    )
    latitude, longitude = 48.2 + place.imag, 11.6 + place.real / np.cos(np.radians(48.2))
    measurements = []
    for row in range(0, len(time), 5):
        measurements.append(WheelTwist(time[row], forward[row]))
        if row % 10 == 0:
            measurements.append(Fix(time[row], latitude[row], longitude[row], 500.0, (sd,) * 3))
    imu = ImuBlock(time, gyro, accel)
    return dataclasses.replace(drive(1), imu=imu, measurements=measurements)


def weaving(time):
    return 0.3 * np.sin(time / 2)


def out_and_back(seconds=40, reversing=20):
    """It backs out, and then drives forward."""
    corners = (2, 0), (4, -2), (reversing - 2, -2), (reversing + 2, 2)
    return shunted(seconds, ramps(*corners), weaving)
