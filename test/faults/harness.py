"""Simulated drives, ways to spoil them, and what the product then makes of them."""

import dataclasses
import functools
import gc
import sys
import types
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ins_error_node.analysis.scoring import Errors, errors_against
from ins_error_node.checks.live import LiveChecks
from ins_error_node.checks.recording import RecordingChecks
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.estimation.output.results import Solution, Status
from ins_error_node.sensors.samples import Fix, ImuBlock, Velocity
from ins_error_node.simulation import simulate

METRES_A_DEGREE = 111_200.0  # of latitude, near the simulator's usual origin
LEVEL = ("e", "n")


@functools.cache
def drive(duration=60, scenario="car", **options):
    """Shared between tests: spoil a copy."""
    return simulate(scenario, duration, **{"imu_rate": 50, **options})


@functools.cache
def clean(duration=60, **options):
    return navigate(drive(duration, **options))


class Outcome(NamedTuple):
    solution: Solution
    errors: Errors
    status: Status


def navigate(run, parameters=None, stream=None):
    filtering = solve(stream or run.stream(), parameters or {})
    solution = filtering.table()
    assert np.isfinite(solution.values).all()
    assert (solution.values[:, 10:19] > 0).all()
    return Outcome(solution, errors_against(solution, run.truth), filtering.navigator.status())


def checked(run, parameters=None):
    checks = RecordingChecks(parameters)
    for item in run.stream():
        checks.add(item)
    return checks.result()


def arrivals(run):
    """IMU samples and measurements one by one, each as soon as it was taken."""
    stamps, offset = np.fmax.accumulate(run.imu.time), run.settings.time_offset
    due = np.searchsorted(stamps, [sample.time - offset for sample in run.measurements])
    samples = zip(*(column.tolist() for column in run.imu), strict=True)
    queue = [*enumerate(samples), *zip(due.tolist(), run.measurements, strict=True)]
    return [item for _, item in sorted(queue, key=lambda entry: entry[0])]


def feed(taker, items):
    for item in items:
        if type(item) is tuple:
            taker.add_imu(*item)
        else:
            taker.add(item)
    return taker


def heard_live(run, parameters=None):
    return feed(LiveChecks(parameters), arrivals(run)).findings()


def named(findings, code):
    """The one finding with this code."""
    matching = [finding for finding in findings if finding.code == code]
    assert len(matching) == 1, [str(finding) for finding in findings]
    return matching[0]


def fault_codes(findings):
    return {finding.code for finding in findings if finding.fault}


def with_imu(run, **columns):
    return dataclasses.replace(run, imu=run.imu._replace(**columns))


def with_imu_rows(run, rows):
    return dataclasses.replace(run, imu=ImuBlock(*(column[rows] for column in run.imu)))


def mounted(run, mounting):
    """The same readings, in the axes of an IMU that is turned so."""
    turn = mounting if np.ndim(mounting) == 2 else rotation(mounting).as_matrix()
    return with_imu(run, gyro=run.imu.gyro @ turn, accel=run.imu.accel @ turn)


def rotation(degrees):
    return Rotation.from_euler("xyz", degrees, degrees=True)


def degrees_between(first, second):
    return np.degrees((rotation(first).inv() * rotation(second)).magnitude())


def with_measurements(run, change, kind=Fix | Velocity, start=-np.inf, end=np.inf):
    """`change` gives a sample's replacement, or None to drop it."""
    changed = (
        change(sample) if isinstance(sample, kind) and start <= sample.time < end else sample
        for sample in run.measurements
    )
    return dataclasses.replace(run, measurements=[sample for sample in changed if sample])


def with_fixes(run, start=-np.inf, end=np.inf, **fields):
    return with_measurements(run, lambda fix: fix._replace(**fields), Fix, start, end)


def with_velocities(run, change):
    return with_measurements(run, lambda v: v._replace(velocity=change(*v.velocity)), Velocity)


def moved_north(run, metres, start, end=np.inf):
    def move(fix):
        return fix._replace(latitude=fix.latitude + metres / METRES_A_DEGREE)

    return with_measurements(run, move, Fix, start, end)


def with_smooth_error(run, sd, memory):
    """As from a receiver's own filter: a Matérn 3/2 process with this correlation time."""
    time = np.array([sample.time for sample in run.measurements if isinstance(sample, Fix)])
    lag = np.abs(time[:, None] - time) / memory
    root = np.linalg.cholesky((1 + lag) * np.exp(-lag) + 1e-9 * np.eye(len(time)))
    errors = iter(sd * root @ np.random.default_rng(run.settings.seed).normal(size=(len(time), 3)))

    def spoil(fix):
        north, east, up = next(errors)
        return fix._replace(
            latitude=fix.latitude + north / METRES_A_DEGREE,
            longitude=fix.longitude + east / METRES_A_DEGREE / np.cos(np.radians(fix.latitude)),
            altitude=fix.altitude + up,
            sd=tuple(np.hypot(fix.sd, sd).tolist()),
        )

    return with_measurements(run, spoil, Fix)


def swapped(run):
    def swap(fix):
        return fix._replace(latitude=fix.longitude, longitude=fix.latitude)

    return with_measurements(run, swap, Fix)


def delayed(run, offset):
    """The receiver's clock is ahead by `offset`."""
    late = with_measurements(run, lambda sample: sample._replace(time=sample.time + offset))
    settings = dataclasses.replace(run.settings, time_offset=run.settings.time_offset + offset)
    return dataclasses.replace(late, settings=settings)


def assert_near_clean(outcome, reference, after=40, slack=1.5):
    """As good as the run without the fault, and as honest."""
    ours, theirs = outcome.errors.after(after), reference.errors.after(after)
    assert ours.rms(*LEVEL) < slack * theirs.rms(*LEVEL) + 0.1
    assert ours.rms("yaw") < slack * theirs.rms("yaw") + 1.0
    assert ours.in_sigmas(*LEVEL) < 2.5
    assert outcome.status.trusted


def weight(thing):
    """The bytes of everything that `thing` holds on to."""
    seen, waiting, total = set(), [thing], 0
    while waiting:
        part = waiting.pop()
        if id(part) in seen or isinstance(part, type | types.ModuleType | types.FunctionType):
            continue
        seen.add(id(part))
        total += sys.getsizeof(part)
        waiting += [part.base] if isinstance(part, np.ndarray) else gc.get_referents(part)
    return total
