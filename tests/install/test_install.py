"""The committed project, cloned, built and installed outside the checkout."""
import os
import re
import shutil
import subprocess
import tarfile

import meshio
import pytest

from support import harness

pytestmark = pytest.mark.skipif(not (harness.ROOT / ".git").exists(), reason="needs a git checkout")


def make(folder, *words):
    """Builds without optimising, to save time, and without the options of the make above it."""
    inherited = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "CONFIG", "BUILD", "ONLY", "PREFIX", "DESTDIR")
    environment = {name: value for name, value in os.environ.items() if name not in inherited}
    return subprocess.run(["make", "-C", folder, "-j2", "CFLAGS=-O0", *words], env=environment,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.fixture(scope="module")
def products(tmp_path_factory):
    """A folder with the clone's prefix, package and release. The clone itself is gone."""
    folder = tmp_path_factory.mktemp("products")
    clone = folder / "clone"
    subprocess.run(["git", "clone", "-q", harness.ROOT.as_uri(), clone], check=True)
    targets = [["install", f"PREFIX={folder}/my prefix"], ["dist"],
               ["install", f"DESTDIR={folder}/staged", "PREFIX=/opt/c"],
               ["uninstall", f"DESTDIR={folder}/staged", "PREFIX=/opt/c"]]
    for words in targets + [["deb"]] * bool(shutil.which("dpkg-shlibdeps")):
        result = make(clone, *words)
        assert result.returncode == 0, result.stdout[-2000:]
    with open(folder / "my prefix/share/catspaw/jobs/site.conf", "a") as site:
        site.write("ACCOUNT=ours\n")
    assert make(clone, *targets[0]).returncode == 0
    assert subprocess.check_output(["git", "-C", clone, "status", "--porcelain"]) == b""
    for product in [*clone.glob("build/*.deb"), *clone.glob("build/*.tar.gz")]:
        shutil.move(product, folder)
    shutil.rmtree(clone)
    return folder


@pytest.fixture(params=["make install", "package"])
def prefix(request, products, tmp_path):
    if request.param == "make install":
        return products / "my prefix"
    package = next(products.glob("*.deb"), None) or pytest.skip("needs dpkg-dev")
    needs = subprocess.check_output(["dpkg-deb", "--field", package, "Depends"], text=True)
    assert "libhdf5-openmpi" in needs and "openmpi-bin" in needs
    subprocess.run(["dpkg-deb", "--extract", package, tmp_path / "root"], check=True)
    return tmp_path / "root" / "usr"


def test_the_installed_program_simulates_runs_and_exports(prefix, tmp_path):
    catspaw = harness.Program(prefix / "bin" / "catspaw")
    configs = prefix / "share" / "catspaw" / "configs"
    cache = tmp_path / "cache" / "p_####.ply"
    store = tmp_path / "shot.h5"
    catspaw("simulate", configs / "scenes" / "dam_break.yaml", "--set", "resolution=16",
            "--set", "frames=4", "--set", f"output.particles={cache}", cwd=tmp_path)
    catspaw("run", configs / "shots" / "dam_break.yaml", "--set", f"input.particles={cache}",
            "--set", f"output.store={store}", "--set", "surface.spacing=0.6",
            "--set", "chunks.frames=2", ranks=2, cwd=tmp_path)
    catspaw("export", store, "mesh_####.ply", "--mesh", "--frames", "4-4", cwd=tmp_path)
    assert len(meshio.read(tmp_path / "mesh_0004.ply").cells_dict["triangle"]) > 500


def test_job_scripts_tools_and_manuals_are_installed(prefix):
    share = prefix / "share"
    assert os.access(share / "catspaw" / "jobs" / "submit", os.X_OK)
    for pattern in ("catspaw/jobs/site.conf", "catspaw/scaling/*.py", "man/man1/catspaw.1*",
                    "bash-completion/completions/catspaw", "doc/catspaw/docs/settings.md"):
        assert [path for path in share.glob(pattern) if path.stat().st_size > 0], pattern


def test_installing_again_keeps_the_site_settings(products):
    assert "ACCOUNT=ours" in (products / "my prefix/share/catspaw/jobs/site.conf").read_text()


def test_uninstalling_leaves_no_file(products):
    assert (products / "staged/opt/c/bin").is_dir()
    assert not [path for path in (products / "staged").rglob("*") if path.is_file()]


def test_the_release_holds_every_committed_file(products):
    (release,) = products.glob("catspaw-*.tar.gz")
    committed = subprocess.check_output(["git", "ls-tree", "-r", "--name-only", "HEAD"],
                                        cwd=harness.ROOT, text=True).splitlines()
    with tarfile.open(release) as archive:
        names = [re.sub(r"^catspaw-[\d.]+/", "", name) for name in archive.getnames()]
    assert sorted(names) == sorted(committed)


def test_a_build_without_its_compiler_says_what_to_do(tmp_path):
    result = make(harness.ROOT, f"BUILD={tmp_path}", "CC=no-such-compiler")
    assert result.returncode != 0 and "'make setup' installs them" in result.stdout
