"""The library as built for aarch64, under qemu-user, against this machine's."""
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import harness
from test_same_points import CASES, CUBE

pytestmark = pytest.mark.skipif(not os.environ.get("CATSPAW_ARM"),
                                reason="`make test-arm` runs these")

SOLIDS = CASES["solids"][1]
LOOKS = {
    "defaults": {},
    "solids": SOLIDS,
    "no identity": {"input.identity": "none"},
    "water": {**SOLIDS, **harness.water_look(), "whitewater.enabled": True,
              "whitewater.gravity": 3, "whitewater.life": 1,
              "waves.masks": [{"sphere": {"centre": [3, 4, 3], "radius": 2}, "strength": 0.2}]},
}


@pytest.mark.parametrize("look", LOOKS)
def test_every_column_has_the_same_bits(tmp_path, look):
    (tmp_path / "cube.obj").write_text(CUBE)
    shot = harness.write_shot(tmp_path / "shot.yaml", "p_####.ply",
                              {"input.velocity_scale": 1, **LOOKS[look]})
    rest = harness.block()
    frames = np.array([harness.wobble(rest, frame / 24) for frame in range(101, 121)], "f4")
    emulated = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu",
                Path(os.environ["CATSPAW_ARM"]).resolve() / "dump_points"]
    own, arm = (subprocess.run([*command, shot, str(len(rest))], input=frames.tobytes(),
                               capture_output=True, check=True)
                for command in ([harness.PROGRAM.with_name("dump_points")], emulated))
    points, whitewater = map(int, own.stderr.split()[-2:])
    assert points > 1000 and (whitewater > 100) == (look == "water")
    assert arm.stderr == own.stderr
    assert np.array_equal(np.frombuffer(arm.stdout, "u1"), np.frombuffer(own.stdout, "u1"))
