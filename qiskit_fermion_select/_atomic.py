"""Writing a file whole or not at all. Every writer in the package goes through here."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

from ._progress import interrupt_raises


def check_writable(path: Path) -> None:
    """Refuse, before any work is done, a path that is a folder or lies in none."""
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder", str(path))
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "no such folder", str(path.parent))


def write_atomically(path: Path, content: bytes) -> None:
    """Replace ``path`` by ``content`` in one step: a failure leaves the old file as it was."""
    target = path.resolve()
    try:
        with (
            interrupt_raises(),
            tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as folder,
        ):
            draft = Path(folder, target.name)
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
