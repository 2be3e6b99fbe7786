"""Heading from the Earth's magnetic field.

Only the field's level direction is fused. Its strength and dip cannot change with heading, so a
change in them marks a disturbance. The vehicle's own field (hard iron) is estimated as it turns.
Declination is learned from the motion, unless it is given or the World Magnetic Model holds.

With the field (n, e, d) in the level frame, less the hard iron m, and the declination D:

    z  = atan2(e, n) - D
    δz = -φ_d + d (n φ_n + e φ_e) / (n² + e²) + (e, -n, 0) C δm / (n² + e²) - δD
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import (
    GATE,
    Epoch,
    Evidence,
    Filter,
    Observation,
    empty_jacobian,
)
from ins_error_node.aids.compass import LEAST_TURN, Compass
from ins_error_node.aids.faults import Finding
from ins_error_node.geodesy.magnetic import earth_field, year_of
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate, wrapped
from ins_error_node.geodesy.vectors import length, triple
from ins_error_node.models.base import PHI
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import MagneticField
from ins_error_node.strapdown.state import ATTITUDE, PLACE, STATE_SIZE

UNKNOWN_DECLINATION_SD = math.radians(15)  # covers most of the inhabited world
GIVEN_DECLINATION_SD = math.radians(1)  # a chart's error, and the sensor's mounting
# Of the field's strength: what a calibration leaves. It changes with the motors' currents.
HARD_IRON = Block(
    "hard_iron",
    (0.03,) * 3,
    walk=1e-3,
    scale_range=(1.0, 100.0),
    lasting=True,
    mend="calibrate the magnetometer",
)
NEARBY_IRON_SD, NEARBY_IRON_TIME = math.radians(1.5), 20.0  # buildings, cars and wiring
NOISE = 0.01  # of the field's strength
# Of it too, for each rad/s: what soft iron and the motors' currents add in a manoeuvre.
MANOEUVRE_ERROR, MANOEUVRE_TIME = 0.1, 1.0
LAG = Block("magnetometer_lag", (0.05,), lasting=True)  # s: half a slow sensor's period
STRENGTH_TOLERANCE, DIP_TOLERANCE = 0.1, math.radians(6)
STRAY_TIME = 5.0  # s: one sample may have the usual strength and dip by chance
FIELD_MEMORY = 60.0  # s in which the local field may change unremarked
PASSING = 10.0  # s: a longer disturbance that also fails the gate is the local field
WEAKEST_LEVEL = 0.1  # of the strength: near a magnetic pole the field shows no heading
# Against the World Magnetic Model, with what a calibration and the ground's own field leave:
MODEL_STRENGTH, MODEL_DIP, MODEL_DECLINATION_SD = 0.2, math.radians(10), math.radians(3)


class Magnetometer(Compass):
    name = "magnetometer"
    title, mend = "the magnetometer", "keep it away from steel and currents"
    heading_offset = "declination"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.field: tuple[float, float] | None = None  # the usual strength and dip
        self._stray = 0.0  # the field's recent change, as a share of its strength
        self._undisturbed = -math.inf  # when last
        self._is_unchecked = True  # until the field has been seen to be the Earth's

    def blocks(self) -> list[Block]:
        given = self.parameters["magnetometer.declination"]
        sd = UNKNOWN_DECLINATION_SD if given is None else GIVEN_DECLINATION_SD
        return [
            Block("declination", (sd,), start=(math.radians(given or 0.0),)),
            HARD_IRON,
            LAG,
            Block.wandering("nearby_iron", (NEARBY_IRON_SD,), NEARBY_IRON_TIME, (1.0, 100.0)),
        ]

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        samples = epoch.measurements.get(MagneticField)
        if not samples:
            return
        time, measured = samples[-1]
        past = filter.past(epoch, time - filter.scalar(LAG.name))
        q_nb, rate = quaternion(past, ATTITUDE), triple(past, STATE_SIZE)
        strength = length(measured)
        field_b = triple(np.array(measured) / strength - filter.value("hard_iron"), 0)
        north, east, down = rotate(q_nb, field_b)
        level = north * north + east * east
        tilt_sd = math.sqrt(filter.common_covariance[PHI, PHI])
        dip = math.atan2(down, math.sqrt(level))
        if self._is_unchecked and tilt_sd < DIP_TOLERANCE / 2:
            self._check_against_the_model(filter, time, strength, dip)
        if level < WEAKEST_LEVEL**2:
            self.wait()
            return

        column = filter.layout.column
        jacobian = empty_jacobian(filter, 1)
        jacobian[0, PHI : PHI + 3] = (north * down / level, east * down / level, -1.0)
        across: Triple = (east / level, -north / level, 0.0)
        jacobian[0, column["hard_iron"] :][:3] = rotate(inverse(q_nb), across)
        jacobian[0, column["declination"]] = jacobian[0, column["nearby_iron"]] = -1.0
        expected = filter.value("declination")[0] + filter.value("nearby_iron")[0]
        residual = np.array([wrapped(math.atan2(east, north) - expected)])
        if (turning := length(rate)) > LEAST_TURN:
            jacobian[0, column[LAG.name]] = jacobian[0, PHI : PHI + 3].dot(rotate(q_nb, rate))
        spacing = min(max(time - self.status.time, epoch.dt, 0.01), MANOEUVRE_TIME)
        stronger, steeper = self._change(strength, dip, tilt_sd, spacing)
        # What has changed the strength and the dip has probably turned the field as much.
        self._stray = max(math.hypot(stronger, steeper), self._stray * (1 - spacing / STRAY_TIME))
        stray = max(0.0, self._stray - HARD_IRON.sd[0])
        lasting = (MANOEUVRE_ERROR * turning) ** 2 * MANOEUVRE_TIME + stray**2 * NEARBY_IRON_TIME
        variance = (NOISE**2 + lasting / spacing) / level
        observation = Observation(residual, jacobian, np.array([variance]))

        if abs(stronger) <= STRENGTH_TOLERANCE and abs(steeper) <= DIP_TOLERANCE:
            self.showed_heading = self._undisturbed = epoch.time
            self.offer(filter, time, observation)
            return
        self.reject(time)
        observation = observation._replace(variance=np.array([NOISE**2 / level]))
        if epoch.time - self._undisturbed > PASSING and filter.nis(observation) > GATE[1]:
            self.field = None  # the usual field may have been the disturbed one

    def _check_against_the_model(
        self, filter: Filter, time: float, strength: float, dip: float
    ) -> None:
        """A field that has the model's strength and dip has its declination too."""
        year = self.parameters["magnetometer.year"] or year_of(time)
        if (earth := earth_field(triple(filter.state, PLACE), year)) is None:
            self._is_unchecked = False
            return
        # Drivers' units differ from the tesla by powers of ten.
        excess = 10 ** math.remainder(math.log10(strength / earth.strength), 1.0) - 1
        if abs(excess) > MODEL_STRENGTH or abs(dip - earth.dip) > MODEL_DIP:
            what = (
                f"the magnetic field is {excess:+.0%} off the Earth's here and dips "
                f"{math.degrees(dip - earth.dip):+.0f}° from it, so its north is not trusted"
            )
            self.report(
                "magnetic_field",
                Finding(what, f"calibrate the compass, and {self.mend}", time, time),
            )
            return
        self._is_unchecked = False
        if self.parameters["magnetometer.declination"] is None:
            jacobian = np.eye(1, filter.layout.width, filter.layout.column["declination"])
            residual = filter.value("declination") - earth.declination
            variance = np.array([MODEL_DECLINATION_SD**2])
            filter.fuse(Observation(residual, jacobian, variance), GATE[1], Evidence.MISFIT)

    def _change(
        self, strength: float, dip: float, tilt_sd: float, dt: float
    ) -> tuple[float, float]:
        """From the usual field: of the strength as a share of it, and of the dip."""
        usual_strength, usual_dip = self.field or (strength, dip)
        # The dip is only as good as the tilt, so it is learned afresh until that has settled.
        weight = min(1.0, dt / FIELD_MEMORY)
        levelled = tilt_sd < DIP_TOLERANCE / 3
        self.field = (
            usual_strength + weight * (strength - usual_strength),
            usual_dip + weight * (dip - usual_dip) if levelled else dip,
        )
        return strength / usual_strength - 1, dip - usual_dip if levelled else 0.0
