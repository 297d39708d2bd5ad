"""Leeway's reader of the PRISM language beside Storm's.

Usage: listing.py LEEWAY 'FILE NAME=VALUE...'...

Both list the model's states. Their numbers of states and transitions must agree, and for a model that is small
enough to export, so must the matrices: each state's choices, as distributions over named states.
"""

import json
import subprocess
import sys
import tempfile
import time
from typing import Any

MOST_COMPARED = 30000
Row = list[tuple[str, float]]


def leeway(commands: str) -> tuple[float, Any]:
    """The seconds that the whole process took, and its first reply."""
    began = time.perf_counter()
    done = subprocess.run([sys.argv[1], "--json", "-c", commands], capture_output=True, check=True, text=True)
    return time.perf_counter() - began, json.loads(done.stdout.splitlines()[0])


def storm(path: str, constants: list[str], named: bool) -> tuple[float, Any]:
    import stormpy  # type: ignore

    began = time.perf_counter()
    program = stormpy.parse_prism_program(path, simplify=False)
    program = stormpy.instantiate_constants(program, ",".join(constants))[0]
    options = stormpy.BuilderOptions(build_full=True)
    options.set_build_state_valuations(named)
    model = stormpy.build_model(program, options=options)
    return time.perf_counter() - began, model


def storms_rows(model: Any, variables: list[str]) -> dict[str, list[Row]]:
    def name(state: int) -> str:
        values = json.loads(str(model.state_valuations.to_json(state)))
        return ",".join(f"{variable}={str(values[variable]).lower()}" for variable in variables)

    names = [name(state) for state in range(model.nr_states)]
    return {
        names[state.id]: [[(names[edge.column], edge.value) for edge in action.transitions] for action in state.actions]
        for state in model.states
    }


def our_rows(load: str) -> dict[str, list[Row]]:
    rows: dict[str, dict[str, Row]] = {}
    with tempfile.NamedTemporaryFile("r", suffix=".mdp") as file:
        leeway(f"{load}; objectives Tmin=? [C]; export {file.name}")
        with open(file.name, encoding="utf-8") as written:
            for line in written:
                if line.startswith("T:"):
                    action, state, rest = (part.strip() for part in line[2:].split(":"))
                    rows.setdefault(state, {}).setdefault(action, []).append((rest.split()[0], float(rest.split()[1])))
    return {state: list(actions.values()) for state, actions in rows.items()}


def canonical(rows: dict[str, list[Row]]) -> dict[str, list[Row]]:
    return {
        state: sorted(sorted((name, float(f"{chance:.9g}")) for name, chance in row) for row in choices)
        for state, choices in rows.items()
    }


def main() -> None:
    print("| model | states | Leeway, s | Storm, s | times as fast | agree |\n| --- | --- | --- | --- | --- | --- |")
    all_agree = True
    for argument in sys.argv[2:]:
        path, *constants = argument.split()
        load = f'load "{path}"' + (f" const={','.join(constants)}" if constants else "")
        ours, info = min((leeway(load) for _ in range(3)), key=lambda run: run[0])
        try:
            theirs, model = storm(path, constants, False)
        except RuntimeError:
            print(f"| {argument.split('/')[-1]} | {info['states']} | {ours:.3g} | refused | | |")
            continue
        agree = (info["states"], info["transitions"]) == (model.nr_states, model.nr_transitions)
        compared = agree and info["states"] <= MOST_COMPARED and info["kind"] == "mdp"
        if compared:
            agree = canonical(our_rows(load)) == canonical(storms_rows(storm(path, constants, True)[1], info["variables"]))
        verdict = "NO" if not agree else "matrices" if compared else "sizes"
        print(f"| {argument.split('/')[-1]} | {info['states']} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.3g} | {verdict} |", flush=True)
        all_agree &= agree
    sys.exit(not all_agree)


if __name__ == "__main__":
    main()
