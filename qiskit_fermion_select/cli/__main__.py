"""``python -m qiskit_fermion_select.cli`` is the ``fermion-select`` command."""

from . import main

if __name__ == "__main__":
    main()
