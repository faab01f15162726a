"""Qualtran runs in an environment of its own, since its requirements clash with ours."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any


def run_with_qualtran(script: str, request: Any) -> Any:
    """The JSON answer of a script in this folder, or ``None`` if there is no such environment."""
    python = os.environ.get("FERMION_SELECT_QUALTRAN_PYTHON")
    if not python:
        return None
    # -P keeps this folder's select.py from shadowing the standard library's.
    command = [python, "-P", str(Path(__file__).with_name(script))]
    return json.loads(subprocess.check_output(command, input=json.dumps(request), text=True))
