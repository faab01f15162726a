"""``fermion-select trotter``: build a Trotter circuit, or only count it."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from ..inputs import Source, takes_hamiltonian
from ..outputs import (
    JsonOption,
    OutputOption,
    SeedOption,
    check_output,
    progress,
    report,
)


@takes_hamiltonian
def command(
    source: Source,
    time: Annotated[float, typer.Option(help="The whole evolution time.")] = 0.1,
    steps: Annotated[int, typer.Option(min=1, help="Steps that share the time.")] = 1,
    order: Annotated[int, typer.Option(help="Order of the formula: 1, 2 or 4.")] = 1,
    fourth_order: Annotated[str, typer.Option(help="triple_jump or suzuki.")] = "triple_jump",
    schedule: Annotated[str, typer.Option(help="packed or ski_lift.")] = "packed",
    controls: Annotated[int, typer.Option(min=0, help="Qubits that multiply the time.")] = 0,
    ancillas: Annotated[
        bool, typer.Option("--ancillas", help="Spend qubits on parallel rotations.")
    ] = False,
    connectivity: Annotated[str, typer.Option(help="all or line.")] = "all",
    count_only: Annotated[
        bool, typer.Option("--count-only", help="Count the circuit without building it.")
    ] = False,
    verify: Annotated[
        bool, typer.Option(help="Measure the error on Aer, if the circuit is small enough.")
    ] = True,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
    output: OutputOption = None,
) -> None:
    """Build a Trotter circuit, and measure its error on Aer."""
    check_output(output)
    if count_only and output:
        raise ValueError("--count-only builds no circuit, so it cannot be combined with --output")
    options: dict[str, Any] = {
        "steps": steps,
        "order": order,
        "fourth_order": fourth_order,
        "schedule": schedule,
        "controls": controls,
        "ancillas": ancillas,
        "connectivity": connectivity,
    }
    with progress() as show:
        show("Reading the Hamiltonian")
        from ...files import write_circuit
        from ...resources import CONVENTION, count_resources
        from ...simulation.state_error import can_simulate, state_error
        from ...trotter import count_trotter, trotter_circuit

        name, h = source.load()
        data = {"hamiltonian": name, "num_modes": h.num_modes, "num_terms": h.num_terms, **options}
        lines = [
            f"{name}: {h.num_modes:,} modes, {h.num_terms:,} terms",
            f"order {order}, steps {steps:,}, {schedule} schedule, connectivity {connectivity}",
        ]
        if count_only:
            show("Counting")
            count = count_trotter(h, **options)
            data["cost"], table = asdict(count), count.table()
        else:
            show("Building the circuit")
            circuit = trotter_circuit(h, time, **options)
            show("Counting its gates")
            cost, error = count_resources(circuit), None
            if verify and can_simulate(circuit, h, time):
                show("Simulating on Aer")
                error = state_error(circuit, h, time, seed)
                lines.append(f"Error at time {time:g}, from a random state on Aer: {error:.2e}")
            else:
                why = "too large to simulate quickly" if verify else "--no-verify"
                lines.append(f"Error at time {time:g} not measured ({why})")
            if output:
                show(f"Writing {output}")
                write_circuit(circuit, output)
                lines.append(f"Wrote the circuit to {output}")
            data |= {"time": time, "error": error, "cost": asdict(cost), "convention": CONVENTION}
            table = cost.table()
    report(as_json, data, *lines, table)
