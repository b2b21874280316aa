"""Writes a domain's colliding effectors as obstacles.

One that keeps its shape is one mesh, with a key for each frame if it moves. One that bends or grows
is a mesh for each frame. The meshes have the effectors' UVs, for maps of wet marks.
"""
import json
import math
from pathlib import Path
from typing import Any, Optional

import numpy as np
from mathutils import Euler, Matrix
from numpy.typing import NDArray

from . import settings

Array = NDArray[Any]
Shape = tuple[Array, Array]  # vertices and triangles
# Cells. The solver blocks whole cells, which keeps the liquid about this much further from a thick
# effector. With no thickness, the particles come up to it.
STAIRS = 0.3
WIDEST_MARGIN = 10


def find(scene: Any, domain: Any) -> list[Any]:
    collection = settings.liquid_of(domain).effector_group
    found = [each for each in (collection.all_objects if collection else scene.objects)
             if (fluid := settings.fluid_of(each, "EFFECTOR")) and fluid.show_viewport
             and fluid.effector_settings.effector_type == "COLLISION"]
    return sorted(found, key=lambda each: each.name)


def margin_of(effector: Any) -> float:
    thickness = settings.fluid_of(effector, "EFFECTOR").effector_settings.surface_distance
    return min(thickness + min(thickness, STAIRS), WIDEST_MARGIN)


def triangles_of(evaluated: Any) -> Shape:
    mesh = evaluated.to_mesh()
    mesh.calc_loop_triangles()
    vertices = np.empty(3 * len(mesh.vertices), np.float32)
    triangles = np.empty(3 * len(mesh.loop_triangles), np.int32)
    mesh.vertices.foreach_get("co", vertices)
    mesh.loop_triangles.foreach_get("vertices", triangles)
    evaluated.to_mesh_clear()
    return vertices.reshape(-1, 3), triangles.reshape(-1, 3)


def uvs_of(evaluated: Any) -> Optional[Array]:
    """Six numbers for each triangle, from the UV map that renders use."""
    mesh = evaluated.to_mesh()
    layer, uvs = next((each for each in mesh.uv_layers if each.active_render), None), None
    if layer:
        mesh.calc_loop_triangles()
        loops = np.empty(3 * len(mesh.loop_triangles), np.int32)
        listed = np.empty(2 * len(mesh.loops), np.float32)
        mesh.loop_triangles.foreach_get("loops", loops)
        layer.data.foreach_get("uv", listed)
        uvs = listed.reshape(-1, 2)[loops].reshape(-1, 6)
    evaluated.to_mesh_clear()
    return uvs


def face_type(has_uvs: bool) -> Any:
    uvs = [("uv_count", "u1"), ("uvs", "<f4", 6)] if has_uvs else []
    return np.dtype([("count", "u1"), ("corners", "<i4", 3), *uvs])


def holds_shape(path: Path, vertices: bytes, triangles: Array) -> bool:
    """Whether the file is that mesh, with any UVs or none."""
    header, _, body = (path.read_bytes() if path.exists() else b"").partition(b"end_header\n")
    face = face_type(b"texcoord" in header)
    return (header.startswith(b"ply") and body.startswith(vertices)
            and len(body) == len(vertices) + len(triangles) * face.itemsize
            and np.array_equal(np.frombuffer(body[len(vertices):], face)["corners"], triangles))


def write_mesh(path: Path, shape: Shape, matrix: Array, uvs: Optional[Array],
               is_fresh: bool) -> None:
    """The finished work of a shot depends on every byte of the file. So unless the shot is fresh,
    a file is left alone if only its UVs would change."""
    vertices, triangles = shape
    world = (vertices @ matrix[:3, :3].T + matrix[:3, 3]).astype("<f4").tobytes()
    if not is_fresh and holds_shape(path, world, triangles):
        return
    faces = np.zeros(len(triangles), face_type(uvs is not None))
    faces["count"], faces["corners"] = 3, triangles
    header = (f"ply\nformat binary_little_endian 1.0\nelement vertex {len(vertices)}\n"
              "property float x\nproperty float y\nproperty float z\n"
              f"element face {len(faces)}\nproperty list uchar int vertex_indices\n")
    if uvs is not None:
        faces["uv_count"], faces["uvs"] = 6, uvs
        header += "property list uchar float texcoord\n"
    draft = path.with_suffix(".tmp")
    draft.write_bytes(f"{header}end_header\n".encode() + world + faces.tobytes())
    draft.replace(path)


