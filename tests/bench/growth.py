"""How a solve grows with its model, and with its threads.

Usage: growth.py LEEWAY FOLDER

FOLDER holds prism/pow.prism, examples/walk.prism, examples/scatter.prism and the maps in osm/.
"""

import json
import os
import subprocess
import sys
from typing import NamedTuple

UNTIL_THE_END = 'objectives R{"time"}min=? [F "end"], R{"effort"}min=? [F "end"]'
# A name, then a question and the same one on ten times the states.
FAMILIES = {
    "pow": [f"load prism/pow.prism Q={size} K=0 props=prism/pow-RtRtRt.props; slack 100 100" for size in (100, 1000)],
    "walk": [f"load examples/walk.prism N={size}; {UNTIL_THE_END}; slack {size / 2}" for size in (10000, 100000)],
    "scatter": [f"load examples/scatter.prism N={size}; {UNTIL_THE_END}; slack 20" for size in (20011, 200003)],
}
THREADED = ("racetrack; slack 1 1", "town size=120; order time; slack 1", "town size=120")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    converged: bool

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB" + ("" if self.converged else ", not converged")


def run_once(commands: str) -> Run:
    call = [os.path.abspath(sys.argv[1]), "--json", "-c", commands]
    with subprocess.Popen(call, cwd=sys.argv[2], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        reply = json.loads(child.stdout.readlines()[-1] if child.stdout else "")
        _, child.returncode, usage = os.wait4(child.pid, 0)
    if not reply["ok"]:
        sys.exit(reply["error"])
    return Run(reply["seconds"], usage.ru_maxrss / 1024, reply["converged"])


def medians(repeats: int, questions: list[str]) -> list[Run]:
    """The questions take turns, so that a slow minute of the machine falls on all of them."""
    rounds = [[run_once(question) for question in questions] for _ in range(repeats)]
    return [sorted(runs)[repeats // 2] for runs in zip(*rounds)]


def compare_sizes() -> None:
    for name, questions in FAMILIES.items():
        small, large = medians(3, [f"threads 1; {question}; solve time=60" for question in questions])
        times, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        print(f"{name}: {small}; then {large}: {times:.1f} times the time and {memory:.1f} times the memory", flush=True)


def compare_threads(setting: str) -> None:
    for model in THREADED:
        one, usual = medians(21, [f"{threads}load {model}; solve" for threads in ("threads 1; ", "")])
        print(f"{model}, {setting}: one thread {one.seconds:.3g} s, the default {usual.seconds:.3g} s", flush=True)


def main() -> None:
    compare_sizes()
    compare_threads("idle")
    with subprocess.Popen(["timeout", "--foreground", "600", "yes"], stdout=subprocess.DEVNULL) as busy:
        try:
            compare_threads("beside a busy process")
        finally:
            busy.terminate()
    for name in ("boston_large.osm", "krems.osm.gz"):
        for order in ("order time; slack 10", "order fatigue; slack 1"):
            question = f"threads 1; load osm/{name} hidden=yes; {order}; solve cmmap epsilon=0.01 time=10"
            print(f"{name}, hidden, {order}: {medians(3, [question])[0]}", flush=True)


if __name__ == "__main__":
    main()
