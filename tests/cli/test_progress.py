import signal
import subprocess
import sys

import pytest

from qiskit_fermion_select._progress import interrupt_kills, interrupt_raises
from qiskit_fermion_select.cli import outputs

# One call of compiled code that never lets Python's own handler run.
STUCK = """
import hashlib
from qiskit_fermion_select.cli import inputs, main
def load(source):
    print("stuck", flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
inputs.Source.load = load
main(["cost", "--example", "h2"])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_compiled_code():
    with subprocess.Popen(
        [sys.executable, "-c", STUCK],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == b"stuck\n"
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT and process.stderr.read() == b""
        finally:
            process.kill()


def test_the_handler_comes_back():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with interrupt_kills():
            with interrupt_raises(), pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
            assert signal.getsignal(signal.SIGINT) == signal.SIG_DFL
        assert signal.getsignal(signal.SIGINT) == signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_the_time_left(monkeypatch):
    lines, clock = [], iter([0, 10, 160])
    monkeypatch.setattr(outputs.time, "monotonic", lambda: next(clock))
    update = outputs.Status(lines.append).counting("Fitting")
    update(1, 4)
    update(2, 4)
    monkeypatch.undo()
    assert lines == ["Fitting", "Fitting: 25%, about 30 s left", "Fitting: 50%, about 5 min left"]
