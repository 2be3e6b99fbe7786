"""The whitened algebra against the textbook's, with its explicit inverses."""

import numpy as np
import pytest

from ins_error_node.numerics import kalman

random = np.random.default_rng(0)
ROOT = random.normal(size=(6, 6))
PRIOR, JACOBIAN, NOISE = ROOT @ ROOT.T, random.normal(size=(3, 6)), np.array([0.5, 1.0, 2.0])
RESIDUAL = random.normal(size=3)


def textbook_update(prior):
    spread = JACOBIAN @ prior @ JACOBIAN.T + np.diag(NOISE)
    gain = prior @ JACOBIAN.T @ np.linalg.inv(spread)
    return spread, gain @ RESIDUAL, prior - gain @ JACOBIAN @ prior


def update(prior, residual=RESIDUAL, doubt=np.inf):
    return kalman.updated(
        prior, np.zeros(6), residual, JACOBIAN, NOISE, doubt, np.zeros(0, dtype=np.int64)
    )


def test_an_update_is_the_textbooks():
    nis, log_spread, covariance, error, *_ = update(PRIOR)
    spread, expected_error, expected_covariance = textbook_update(PRIOR)
    assert nis == pytest.approx(RESIDUAL @ np.linalg.solve(spread, RESIDUAL))
    assert log_spread == pytest.approx(np.linalg.slogdet(spread)[1] / 2)
    assert error == pytest.approx(expected_error)
    assert covariance == pytest.approx(expected_covariance)
    assert (covariance == covariance.T).all()


def test_a_doubtful_measurement_pulls_less_the_further_off_it_is():
    near, far = (update(PRIOR, size * RESIDUAL, doubt=16.0) for size in (100, 1000))
    assert np.linalg.norm(far[3]) == pytest.approx(np.linalg.norm(near[3]) / 10)
    assert np.linalg.eigvalsh(far[2] - near[2]).min() > -1e-12


def test_the_backward_pass_is_rauch_tung_and_striebels():
    step, noise = np.eye(6) + 0.1 * random.normal(size=(6, 6)), random.normal(size=(6, 2))
    predicted = kalman.predicted(PRIOR, np.zeros(6), step, noise, np.zeros(0))[0]
    _, error, posterior = textbook_update(predicted)
    gain = PRIOR @ step.T @ np.linalg.inv(step @ PRIOR @ step.T + noise @ noise.T)

    score, information = np.zeros(6), np.zeros((6, 6))
    for event in (kalman.Update(update(predicted)[-1]), kalman.Propagation(step)):
        kalman.step_back(event, score, information)
    assert PRIOR @ score == pytest.approx(gain @ error)
    assert -PRIOR @ information @ PRIOR == pytest.approx(gain @ (posterior - predicted) @ gain.T)


def test_rounding_does_not_build_up_in_a_long_backward_pass_through_an_unstable_system():
    step, covariance, events = 1.01 * np.eye(6) + 0.1 * np.eye(6, k=1), PRIOR, []
    for _ in range(3000):
        _, _, covariance, _, fused = update(
            kalman.predicted(covariance, np.zeros(6), step, 0.1 * np.eye(6), np.zeros(0))[0]
        )
        events += [kalman.Propagation(step), kalman.Update(fused)]
    score, information, seen = np.zeros(6), np.zeros((6, 6)), []
    for event in reversed(events):
        kalman.step_back(event, score, information)
        seen.append(information.copy())
    # In the steady state, the far future adds nothing.
    assert seen[4999] == pytest.approx(seen[999])


@pytest.mark.parametrize(("sigmas", "share"), [(2.0, 0.0), (4.0, 0.5), (6.0, 1.0)])
def test_a_held_state_is_conditioned_on_its_plain_value_until_it_is_significant(sigmas, share):
    error = random.normal(size=6)
    error[4] = sigmas * PRIOR[4, 4] ** 0.5
    fed = error - kalman.unfed_error(PRIOR, error, np.zeros(3), np.array([1]))
    conditional_mean = error - PRIOR[4] / PRIOR[4, 4] * error[4]
    assert fed == pytest.approx(share * error + (1 - share) * conditional_mean)
