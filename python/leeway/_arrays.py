"""Puts numpy's, scipy's and Gymnasium's models into the shape of lw_arrays. The library checks the numbers."""

from collections.abc import Sequence
from ctypes import sizeof
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import Arrays, Error, SparseArray, encode

Numbers = NDArray[np.float64]


@dataclass
class Entries:
    """Of an array with three indices."""

    shape: tuple[int, ...] = (0, 0, 0)
    indices: NDArray[np.intc] = field(default_factory=lambda: np.zeros((0, 3), np.intc))
    values: Numbers = field(default_factory=lambda: np.zeros(0))

    def for_c(self) -> SparseArray:
        return SparseArray(len(self.values), self.indices.ctypes.data, self.values.ctypes.data)


@dataclass
class Model:
    """It keeps alive the arrays that its struct points into."""

    transitions: Entries
    discount: float
    start: Numbers
    goals: NDArray[np.bool_]
    sensor: Entries = field(default_factory=Entries)
    objectives: int = 1
    names: str | None = None
    rewards: Numbers | None = None
    transition_rewards: Numbers | None = None
    # The state that stands for the end of an episode after an action, in a state, with an observation.
    endings: dict[tuple[int, int, int], int] = field(default_factory=dict)

    def for_c(self) -> Arrays:
        actions, states, _ = self.transitions.shape
        optional = [None if own is None else own.ctypes.data for own in (self.rewards, self.transition_rewards)]
        return Arrays(
            *(sizeof(Arrays), states, actions, self.sensor.shape[2], self.objectives, self.discount),
            *(self.transitions.for_c(), self.sensor.for_c(), *optional, self.start.ctypes.data, self.goals.ctypes.data),
            None if self.names is None else encode(self.names),
        )


def numbers(given: Any, name: str) -> Numbers:
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
        return np.array(array.astype(np.float64, casting="unsafe" if array.dtype == object else "same_kind"), order="C")
    except (TypeError, ValueError) as error:
        raise Error(f"{name} is not an array of real numbers: {error}") from None


def matrix_entries(matrix: Any, name: str) -> tuple[tuple[int, ...], tuple[Any, ...], Any]:
    """Its shape, the indices of what is not 0, and those numbers."""
    if hasattr(matrix, "tocoo"):
        listed = matrix.tocoo()
        return listed.shape, listed.coords if hasattr(listed, "coords") else (listed.row, listed.col), listed.data
    dense = numbers(matrix, name)
    places = np.nonzero(dense) if dense.ndim else ()
    return dense.shape, places, dense[places]


def entries(given: Any, name: str, axes: str) -> Entries:
    """From a matrix for each action, dense or sparse."""
    if hasattr(given, "tocoo") and given.ndim == 3:
        shape, places, values = matrix_entries(given, name)
        return Entries(shape, np.column_stack(places).astype(np.intc, order="C"), numbers(values, name))
    matrices = list(given) if np.iterable(given) and not hasattr(given, "tocoo") else []
    if not matrices:
        raise Error(f"{name} must be indexed [{axes}]: give a matrix for each action")
    parts = [matrix_entries(matrix, f"{name}[{action}]") for action, matrix in enumerate(matrices)]
    for action, (shape, _, _) in enumerate(parts):
        if len(shape) != 2 or shape != parts[0][0]:
            wanted = f"that of {name}[0], {parts[0][0]}" if action else f"a matrix's, since {name} is indexed [{axes}]"
            raise Error(f"{name}[{action}] has the shape {shape}, and needs {wanted}")
    indices = [np.column_stack((np.full(len(values), action), *places)) for action, (_, places, values) in enumerate(parts)]
    values = numbers(np.concatenate([part[2] for part in parts]), name)
    return Entries((len(parts), *parts[0][0]), np.concatenate(indices).astype(np.intc, order="C"), values)


