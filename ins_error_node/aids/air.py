"""The air through which a vehicle flies: a wind that changes slowly, and gusts about it."""

from __future__ import annotations

import math
from typing import ClassVar

from ins_error_node.aids.base import OUTAGE, Epoch, Filter
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.vehicle_motion import MISTAKEN
from ins_error_node.models.base import DV
from ins_error_node.models.layout import Block

# North and east, in m/s.
WIND = Block(
    "wind", (5.0, 5.0), walk=0.1, scale_range=(0.1, 100.0), level_pair=True, mend=MISTAKEN
)
GUST_SD = 1.5  # m/s, near the ground in a fresh breeze
FLYING = 7.0  # m/s: slower, a fixed wing may be carried, taxiing or hovering
SURE_HEADING = math.radians(10)  # until then, wind cannot be told from a wrong heading
USUAL_OUTAGE = 30.0  # s
# Gusts move the vehicle too, which the filter does not know, and the IMU's figures are cautious.
# So a small gain on paper is a loss in flight, and the air must be the better by this factor.
MARGIN = 3.0


class AirConstraint(Constraint):
    """Its error is the gusts, which start from a rough day's and are learned on this flight.

    It always learns the air and the airframe. It corrects the solution only where it would hold
    the velocity much better than the IMU does, and then until the fixes are back.
    """

    error_time = 4.0  # s in which an eddy passes
    error_range = (0.03, 10.0)  # from a calm evening to a gale
    wind: ClassVar[Block] = WIND

    def slope(self, filter: Filter) -> float:
        """Of the residual, and so of the error and of `wind`, by the airspeed."""
        return 1.0

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        if not self.corrects or epoch.fix_age < OUTAGE:
            self.corrects = self._beats_coasting(filter)
        super().apply(filter, epoch)

    def _beats_coasting(self, filter: Filter) -> bool:
        """By the level velocity's variance after an outage of T: that of δv + T δa."""
        ahead = USUAL_OUTAGE * filter.force_jacobian[:2]
        ahead[0, DV] = ahead[1, DV + 1] = 1.0
        coasting = 0.5 * sum(filter.variance_of(ahead).tolist())
        gusts = self.error_sd[0] ** 2 * filter.noise_scale(self.error_block, 0)
        shift = self.wind.walk**2 * filter.noise_scale(self.wind.name, 0) * USUAL_OUTAGE
        return coasting * self.slope(filter) ** 2 > MARGIN**2 * (gusts + shift)
