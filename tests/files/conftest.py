import pytest

from qiskit_fermion_select.files import read_circuit, write_circuit


@pytest.fixture
def read_text(tmp_path):
    """Reads a program from a file."""

    def read(text):
        (tmp_path / "circuit.qasm").write_text(text, encoding="utf-8")
        return read_circuit(tmp_path / "circuit.qasm")

    return read


@pytest.fixture
def rewritten(tmp_path):
    """Writes a circuit, and loads it again."""

    def rewrite(circuit, suffix=".qasm3", load=read_circuit):
        write_circuit(circuit, tmp_path / f"written{suffix}")
        return load(tmp_path / f"written{suffix}")

    return rewrite
