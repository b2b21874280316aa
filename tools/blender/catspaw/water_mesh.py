"""Reads the PLY files of `catspaw export --mesh` and `--whitewater` into Blender.

Blender's own PLY importer drops the velocities, which Cycles needs for motion blur.
"""
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import bpy
import numpy as np
from numpy.typing import NDArray

SIGNATURE = re.compile(rb"ply\nformat binary_(little|big)_endian 1.0\ncomment catspaw ")
MOST_HEADER_BYTES = 1 << 16
# For each up axis, the turn that makes it z, as the axes that become x, y and z.
TO_Z_UP = {"x": (-2, -3, 1), "y": (1, -3, 2), "z": (1, 2, 3),
           "-x": (2, -3, -1), "-y": (1, 3, -2), "-z": (1, -2, -3)}


@dataclass
class WaterMesh:
    up: str
    vertices: NDArray[Any]
    triangles: NDArray[Any]
    spacing: float = 1
    tank: Optional[NDArray[Any]] = None  # in a sea: two corners of the liquid that was simulated

    def vectors(self, *names: str) -> NDArray[Any]:
        return np.column_stack([self.vertices[name] for name in names]).astype(np.float32)

    def rest_sets(self) -> dict[str, list[str]]:
        """The texture's two sets, if it has one, and their components. They come just before its
        blend, and have longer names if the cache's own attributes have taken theirs."""
        names = self.vertices.dtype.names or ()
        blends = [k for k, name in enumerate(names) if re.fullmatch("(surface_)*rest_blend", name)]
        firsts = [names[blends[-1] - 6], names[blends[-1] - 3]] if blends else []
        if not all(name.endswith("_0") for name in firsts):
            return {}
        return {name[:-2]: [f"{name[:-2]}_{k}" for k in range(3)] for name in firsts}


def find_frames(pattern: str) -> dict[int, Path]:
    """The files whose names have a number where the pattern has its last run of #."""
    path = Path(pattern).absolute()
    parts = re.fullmatch(r"(.*?)#+([^#]*)", path.name)
    if not parts:
        raise ValueError(f"{pattern}: the name needs a run of # for the frame number")
    name = re.compile(f"{re.escape(parts[1])}(-?[0-9]+){re.escape(parts[2])}")
    frames = {int(match[1]): file for file in sorted(path.parent.iterdir())
              if (match := name.fullmatch(file.name))}
    if not frames:
        raise ValueError(f"{pattern}: no file matches")
    return dict(sorted(frames.items()))


def read(path: Path, flag: str = "--mesh") -> WaterMesh:
    """`flag` is what the file was exported with. Whitewater has no triangles."""
    data = path.read_bytes()
    head, ending, _ = data[:MOST_HEADER_BYTES].partition(b"end_header\n")
    signature = SIGNATURE.match(head)
    header = head.decode(errors="replace")
    counts = {name: int(count) for name, count in re.findall(r"element (\w+) (\d+)", header)}
    is_right = "face" in counts if flag == "--mesh" else "property float kind" in header
    if not signature or not is_right:
        raise ValueError(f"{path}: not a PLY file from `catspaw export {flag}`")
    order = "<" if signature[1] == b"little" else ">"
    vertex = np.dtype([(name, order + ("f4" if kind == "float" else "f8"))
                       for kind, name in re.findall(r"property (float|double) (\w+)", header)])
    counts.setdefault("face", 0)
    face = np.dtype([("count", "u1"), ("corners", order + "i4", 3)])
    start = len(head) + len(ending)
    faces_start = start + counts["vertex"] * vertex.itemsize
    if len(data) != faces_start + counts["face"] * face.itemsize:
        raise ValueError(f"{path}: cut short or damaged; export it again with --force")
    spacing, tank = (re.search(f"comment {name} (.+)", header) for name in ("spacing", "tank"))
    return WaterMesh(re.findall(r"comment up (\S+)", header)[0],
                     np.frombuffer(data, vertex, counts["vertex"], start),
                     np.frombuffer(data, face, counts["face"], faces_start)["corners"],
                     float(spacing[1]) if spacing else 1,
                     np.array(tank[1].split(), float).reshape(2, 3) if tank else None)


