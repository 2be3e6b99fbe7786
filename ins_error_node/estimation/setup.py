"""What follows from the parameters alone, and is shared by every copy of the filter."""

from __future__ import annotations

import numpy as np

from ins_error_node.aids import create_aids
from ins_error_node.estimation.observability import hidden_quantities
from ins_error_node.estimation.tuning import Sources
from ins_error_node.geodesy.axes import SWAP_BODY, from_euler
from ins_error_node.geodesy.rotations import to_matrix
from ins_error_node.judge.plausibility import Plausibility
from ins_error_node.models import create_model
from ins_error_node.models.layout import Layout
from ins_error_node.models.sensor_errors import sensor_blocks, sensor_terms
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import GYRO, IMU_SIZE


class Setup:
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.keeps_history = False  # the smoother asks for it
        self.model = create_model(parameters)
        # A reduced model cannot find its own heading and tilt; a full one does that for it.
        self.first_model = self.model
        if self.model.reduced:
            self.first_model = create_model(parameters.updated({"model": "phi"}))
        self.aids = create_aids(parameters)
        sensors = sensor_blocks(parameters)
        mounting = SWAP_BODY @ to_matrix(from_euler(parameters["imu.mounting"])) @ SWAP_BODY
        self.sensor_terms = sensor_terms(sensors, mounting)
        self.layout = Layout(sensors + [block for aid in self.aids for block in aid.blocks()])
        for aid in self.aids:
            aid.locate(self.layout)
        self.hidden = hidden_quantities(self.layout)
        self.plausibility = Plausibility(self.layout, self.aids)
        self.imu_axes = np.eye(IMU_SIZE)  # takes rows into the IMU's own axes
        self.imu_axes[GYRO:, GYRO:] = np.kron(np.eye(2), mounting)
        self.sources = Sources(self.layout, parameters)
        noise = [parameters["imu.gyro_noise"], parameters["imu.accel_noise"]]
        self.noise_floor = np.repeat(noise, 3) ** 2
        self.adapts_noise = parameters["imu.adapt_noise"]
        self.guards_heading = parameters["alignment.guard_heading"]
