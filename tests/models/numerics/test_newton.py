import numpy as np
import pytest

from quarterclose.models.numerics.newton import Step, newton


def poisson(claims):
    """The step for a log rate, with one year of cover."""
    return lambda x: Step.solving(np.diag(np.exp(x)), claims - np.exp(x))


def test_it_reaches_the_maximum_from_afar():
    top = newton(poisson(np.array([5.0, 0.01])), np.array([-20.0, 20.0]), tolerance=1e-9)
    assert (top.status, np.exp(top.point)) == ("converged", pytest.approx([5, 0.01], rel=1e-12))


def test_halving_saves_a_step_that_overshoots():
    def step_at(x):  # of -sqrt(1 + x^2), whose full step goes to -x^3
        return Step(-x * (1 + x**2), None)

    settings = {"tolerance": 1e-6, "longest": np.inf}
    assert newton(step_at, np.array([3.0]), **settings).status == "failed"
    top = newton(step_at, np.array([3.0]), objective=lambda x: -np.hypot(1, x[0]), **settings)
    assert top.point == pytest.approx([0], abs=1e-9)


def test_it_says_why_it_stopped():
    start, no_claims = np.zeros(1), poisson(np.zeros(1))
    assert newton(no_claims, start, tolerance=1e-6).status == "failed"
    assert newton(no_claims, start, inside=lambda x: x[0] > -5).status == "outside"
    assert newton(no_claims, start, objective=lambda x: 0.0).status == "stalled"
    assert newton(lambda x: Step.solving(np.zeros((1, 1)), np.ones(1)), start).status == "failed"
    # Each step lowers the log rate by 1 and would gain half the rate.
    assert newton(no_claims, start, least_gain=np.exp(-3.5) / 2).point == pytest.approx([-4])