def add_vertices(mesh: Any, water: WaterMesh, first_attribute: str, time_scale: float) -> None:
    mesh.vertices.add(len(water.vertices))
    mesh.vertices.foreach_set("co", water.vectors("x", "y", "z").ravel())
    # Cycles blurs along a point attribute of this name, in units a second.
    velocity = mesh.attributes.new("velocity", "FLOAT_VECTOR", "POINT")
    velocity.data.foreach_set("vector", time_scale * water.vectors("vx", "vy", "vz").ravel())
    names = water.vertices.dtype.names or ()
    taken = ["s", "t"] if water.rest_sets() and names[-2:] == ("s", "t") else []
    for name, components in water.rest_sets().items():
        mesh.attributes.new(name, "FLOAT_VECTOR", "POINT").data.foreach_set(
            "vector", water.vectors(*components).ravel())
        taken += components
    for name in names[names.index(first_attribute):]:
        if name not in taken:
            mesh.attributes.new(name, "FLOAT", "POINT").data.foreach_set(
                "value", water.vectors(name).ravel())


def add_uv_maps(mesh: Any, water: WaterMesh) -> None:
    """The same maps as an Alembic export has, for texture.node_group."""
    sets = list(water.rest_sets().values())
    if not sets:
        return
    turn = np.array(TO_Z_UP[water.up])
    rest, rest2 = (water.vectors(*names)[:, abs(turn) - 1] * np.sign(turn) for names in sets)
    names = water.vertices.dtype.names or ()
    blend = water.vectors(names[names.index(sets[1][2]) + 1])
    maps = {"rest_uv": rest[:, :2], "rest2_uv": rest2[:, :2],
            "rest_up_uv": np.hstack([rest[:, 2:], rest2[:, 2:]]),
            "rest_blend_uv": np.hstack([blend, 0 * blend])}
    corners = water.triangles.ravel()
    for name, pairs in maps.items():
        layer = mesh.uv_layers.new(name=name, do_init=False)
        # Blender 3.5 added the first, which is far quicker there.
        values, field = (layer.uv, "vector") if hasattr(layer, "uv") else (layer.data, "uv")
        values.foreach_set(field, pairs.astype(np.float32)[corners].ravel())


def fill(mesh: Any, water: WaterMesh, time_scale: float = 1) -> None:
    """Makes it smooth-shaded, with the file's normals, and its other values as point attributes.
    A texture also gives it UV maps. It keeps its materials. `time_scale` is the shot's seconds in
    one of the scene's."""
    mesh.clear_geometry()
    count = len(water.triangles)
    if count == 0:
        return
    mesh["spacing"] = water.spacing
    add_vertices(mesh, water, "height", time_scale)
    mesh.loops.add(3 * count)
    mesh.loops.foreach_set("vertex_index", water.triangles.astype(np.int32).ravel())
    mesh.polygons.add(count)
    mesh.polygons.foreach_set("loop_start", 3 * np.arange(count, dtype=np.int32))
    if bpy.app.version < (4, 0):
        mesh.polygons.foreach_set("loop_total", np.full(count, 3, np.int32))
    mesh.polygons.foreach_set("use_smooth", np.ones(count, bool))
    mesh.update(calc_edges=True)
    add_uv_maps(mesh, water)
    if bpy.app.version < (4, 1):
        mesh.use_auto_smooth = True
    mesh.normals_split_custom_set_from_vertices(water.vectors("nx", "ny", "nz"))


def fill_with_points(mesh: Any, white: WaterMesh, time_scale: float = 1) -> None:
    """The same with loose vertices."""
    mesh.clear_geometry()
    if len(white.vertices) > 0:
        add_vertices(mesh, white, "kind", time_scale)
        mesh.update()
