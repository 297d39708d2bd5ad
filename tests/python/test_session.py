"""Errors, interruptions, threads and lifetimes."""

import copy
import gc
import os
import pickle
import re
import runpy
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import leeway
import numpy as np
import pytest

ENDLESS = "load rocksample size=9 rocks=9; solve hsvi time=600 epsilon=0"
P = np.array([[[0.5, 0.5], [0.0, 1.0]], [[1.0, 0.0], [0.25, 0.75]]])
R = np.array([[1.0, 0.0], [0.0, 2.0]])


def changed(array, index, value):
    result = array.copy()
    result[index] = value
    return result


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"P": changed(P, (1, 1, 0), 0.5)}, "P[1, 1, :] sum to 1.25"),
        ({"P": changed(P, (0, 1, 1), 0)}, "P[0, 1, :] sum to 0"),
        ({"P": changed(P, (1, 0, 1), -0.5)}, "P[1, 0, 1] is -0.5"),
        ({"P": changed(P, (1, 0, 1), np.nan)}, "P[1, 0, 1] is nan"),
        ({"P": P[0]}, "P[0] has the shape (2,)"),
        ({"P": [P[0], np.eye(3)]}, "P[1] has the shape (3, 3)"),
        ({"P": np.ones((2, 2, 1))}, "P has the shape (2, 2, 1)"),
        ({"P": None}, "P must be indexed"),
        ({"R": np.zeros((3, 2))}, "R has the shape (3, 2), and needs (2, 2)"),
        ({"R": changed(R, (1, 0), np.inf)}, "R[1, 0] is inf"),
        ({"R": changed(np.dstack([R, R]), (0, 1, 1), np.nan)}, "R[0, 1, 1] is nan"),
        ({"R": R * 1j}, "R is not an array of real numbers"),
        ({"R": np.zeros((2, 2, 0))}, "objectives, not 0"),
        ({"start": 2}, "start names 2"),
        ({"start": [0.2, 0.2]}, "start sum to 0.4"),
        ({"start": [-1, 2]}, "start[0] is -1"),
        ({"discount": 1.5}, "from 0 to 1"),
        ({"goals": [-1]}, "goals names -1"),
        ({"objectives": ["a", "b"]}, "2 names for 1 objectives"),
        ({"observations": np.full((2, 2, 3), 0.5)}, "O[0, 0, :] sum to 1.5"),
        ({"observations": changed(np.ones((2, 2, 1)), (1, 1, 0), 0)}, "O[1, 1, :] sum to 0"),
        ({"observations": np.ones((2, 3, 1))}, "O has the shape (2, 3, 1)"),
    ],
)
def test_bad_arrays_name_the_index_and_lose_nothing(change, message):
    session = leeway.Session()
    session.run("load mix; solve")
    with pytest.raises(leeway.Error, match=re.escape(message)):
        session.load_arrays(**({"P": P, "R": R, "discount": 0.9} | change))
    assert session.run("info")["method"] == "cmmap"


def test_a_sum_that_is_nearly_1_is_scaled_with_a_warning():
    with pytest.warns(leeway.ModelWarning, match=re.escape("P[0, 0, :] sum to 0.999")):
        leeway.Session().load_arrays(changed(P, (0, 0, 0), 0.499), R, 0.9)


def test_a_failure_has_a_status_and_keeps_the_replies_before_it():
    session = leeway.Session()
    with pytest.raises(leeway.Error, match="solv") as caught:
        session.run("load mix; solv")
    assert caught.value.status == "wrong input" and [reply["ok"] for reply in session.replies] == [True, False]
    with pytest.raises(leeway.Error) as caught:
        session.run("limit time -1; solve")
    assert caught.value.status == "no solution"
    with pytest.raises(leeway.Error, match="no policy"):
        session.agent()
    assert session.run("") == {}


