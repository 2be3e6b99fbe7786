"""Which learned values the motion has shown, and so may be stored for the next run."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.gnss_position import LEVER_ARM_SD
from ins_error_node.aids.rotor_drag import DRAG
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.models.base import COMMON_SIZE
from ins_error_node.numerics.arrays import Vector
from ins_error_node.numerics.kalman import CERTAIN

OBSERVED = 0.5  # a sigma below this share of the prior's has been learned, not assumed
PRECISE = 0.05  # and below this share, the value does no harm even if it is mere noise
TRADED = 0.5  # the share of a variance that may be owed to what was assumed of other values
# The blocks that have a parameter; noise depends on the road, and biases on the day.
PARAMETERS = ("time_offset", "velocity_lag", "lever_arm", "mounting", "declination")


class Shown(NamedTuple):
    values: dict[str, Vector]  # by block; an axis that was not shown is at its prior
    reasons: dict[str, str]  # by block, why it is not among them
    doubted: frozenset[str]  # the blocks that a doubted aid has shaped


def prior_sd(filter: ErrorStateFilter) -> dict[str, tuple[float, ...]]:
    sd = {name: block.sd for name, block in filter.layout.blocks.items()}
    # The lever arm opens some time after the start, and otherwise holds only the antenna's play.
    column = filter.layout.column["lever_arm"]
    is_open = (
        filter.setup.parameters["estimate.lever_arm"]
        and filter.common_covariance[column, column] > 0
    )
    return sd | {"lever_arm": (LEVER_ARM_SD * is_open,) * 3}


def shown_by(bank: Bank, doubted_aids: Collection[str]) -> Shown:
    """Of the blocks that are constants of the vehicle."""
    filter, layout = bank.leader.filter, bank.leader.filter.layout
    priors = {
        name: sd
        for name, sd in prior_sd(filter).items()
        if any(sd) and (layout.blocks[name].lasting or name in PARAMETERS)
    }
    prior = np.zeros(layout.size)
    for name, sd in priors.items():
        prior[layout.span[name]] = sd
    shapers = {
        block.name: aid.name
        for aid in bank.leader.aids
        if aid.name in doubted_aids
        for block in aid.blocks()
    }
    covariance = filter.common_covariance[COMMON_SIZE:, COMMON_SIZE:]
    sigma = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    # With the resolution matrix I - P P0⁻¹, an error of one prior sigma in state j leaves one of
    # P_ij / σ0_j in state i. Its square is the part of i's variance that is owed to j's prior.
    owed = np.divide(covariance, prior, out=np.zeros(covariance.shape), where=prior > 0) ** 2
    np.fill_diagonal(owed, 0.0)
    is_observed = sigma < OBSERVED * prior
    is_apart = owed.sum(axis=1) <= TRADED * sigma**2
    is_significant = np.abs(filter.values - layout.start) > CERTAIN * sigma
    is_shown = is_observed & is_apart & (is_significant | (sigma < PRECISE * prior))

    values, reasons = {}, {}
    for name in priors:
        span = layout.span[name]
        traded = span.start + np.flatnonzero((is_observed & ~is_apart)[span])
        if name in shapers:
            reasons[name] = f"{shapers[name]} shaped it, and was doubted"
        elif name in doubted_aids:  # a finding may name a block too
            reasons[name] = "it is not plausible"
        elif name == "mounting" and DRAG.name in layout.blocks:
            reasons[name] = "rotor drag cannot tell it from the gusts"
        elif not bank.heading_known:
            reasons[name] = "the heading is unknown"
        elif is_shown[span].any():
            values[name] = np.where(is_shown, filter.values, layout.start)[span]
        elif len(traded):
            rival = layout.owners[owed[traded[0]].argmax()].title
            reasons[name] = f"the motion did not tell it from the {rival}"
        elif is_observed[span].any():
            reasons[name] = "it is within its sigmas of the value in use"
        else:
            reasons[name] = "the motion did not show it"
    return Shown(values, reasons, frozenset(shapers).union(priors.keys() & doubted_aids))


def biases_beside(filter: ErrorStateFilter, stored: Mapping[str, Vector]) -> dict[str, Vector]:
    """First guesses for the next run, in which the accelerometers' scale is the `stored` one.

    Gravity shows only the sum of bias and scale, so the bias takes over what is not stored.
    """
    layout, values = filter.layout, filter.values
    if (span := layout.span.get("accel_scale")) is not None:
        left_out = values[span] - stored.get("accel_scale", 0.0)
        shared = filter.common_covariance[COMMON_SIZE:, COMMON_SIZE:][:, span]
        values = values - shared @ np.linalg.pinv(shared[span]) @ left_out
    return {name: values[layout.span[name]] for name in ("gyro_bias", "accel_bias")}
