"""Leeway beside Storm and HiGHS, on the same exported models.

Usage: peers.py LEEWAY TRACK...

Each peer runs in a process of its own, with a time limit. Its answer is compared with ours before its time counts.
No time includes reading the model.
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

LIMIT = float(os.environ.get("PEER_SECONDS", "120"))
Answer = tuple[float, Any]  # seconds, and a value or a list of vertices


def leeway(commands: str, repeats: int = 5) -> Any:
    """The last command's fastest reply."""
    call = [sys.argv[1], "--json", "-c", commands]
    runs = [subprocess.run(call, capture_output=True, check=True, text=True) for _ in range(repeats)]
    return min((json.loads(run.stdout.splitlines()[-1]) for run in runs), key=lambda reply: float(reply.get("seconds", 0)))


def storm(path: str, query: str, method: str, sound: bool, precision: float) -> Answer:
    import stormpy  # type: ignore

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # its warnings would land in the table
    model = stormpy.build_model_from_drn(path)
    formula = stormpy.parse_properties(query)[0]
    environment = stormpy.environments.default(model)
    environment.solver().force_soundness = sound
    if query.startswith("multi"):
        environment.modelchecker().multi().precision = stormpy.Rational(precision)
    else:
        environment.solver().min_max().method = getattr(stormpy.environments.MinMaxMethod, method.upper())
        environment.solver().min_max().precision = stormpy.Rational(precision)
    began = time.perf_counter()
    result = stormpy.model_checking(model, formula, only_initial_states=True, environment=environment)
    seconds = time.perf_counter() - began
    if hasattr(result, "get_under_approximation"):
        return seconds, [list(vertex) for vertex in result.get_under_approximation().vertices]
    return seconds, result.get_value(model.initial_states[0])


def highs(path: str, solver: str) -> Answer:
    import highspy  # type: ignore

    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    program.setOptionValue("solver", solver)
    program.readModel(path)
    began = time.perf_counter()
    program.run()
    return time.perf_counter() - began, program.getObjectiveValue()


def limited(peer: Callable[..., Answer], *arguments: object) -> Answer | None:
    """None if the peer runs out of time."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(peer, arguments).get(LIMIT)
        except multiprocessing.TimeoutError:
            return None


def storm_ways(path: str, query: str, methods: list[str], precision: float) -> dict[str, Answer | None]:
    """Storm may also skip its proof, which Leeway never does."""
    return {
        f"{method}, {'sound' if sound else 'unproven'}": limited(storm, path, query, method, sound, precision)
        for method in methods
        for sound in (True, False)
    }


def report(work: str, ours: float, answers: dict[str, Answer | None], error: Callable[[Any], float], allowed: float) -> None:
    """Of the peer's ways, the fastest that agrees counts."""
    finished = {way: (answer[0], error(answer[1])) for way, answer in answers.items() if answer}
    agreeing = {way: result for way, result in finished.items() if result[1] <= allowed}
    if agreeing:
        way, (seconds, off) = min(agreeing.items(), key=lambda item: item[1])
        theirs = f"{seconds:.3g} ({way}) | {off:.1g} | {seconds / ours:.3g}"
    elif finished:
        seconds, off = min(finished.values(), key=lambda result: result[1])
        theirs = f"{seconds:.3g} | {off:.2g}, which is too much | not compared"
    else:
        theirs = f"over {LIMIT:g} | no answer | over {LIMIT / ours:.3g}"
    print(f"| {work} | {ours:.3g} | {theirs} |", flush=True)


def distance_from(ours: float) -> Callable[[float], float]:
    return lambda theirs: abs(theirs - ours)


def front_distance(ours: list[list[float]], theirs: list[list[float]]) -> float:
    def best(front: list[list[float]], share: float) -> float:
        return min(share * vertex[0] + (1 - share) * vertex[1] for vertex in front)

    return max(abs(best(ours, step / 100) - best(theirs, step / 100)) for step in range(101))


def beside_storm(name: str, path: str) -> None:
    load = f'load "{path}" goal=goal values=cost discount=1 objectives='
    steps, steering = 'R{"steps"}', 'R{"steering"}'
    one = leeway(f"{load}steps; solve vi epsilon=1e-6")
    value = one["value"][0]
    ways = ["topological", "value_iteration", "optimistic_value_iteration"]
    answers = storm_ways(path, f'{steps}min=? [F "goal"]', ways, 1e-6 / value)
    report(f"Storm, {name}, one objective", one["seconds"], answers, distance_from(value), 2e-6)

    bound = round(value + 0.25, 3)
    two = leeway(f"{load}steering,steps; limit steps {bound}; solve cmdp epsilon=1e-4")
    query = f'multi({steering}min=? [F "goal"], {steps}<={bound} [F "goal"])'
    answers = storm_ways(path, query, ["default"], 1e-4)
    report(f"Storm, {name}, constrained", two["seconds"], answers, distance_from(two["value"][0]), 1e-3)

    front = leeway(f"{load}steps,steering; pareto epsilon=1e-3")
    answers = storm_ways(path, f'multi({steps}min=? [F "goal"], {steering}min=? [F "goal"])', ["default"], 1e-3)
    report(f"Storm, {name}, front", front["seconds"], answers, lambda theirs: front_distance(front["vertices"], theirs), 2e-3)


def beside_highs(name: str, track: str, folder: str) -> None:
    """HiGHS gets only the last of the three programs, and our time is for all three."""
    load = f'load "{track}"; slack 1 1'
    ours = leeway(f"{load}; solve cmmap")
    leeway(f"{load}; export {folder}/model.lp", 1)
    answers = {solver: limited(highs, f"{folder}/model.lp", solver) for solver in ["simplex", "ipm"]}
    report(f"HiGHS, {name}, last level", ours["seconds"], answers, distance_from(ours["optimum"][-1]), 1e-3)


def one_start(path: Path) -> None:
    """Storm takes one initial state, so several get a free state before them."""
    head, body = path.read_text().split("@model\n")
    starts = [line.split()[1] for line in body.splitlines() if line.startswith("state") and " init" in line]
    if len(starts) == 1:
        return
    lines = head.splitlines()
    states = int(lines[-3])
    lines[-3], lines[-1] = str(states + 1), str(int(lines[-1]) + 1)
    edges = "".join(f"\t\t{start} : {1 / len(starts)}\n" for start in starts)
    opening = f"state {states} [0, 0, 0] init\n\taction begin [0, 0, 0]\n{edges}"
    path.write_text("\n".join(lines) + "\n@model\n" + body.replace(" init", "") + opening)


def main() -> None:
    print("| work | Leeway, s | the peer, s | answers differ by | times as fast |\n| --- | --- | --- | --- | --- |")
    for track in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as folder:
            leeway(f'load "{track}" discount=1; export {folder}/model.drn', 1)
            one_start(Path(folder, "model.drn"))
            beside_storm(Path(track).stem, f"{folder}/model.drn")
            beside_highs(Path(track).stem, track, folder)


if __name__ == "__main__":
    main()
