"""The trip as a logger's file, with any spelling of its times and places."""

import datetime

import numpy as np
from recordings.trip import EPOCHS, IMU

from ins_error_node.recordings import open_recording

IMU_HEADINGS = "gyro_x,gyro_y,gyro_z,acc_x,acc_y,acc_z"
TIMES = IMU[:, 0]
HELD = EPOCHS[np.searchsorted(EPOCHS[:, 0], TIMES + 1e-3) - 1]


def spelled(layout, late=0):
    """A function from Unix seconds to text, in which %f is milliseconds."""

    def spell(time):
        moment = datetime.datetime.fromtimestamp(round(time + late, 3), datetime.timezone.utc)
        return moment.strftime(layout.replace("%f", f"{moment.microsecond // 1000:03d}"))

    return spell


def log(path, time=("time [s]", repr), place=("lat,lon", "{},{}".format), imu=True, every=1):
    """`time` and `place` are headings, with a function that fills their cells."""
    lines = [[time[0], *[IMU_HEADINGS] * imu, *(place or ())[:1]]]
    for row, fix in zip(IMU[::every].tolist(), HELD[::every].tolist(), strict=True):
        cells = [str(time[1](row[0])), *(f"{value:.6f}" for value in row[1:] if imu)]
        lines.append([*cells, place[1](*fix[1:3])] if place else cells)
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(",".join(line) + "\n" for line in lines), encoding="utf-8")
    return path


def rows_of(recording, sensor):
    return np.concatenate(list(recording.tables()[sensor]()))


def read(path, sensor, parameters=None):
    """Its rows, which the `columns.*` that it states must give again."""
    recording = open_recording(path, parameters)
    rows = rows_of(recording, sensor)
    np.testing.assert_array_equal(
        rows_of(open_recording(path, recording.parameters), sensor), rows
    )
    return rows
