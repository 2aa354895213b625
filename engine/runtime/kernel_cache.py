"""Gives numba a cache that it can write to, since it will not even read from any other.

In a read-only image, or for another user, the kernels that were compiled before are copied to a
private folder, and `NUMBA_CACHE_DIR` then names that. This module does not import numba.
"""

import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

_ENGINE = Path(os.path.abspath(__file__)).parents[1]  # noqa: PTH100  # As numba spells it.
_VARIABLE = "NUMBA_CACHE_DIR"


def make_cache_writable() -> None:
    """Change nothing if numba can use its usual folders."""
    chosen = os.environ.get(_VARIABLE)
    folders = {
        name: Path(chosen, name) if chosen else package / "__pycache__"
        for name, package in _packages()
    }
    if all(map(_is_writable, folders.values())):
        return
    compiled = {name: _kernel_files(folder) for name, folder in folders.items()}
    if not chosen and not any(compiled.values()) and _is_writable(_user_cache()):
        return  # numba turns to the user's cache by itself, and there is nothing to take along.
    for place in _places():
        with contextlib.suppress(OSError):
            os.environ[_VARIABLE] = str(_copy(compiled, _private_folder(place)))
            if config := sys.modules.get("numba.core.config"):
                config.reload_config()
            return
    warnings.warn(
        f"No folder can be written to, so kernels cannot be loaded. Set {_VARIABLE} or TMPDIR to "
        "a writable folder.",
        stacklevel=1,
    )


def _packages() -> Iterator[tuple[str, Path]]:
    """Each folder of the engine, with the name that numba gives it in `NUMBA_CACHE_DIR`."""
    for folder, inner, _ in os.walk(_ENGINE):
        inner[:] = sorted(name for name in inner if name != "__pycache__")
        digest = hashlib.sha1(os.fsencode(folder), usedforsecurity=False).hexdigest()
        yield f"{Path(folder).name}_{digest}", Path(folder)


def _is_writable(folder: Path) -> bool:
    """Whether a folder can be written to, or else be created."""
    nearest = next(filter(os.path.exists, (folder, *folder.absolute().parents)))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def _kernel_files(folder: Path) -> list[Path]:
    with contextlib.suppress(OSError):
        return sorted(file for file in folder.glob("*.nb[ic]") if os.access(file, os.R_OK))
    return []


def _user_cache() -> Path:
    # `Path.home` raises for a user that the system does not list.
    home = os.path.expanduser("~")  # noqa: PTH111
    usual = Path(home, ".cache") if Path(home).is_absolute() else Path(os.devnull)
    return Path(os.environ.get("XDG_CACHE_HOME") or usual)


def _places() -> Iterator[Path]:
    yield _user_cache()
    with contextlib.suppress(OSError):
        yield Path(tempfile.gettempdir())
    yield Path("/dev/shm")  # A container has this even if all else is read-only.


def _private_folder(place: Path) -> Path:
    """A folder that no other user can write to. What it holds is run as code."""
    folder = place / f"centralive-kernels-{os.getuid()}"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022 or folder.is_symlink():
        return Path(tempfile.mkdtemp(prefix=f"{folder.name}-", dir=place))
    if not _is_writable(folder):
        raise PermissionError(folder)
    return folder


def _copy(compiled: dict[str, list[Path]], private: Path) -> Path:
    """A copy that all processes of this user share, for as long as the originals stay the same."""
    originals = [(file, file.stat().st_mtime_ns) for files in compiled.values() for file in files]
    copy = private / hashlib.sha256(repr(originals).encode()).hexdigest()[:16]
    if not copy.exists():
        with tempfile.TemporaryDirectory(dir=private) as scratch:
            draft = Path(scratch, "draft")
            for name, files in compiled.items():
                (draft / name).mkdir(parents=True)
                for file in files:
                    shutil.copyfile(file, draft / name / file.name)
            try:
                draft.rename(copy)
            except OSError:
                if not copy.exists():  # Otherwise another process has been faster.
                    raise
    return copy
