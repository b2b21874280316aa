"""Time Stretching: which of the shot's frames the scene shows in each of its own."""
import math
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Iterator

TIMES = "times.csv"


def speed_of(scene: Any) -> float:
    return scene.render.frame_map_old / scene.render.frame_map_new


@contextmanager
def unstretched(scene: Any) -> Iterator[None]:
    """The liquid was baked around the objects as they are at their animation's own frames."""
    render, stretched = scene.render, scene.render.frame_map_new
    is_stretched = stretched != render.frame_map_old
    try:
        if is_stretched:
            render.frame_map_new = render.frame_map_old
        yield
    finally:
        if is_stretched:
            render.frame_map_new = stretched


@dataclass
class Timing:
    """Files are numbered as the shot's frames are, or with Time Stretching, as the scene's."""
    shot: range
    cache_offset: int
    speed: float

    @property
    def offset(self) -> int:
        """From a file's number to the scene's frame."""
        return self.cache_offset if self.speed == 1 else 0

    def scene_frame(self, shot_frame: int) -> float:
        return round((shot_frame + self.cache_offset) / self.speed, 6)

    @property
    def files(self) -> range:
        return range(math.ceil(self.scene_frame(self.shot[0])) - self.offset,
                     math.floor(self.scene_frame(self.shot[-1])) - self.offset + 1)

    def curve(self) -> str:
        """For `export --times`."""
        return "".join(f"{self.scene_frame(frame):.6f}, {frame}\n"
                       for frame in sorted({self.shot[0], self.shot[-1]}))
