"""Artabaiev's nonlinear model, (14), (15), (36) and (37), with heading and height added."""

from __future__ import annotations

import numpy as np

from ins_error_node.geodesy.axes import SWAP_LEVEL, swap_level
from ins_error_node.geodesy.rotations import about_z, to_matrix
from ins_error_node.geodesy.vectors import skew, triple
from ins_error_node.models.base import COMMON_SIZE, INPUT_SIZE, PHI, Transition
from ins_error_node.models.earth_terms import EarthTerms, strike_vertical
from ins_error_node.models.platform import PlatformModel
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import FORCE, heading_change

# Gauss-Hermite sigma points. Three would find the sine of an error exactly proportional to it.
NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
# The tilt's points must stay clear of the singularity at 90°. Over a wider heading than this,
# the best straight line through a sine is flat, and nothing would be learned.
WIDEST_SD = np.array((0.4, 0.4, 0.5 * np.pi))  # rad
NARROWEST_SD = 1e-5  # rad; the slope is then the Jacobian, and still clear of rounding
# What the straight line misses is the same from step to step until the error itself changes.
RESIDUAL_TIME = 1.0  # s


class LargeAngle(PlatformModel):
    """Exact in the three angles, and linear in position and velocity."""

    summary = "nonlinear in attitude, propagated by sigma points (Artabaiev)"

    def rates(self, motion: Vector, errors: Matrix, drift: Vector | None = None) -> Matrix:
        """The rate of each column of `errors`, under a platform drift in east-north-up."""
        earth = self.sphere(motion)
        dlat, _, dh, dve, dvn, dvu = errors[:PHI]
        r, c, t = earth.east_radius, earth.cosine, earth.tangent
        ve, vn, _ = swap_level(earth.velocity)
        cosines, sines = np.cos(errors[PHI:]), np.sin(errors[PHI:])
        platform = _platform(cosines, sines)
        frame_rate_error, earth_rate_error = _rate_errors(earth, errors)

        force = np.array(swap_level(triple(motion, FORCE)))
        acceleration = force[:, None] - np.einsum("ijk,i->jk", platform, force)
        acceleration -= skew(swap_level(earth.coriolis_rate)) @ errors[3:PHI]
        acceleration += skew(swap_level(earth.coriolis_velocity)) @ (
            frame_rate_error + earth_rate_error
        )
        acceleration[2] -= earth.gravity_by_height * dh

        frame_rate = np.array(swap_level(earth.frame_rate))
        turn = (
            frame_rate[:, None] + frame_rate_error - np.einsum("ijk,j->ik", platform, frame_rate)
        )
        if drift is not None:
            turn += drift[:, None]
        heading_rate = (turn[2] * cosines[1] - turn[0] * sines[1]) / cosines[0]
        return np.array(
            (
                (dvn - vn * dh / r) / r,
                (dve + ve * (t * dlat - dh / r)) / (r * c),
                dvu,
                *acceleration,
                turn[0] * cosines[1] + turn[2] * sines[1],
                turn[1] - sines[0] * heading_rate,
                heading_rate,
            )
        )

    def dynamics(self, motion: Vector) -> Matrix:
        return self._linearized(motion, np.zeros(3))[0]

    def transition(self, motion: Vector, dt: float, covariance: Matrix) -> Transition:
        """Statistical linearization: the best straight line through the sigma points' rates."""
        angle_sd = np.sqrt(np.abs(covariance.diagonal()[PHI:]))
        f, mean_rate, residuals = self._linearized(motion, angle_sd)
        matrix, integral = self._step(f, np.eye(INPUT_SIZE), dt)
        missed = integral @ residuals
        spread = missed @ missed.T * max(1.0, 2.0 * RESIDUAL_TIME / abs(dt))
        return Transition(matrix, integral @ self.inputs(motion), integral @ mean_rate, spread)

    def _linearized(self, motion: Vector, angle_sd: Vector) -> tuple[Matrix, Vector, Matrix]:
        """The slope and the mean of the rates, and a square root of what those two leave."""
        sd = np.ones(COMMON_SIZE)
        sd[PHI:] = np.clip(angle_sd, NARROWEST_SD, WIDEST_SD)
        points = (np.diag(sd)[:, :, None] * NODES).reshape(COMMON_SIZE, -1)
        # By rate, axis and node.
        rates = self.rates(motion, points).reshape(COMMON_SIZE, COMMON_SIZE, -1)
        slopes = rates @ (WEIGHTS * NODES)
        means = rates[:, PHI:] @ WEIGHTS
        left = rates[:, PHI:] - means[:, :, None] - slopes[:, PHI:, None] * NODES
        residuals = (left * np.sqrt(WEIGHTS)).reshape(COMMON_SIZE, -1)
        return strike_vertical(slopes / sd, self.switches), means.sum(axis=1), residuals

    def carry(self, before: Vector, after: Vector) -> Matrix:
        """The tilts belong to the platform, and turn with it when its heading is corrected."""
        turn = to_matrix(about_z(heading_change(before, after)))
        carried = np.eye(COMMON_SIZE)
        carried[PHI:, PHI:] = SWAP_LEVEL @ turn @ SWAP_LEVEL
        return carried


def _platform(cosines: Matrix, sines: Matrix) -> Matrix:
    """Cp, the document's (3), for each column of angles: 3 × 3 × columns."""
    (ce, cn, cu), (se, sn, su) = cosines, sines
    return np.array(
        (
            (cn * cu - sn * se * su, cn * su + sn * se * cu, -sn * ce),
            (-ce * su, ce * cu, se),
            (sn * cu + cn * se * su, sn * su - cn * se * cu, cn * ce),
        )
    )


def _rate_errors(earth: EarthTerms, errors: Matrix) -> tuple[Matrix, Matrix]:
    """The errors of the level frame's rate and of the Earth's rate, in east-north-up."""
    r = earth.east_radius
    _, north, up = swap_level(earth.earth_rate)
    transport = np.array(swap_level(earth.transport_rate))
    of_earth = np.outer((0.0, -up, north), errors[0])
    by_velocity = np.array(((0.0, -1.0), (1.0, 0.0), (earth.tangent, 0.0))) / r
    of_transport = by_velocity @ errors[3:5] - np.outer(transport / r, errors[2])
    of_transport[2] += transport[1] / earth.cosine**2 * errors[0]
    return of_earth + of_transport, of_earth
