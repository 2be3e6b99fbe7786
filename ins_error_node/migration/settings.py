"""The filters' frames, rates and broadcasts, and all of navsat_transform."""

from __future__ import annotations

import math

from ins_error_node.migration.ledger import CARRIED, NOT_NEEDED, NOT_POSSIBLE, Ledger, Outcome
from ins_error_node.migration.sections import SIMULATED, Section
from ins_error_node.parameters import DECLARATIONS

_FRAMES = {
    "map_frame": "frames.map",
    "odom_frame": "frames.odom",
    "base_link_frame": "frames.base",
}
_GRID = "broadcast_utm_transform", "broadcast_cartesian_transform"
_GRID_AS_PARENT = (*(f"{name}_as_parent_frame" for name in _GRID), f"{_GRID[0]}_as_parent_frame_")
_ANGLES = "yaw_offset", "magnetic_declination_radians"
_OFF = Outcome(NOT_NEEDED, "it is off, as it is here")


def carry_over(ledger: Ledger) -> None:
    for section in ledger.sections:
        is_simulated = section.flag(SIMULATED)
        ledger.is_simulated |= is_simulated
        same = Outcome(CARRIED, f"{SIMULATED}: true")
        ledger.settle(section, SIMULATED, same if is_simulated else _OFF)
    rest = [each for each in ledger.sections if each not in ledger.filters + ledger.navsats]
    for section in ledger.filters + rest:
        _carry_filter(ledger, section)
    _carry_rates(ledger, ledger.filters + rest)
    _carry_broadcasts(ledger)
    for index, section in enumerate(ledger.navsats):
        _carry_navsat(ledger, section, is_first=not index)


def _carry_filter(ledger: Ledger, section: Section) -> None:
    for name, ours in _FRAMES.items():
        if name in section:
            ledger.settle(section, name, ledger.choose({ours: section.frame(name, "")}))
    base = ledger.values.get("frames.base", "base_link")
    is_renamed = section.frame("base_link_frame_output", base) != base
    outcome = Outcome(NOT_POSSIBLE if is_renamed else NOT_NEEDED, f"the outputs are of '{base}'")
    ledger.settle(section, "base_link_frame_output", outcome)

    if section.flag("two_d_mode"):
        flat = ledger.choose({"output.planar": True}, "the filter itself stays 3D")
        ledger.settle(section, "two_d_mode", flat)
    elif ledger.values.get("output.planar"):
        ledger.settle(section, "two_d_mode", ledger.choose({"output.planar": False}))
    ledger.settle(section, "two_d_mode", _OFF)

    if section.flag("disabled_at_startup"):
        remark = "start it with `ros2 lifecycle set`: configure, then activate"
        ledger.settle(section, "disabled_at_startup", ledger.choose({"autostart": False}, remark))
    ledger.settle(section, "disabled_at_startup", _OFF)

    delay = DECLARATIONS["gnss.max_delay"]
    history = section.number("history_length") * section.flag("smooth_lagged_data")
    outcome = Outcome(NOT_NEEDED, f"a measurement may be {delay.default:g} s late as it is")
    if history > delay.default:
        longest = delay.ranges[0][1]
        remark = "that is the most" * (history > longest)
        outcome = ledger.choose({delay.name: min(history, longest)}, remark)
    ledger.settle(section, "history_length", outcome)

    ahead = section.number("transform_time_offset")
    outcome = Outcome(NOT_NEEDED, "`tf.time_ahead` dates map to odom a little ahead by default")
    if ahead and section.is_global:
        outcome = ledger.choose({"tf.time_ahead": ahead})
    elif ahead:
        outcome = Outcome(NOT_POSSIBLE, "odom to base_link has the IMU's own stamp")
    ledger.settle(section, "transform_time_offset", outcome)


def _carry_rates(ledger: Ledger, sections: list[Section]) -> None:
    rates = {each: each.number("frequency") for each in sections if "frequency" in each}
    for section, rate in rates.items():
        highest = max(rates.values())
        remark = "both outputs have the higher rate" * (rate < highest)
        ledger.settle(section, "frequency", ledger.choose({"output.rate": highest}, remark))


