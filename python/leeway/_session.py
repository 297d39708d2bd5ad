"""The library's session."""

import json
import math
import queue
import sys
import tempfile
import threading
import warnings
import weakref
from collections.abc import Callable, Sequence
from ctypes import byref
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from . import _arrays
from ._agent import Agent, Named
from ._library import Listener, ModelWarning, Owner, c, encode, error_in

Reply = dict[str, Any]

STACK_BYTES = 8 << 20  # as LW_STACK_BYTES in core/base/threads.h
STACK_SIZE_LOCK = threading.Lock()


class Progress(NamedTuple):
    """What a solver is working on, what it has reached, and what may still be reached. NaN is not known."""

    stage: str
    seconds: float
    value: float
    bound: float


Watcher = Callable[[Progress], object] | bool
Events = queue.SimpleQueue[Progress | None]


@dataclass(frozen=True, repr=False)
class Plot:
    """A figure, which a notebook shows. `figure` holds its numbers."""

    svg: str
    figure: Reply

    def save(self, path: str | PathLike[str]) -> None:
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<leeway.Plot: {self.figure.get('title', '')}>"


def hear(events: Events, _: object, event: Any) -> None:
    own = event.contents
    events.put(Progress(own.text.decode(errors="replace"), own.seconds, own.value, own.bound))


def show(progress: Progress) -> None:
    bound = "" if math.isnan(progress.bound) else f", bound {progress.bound:.8g}"
    print(f"\r{progress.seconds:6.1f} s  {progress.stage}: {progress.value:.8g}{bound}".ljust(72), end="", file=sys.stderr, flush=True)


def start_thread(work: Callable[[], None]) -> None:
    """Gives it a stack that holds the deepest expression. Python has one size for all new threads, so that is put back."""
    with STACK_SIZE_LOCK:
        before = threading.stack_size(STACK_BYTES)
        try:
            threading.Thread(target=work, name="leeway").start()
        finally:
            threading.stack_size(before)


def quote(word: object) -> str:
    return '"' + str(word).replace("\\", "\\\\").replace('"', '\\"') + '"'


class Session(Owner):
    """A model with its settings and its policy. It runs every command of the `leeway` program.

    `progress` is True for a line on stderr while a solver works, or a function that is given each Progress.
    One call runs at a time, so for solves side by side give each thread a session.
    """

    _instead_of_a_copy = "run 'save FILE' in it, and 'open FILE' in a new one"

    def __init__(self, progress: Watcher = False) -> None:
        self.progress = progress
        self.replies: list[Reply] = []  # of the last run, one for each command
        self._events: Events = queue.SimpleQueue()
        self._listener = Listener(partial(hear, self._events))
        self._lock = threading.Lock()
        self._endings: dict[tuple[int, int, int], int] = {}
        self._handle: int = c.lw_session_new(self._listener, None)
        if not self._handle:
            raise MemoryError
        self._monitor: int = c.lw_session_monitor(self._handle)
        weakref.finalize(self, c.lw_session_free, self._handle).atexit = False

    def run(self, commands: str, progress: Watcher | None = None) -> Reply:
        """Runs commands that ';' or line ends separate, and returns the last one's reply.

        The first that fails raises Error. Ctrl-C stops a solve, whose best policy so far stays in the session.
        """
        return self._call(partial(c.lw_session_run, self._handle, encode(commands)), progress)

    def load_arrays(
        self,
        P: Any,
        R: Any,
        discount: float,
        start: Any = None,
        observations: Any = None,
        *,
        goals: Sequence[int] = (),
        objectives: Sequence[str] | None = None,
    ) -> Reply:
        """Loads P[action, state, next] with the rewards R[state, action] or R[state, action, objective].

        `observations`, O[action, next, observation], makes it a POMDP. P and O may be lists of scipy's sparse
        matrices. `start` is a state or a probability for each; without it an MDP starts in state 0 and a POMDP
        anywhere. A run ends in one of the `goals`. `objectives` names them, from the highest rank down.
        """
        return self._load(_arrays.from_arrays(P, R, discount, start, observations, goals, objectives))

    def load_gymnasium(self, env: Any, discount: float, start: Any = None) -> Reply:
        """Loads an environment that lists its transitions in env.unwrapped.P. A limit on its steps is left out."""
        return self._load(_arrays.from_gymnasium(env, discount, start))

    def agent(self, state: Named | None = None, seed: int | None = None) -> Agent:
        """The policy, ready for an episode. Where that can begin in several states, give one here or to reset()."""
        seed = self.run("seed")["seed"] if seed is None else seed
        with self._lock:
            if not (handle := c.lw_session_agent(self._handle, seed)):
                raise error_in(self._monitor)
        agent = Agent(handle, self._lock, self._endings)
        if state is not None:
            agent.reset(state)
        return agent

    def plot(self, kind: str, **options: object) -> Plot:
        """One of the kinds that `help plot` lists, with its options."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "plot.svg")
            reply = self.run(" ".join(["plot", quote(kind), quote(path), *(f"{key}={quote(own)}" for key, own in options.items())]))
            return Plot(path.read_text(encoding="utf-8"), reply["figure"])

    def cancel(self) -> None:
        """From another thread: asks the running solve for its best answer so far."""
        c.lw_monitor_cancel(self._monitor)

    def _load(self, model: _arrays.Model) -> Reply:
        reply = self._call(partial(c.lw_session_load_arrays, self._handle, byref(model.for_c())), False)
        self._endings = model.endings
        return reply

    def _call(self, function: Callable[[], int], progress: Watcher | None) -> Reply:
        with self._lock:
            status = self._watch(function, self.progress if progress is None else progress)
            failure = error_in(self._monitor, status) if status else None
            replies = self.replies
        for text in (text for reply in replies for text in reply.get("warnings", ())):
            warnings.warn(text, ModelWarning, stacklevel=3)
        if failure:
            raise failure
        return replies[-1] if replies else {}

    def _watch(self, function: Callable[[], int], progress: Watcher) -> int:
        """Python hears Ctrl-C only in its own code. So the library works in another thread, while this one waits."""
        statuses: list[int] = []
        watcher = show if progress is True else progress
        interruption: BaseException | None = None
        shown = False

        def work() -> None:
            statuses.append(function())
            self._events.put(None)

        c.lw_monitor_resume(self._monitor)
        start_thread(work)
        while not statuses or not self._events.empty():
            try:
                if (event := self._events.get()) and watcher and not interruption:
                    shown = watcher is show
                    watcher(event)
            except BaseException as error:  # noqa: BLE001 - it is raised again once the library has stopped
                interruption = error
                self.cancel()
        if shown:
            print(file=sys.stderr)
        self._take_replies()
        if interruption:
            raise interruption
        return statuses[0]

    def _take_replies(self) -> None:
        self.replies = [json.loads(c.lw_session_reply(self._handle, at)) for at in range(c.lw_session_replies(self._handle))]
        if any(reply["ok"] and reply["command"] in ("load", "open") and "models" not in reply for reply in self.replies):
            self._endings = {}
