"""Whether the IMU is as quiet as on a parked vehicle."""

from __future__ import annotations

import numpy as np

from ins_error_node.aids.base import Epoch
from ins_error_node.common.durations import STAMP_JITTER
from ins_error_node.compiled import kernel
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import TIME

WINDOW = 1.0 + STAMP_JITTER  # s of quiet before standstill is believed
SLICES = 4  # the window's means over this many parts ignore an idling engine, but not a bump
ROCKING_RATE = 0.005  # rad/s: a parked vehicle on its springs; a hand or a hover shows more
ROCKING_FORCE = 0.04  # m/s²
IDLE_VIBRATION = 0.3  # m/s²: more than an idling engine, less than rotors or a road


class Quiet:
    """It looks at the raw samples alone, so all hypotheses share one, and its latest answer."""

    def __init__(self, parameters: Parameters) -> None:
        gyro, accel = parameters["imu.gyro_noise"] ** 2, parameters["imu.accel_noise"] ** 2
        self._accel_noise = accel
        # The sensors' own noise exceeds this once in 2000 windows.
        own_rocking = 6 * np.repeat([gyro, accel], 3) * SLICES / WINDOW
        self._allowed_rocking = np.repeat([ROCKING_RATE**2, ROCKING_FORCE**2], 3) + own_rocking
        self._latest: tuple[Epoch | None, Vector | None] = (None, None)

    def gyro_noise(self, epoch: Epoch) -> Vector | None:
        """The densities, squared, that the gyros' rocking amounts to; None unless it is quiet."""
        if epoch is not self._latest[0]:
            self._latest = epoch, self._judge(epoch)
        return self._latest[1]

    def _judge(self, epoch: Epoch) -> Vector | None:
        imu = epoch.imu[np.searchsorted(epoch.imu[:, TIME], epoch.time - WINDOW) :]
        if len(imu) < 2 * SLICES or epoch.time - epoch.imu[0, TIME] < WINDOW:
            return None
        rocking, vibration = _unrest(imu)
        shaken = vibration - 2 * self._accel_noise * len(imu) / WINDOW > IDLE_VIBRATION**2
        if shaken or (rocking > self._allowed_rocking).any():
            return None
        return rocking[:3] * WINDOW / SLICES / 3


@kernel
def _unrest(imu: Matrix) -> tuple[Vector, float]:
    """The variance of each signal's slice means, and the accelerometers' mean variance."""
    size = len(imu) // SLICES
    signals = imu[len(imu) - size * SLICES :, 1:].copy()
    signals -= signals.sum(axis=0) / len(signals)
    means = signals.reshape(SLICES, size, 6).sum(axis=1) / size
    return (means**2).sum(axis=0) / (SLICES - 1), (signals[:, 3:] ** 2).mean()
