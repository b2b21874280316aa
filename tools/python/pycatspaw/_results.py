"""What a frame gives. Every array is the caller's own, in world units and seconds."""
from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


@dataclass(frozen=True, eq=False, repr=False)
class Particles:
    """Whitewater or mist, a row a particle. `columns` has the rest, such as "radius" and "kind"."""
    position: Floats
    velocity: Floats
    id: NDArray[np.uint64]
    columns: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.position)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)}, with columns {list(self.columns)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Points(Particles):
    """The surface's points. `position - height[:, None] * normal` is the smooth surface."""
    normal: Floats
    height: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """The liquid as triangles, which run anticlockwise as seen from outside it.

    The other arrays have a row a vertex. `columns` has such values as "foam" and "rest".
    """
    position: Floats
    triangles: NDArray[np.uint32]
    normal: Floats
    velocity: Floats
    height: Floats
    columns: dict[str, Floats]

    def __repr__(self) -> str:
        return (f"<Mesh: {len(self.position)} vertices and {len(self.triangles)} triangles, "
                f"with columns {list(self.columns)}>")

    def write_ply(self, path: str | os.PathLike[str]) -> None:
        """Writes a binary PLY file, whose properties are named as `catspaw export` names them."""
        names = ["x", "y", "z", "nx", "ny", "nz", "vx", "vy", "vz", "height"]
        for name, values in self.columns.items():
            names += [name] if values.ndim == 1 else [f"{name}_{k}" for k in range(values.shape[1])]
        vertices = np.column_stack([self.position, self.normal, self.velocity, self.height,
                                    *self.columns.values()])
        faces = np.empty(len(self.triangles), [("count", "u1"), ("corners", "<u4", (3,))])
        faces["count"], faces["corners"] = 3, self.triangles
        header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}",
                  *(f"property float {name}" for name in names), f"element face {len(faces)}",
                  "property list uchar int vertex_indices", "end_header", ""]
        with open(path, "wb") as file:
            file.write("\n".join(header).encode())
            file.write(vertices.astype("<f4", copy=False).tobytes())
            file.write(faces.tobytes())
