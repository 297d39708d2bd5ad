"""A policy at work."""

import operator
import threading
import weakref
from collections.abc import Mapping
from ctypes import c_int
from typing import SupportsIndex

from ._library import ACTION, OBSERVATION, STATE, Error, Owner, c, encode, error_in

Named = SupportsIndex | str


class Agent(Owner):
    """Plays the policy that the session had when this was made, whatever the session does next.

    Actions, states and observations are numbers, as in the model's arrays. Their names are taken too.
    """

    _instead_of_a_copy = "ask the session for another agent"

    def __init__(self, handle: int, lock: threading.Lock, endings: Mapping[tuple[int, int, int], int]) -> None:
        self._handle, self._endings = handle, endings
        self._lock = lock  # the session's, since they share the policy
        self._monitor: int = c.lw_monitor_new(None, None)
        self._state = -1
        weakref.finalize(self, c.lw_agent_free, handle).atexit = False
        weakref.finalize(self, c.lw_monitor_free, self._monitor).atexit = False
        if not self._monitor:
            raise MemoryError

    def _expect(self, succeeded: bool) -> None:
        if not succeeded:
            raise error_in(self._monitor)

    def _number(self, kind: int, given: Named) -> int:
        if isinstance(given, str):
            number: int = c.lw_agent_number(self._handle, kind, encode(given), self._monitor)
            self._expect(number >= 0)
            return number
        number = operator.index(given)
        if number < 0 or c_int(number).value != number:
            raise Error(f"there is no {('state', 'action', 'observation')[kind]} {number}")
        return number

    def reset(self, state: Named | None = None) -> None:
        """Begins an episode. An MDP that can begin in several states needs to be told in which."""
        with self._lock:
            number = -1 if state is None else self._number(STATE, state)
            self._expect(c.lw_agent_begin(self._handle, number, self._monitor))
            self._state = number

    def act(self) -> int:
        """The action to take now. A randomised policy draws anew at each call."""
        with self._lock:
            action: int = c.lw_agent_act(self._handle, self._monitor)
            self._expect(action >= 0)
            return action

    def observe(self, action: Named, observation: Named) -> None:
        """Tells the agent what was done, and what was then seen. In an MDP that is the next state."""
        with self._lock:
            done, seen = self._number(ACTION, action), self._number(OBSERVATION, observation)
            after = self._endings.get((done, self._state, seen), seen)
            self._expect(c.lw_agent_observe(self._handle, done, after, self._monitor))
            self._state = seen

    def action_name(self, action: SupportsIndex) -> str:
        with self._lock:
            name: bytes | None = c.lw_agent_name(self._handle, ACTION, self._number(ACTION, action))
        if name is None:
            raise Error(f"there is no action {action}")
        return name.decode(errors="replace")
