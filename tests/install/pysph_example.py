"""The manual's example on a real run of PySPH. Only `make test-pysph` runs this."""
import re
import shlex
import subprocess
import sys

import pytest

from support import exported, harness, installed_python

EXAMPLE = "docs/examples/mesh_pysph.py"
SPACING, PARTICLES = 0.1, 540


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    """Of the manual's command, with fewer particles."""
    folder = tmp_path_factory.mktemp("pysph")
    manual = (harness.ROOT / "docs/python.md").read_text().replace("\\\n", "")
    words = shlex.split(re.search(r"python3 (-m pysph.*)", manual)[1])
    subprocess.run([sys.executable, *words, "--dx", str(SPACING)], cwd=folder, check=True)
    return folder / "dam_break_3d_output"


def from_package(folder):
    (package,) = harness.PROGRAM.parent.glob("catspaw_*.deb")
    subprocess.run(["dpkg-deb", "--extract", package, folder], check=True)
    return folder / "usr/lib/python3/dist-packages", folder / "usr/share/doc/catspaw" / EXAMPLE


def from_git(folder):
    result = installed_python.pip_install(folder, f"git+{harness.ROOT.as_uri()}", CC="gcc")
    assert result.returncode == 0, result.stdout
    return folder, harness.ROOT / EXAMPLE


@pytest.mark.parametrize("install", [from_package, from_git])
def test_the_example_meshes_every_frame(output, tmp_path, install):
    modules, example = install(tmp_path / "installed")
    installed_python.run_with(modules, tmp_path, example, output)
    meshes = [exported.read(path) for path in sorted(tmp_path.glob("water_*.ply"))]
    assert len(meshes) == 26 and not any(mesh.bad_edges() for mesh in meshes)
    assert meshes[0].volume() == pytest.approx(PARTICLES * SPACING ** 3, rel=0.05)
    assert meshes[0]["x"].max() < 1.4 and meshes[-1]["x"].max() > 2.4
