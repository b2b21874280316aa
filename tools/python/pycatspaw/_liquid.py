"""A liquid that is stepped frame by frame, and the frames that it gives."""
from __future__ import annotations

import ctypes
import itertools
import operator
import os
import threading
import weakref
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import as_array, as_settings, as_text
from ._calls import (MESH_NO_WAVES, MESH_TOP, CatspawError, CColumn, CMesh, InputError, check,
                     copy_array, copy_column, library)
from ._results import Mesh, Particles, Points


class Liquid:
    """Turns a solver's particles into a rippled surface, a frame at a time.

    `settings` has the keys of a shot file, as in {"input.cell_size": 0.05}, and overrides
    `shot_file`. One of them must give `input.cell_size`, which is about twice the distance between
    particles. Steps are numbered from `first_frame`, by which obstacles' keyframes go.

    Other Python threads run during its calls, and those that share a Liquid take turns.
    """

    def __init__(self, settings: Mapping[str, object] | None = None, *,
                 shot_file: str | os.PathLike[str] | None = None, first_frame: int = 1) -> None:
        self._next = operator.index(first_frame)
        if ctypes.c_int(self._next).value != self._next:
            raise InputError(f"first_frame is {first_frame}, which is too far from 0")
        texts = as_settings({} if settings is None else settings)
        self._handle = ctypes.c_void_p()
        check(library.catspaw_create(self._handle,
                                     None if shot_file is None else as_text(shot_file),
                                     (ctypes.c_char_p * (len(texts) + 1))(*texts)))
        self._destroy = weakref.finalize(self, library.catspaw_destroy, self._handle)
        self._destroy.atexit = False  # another thread may be in a call then
        self._lock = threading.Lock()
        self._held: dict[int, Any] = {}  # by frame, the points that the library still has

    def step(self, position: ArrayLike, velocity: ArrayLike | None = None,
             ids: ArrayLike | None = None,
             attributes: Mapping[str, ArrayLike] | None = None) -> list[Frame]:
        """Takes the next frame's particles, and returns the frames that are now ready.

        The first frame takes its motion from the second. So the first step returns none, the
        second returns two, and each later one returns its own.

        `position` and `velocity` are N x 3. `ids` are N integers that name the particles from
        frame to frame. `attributes` has N numbers for each one that the settings name.
        """
        places = as_array("position", position, np.float32, None, (3,))
        count = len(places)
        arrays = [places,
                  None if velocity is None else
                  as_array("velocity", velocity, np.float32, count, (3,)),
                  None if ids is None else as_array("ids", ids, np.uint64, count)]
        named = {as_text(name): as_array(f'the attribute "{name}"', values, np.float32, count)
                 for name, values in (attributes or {}).items()}
        with self._lock:
            self._check_open()
            try:
                for name, values in named.items():
                    check(library.catspaw_attribute(self._handle, name, values.ctypes.data))
                self._held.clear()
                check(library.catspaw_feed(self._handle, self._next, count,
                                           *(a if a is None else a.ctypes.data for a in arrays)))
                self._next += 1
            finally:
                for name in named:  # or the library would read them at the next step
                    library.catspaw_attribute(self._handle, name, None)
            return self._read()

    def flush(self) -> list[Frame]:
        """Returns a first frame without waiting for a second, as for a single frame."""
        with self._lock:
            self._check_open()
            check(library.catspaw_flush(self._handle))
            return self._read()

    def close(self) -> None:
        """Frees its memory now. Arrays and meshes that it gave stay valid."""
        with self._lock:
            self._destroy()

    def __enter__(self) -> Liquid:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a Liquid or a Frame cannot be copied or pickled, but their results can")

    def _check_open(self) -> None:
        if not self._destroy.alive:
            raise CatspawError("the Liquid is closed")

    def _read(self) -> list[Frame]:
        frames = []
        while points := library.catspaw_read(self._handle):
            self._held[points.contents.frame] = points
            frames.append(Frame(self, points))
        return frames

    def _mesh(self, number: int, overlap: float, flags: int) -> Mesh:
        made = ctypes.POINTER(CMesh)()
        try:
            with self._lock:
                self._check_open()
                if number not in self._held:
                    raise CatspawError(f"frame {number} can no longer be meshed: mesh a frame "
                                       "before the next step")
                check(library.catspaw_mesh(self._handle, self._held[number], overlap, flags, made))
            return copy_mesh(made.contents)
        finally:
            library.catspaw_mesh_free(made)


def copy_mesh(mesh: CMesh) -> Mesh:
    position, normal, velocity = (copy_array(address, mesh.count, 3, np.float32)
                                  for address in (mesh.position, mesh.normal, mesh.velocity))
    return Mesh(position, copy_array(mesh.triangles, mesh.triangle_count, 3, np.uint32), normal,
                velocity, copy_array(mesh.height, mesh.count, 1, np.float32),
                {column.name.decode(): copy_column(column)
                 for column in mesh.columns[:mesh.column_count]})


def copy_groups(points: Any) -> dict[str, dict[str, NDArray[Any]]]:
    groups: dict[str, dict[str, NDArray[Any]]] = {}
    column = CColumn()
    for index in itertools.count():
        if not library.catspaw_column_at(points, index, column):
            break
        groups.setdefault(column.group.decode(), {})[column.name.decode()] = copy_column(column)
    return groups


def as_particles(columns: dict[str, NDArray[Any]] | None) -> Particles | None:
    if columns is None:
        return None
    return Particles(columns.pop("position"), columns.pop("velocity"), columns.pop("id"), columns)


class Frame:
    """One finished frame, as Liquid.step returns it.

    `whitewater` and `mist` are None unless the settings turn them on. `strays` counts the particles
    that were left out, being not finite, too far away, or alone.
    """

    def __init__(self, liquid: Liquid, points: Any) -> None:
        groups = copy_groups(points)
        own = groups["frames"]
        self._liquid = liquid
        self.number: int = points.contents.frame
        self.strays: int = points.contents.strays
        self.points: Points = Points(own.pop("position"), own.pop("velocity"), own.pop("id"), own,
                                     own.pop("normal"), own.pop("height"))
        self.whitewater: Particles | None = as_particles(groups.get("whitewater"))
        self.mist: Particles | None = as_particles(groups.get("mist"))

    def __repr__(self) -> str:
        return f"<Frame {self.number}: {len(self.points)} points>"

    def mesh(self, *, overlap: float = 0, top: bool = False, waves: bool = True) -> Mesh:
        """The closed mesh of `catspaw export --mesh`. Call it before the Liquid's next step.

        The wetted faces move `overlap` cells into the solids, from 0 to 1. With `top` it is the
        free surface alone, and without `waves` it is the smooth surface.
        """
        flags = (MESH_TOP if top else 0) | (0 if waves else MESH_NO_WAVES)
        return self._liquid._mesh(self.number, float(overlap), flags)