def _carry_broadcasts(ledger: Ledger) -> None:
    """A filter in `map` broadcasts map to odom, and one in `odom` odom to base_link."""
    sent = {each.is_global for each in ledger.filters if each.flag("publish_tf", default=True)}
    has_global = any(each.is_global for each in ledger.filters)
    if ledger.filters and not has_global and ledger.has_positions:
        ledger.advice.append(
            "Your filter fused absolute positions in `odom`. Here `odom` never jumps, and they "
            "count in `map`: give your goals in that frame."
        )
        sent |= {True} if sent else set()
    elif ledger.filters and not has_global:
        ledger.advice.append(
            "Your filter's `odometry/filtered` was in `odom`. That is `odometry/local` here: "
            "let its listeners read that."
        )
    elif has_global:
        ledger.advice.append(
            "The pose in `map` is on `odometry/filtered`, and that in `odom` on `odometry/local`. "
            "If your launch file remapped them, as to `odometry/global`, do the same here."
        )
    modes = {(): "none", (False,): "odom_to_base", (True,): "map_to_odom", (False, True): "both"}
    for section in ledger.filters:
        outcome = ledger.choose({"tf.mode": modes[tuple(sorted(sent))]})
        ledger.settle(section, "world_frame publish_tf", outcome)


def _carry_navsat(ledger: Ledger, section: Section, is_first: bool) -> None:
    """navsat_transform adds its two angles to a yaw: to the datum's, or else to the IMU's.

    With a datum, a filter takes the IMU's yaw as that in the map. So the sum θ, with the datum's
    yaw, is where the map's x axis points, and where the vehicle does when the IMU reads zero:

        map.yaw = θ,  heading.offset = ψ_read - ψ_true = -θ
    """
    ledger.settle(section, "frequency", Outcome(NOT_NEEDED, "each fix is used as it comes"))
    latitude, longitude, yaw = section.numbers("datum", 3) if section.has_datum else (0, 0, 0)
    angles = [yaw, *map(section.number, _ANGLES)]
    turn = _degrees(sum(angles))
    if abs(largest := max(angles, key=abs)) > math.tau + 0.01:  # 2π, however it was rounded
        ledger.advice.append(
            f"navsat_transform's angle of {largest:g} looks like degrees. It took that as "
            "radians, and so does this."
        )
    if section.has_datum:
        place = {"map.origin": (latitude, longitude, 0.0), "map.yaw": turn}
        remark = "the yaw is in degrees, with yaw_offset and the declination"
        ledger.settle(section, "datum wait_for_datum", ledger.choose(place, remark))
    first_fix = "the origin is the first fix, until the service `datum` moves it"
    ledger.settle(section, "wait_for_datum", Outcome(NOT_NEEDED, first_fix))
    ledger.settle(section, "datum", Outcome(NOT_NEEDED, "it was unused without wait_for_datum"))

    offset = Outcome(NOT_NEEDED, "the angles cancel" if is_first else "the first one's count")
    if section.has_datum and not ledger.has_yaw:
        offset = Outcome(CARRIED, "as part of map.yaw")
    elif turn and is_first:
        remark = "the sum of the angles, in degrees and with the opposite sign"
        offset = ledger.choose({"heading.offset": -turn}, remark)
    for name in _ANGLES:
        is_zero = not section.number(name)
        ledger.settle(section, name, Outcome(NOT_NEEDED, "it is zero") if is_zero else offset)

    is_flat = section.flag("zero_altitude")
    outcome = Outcome(NOT_POSSIBLE, "`output.planar` zeroes the height, but roll and pitch too")
    if is_flat and ledger.values.get("output.planar"):
        outcome = ledger.choose({"output.planar": True})
    ledger.settle(section, "zero_altitude", outcome if is_flat else _OFF)
    _carry_grid(ledger, section)


def _carry_grid(ledger: Ledger, section: Section) -> None:
    switched_on = [name for name in (*_GRID, *_GRID_AS_PARENT) if section.flag(name)]
    if not set(switched_on) & set(_GRID):
        outcome = Outcome(NOT_NEEDED, "no `utm` frame was broadcast")
    elif section.flag("use_local_cartesian"):
        outcome = Outcome(NOT_POSSIBLE, "there is no `local_enu`; `map` is such a frame itself")
    else:
        role = "parent" if set(switched_on) & set(_GRID_AS_PARENT) else "child"
        outcome = ledger.choose({"tf.utm": role}, "it needs pyproj")
    ledger.settle(section, " ".join(switched_on), outcome)
    ledger.settle(section, " ".join((*_GRID, *_GRID_AS_PARENT)), _OFF)


def _degrees(angle: float) -> float:
    return round(math.remainder(math.degrees(angle), 360), 6) + 0.0  # never -0.0
