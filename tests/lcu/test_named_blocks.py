import pytest

from qiskit_fermion_select import BlockEncoding, count_resources, hubbard
from qiskit_fermion_select.hamiltonians import example_molecule
from tests.lcu.cases import METHODS


def labels(circuit):
    return [instruction.label for instruction in circuit.data]


def flattened(circuit):
    while any(name.startswith("block_") for name in circuit.count_ops()):
        circuit = circuit.decompose("block_*")
    return circuit


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("prepare", ["exact", "alias", "lattice"])
@pytest.mark.parametrize("method", METHODS)
def test_blocks_decompose_to_the_flat_walk_and_add_up(method, prepare, measured):
    encoding = BlockEncoding(hubbard(1, 3), method, prepare, measured=measured, mapping="parity")
    nested = encoding.walk(True, named_blocks=True)
    assert flattened(nested) == encoding.walk(True)
    t_counts = {k: v.t_count for k, v in count_resources(nested, by_block=True).blocks.items()}
    t_counts["Prepare"] += t_counts.pop("Prepare†")
    assert t_counts.pop("other gates", 0) == 0
    assert t_counts == encoding.count_walk(True).t_parts


def test_a_walk_and_its_parts_draw_on_one_screen():
    encoding = BlockEncoding(example_molecule("h2"), prepare="alias")
    assert labels(encoding.walk(named_blocks=True)) == [
        "Prepare",
        "Select",
        "Prepare†",
        "reflection",
    ]
    assert labels(encoding.circuit(named_blocks=True)) == ["Prepare", "Select", "Prepare†"]
    assert labels(encoding.prepare(named_blocks=True))[:2] == ["uniform", "lookup"]
    select = encoding.select(max_ancillas=8, named_blocks=True)
    assert {"tree", "head", "tree†"} <= set(labels(select)) and len(select) < 10
    assert flattened(select) == encoding.select(max_ancillas=8)
    drawing = BlockEncoding(encoding.hamiltonian).walk(named_blocks=True).draw("text", fold=-1)
    assert max(map(len, drawing.lines())) <= 80
