"""The package against the models and the solvers of others."""

import gymnasium
import leeway
import mdptoolbox.example
import mdptoolbox.mdp
import numpy as np
import pytest
import scipy.sparse

TIGER_P = [np.eye(2), np.full((2, 2), 0.5), np.full((2, 2), 0.5)]
TIGER_O = [[[0.85, 0.15], [0.15, 0.85]], np.full((2, 2), 0.5), np.full((2, 2), 0.5)]
TIGER_R = [[-1, -100, 10], [-1, 10, -100]]


def value_iteration(env, discount):
    listed = env.unwrapped.P
    values = np.zeros(len(listed))
    while True:
        fresh = np.array(
            [max(sum(p * (r + discount * values[t] * (not end)) for p, t, r, end in row) for row in listed[s].values()) for s in listed]
        )
        if np.abs(fresh - values).max() < 1e-11:
            return fresh @ env.unwrapped.initial_state_distrib
        values = fresh


def play(env, agent, discount, seed):
    state, _ = env.reset(seed=seed)
    agent.reset(state)
    total, weight, ended = 0.0, 1.0, False
    while not ended:
        action = agent.act()
        state, reward, ended, _, _ = env.step(action)
        agent.observe(action, state)
        total, weight = total + weight * reward, weight * discount
    return total


@pytest.mark.parametrize("sparse", [False, True])
def test_the_forest_agrees_with_pymdptoolbox(sparse):
    peer = mdptoolbox.mdp.PolicyIteration(*mdptoolbox.example.forest(S=30), 0.96)
    peer.run()
    P, R = mdptoolbox.example.forest(S=30, is_sparse=sparse)
    session = leeway.Session()
    for start in (0, 7, np.int64(29)):
        session.load_arrays(P, R, discount=0.96, start=start)
        assert session.run("solve")["value"] == pytest.approx([peer.V[start]], abs=1e-6)
    assert [session.agent(state).act() for state in range(30)] == list(peer.policy)


def test_every_layout_of_an_array_gives_one_model():
    P, R = mdptoolbox.example.forest(S=5)
    session = leeway.Session()
    forms = [P.tolist(), np.asfortranarray(P), scipy.sparse.coo_array(P), [scipy.sparse.lil_matrix(own) for own in P]]
    values = []
    for form, rewards in zip([P, *forms], [R, R.tolist(), np.asfortranarray(R), scipy.sparse.csr_matrix(R), R.astype(np.int8)], strict=True):
        session.load_arrays(form, rewards, 0.9, start=[0.2] * 5)
        values.append(session.run("solve")["value"])
    assert values == [values[0]] * 5


@pytest.mark.parametrize("name", ["FrozenLake-v1", "FrozenLake8x8-v1", "Taxi", "CliffWalking-v1"])
def test_the_agent_earns_its_value_in_gymnasium(name):
    env = gymnasium.make(name).unwrapped
    session = leeway.Session()
    session.load_gymnasium(env, discount=0.99)
    value = session.run("solve")["value"][0]
    assert value == pytest.approx(value_iteration(env, 0.99), abs=1e-6)
    agent = session.agent()
    totals = [play(env, agent, 0.99, seed) for seed in range(400)]
    assert abs(np.mean(totals) - value) <= 4 * np.std(totals) / 20 + 1e-9
    with pytest.raises(leeway.Error):
        agent.act()


def test_the_agent_keeps_the_environments_numbers_under_a_question_and_a_ban():
    env = gymnasium.make("FrozenLake-v1").unwrapped
    session = leeway.Session()
    session.load_gymnasium(env, discount=1)
    assert session.run("solve")["value"] == pytest.approx([14 / 17])
    chance = session.run("objectives Rmax=? [C<=30]; solve")["value"][0]
    agent, wins = session.agent(), 0
    for seed in range(1000):
        agent.reset(env.reset(seed=seed)[0])
        for _ in range(30):
            action = agent.act()
            state, reward, ended, _, _ = env.step(action)
            agent.observe(action, state)
            wins += reward
            if ended:
                break
    assert 0.2 < chance < 0.5 and abs(wins / 1000 - chance) < 0.06


def test_slack_is_spent_by_a_coin_between_two_objectives():
    P = np.zeros((2, 2, 2))
    P[:, :, 1] = 1
    R = np.zeros((2, 2, 2))
    R[0] = [[-1, -8], [-5, 0]]
    session = leeway.Session()
    session.load_arrays(P, R, discount=1, goals=[1], objectives=["speed", "safety"])
    assert session.run("slack 1; solve")["value"] == pytest.approx([-2, -6])
    agent = session.agent(seed=1)
    assert np.mean([agent.act() for _ in range(4000)]) == pytest.approx(0.25, abs=0.03)
    session.run("sweep slack 0 4 points=3")
    assert "safety" in session.plot("tradeoff")._repr_svg_()


def test_a_pomdp_from_arrays_is_the_built_in_tiger(tmp_path):
    session = leeway.Session()
    wanted = session.run("load tiger; solve")["value"]
    session.load_arrays(TIGER_P, TIGER_R, discount=0.95, observations=TIGER_O)
    assert session.run("solve")["value"] == pytest.approx(wanted, abs=1e-3)
    session.run(f"save {tmp_path}/t.leeway; export {tmp_path}/t.pomdp")
    assert session.run(f"load {tmp_path}/t.pomdp; solve")["value"] == pytest.approx(wanted, abs=1e-3)
    session.run(f"open {tmp_path}/t.leeway")
    agent, actions = session.agent(), []
    for _ in range(3):
        actions.append(agent.act())
        agent.observe(actions[-1], 0)
    assert actions == [0, 0, 2]