def marked(chosen: Any, states: int, name: str) -> NDArray[np.bool_]:
    flags = np.zeros(states, np.bool_)
    for state in chosen:
        if isinstance(state, bool) or not isinstance(state, (int, np.integer)) or not 0 <= state < states:
            raise Error(f"{name} names {state!r}, and the states are numbered from 0 to {states - 1}")
        flags[state] = True
    return flags


def start_of(start: Any, states: int) -> Numbers:
    chances = marked([start], states, "start").astype(np.float64) if np.isscalar(start) else numbers(start, "start")
    if chances.shape != (states,):
        raise Error(f"start has the shape {chances.shape}, and needs ({states},): a probability for each state")
    return chances


def from_arrays(
    P: Any, R: Any, discount: float, start: Any, observations: Any, goals: Sequence[int], names: Sequence[str] | None
) -> Model:
    moves = entries(P, "P", "action, state, next")
    actions, states, columns = moves.shape
    if columns != states:
        raise Error(f"P has the shape {moves.shape}, but it is indexed [action, state, next], so its last two sizes must agree")
    rewards = numbers(R, "R")
    if rewards.shape[:2] != (states, actions) or rewards.ndim > 3:
        raise Error(f"R has the shape {rewards.shape}, and needs ({states}, {actions}) or ({states}, {actions}, objectives)")
    sensor = Entries() if observations is None else entries(observations, "O", "action, next, observation")
    if observations is not None and (sensor.shape[:2] != (actions, states) or not sensor.shape[2]):
        raise Error(f"O has the shape {sensor.shape}, and needs ({actions}, {states}, observations)")
    if start is None:
        start = 0 if observations is None else np.full(states, 1 / max(states, 1))
    if names is not None and (isinstance(names, str) or any(len(name.split()) != 1 for name in names)):
        raise Error("objectives must be a list of names, each of one word")
    model = Model(moves, discount, start_of(start, states), marked(goals, states, "goals"), sensor, rewards=rewards)
    model.objectives = rewards.shape[2] if rewards.ndim == 3 else 1
    model.names = None if names is None else " ".join(names)
    return model


def from_gymnasium(env: Any, discount: float, start: Any) -> Model:
    """An episode ends on a transition, and a run of Leeway's in a state. So a state that can also be passed
    through gets a copy, in which runs end."""
    world = getattr(env, "unwrapped", env)
    if not hasattr(world, "P"):
        raise Error("this environment does not list its transitions in env.unwrapped.P")
    states = len(world.P)
    try:
        steps = [
            (action, state, int(after), chance, float(reward), bool(ends))
            for state in range(states)
            for action in range(len(world.P[state]))
            for chance, after, reward, ends in world.P[state][action]
        ]
    except (LookupError, TypeError, ValueError) as error:
        raise Error(f"env.unwrapped.P[state][action] must list (probability, next, reward, terminated): {error!r}") from None
    alive = {state for _, state, after, _, reward, ends in steps if not ends or reward or after != state}
    copied = sorted({after for _, _, after, _, _, ends in steps if ends and after in alive})
    copy_of = {state: states + place for place, state in enumerate(copied)}
    endings = {step[:3]: copy_of[step[2]] for step in steps if step[5] and step[2] in copy_of}
    indices = [(action, state, copy_of.get(after, after) if ends else after) for action, state, after, _, _, ends in steps]
    size = states + len(copied)
    shape = (max((step[0] + 1 for step in steps), default=0), size, size)
    moves = Entries(shape, np.array(indices, np.intc), numbers([step[3] for step in steps], "P"))
    if start is None and (start := getattr(world, "initial_state_distrib", None)) is None:
        raise Error("this environment has no initial_state_distrib, so give start=")
    goals = marked([state for state in range(size) if state not in alive], size, "goals")
    model = Model(moves, discount, np.pad(start_of(start, states), (0, len(copied))), goals, endings=endings)
    model.transition_rewards = numbers([step[4] for step in steps], "R")
    return model
