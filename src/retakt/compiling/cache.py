"""Where compiled kernels are kept.

numba misses an edit to a helper in another file. So each module's kernels go in a folder that is named after the
text of every file that they are built from, and an edit recompiles just the kernels that it can change.
"""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from (retakt[\w.]*) import (\w*)", re.MULTILINE)
_SIGNS_OF_KERNELS = (b"kernel\ndef ", b"@inline\n", b"@routine\n", b"(Struct", b"class Struct", b"def inline(")


@cache
def cache_folder() -> Path:
    """A writable folder. One that cannot be written, as in an image, is copied: numba does not read from it."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache")
    try:
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "retakt").expanduser()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return _scratch()
    return folder if os.access(folder, os.W_OK) else Path(shutil.copytree(folder, _scratch() / "copy"))


@cache
def folder_of(module: str) -> Path:
    """The folder for the kernels of a module."""
    return cache_folder() / _digest(sources_of(module))


def mark_of(group: str) -> Path:
    """The file that exists once this group of kernels has been compiled from today's sources."""
    return cache_folder() / f"{group}.{_digest(filter(_defines_kernels, _sources()))}.compiled"


def sources_of(module: str) -> set[str]:
    """A module, what it imports, and in turn what those import that define kernels."""
    found, pending = {module}, [module]
    while pending:
        for package, name in _IMPORT.findall(_sources().get(pending.pop(), b"")):
            for imported in {package.decode(), f"{package.decode()}.{name.decode()}"} & _sources().keys() - found:
                found.add(imported)
                pending += [imported] if _defines_kernels(imported) else []
    return found


@cache
def _sources() -> dict[str, bytes]:
    """The text of each module of the engine."""
    paths = _PACKAGE.rglob("*.py")
    return {".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts): path.read_bytes() for path in paths}


@cache
def _defines_kernels(module: str) -> bool:
    return any(sign in _sources()[module] for sign in _SIGNS_OF_KERNELS)


def _digest(modules: Iterable[str]) -> str:
    return hashlib.sha256(b"".join(_sources().get(module, b"") for module in sorted(modules))).hexdigest()[:16]


def _scratch() -> Path:
    folder = tempfile.mkdtemp(prefix="retakt-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
