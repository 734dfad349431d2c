"""Writing a file whole or not at all."""

import contextlib
import errno
import os
import shutil
import uuid
from pathlib import Path


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the error that writing would, where that can be foreseen."""
    target = Path(path).resolve()
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "It is a folder", os.fspath(path))
    if not target.parent.is_dir() and not Path(path).exists():
        raise FileNotFoundError(errno.ENOENT, "Its folder does not exist", os.fspath(path))
    if not os.access(path if Path(path).exists() else target.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "Permission denied", os.fspath(path))


def write_whole(path: str | os.PathLike[str], text: str) -> None:
    """Write beside the file and then take its place, so that a failure leaves the old one."""
    check_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if Path(path).exists() and not (target.is_file() and os.access(target.parent, os.W_OK)):
            Path(path).write_text(text, encoding="utf-8")  # a device or a pipe cannot be replaced
            return
        draft.write_text(text, encoding="utf-8")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
