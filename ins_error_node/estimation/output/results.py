"""What the Navigator gives back, in ROS's axes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ins_error_node.aids.status import AidStatus
from ins_error_node.geodesy.axes import to_euler
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector


class Estimate(NamedTuple):
    """The solution for the IMU's origin, in the vehicle's axes, at one IMU sample."""

    time: float  # on the IMU's clock
    position: Triple  # latitude and longitude in degrees, metres above the ellipsoid
    velocity: Triple  # east, north, up
    orientation: Quaternion  # w, x, y, z: forward-left-up into east-north-up at `position`
    covariance: Matrix  # 9 × 9: position, velocity and small rotation, each east-north-up
    angular_rate: Triple  # corrected, and relative to the Earth
    angular_rate_variance: Triple
    specific_force: Triple  # corrected
    gyro_bias: Triple
    accel_bias: Triple
    gnss_time_offset: float  # configured plus estimated
    heading_known: bool

    @property
    def attitude(self) -> Triple:
        """Roll, pitch and yaw in degrees."""
        return to_euler(self.orientation)


class Learned(NamedTuple):
    """A figure that the filter found by itself. Angles are in degrees, axes are ROS's."""

    value: tuple[float, ...]
    sd: tuple[float, ...]  # NaN where there is no such figure
    unit: str
    observed: bool  # whether the data told clearly more than was assumed at the start


@dataclass(frozen=True)
class Status:
    """How the filter is doing."""

    phase: str  # "waiting" for a position, "aligning" while heading is unknown, "navigating"
    trusted: bool  # False while waiting, and while the fixes contradict the solution
    seconds_since_fix: float  # since one was fused; infinite before the first
    aids: dict[str, AidStatus]
    learned: dict[str, Learned]
    dropped: dict[str, int]  # inputs that were not used, counted by reason
    realignments: int  # times that the filter gave up its attitude and aligned again
    restarts: int  # times that the IMU's clock jumped, or `reset` was called
    warnings: tuple[str, ...]  # each names a cause and its mend
    current_warnings: tuple[str, ...] = ()  # those of them that still matter
    excluded: tuple[str, ...] = ()  # the aids that are left out just now
    # By parameter: the learned values that are fit to be stored, and why the others are not.
    shown: dict[str, tuple[float, ...]] = field(default_factory=dict)
    not_shown: dict[str, str] = field(default_factory=dict)
    is_nominal: bool = False  # it follows poses in a frame that nothing has placed on the Earth


SOLUTION_COLUMNS = (
    *("t", "lat", "lon", "alt", "ve", "vn", "vu", "roll", "pitch", "yaw"),
    *("sd_e", "sd_n", "sd_u", "sd_ve", "sd_vn", "sd_vu", "sd_roll", "sd_pitch", "sd_yaw"),
    *("gnss_time_offset", "heading_known", "mount_pitch", "mount_yaw"),
    *("bias_gx", "bias_gy", "bias_gz", "bias_ax", "bias_ay", "bias_az"),
)


@dataclass(frozen=True)
class Solution:
    """Consecutive rows of a solution table; `solution["yaw"]` is a column."""

    values: Matrix

    def __getitem__(self, column: str) -> Vector:
        return self.values[:, SOLUTION_COLUMNS.index(column)]

    @property
    def heading_found(self) -> float | None:
        """The time of the first row at which heading is known."""
        known = self["heading_known"] == 1
        return float(self["t"][known.argmax()]) if known.any() else None

    def __len__(self) -> int:
        return len(self.values)
