"""Compilation with a cache that notices a change in any file of the physics."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_HERE = Path(__file__).parent
_config: Any = numba.config
# numba checks only the file of the function it caches, not the files of what that calls.
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py"))))
_CACHE = Path(_config.CACHE_DIR or _HERE / "__pycache__") / _SOURCES.hexdigest()[:16]


def compiled(function: F) -> F:
    return _compile(function)


def inlined(function: F) -> F:
    """For what the innermost loop calls, and is too long for the compiler to inline by itself."""
    return _compile(function, forceinline=True)


def _compile(function: F, **options: Any) -> F:
    options |= {"cache": True, "error_model": "numpy", "fastmath": {"contract"}}
    previous, _config.CACHE_DIR = _config.CACHE_DIR, str(_CACHE)
    try:
        return cast(F, numba.njit(**options)(function))
    finally:
        _config.CACHE_DIR = previous
