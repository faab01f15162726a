"""``fermion-select qudit``: few M gates for a polynomial phase on qudits."""

from typing import Annotated

import typer

from ..outputs import (
    JsonOption,
    OutputOption,
    SeedOption,
    check_output,
    progress,
    report,
)


def command(
    polynomial: Annotated[
        str,
        typer.Argument(
            help='Of degree at most 3, such as "x0*x1*x2 + 2*x0^3". '
            "If it starts with a minus sign, give it last, after --.",
            show_default=False,
        ),
    ],
    dimension: Annotated[int, typer.Option(help="A prime above 3.", show_default=False)],
    qudits: Annotated[
        int | None, typer.Option(help="The number of qudits, if more than the polynomial names.")
    ] = None,
    method: Annotated[
        str, typer.Option(help="auto, legacy, substitution, dam or exhaustive.")
    ] = "auto",
    effort: Annotated[int, typer.Option(min=1, help="Multiplies restarts and search.")] = 1,
    seed: SeedOption = 0,
    draw: Annotated[bool, typer.Option("--draw", help="Draw the circuit as text.")] = False,
    output: OutputOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compile a polynomial phase on qudits to few M gates."""
    from ...qudit import CubicPhase, synthesize

    check_output(output)
    phase = CubicPhase.from_text(dimension, polynomial, num_qudits=qudits)
    with progress() as show:
        show("Looking for the fewest M gates")
        found = synthesize(phase, method=method, seed=seed, effort=effort)
        circuit = found.to_circuit()
        if output is not None:
            show(f"Writing {output}")
            from ...files import write_circuit

            write_circuit(circuit.to_qiskit(), output)
    drawing = circuit.draw() if draw else None
    data = {
        "dimension": phase.dimension,
        "num_qudits": phase.num_qudits,
        "polynomial": str(phase),
        "method": found.method,
        "m_count": found.m_count,
        "lower_bound": found.lower_bound,
        "proven_optimal": found.proven_optimal,
        "forms": found.forms.tolist(),
        "coefficients": found.coefficients.tolist(),
        "global_phase": circuit.global_phase,
        "gates": [gate._asdict() for gate in circuit.gates],
        "drawing": drawing,
    }
    lines = ["", *drawing.splitlines()] if drawing else []
    if output is not None:
        lines += ["", f"Wrote {output}, with {dimension.bit_length()} qubits for each qudit."]
    report(as_json, data, f"f = {phase}", found.table(), circuit.table(), *lines)
