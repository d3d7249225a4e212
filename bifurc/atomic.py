"""Write a file so that it holds either what it held before or all of the new content."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bifurc.errors import InputError


def path_of(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {given!r}.")
    return Path(os.path.expanduser(given))


@contextmanager
def replacing(given: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a new file that takes the place of the given one when the block succeeds. Missing folders are made."""
    path = path_of(given)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not path.is_file():  # a pipe or a device, which must stay what it is
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()  # a link stays a link
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path} is read-only. Name another file.")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".bifurc-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no old file, or its file system has no modes
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
