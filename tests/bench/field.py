"""Ranked objectives on the field's benchmark models, beside Storm.

Usage: field.py LEEWAY FOLDER

FOLDER holds the models of the Quantitative Verification Benchmark Set and of Storm's multi-objective benchmarks.
Both times run from the file to the last optimum, on one thread. Storm asks one query for each level, soundly and to
1e-6, and returns no policy.
"""

import json
import math
import os
import subprocess
import sys
import time

from peers import limited

# The file, its constants, two objectives, and the slack of the first.
CASES = [
    ("ejs3.prism", "B=3,Unf=1", 'R{"energyGlobal"}min=? [C]', 'R{"ticks"}min=? [C]', 5.0),
    ("uav.prism", "B=500,Unf=1,COUNTER=10", 'Pmax=? [F !"timeExceeded" & "mission"]', 'R{"ROZ"}min=? [C]', 0.05),
    ("srv.prism", "B=0,Unf=0", 'R{"time"}min=? [C]', 'R{"interaction"}max=? [C]', 20),
    ("consensus.4.prism", "K=2", 'Pmax=? [F "finished" & !"agree"]', 'R{"steps"}min=? [F "finished"]', 0.05),
    ("wlan.3.prism", "COL=0", 'R{"time"}min=? [F s1=12 & s2=12]', 'R{"collisions"}max=? [F s1=12 & s2=12]', 200),
    ("ejs2.prism", "B=2,Unf=3", 'Pmax=? [F "exceedUtLo" & !"exceedEnLo"]', 'Pmax=? [F "exceedUtGl" & !"exceedEnGl"]', 0.01),
    ("res.prism", "B=10,CAP=1,M=1,Unf=1", "Pmax=? [F (csteps >= 0 & cgold=0)]", "Pmax=? [F (csteps >= 0 & cgem=0)]", 0.01),
    ("ejs4.prism", "B=4,Unf=1", 'R{"energyGlobal"}min=? [C]', 'R{"ticks"}min=? [C]', 5),
    ("rov.prism", "B=10,Unf=2", 'Pmax=? [F "valueCollected"]', 'Pmax=? [F !"exceedTime" & !"exceedEnergy" & done]', 0.05),
    ("frw.prism", "B=500,Unf=1,delay=36", 'Pmin=? [F !"timeExceeded" & "done"]', 'Pmin=? [F !"rndsExceeded" & "done"]', 0.01),
]


def storm(path: str, constants: str, first: str, second: str, slack: float) -> tuple[float, list[float]]:
    import stormpy  # type: ignore

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # its warnings would land in the table
    began = time.perf_counter()
    program = stormpy.instantiate_constants(stormpy.parse_prism_program(path), constants)[0]
    model = stormpy.build_model(program, stormpy.parse_properties(f"multi({first}, {second})", program))

    def answer(query: str) -> float:
        environment = stormpy.environments.default(model)
        environment.solver().force_soundness = True
        environment.modelchecker().multi().precision = stormpy.Rational(1e-6)
        formula = stormpy.parse_properties(query, program)[0]
        result = stormpy.model_checking(model, formula, only_initial_states=True, environment=environment)
        return float(result.get_value(model.initial_states[0]))

    top = answer(first)
    limit = first.replace("min=?", f"<={top + slack!r}").replace("max=?", f">={top - slack!r}")
    last = answer(f"multi({second}, {limit})")
    return time.perf_counter() - began, [top, last]


def leeway(path: str, constants: str, first: str, second: str, slack: float) -> tuple[float, list[float], float]:
    """The seconds, the optima, and the seconds of a second solve with 2% more slack."""
    commands = f'threads 1; load "{path}" const={constants}; objectives {first}, {second}; slack {slack}; solve'
    began = time.perf_counter()
    done = subprocess.run([sys.argv[1], "--json", "-c", f"{commands}; slack {slack * 1.02}; solve"], capture_output=True, check=True)
    seconds = time.perf_counter() - began
    replies = [json.loads(line) for line in done.stdout.splitlines()]
    return seconds - replies[-1]["seconds"], replies[-3]["optimum"], replies[-1]["seconds"]


def main() -> None:
    print("| model | Leeway, s | a nudge, ms | Storm, s | answers differ by | times as fast |\n" + "| --- " * 6 + "|")
    ratios = []
    for name, *question in CASES:
        case = (os.path.join(sys.argv[2], name), *question)
        ours, optima, nudge = min(leeway(*case) for _ in range(3))  # type: ignore[arg-type]
        theirs = limited(storm, *case)
        if not theirs:
            print(f"| {name} | {ours:.2g} | {1000 * nudge:.0f} | no answer in time | | |")
            continue
        off = max(abs(own - other) / max(abs(own), 1) for own, other in zip(optima, theirs[1]))
        ratios.append(theirs[0] / ours)
        print(f"| {name} | {ours:.2g} | {1000 * nudge:.0f} | {theirs[0]:.3g} | {off:.0g} | {ratios[-1]:.1f} |", flush=True)
    print(f"The geometric mean is {math.prod(ratios) ** (1 / len(ratios)):.1f}.")


if __name__ == "__main__":
    main()
