"""Writes ROS 2 bags (MCAP), with the samples on the node's default topics."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np

from ins_error_node.geodesy.axes import from_euler
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags import messages
from ins_error_node.recordings.bags.messages import ANTENNA_FRAME, IMU_FRAME, SECOND_ANTENNA_FRAME
from ins_error_node.recordings.bags.reader import typestore
from ins_error_node.recordings.bags.recording import TRUTH_TOPIC
from ins_error_node.recordings.output import atomic_output
from ins_error_node.recordings.streams.interleave import BLOCK_SECONDS
from ins_error_node.recordings.streams.tables import to_row, truth_rows
from ins_error_node.sensors import SENSOR_OF, SENSORS
from ins_error_node.sensors.messages import nanoseconds
from ins_error_node.sensors.placement import LEVER_ARMS
from ins_error_node.sensors.samples import ImuBlock, Stream

Write = Callable[[str, int, Any], None]  # topic, recording time in nanoseconds, message
Entry = tuple[float, str, list[float]]  # time on the IMU's clock, sensor, row

_METADATA_VERSION: Final = 8  # the newest whose QoS text Humble reads
_LATCHED = ("/tf_static", "/path")
_NEAR_SECONDS = 2 * BLOCK_SECONDS  # a stamp further from its block says nothing of its arrival


@contextmanager
def bag_writer(path: Path | str) -> Iterator[Write]:
    """A function that adds a message to a bag's folder or, by its suffix, to one .mcap file."""
    from rosbags.rosbag2 import StoragePlugin, Writer

    store, connections = typestore(), {}
    with atomic_output(path) as draft:
        single = draft.suffix == ".mcap"
        folder = draft.with_suffix(".folder") if single else draft
        with Writer(
            folder, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP
        ) as writer:

            def write(topic: str, time: int, message: Any) -> None:
                kind = message.__msgtype__
                if topic not in connections:
                    qos = [_latched()] if topic in _LATCHED else []
                    connections[topic] = writer.add_connection(
                        topic, kind, typestore=store, offered_qos_profiles=qos
                    )
                writer.write(connections[topic], time, store.serialize_cdr(message, kind))

            yield write
        if single:
            next(folder.glob("*.mcap")).rename(draft)


def _latched() -> Any:
    from rosbags import interfaces as qos

    never = qos.QosTime(0, 0)
    delivery = (qos.QosReliability.RELIABLE, qos.QosDurability.TRANSIENT_LOCAL)
    liveliness = (qos.QosLiveliness.AUTOMATIC, never)
    return qos.Qos(qos.QosHistory.KEEP_LAST, 1, *delivery, never, never, *liveliness, False)


def write_bag(
    path: Path | str,
    stream: Stream,
    truth: Mapping[str, Vector] | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> None:
    """Write a stream. The sensors' places among `parameters` go into /tf_static."""
    settings = Parameters(parameters)
    places = {"imu": IMU_FRAME, "antenna": ANTENNA_FRAME, "base": settings["frames.base"]}
    places["map"] = settings["frames.map"]
    frames = {name: places[sensor.frame] for name, sensor in SENSORS.items()}
    frames["fix2"] = frames["velocity2"] = SECOND_ANTENNA_FRAME
    latest: dict[str, int] = {}
    with bag_writer(path) as write:
        for time, sensor, row in _timeline(stream, truth, settings["gnss.time_offset"]):
            if not latest and (tree := _static_transforms(row[0], settings)):
                write("/tf_static", nanoseconds(time), tree)
            # Readers sort by this time, so it must rise for a topic to keep its order.
            latest[sensor] = max(nanoseconds(time), latest.get(sensor, -1) + 1)
            message = messages.MESSAGE_OF_ROW[sensor](row, frames.get(sensor, IMU_FRAME))
            write(_topic(sensor), latest[sensor], message)


def _topic(sensor: str) -> str:
    return TRUTH_TOPIC if sensor == "truth" else f"/{SENSORS[sensor].topic}"


def _static_transforms(time: float, parameters: Parameters) -> Any:
    if not {"imu.mounting", "imu.position", *LEVER_ARMS.values()} & set(parameters.given):
        return None
    base = messages.header(time, parameters["frames.base"])
    imu, turn = parameters["imu.position"], from_euler(parameters["imu.mounting"])
    arms = {ANTENNA_FRAME: parameters["gnss.lever_arm"]}
    if "gnss2.lever_arm" in parameters.given:
        arms[SECOND_ANTENNA_FRAME] = parameters["gnss2.lever_arm"]
    transforms = [messages.transform(base, IMU_FRAME, imu, turn)] + [
        messages.transform(base, frame, np.add(imu, arm).tolist(), (1, 0, 0, 0))
        for frame, arm in arms.items()
    ]
    return messages.new("tf2_msgs/TFMessage", transforms)


def _timeline(
    stream: Stream, truth: Mapping[str, Vector] | None, offset: float
) -> Iterator[Entry]:
    """Each row with its time of recording: the IMU's, moved on so that it is never negative and
    never goes back. A row whose stamp is no number cannot be a message, and is left out."""
    reference = truth_rows(truth)
    reference = reference[np.isfinite(reference[:, 0])]
    waiting: list[Entry] = []
    shift, end = 0.0, 0.0
    for item in stream:
        if not isinstance(item, ImuBlock):
            sensor = SENSOR_OF[type(item)]
            if math.isfinite(item.time):
                waiting.append(
                    (item.time - offset * sensor.on_gnss_clock, sensor.name, to_row(item))
                )
        elif len(rows := np.column_stack(item)[np.isfinite(item.time)]):
            middle = np.median(rows[:, 0])
            clock = np.clip(rows[:, 0], middle - _NEAR_SECONDS, middle + _NEAR_SECONDS)
            if clock[0] + shift < (end - 1 if end else 0):  # a new lap, or a negative start
                shift = math.ceil(end - clock[0])
            due, reference = np.split(reference, [np.searchsorted(reference[:, 0], clock[-1])])
            waiting += _entries(due[:, 0], "truth", due) + _entries(clock, "imu", rows)
            yield from _in_order(waiting, shift, clock[0], clock[-1])
            waiting, end = [], max(end, clock[-1] + shift)
    waiting += _entries(reference[:, 0], "truth", reference)
    yield from _in_order(waiting, shift, end - shift, end - shift)


def _entries(times: Vector, sensor: str, rows: Matrix) -> list[Entry]:
    return [(time, sensor, row) for time, row in zip(times.tolist(), rows.tolist(), strict=True)]


def _in_order(entries: list[Entry], shift: float, start: float, end: float) -> list[Entry]:
    latest: dict[str, float] = {}
    timed = []
    for time, sensor, row in entries:
        near = start - _NEAR_SECONDS <= time <= end + _NEAR_SECONDS
        latest[sensor] = max((time if near else start) + shift, latest.get(sensor, 0.0))
        timed.append((latest[sensor], sensor, row))
    return sorted(timed, key=lambda entry: entry[0])