def test_ctrl_c_stops_a_solve_while_other_threads_run():
    session, heard, ticks = leeway.Session(), [], []
    # A shell starts a background job with SIGINT ignored, and the solve would then never stop.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupt():
        while len(ticks) < 20:
            time.sleep(0.005)
            ticks.extend(heard[:1])
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        session.run(ENDLESS, progress=heard.append)
    assert heard[0].stage and not session.replies[-1]["converged"]
    assert session.run("info")["method"] == "hsvi"
    assert session.run("load mix; solve")["converged"]


def test_progress_can_stop_a_solve_or_be_shown(capsys):
    session = leeway.Session(progress=True)
    load, solve = ENDLESS.split(";")
    session.run(load, progress=False)  # a slow load reports progress too, and a cancelled load has no answer
    assert not session.run(solve, progress=lambda _: session.cancel())["converged"]
    with pytest.raises(ZeroDivisionError):
        session.run(solve, progress=lambda _: 1 / 0)
    session.run("solve hsvi time=0.3")
    assert "bound" in capsys.readouterr().err


def test_an_agent_outlasts_its_session_and_takes_names():
    session = leeway.Session()
    session.run("load tiger; solve")
    agent = session.agent()
    session.run("load mix; solve")
    del session
    gc.collect()
    for wrong in (("listen", 2), (3, 0), ("lisen", 0), (0, -1), (0, 2**32)):
        with pytest.raises(leeway.Error):
            agent.observe(*wrong)
    for _ in range(2):
        agent.observe("listen", 0)
    assert agent.action_name(agent.act()) == "open-right"
    agent.reset()
    assert agent.action_name(agent.act()) == "listen"


def test_an_agent_must_be_told_which_of_several_starts():
    session = leeway.Session()
    session.load_arrays(P, R, 0.9, start=[0.5, 0.5])
    session.run("solve")
    agent = session.agent()
    for call in (agent.act, agent.reset, lambda: agent.observe(0, 0)):
        with pytest.raises(leeway.Error, match="several states"):
            call()
    agent.reset(1)
    assert agent.act() == 1


def test_a_missing_system_library_is_named(tmp_path):
    library = Path(leeway.__file__).with_name("libleeway.so").read_bytes()
    (tmp_path / "broken.so").write_bytes(library.replace(b"libglpk.so", b"libglpk.no"))
    with pytest.raises(ImportError, match="libglpk-dev"):
        leeway._library.load(tmp_path / "broken.so")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_runs(page, tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / page).read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    assert blocks
    (tmp_path / "page.py").write_text("\n".join(blocks))
    runpy.run_path("page.py")


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_sessions_and_agents_refuse_to_be_copied(duplicate):
    session = leeway.Session()
    session.run("load mix; solve")
    for owner in (session, session.agent()):
        with pytest.raises(TypeError, match=r"leeway\.(Session|Agent) cannot be copied or pickled"):
            duplicate(owner)
    assert session.run("solve")["converged"]


def run_python(stack_limit, program, *arguments):
    command = ["sh", "-c", f'ulimit -s {stack_limit} && exec "$@"', "sh", sys.executable, "-B", "-c", program, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_solves_leak_nothing():
    program = """
import leeway, os
def resident_after(solves):
    for _ in range(solves):
        session.run("load mix; slack 0.5; solve cmmap")
    return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
session = leeway.Session()
before = resident_after(200)
print((resident_after(1000) - before) / 1000)
"""
    assert float(run_python(8192, program)) < 1000  # GLPK's state for one thread is about 5,000 bytes


def test_a_deep_expression_fits_whatever_the_stack_limit(tmp_path):
    path = tmp_path / "deep.prism"
    guard = "+".join(["x"] * 4990)
    path.write_text(f"mdp module m x : [0..1]; [go] {guard} = 0 -> (x'=1); endmodule")
    program = """
import leeway, sys, threading
print(leeway.Session().run("load " + sys.argv[1])["states"], threading.stack_size())
"""
    assert run_python(256, program, str(path)) == "2 0\n"
