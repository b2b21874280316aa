"""catspaw.h, for ctypes."""
from __future__ import annotations

import ctypes
import os
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

SONAME = "libcatspaw.so.0"
BAD_SETTINGS, NO_MEMORY = 2, 3
MESH_TOP, MESH_NO_WAVES = 1, 2
COLUMN_TYPES = (np.float32, np.uint8, np.uint64)


class CatspawError(Exception):
    """A call that cannot be made. Lack of memory is Python's own MemoryError."""


class SettingsError(CatspawError, ValueError):
    """The shot file or a setting is wrong."""


class InputError(CatspawError, ValueError):
    """The particles, an option or an obstacle's mesh is wrong. The call may be made again."""


class CPoints(ctypes.Structure):
    _fields_ = [("frame", c_int), ("count", c_size_t), ("named_columns", c_void_p * 6),
                ("strays", c_size_t)]


class CColumn(ctypes.Structure):
    _fields_ = [("group", c_char_p), ("name", c_char_p), ("type", c_int), ("count", c_size_t),
                ("width", c_size_t), ("values", c_void_p)]


class CMesh(ctypes.Structure):
    _fields_ = [("frame", c_int), ("count", c_size_t), ("position", c_void_p),
                ("normal", c_void_p), ("velocity", c_void_p), ("height", c_void_p),
                ("triangle_count", c_size_t), ("triangles", c_void_p),
                ("column_count", c_size_t), ("columns", POINTER(CColumn))]


SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "create": (c_int, [POINTER(c_void_p), c_char_p, POINTER(c_char_p)]),
    "feed": (c_int, [c_void_p, c_int, c_size_t, c_void_p, c_void_p, c_void_p]),
    "attribute": (c_int, [c_void_p, c_char_p, c_void_p]),
    "flush": (c_int, [c_void_p]),
    "read": (POINTER(CPoints), [c_void_p]),
    "column_at": (c_int, [POINTER(CPoints), c_size_t, POINTER(CColumn)]),
    "mesh": (c_int, [c_void_p, POINTER(CPoints), c_double, c_uint, POINTER(POINTER(CMesh))]),
    "mesh_free": (None, [POINTER(CMesh)]),
    "destroy": (None, [c_void_p]),
    "error": (c_char_p, []),
    "version": (c_char_p, []),
}


def load() -> ctypes.CDLL:
    beside = Path(__file__).with_name(SONAME)
    path = os.environ.get("CATSPAW_LIBRARY") or (str(beside) if beside.exists() else SONAME)
    try:
        loaded = ctypes.CDLL(path)
        for name, (result, arguments) in SIGNATURES.items():
            function = getattr(loaded, f"catspaw_{name}")
            function.restype, function.argtypes = result, arguments
    except OSError as error:
        raise ImportError(f"{error}; CATSPAW_LIBRARY names the file of {SONAME}") from None
    except AttributeError as error:
        raise ImportError(f"{error}; that library is older than this module") from None
    return loaded


library = load()


def check(status: int) -> None:
    if status != 0:
        kind = {BAD_SETTINGS: SettingsError, NO_MEMORY: MemoryError}.get(status, InputError)
        raise kind(library.catspaw_error().decode(errors="replace"))


def copy_array(address: int | None, count: int, width: int, kind: DTypeLike) -> NDArray[Any]:
    """An array with memory of its own, so that nothing that the library frees can be reached."""
    array = np.empty((count, width) if width > 1 else count, kind)
    if address:
        ctypes.memmove(array.ctypes.data, address, array.nbytes)
    return array


def copy_column(column: CColumn) -> NDArray[Any]:
    return copy_array(column.values, column.count, column.width, COLUMN_TYPES[column.type])
