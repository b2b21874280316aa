import pytest
import yaml

from scenes import CELL, box, read_frame


@pytest.fixture
def write_scene(tmp_path):
    def write(size=(3, 2, 1), frames=3, **keys):
        scene = {"domain": {"min": [0, 0, 0], "max": list(size)}, "frames": frames,
                 "resolution": round(max(size) / CELL), "liquid": [box([0, 0, 0], [9, 1, 9])],
                 "output": {"particles": "cache/p_####.ply"}, **keys}
        (tmp_path / "scene.yaml").write_text(yaml.safe_dump(scene))
        return tmp_path / "scene.yaml"
    return write


@pytest.fixture
def simulate(catspaw, write_scene, tmp_path):
    def run(threads=1, **keys):
        catspaw("simulate", write_scene(**keys), threads=threads)
        return [read_frame(path) for path in sorted((tmp_path / "cache").iterdir())]
    return run
