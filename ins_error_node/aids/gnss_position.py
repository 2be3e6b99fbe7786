"""GNSS position, at the fix's own time."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.antenna import position_residual
from ins_error_node.aids.base import DOUBT, GATE, PATIENCE, Epoch, Filter, Observation
from ins_error_node.aids.base import empty_jacobian
from ins_error_node.aids.gnss import LEVEL, GnssAid, clamped_offset, isotropic, lose_velocity
from ins_error_node.aids.status import REJECTING
from ins_error_node.arrays import Vector
from ins_error_node.geodesy.axes import place_in_radians
from ins_error_node.models.base import DR, DV
from ins_error_node.parameters import Parameters
from ins_error_node.samples import Fix
from ins_error_node.strapdown.state import PLACE, VELOCITY

VERTICAL_DILUTION = 2.0  # satellites are all on one side of the receiver
LINEAR_REACH = 30.0  # m: a correction longer than this leaves an error of its own,
NONLINEAR_SHARE = 0.05  # about this share of it, with an attitude error of a few degrees
CLEARLY_MOVING = 1.0  # m/s: at this speed, even a coarse receiver's last digits change
WRONG_VELOCITY = 1.0  # m/s: more drift than this under rejected fixes is no mere step in them
USUAL_CLIMB = 3.0  # m/s: bounds the vertical channel while fixes have no altitude


class GnssPosition(GnssAid):
    name = "gnss_position"
    error_block = "position_error"
    correlation_time = 60.0  # s: multipath and the receiver's own smoothing
    keeps_variance = True  # nothing but the receiver knows how far off it is as a whole
    least_sd = 0.01  # m: an antenna's phase centre wanders this much

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.default_sd = parameters["gnss.position_sd"]
        self.previous: tuple[float, ...] = ()
        self.frozen = 0  # fixes skipped as stale copies

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        for fix in epoch.measurements.get(Fix, ()):
            filter.cues.fix_seen = epoch.time
            if fix[1:4] == self.previous and _clearly_moving(filter):
                self.frozen += 1
            else:
                self._apply_fix(filter, epoch, fix)
            self.previous = fix[1:4]

    def _apply_fix(self, filter: Filter, epoch: Epoch, fix: Fix) -> None:
        time = fix.time - clamped_offset(filter.value("time_offset")[0])
        stated = self.stated_variances(fix.sd, self.default_sd, VERTICAL_DILUTION * self.default_sd)
        self.follow_stated_error(filter, stated)
        observation = self._observe(filter, epoch, fix, time, stated)
        if time - self.status.time > PATIENCE and self.status.fused:
            _meet_after_outage(filter, observation.rows(LEVEL))
        self.watch_pull(filter, epoch.time, time, observation.residual, stated[0])
        self.fuse(filter, time, observation, stated)
        if self.status.state != REJECTING:
            filter.cues.fix_fused = epoch.time
        if math.isnan(fix.altitude):
            _bound_climb(filter)

    def _observe(
        self, filter: Filter, epoch: Epoch, fix: Fix, time: float, stated: tuple[float, float]
    ) -> Observation:
        then, _ = filter.past(epoch, time)
        level_only = math.isnan(fix.altitude)
        height = then[PLACE + 2] if level_only else fix.altitude
        measured = np.array(place_in_radians((fix.latitude, fix.longitude, height)))
        lever_arm, lever_column = self.antenna(filter)
        layout = filter.layout
        columns = layout.width, layout.column["time_offset"], lever_column
        residual, jacobian = position_residual(
            filter.state, then, epoch.time - time, measured, lever_arm, *columns
        )
        variance = self.white_variances(stated)
        miss = math.hypot(*residual.tolist())
        if miss > LINEAR_REACH:
            variance += (NONLINEAR_SHARE * miss) ** 2
        if level_only:
            residual[2] = math.nan
        return self.with_receiver_error(filter, residual, jacobian, variance)

    def give_way(self, filter: Filter, time: float, part: slice, now: Vector, drift: Vector) -> bool:
        filter.widen(DR + part.start, isotropic(now))
        filter.widen(DV + part.start, isotropic(drift))
        scatter = math.sqrt(self.stated[0] * self.noise[0].white_share)
        if part is LEVEL and math.hypot(*drift) > WRONG_VELOCITY + scatter:
            lose_velocity(filter, time, drift)
        return True


def _clearly_moving(filter: Filter) -> bool:
    velocity = filter.state[VELOCITY : VELOCITY + 2]
    return math.hypot(*velocity) > CLEARLY_MOVING + 3 * math.sqrt(filter.common_covariance[DV, DV])


def _meet_after_outage(filter: Filter, level: Observation) -> None:
    """Follow a surprising first fix in position only.

    A receiver's first fixes are its worst, and after an outage position is so correlated with
    velocity, tilt and the biases that one false fix would spoil them all.
    """
    chi_square = (level.residual**2 / (filter.variance_of(level.jacobian) + level.variance)).sum()
    if DOUBT[2] < chi_square <= GATE[2]:
        filter.widen(DR, isotropic(3 * level.residual))


def _bound_climb(filter: Filter) -> None:
    jacobian = empty_jacobian(filter, 1)
    jacobian[0, DV + 2] = 1.0
    if filter.variance_of(jacobian)[0] > USUAL_CLIMB**2:
        residual = filter.state[VELOCITY + 2 : VELOCITY + 3].copy()
        variance = np.array([(3 * USUAL_CLIMB) ** 2])
        filter.fuse(Observation(residual, jacobian, variance), math.inf, False)