def turn_between(first: Array, later: Array) -> Optional[Array]:
    """None unless a rotation alone leads from one matrix's axes to the other's."""
    turn = later[:3, :3] @ np.linalg.pinv(first[:3, :3])
    is_rigid = np.allclose(turn @ turn.T, np.eye(3), atol=1e-4) and np.linalg.det(turn) > 0
    return turn if is_rigid else None


class Recording:
    """One object, over frames that come in order. Its files are `stem`.ply or `stem`_####.ply."""

    def __init__(self, owner: Any, folder: Path, stem: str, margin: Optional[float],
                 is_fresh: bool = False) -> None:
        self.owner, self.folder, self.stem, self.margin = owner, folder, stem, margin
        self.shape: Shape = (np.zeros(0), np.zeros(0))
        self.uvs: Optional[Array] = None
        self.is_fresh = is_fresh
        self.matrices: dict[int, Array] = {}
        self.is_rigid = True
        (folder / stem).parent.mkdir(parents=True, exist_ok=True)

    def shape_of(self, evaluated: Any) -> Shape:
        return triangles_of(evaluated)

    def uvs_of(self, evaluated: Any) -> Optional[Array]:
        return uvs_of(evaluated) if settings.fluid_of(self.owner, "EFFECTOR") else None

    def write_file(self, ending: str, shape: Shape, matrix: Array, uvs: Optional[Array]) -> None:
        write_mesh(self.folder / f"{self.stem}{ending}.ply", shape, matrix, uvs, self.is_fresh)

    def add(self, frame: int, graph: Any) -> None:
        evaluated = self.owner.evaluated_get(graph)
        shape, matrix = self.shape_of(evaluated), np.array(evaluated.matrix_world, float)
        if not self.matrices:
            self.shape, self.uvs = shape, self.uvs_of(evaluated)
        first = next(iter(self.matrices.values()), matrix)
        if self.is_rigid and not (all(map(np.array_equal, shape, self.shape)) and (
                np.array_equal(first, matrix) or turn_between(first, matrix) is not None)):
            self.is_rigid = False
            for earlier, own in self.matrices.items():
                self.write_file(f"_{earlier:04d}", self.shape, own, self.uvs)
        self.matrices[frame] = matrix
        if not self.is_rigid:
            self.write_file(f"_{frame:04d}", shape, matrix, self.uvs_of(evaluated))

    def keyframes(self, first: Array) -> list[str]:
        lines, angles = [], Euler()
        for frame, matrix in self.matrices.items():
            # Each angle is the one nearest the last, so that a spin never jumps back.
            angles = Matrix(turn_between(first, matrix)).to_euler("XYZ", angles)
            move, turn = vector(matrix[:3, 3] - first[:3, 3]), vector(map(math.degrees, angles))
            lines.append(f"{{frame: {frame}, translate: {move}, rotate: {turn}}}")
        return lines

    def is_empty(self) -> bool:
        return self.is_rigid and len(self.shape[1]) == 0

    def write(self) -> tuple[str, str, list[str]]:
        """Finishes its files. Gives their name, and the pivot and the keyframes, if it has any."""
        if not self.is_rigid:
            return f"{self.stem}_####.ply", "", []
        first = next(iter(self.matrices.values()))
        self.write_file("", self.shape, first, self.uvs)
        moves = any(np.any(matrix != first) for matrix in self.matrices.values())
        return f"{self.stem}.ply", vector(first[:3, 3]), self.keyframes(first) if moves else []

    def obstacle(self) -> list[str]:
        """Finishes its files, and gives its lines in the list of obstacles."""
        if self.is_empty():
            return []
        file, pivot, keyframes = self.write()
        lines = [f"  # {json.dumps(self.owner.name)}", "  - mesh:", f"      file: {file}"]
        lines += [] if self.margin is None else [f"      margin: {self.margin:.3g}"]
        if keyframes:
            lines += [f"      pivot: {pivot}", "      keyframes:",
                      *(f"        - {key}" for key in keyframes)]
        return lines


def vector(values: Any) -> str:
    return f"[{', '.join(f'{value:.7g}' for value in values)}]"
