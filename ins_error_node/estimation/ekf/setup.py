"""What follows from the parameters alone, and is shared by every copy of the filter."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ins_error_node.aids import create_aids
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.no_slip import sees_sideways
from ins_error_node.aids.pose import Localizer
from ins_error_node.estimation.ekf.adaptive_noise import Sources
from ins_error_node.estimation.ekf.checkpoints import CheckpointLog
from ins_error_node.estimation.ekf.cloned_pose import CLONE
from ins_error_node.estimation.ekf.observability_constraint import hidden_quantities
from ins_error_node.geodesy.axes import SWAP_BODY, from_euler, swap_body
from ins_error_node.geodesy.earth import EARTH_RATE
from ins_error_node.geodesy.rotations import to_matrix
from ins_error_node.models import create_model
from ins_error_node.models.base import COMMON_SIZE, DR, PHI
from ins_error_node.models.layout import Layout
from ins_error_node.models.sensor_errors import sensor_blocks, sensor_terms
from ins_error_node.numerics.arrays import Indices, Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import GYRO, IMU_SIZE, speed_of

GRAVITY_RANGE = 0.03  # m/s² either side of its value at 45°
TURNING_TIME = 60.0  # s in which a vehicle turns right round, and the Earth's rate with it
WALKING_PACE = 3.0  # m/s
_OF_THE_WORLD = ("magnetometer", "heading", "fix2", "pose", "pose2")
_NONE = np.zeros(0, dtype=np.int64)


class Setup:
    is_nominal = False  # it does not know its place on the Earth

    def __init__(self, parameters: Parameters, tracks_odom: bool = False) -> None:
        self.parameters, self.tracks_odom = parameters, tracks_odom
        self.checkpoints: CheckpointLog | None = None  # the smoother gives it one
        self.model = create_model(parameters)
        # A reduced model cannot find its own heading and tilt; a full one does that for it.
        self.first_model = self.model
        if self.model.reduced:
            self.first_model = create_model(parameters.updated({"model": "phi"}))
        self.aids = create_aids(parameters)
        self.measures_speed = any(aid.measures_speed for aid in self.aids)
        self.localizers = [aid for aid in self.aids if isinstance(aid, Localizer)]
        sensors = sensor_blocks(parameters)
        mounting = SWAP_BODY @ to_matrix(from_euler(parameters["imu.mounting"])) @ SWAP_BODY
        self.sensor_terms = sensor_terms(sensors, mounting)
        aided = [block for aid in self.aids for block in aid.blocks()]
        self.layout = Layout(sensors + aided + [CLONE] * tracks_odom)
        for aid in self.aids:
            aid.locate(self.layout)
        assumed = {
            b.name for aid in self.aids if isinstance(aid, Constraint) for b in aid.blocks()
        }
        # The blocks' states that belong to the solution, and not to an assumption.
        self.unassumed = np.flatnonzero([b.name not in assumed for b in self.layout.owners])
        self.hidden = hidden_quantities(self.layout)
        self.lever_arm = swap_body(parameters["gnss.lever_arm"])
        self.imu_axes = np.eye(IMU_SIZE)  # takes rows into the IMU's own axes
        self.imu_axes[GYRO:, GYRO:] = np.kron(np.eye(2), mounting)
        self.sources = Sources(self.layout, parameters)
        noise = [parameters["imu.gyro_noise"], parameters["imu.accel_noise"]]
        self.noise_floor = np.repeat(noise, 3) ** 2
        self.adapts_noise = parameters["imu.adapt_noise"]
        self.guards_heading = parameters["alignment.guard_heading"]

    def considered(self, state: Vector, jacobian: Matrix) -> Indices:
        """The states that a measurement with this Jacobian may not change."""
        return _NONE

    @cached_property
    def without_gnss(self) -> Setup:
        return DeadReckoningSetup(self)

    @cached_property
    def in_nominal_frame(self) -> Setup:
        setup = NominalSetup(self, {})
        setup.checkpoints = self.checkpoints
        return setup


class NominalSetup(Setup):
    """For a filter at a nominal place. The biases stand in for Earth rate and gravity."""

    is_nominal = True

    def __init__(self, placed: Setup, changes: Mapping[str, Any]) -> None:
        parameters = placed.parameters
        least = {
            "imu.gyro_bias_sd": EARTH_RATE,
            "imu.gyro_bias_walk": EARTH_RATE / math.sqrt(TURNING_TIME),
            "imu.accel_bias_sd": GRAVITY_RANGE,
        }
        floors = {name: max(parameters[name], floor) for name, floor in least.items()}
        super().__init__(parameters.updated({**floors, **changes}), placed.tracks_odom)


class DeadReckoningSetup(NominalSetup):
    """For the filter that never sees a fix or a pose."""

    def __init__(self, placed: Setup) -> None:
        parameters = placed.parameters
        # Nothing could tell how it moves sideways, nor how far its axle is from the IMU.
        is_vague = parameters["vehicle"] in ("generic", "omnidirectional")
        rolls = parameters["wheel.enabled"] and is_vague and not sees_sideways(parameters)
        changes = {
            "vehicle": "differential" if rolls else parameters["vehicle"],
            "model": "phi",
            "alignment.hypotheses": 1,
            "gnss.use_velocity": False,
            **{f"{name}.enabled": False for name in _OF_THE_WORLD},
        }
        super().__init__(placed, changes)
        column, span = self.layout.column, self.layout.span
        subtle = [
            COMMON_SIZE + state
            for name, block in self.layout.blocks.items()
            if block.lasting and not name.endswith("_bias")
            for state in range(span[name].start, span[name].stop)
        ]
        self._by_velocity = np.array([column["gyro_bias"] + 2, *subtle], dtype=np.int64)
        self._subtle = np.array(subtle, dtype=np.int64)

    def considered(self, state: Vector, jacobian: Matrix) -> Indices:
        """At walking pace and without fixes, a velocity's residual holds bumps, slip and the
        wheels' lag, and next to nothing of the calibration or of the yaw gyro's bias. Nor may a
        rate teach a calibration that it does not depend on."""
        if speed_of(state) >= WALKING_PACE:
            return _NONE
        if jacobian[:, DR:PHI].any():
            return self._by_velocity
        return self._subtle[~jacobian[:, self._subtle].any(axis=0)]
