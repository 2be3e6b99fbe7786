"""The smoother's checkpoints: what the backward pass needs of each step, in a temporary file."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ins_error_node.common.scratch import ScratchFile
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.numerics.kalman import Event, Propagation, Update


class Checkpoint(NamedTuple):
    """A filter as one step left it, with the step's events."""

    time: float
    state: Vector
    values: Vector
    error: Vector
    imu_noise: Vector
    covariance: Matrix
    events: list[Event]


class Link(NamedTuple):
    """The newest checkpoint of a chain. Each hypothesis has its own."""

    key: int
    is_first: bool


class CheckpointLog:
    """Zeros and the covariance's lower half are left out, which saves two thirds of the room."""

    def __init__(self) -> None:
        self._file: ScratchFile[tuple] = ScratchFile()

    def append(self, previous: Link | None, checkpoint: Checkpoint) -> Link:
        time, *vectors, covariance, events = checkpoint
        events = [each for each in events if isinstance(each, Propagation) or each.is_fused]
        moves = [isinstance(event, Propagation) for event in events]
        matrices = [event[0] for event in events]
        arrays = [*vectors, covariance[_upper_half(len(covariance))], *matrices]
        record = previous and previous.key, time, moves, _packed(arrays)
        return Link(self._file.put(record), previous is None)

    def backwards(self, last: Link) -> Iterator[Checkpoint]:
        key: int | None = last.key
        while key is not None:
            key, time, moves, packed = self._file.get(key)
            state, values, error, imu_noise, half, *matrices = _unpacked(*packed)
            covariance, upper = np.empty((len(error), len(error))), _upper_half(len(error))
            covariance[upper] = covariance.T[upper] = half
            events: list[Event] = [
                Propagation(matrix) if is_move else Update(matrix)
                for is_move, matrix in zip(moves, matrices, strict=True)
            ]
            yield Checkpoint(time, state, values, error, imu_noise, covariance, events)


@functools.cache
def _upper_half(size: int) -> Array:
    return np.triu(np.ones((size, size), dtype=bool))


def _packed(arrays: list) -> tuple[list[tuple[int, ...]], bytes, bytes]:
    numbers = np.concatenate(arrays, axis=None)
    kept = numbers != 0.0
    return [each.shape for each in arrays], np.packbits(kept).tobytes(), numbers[kept].tobytes()


def _unpacked(shapes: list[tuple[int, ...]], bits: bytes, values: bytes) -> Iterator[Array]:
    kept = np.unpackbits(np.frombuffer(bits, np.uint8)).view(bool)
    numbers, end = np.zeros(len(kept)), 0
    numbers[kept] = np.frombuffer(values)
    for shape in shapes:
        start, end = end, end + math.prod(shape)
        yield numbers[start:end].reshape(shape)
