"""Writes the scene's camera as a file for `export --camera`."""
import math
from typing import Any

from mathutils import Matrix, Vector

from .effectors import vector

CAMERA = "camera.yaml"
# Pixels that a picture's side may have.
LEAST_SIDE, MOST_SIDE = 16, 8192


class Recording:
    """Whichever camera the scene has in each frame, as seen from the water's object."""

    def __init__(self, scene: Any, water: Any, offset: int) -> None:
        self.scene, self.water, self.offset = scene, water, offset
        self.keyframes: list[str] = []

    def add(self, frame: int, graph: Any) -> None:
        if not self.scene.camera or getattr(self.scene.camera.data, "type", "") != "PERSP":
            raise ValueError("Only What the Camera Sees needs a perspective camera, and the scene "
                             f"has none at frame {frame}")
        camera = self.scene.camera.evaluated_get(graph)
        placed = self.water.evaluated_get(graph).matrix_world if self.water else Matrix()
        matrix = placed.inverted_safe() @ camera.matrix_world
        corners = [corner.xy / -corner.z for corner in camera.data.view_frame(scene=self.scene)]
        low, high = (Vector(map(pick, *corners)) for pick in (min, max))
        span, middle = high - low, (low + high) / 2
        # A target that is far away keeps its direction through rounding.
        ahead = -matrix.col[2].xyz.normalized() * (1 + matrix.translation.length)
        self.keyframes.append(
            f"{{frame: {frame - self.offset}, eye: {vector(matrix.translation)}, "
            f"target: {vector(matrix.translation + ahead)}, up: {vector(matrix.col[1].xyz)}, "
            f"fov: {math.degrees(2 * math.atan(span.y / 2)):.7g}, "
            f"shift_x: {middle.x / span.x:.7g}, shift_y: {middle.y / span.y:.7g}}}")

    def text(self) -> str:
        render = self.scene.render
        sides = (render.resolution_x * render.pixel_aspect_x,
                 render.resolution_y * render.pixel_aspect_y)
        # A draft at a lower percentage must not make the meshes coarser.
        scale = min(max(render.resolution_percentage / 100, 1, LEAST_SIDE / min(sides)),
                    MOST_SIDE / max(sides))
        size = "x".join(str(max(round(scale * side), LEAST_SIDE)) for side in sides)
        return "\n  - ".join([f"size: {size}\nkeyframes:", *self.keyframes]) + "\n"
