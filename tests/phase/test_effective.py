import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg

from bifurc import InputError, phase

RATE = 5  # so slow that finite differences would see the chain's square as a link from 0 to 2
A = np.array([[-1.0, 0, 0], [2, -1.5, 0], [0, -2, -1]])
B = np.array([[0.0, 0, 0], [-1, 0, 0], [0, 0, 0]])
CHAIN = (A != 0).astype(int)
STRUCTURES = {"none": np.eye(3), "back": CHAIN.T, "chain": CHAIN, "short cut": np.tri(3), "full": np.ones((3, 3))}


def simulated(a, b=0 * B, u=None, seed=0, trials=10, steps=300, fine=40):
    """By Euler and Maruyama, which shares nothing with the fit."""
    random, dt = np.random.default_rng(seed), 1 / (RATE * fine)
    u = np.broadcast_to(0 if u is None else u, (trials, steps))
    z, data = random.normal(size=(trials, len(a))), np.empty((trials, len(a), steps))
    for step in range(steps):
        data[..., step] = z
        for kick in random.normal(size=(fine, *z.shape)) * np.sqrt(dt):
            z = z + dt * (z @ a.T + u[:, step, None] * (z @ b.T)) + kick
    return data


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_chain_wins_and_its_strengths_lie_within_their_errors(seed):
    result = phase.connectivity(simulated(A, seed=seed), RATE, STRUCTURES)
    assert (result.best.name, result.notes, result.incomplete) == ("chain", (), ())
    assert np.all(np.abs(result.best.a - A) <= 3.5 * result.best.a_error)
    assert result.best.a_error.max() < 0.1


@pytest.mark.parametrize("u", [np.arange(10)[:, None] % 2, np.sin(np.arange(300) / 9)])
def test_the_link_that_the_input_changes_is_found(u):
    structures = {"none": CHAIN, "first": (CHAIN, B != 0), "second": (CHAIN, np.roll(B != 0, (1, 1), (0, 1)))}
    best = phase.connectivity(simulated(A, B, u), RATE, structures | {"all": (CHAIN, CHAIN)}, u=u).best
    assert best.name == "first"
    assert np.all(np.abs(best.b - B) <= 3.5 * best.b_error)


def test_unconnected_noise_favours_no_links():
    for seed in range(3):
        assert phase.connectivity(simulated(-np.eye(3), seed=seed, fine=4), RATE, STRUCTURES).best.name == "none"
    assert phase.connectivity(np.random.default_rng(0).normal(size=(3, 3000)), RATE, STRUCTURES).best.name == "none"


def test_data_without_noise_give_the_matrix_itself():
    data = np.stack([linalg.expm(A * step / RATE) for step in range(30)], axis=-1).swapaxes(0, 1)
    best = phase.connectivity(data, RATE, STRUCTURES).best
    assert best.name == "chain"
    assert best.a == pytest.approx(A, abs=1e-6)


def test_the_evidence_is_the_integral_of_likelihood_times_prior():
    z = simulated(np.array([[-1.0]]), np.zeros((1, 1)), trials=1, steps=2000, fine=4)[0, 0]
    fit = phase.connectivity(z[None], RATE, {"decay": [[1]]}, prior=2).best

    def density(a):
        variance = np.var(z[1:] - np.exp(a / RATE) * z[:-1])
        likelihood = -(len(z) - 1) / 2 * np.log(2 * np.pi * np.e * variance)
        return np.exp(likelihood - fit.log_evidence - a**2 / 8) / np.sqrt(8 * np.pi)

    assert integrate.quad(density, -2, 0)[0] == pytest.approx(1, abs=0.02)


@settings(max_examples=5, derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(-6, 6), min_size=4, max_size=4))
def test_units_and_offsets_change_no_probability(powers):
    data, (*sizes, pace) = simulated(A, steps=60, fine=2), 10 ** np.array(powers)
    plain = phase.connectivity(data, RATE, STRUCTURES)
    scaled = phase.connectivity((data + 7) * np.c_[sizes], RATE * pace, STRUCTURES)
    assert [fit.probability for fit in scaled.fits] == pytest.approx([fit.probability for fit in plain.fits], abs=1e-5)
    assert scaled.best.a / pace / np.c_[sizes] * sizes == pytest.approx(plain.best.a, abs=1e-4)


def test_measurement_noise_is_pointed_out():
    data = simulated(A, fine=4)
    result = phase.connectivity(data + 0.7 * np.random.default_rng(1).normal(size=data.shape), RATE, STRUCTURES)
    assert "not to be trusted" in result.notes[0]


def test_white_noise_over_a_common_input_is_pointed_out():
    data = np.random.default_rng(0).normal(size=(20, 3, 400)) + 0.4 * np.cos(np.arange(400) / 2)
    assert "faster than the samples" in phase.connectivity(data, RATE, STRUCTURES).notes[-1]


def test_what_cannot_be_fitted_is_refused():
    data = np.random.default_rng(0).normal(size=(3, 200))
    for arguments, words in [
        ((data - data.mean(axis=0), RATE, STRUCTURES), "combination"),
        ((data, RATE, {"a": (CHAIN, CHAIN)}), "does not vary"),
        ((data, RATE, {"a": A}), "0 and 1"),
        ((data.T, RATE, STRUCTURES), "last axis"),
        ((data[:, :8], RATE, STRUCTURES), "too few"),
    ]:
        with pytest.raises(InputError, match=words):
            phase.connectivity(*arguments)
