"""The pose in `odom` at every sample of a recording."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ins_error_node.estimation.output.local_odometry import LONGEST_STEP, LocalOdometry
from ins_error_node.estimation.output.solution_table import STEPS_A_BLOCK
from ins_error_node.estimation.timeline.snapshot import Snapshot
from ins_error_node.geodesy.pose import Pose
from ins_error_node.numerics.arrays import Matrix, Triple, Vector

LOCAL_COLUMNS = ("t", "x", "y", "z", "roll", "pitch", "yaw")

LocalSink = Callable[[Matrix], None]  # takes rows of LOCAL_COLUMNS


class LocalTable:
    def __init__(self, imu_position: Triple, sink: LocalSink) -> None:
        self._odometry, self._sink = LocalOdometry(Pose(), imu_position), sink
        self._poses: list[Matrix] = []

    def record(
        self, before: Snapshot, after: Snapshot, times: Vector, track: Matrix | None
    ) -> None:
        """Note a step over these samples, with the bank's `track` along them."""
        if before.reckoning and before.reckoning.is_dead_reckoned:
            track = after.reckoned_track
        if before.reckoning and track is not None and np.diff(times).max() <= LONGEST_STEP:
            poses = self._odometry.follow_track(times, track, before.reckoning)
        elif after.reckoning is not None:  # a start, or a step of which nothing is known
            poses = self._odometry.follow_track(
                times[-1:], after.reckoning.posterior.state[None], after.reckoning
            )
            poses = np.repeat(poses, len(times), axis=0)
        else:
            return
        self._poses.append(np.column_stack([times, poses])[1 if len(times) > 1 else 0 :])
        if len(self._poses) >= STEPS_A_BLOCK:
            self.flush()

    def flush(self) -> None:
        from scipy.spatial.transform import Rotation  # a slow import, which few runs need

        if self._poses:
            rows, self._poses = np.concatenate(self._poses), []
            angles = Rotation.from_quat(rows[:, [5, 6, 7, 4]]).as_euler("xyz", degrees=True)
            self._sink(np.column_stack([rows[:, :4], angles]))
