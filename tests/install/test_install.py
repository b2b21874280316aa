"""The committed project, cloned, built and installed outside the checkout."""
import os
import re
import shlex
import shutil
import subprocess
import tarfile

import meshio
import pytest

from support import harness, installed_python, stores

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


@pytest.mark.parametrize("linking", ["shared", "static"])
def test_the_example_gets_the_points_of_an_unbroken_run(products, catspaw, tmp_path, linking):
    prefix = products / "my prefix"
    source = prefix / "share/doc/catspaw/docs/examples/ripple.c"
    assert len(source.read_text().splitlines()) < 60
    environment = {**os.environ, "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"),
                   "LD_LIBRARY_PATH": str(prefix / "lib")}
    asked = ["pkg-config", "--cflags", "--libs", "catspaw", *["--static"] * (linking == "static")]
    flags = shlex.split(subprocess.check_output(asked, env=environment, text=True))
    flags = ["-l:libcatspaw.a" if word == "-lcatspaw" and linking == "static" else word
             for word in flags]
    subprocess.run(["cc", source, "-o", "ripple", *flags], cwd=tmp_path, check=True)
    linked = subprocess.check_output(["ldd", tmp_path / "ripple"], env=environment, text=True)
    assert ("libcatspaw" in linked) == (linking == "shared")
    assert not re.search(r"libmpi|libhdf5", linked)

    names = [f"p_{frame:04d}.xyz" for frame in range(1, 7)]
    for frame, name in enumerate(names, 1):
        harness.wobble(harness.block(), frame / 24)[0].astype("<f4").tofile(tmp_path / name)
    shot = harness.write_shot(tmp_path / "shot.yaml", "p_####.xyz",
                              {"domain": {"min": [-1, -0.5, -1], "max": [9, 9, 6.3]}})
    catspaw("run", shot)
    subprocess.run(["./ripple", shot, *names], cwd=tmp_path, env=environment, check=True)
    for frame in range(1, 7):
        stored = stores.read_frame(tmp_path / "shot.h5", frame)
        assert (tmp_path / f"points_{frame:04d}.xyz").read_bytes() == stored["position"].tobytes()
    assert abs(stored["height"]).max() > 0.01


def test_the_library_has_only_its_own_names_and_never_prints(prefix):
    assert (prefix / "include/catspaw.h").is_file()
    for library, table in [("libcatspaw.so", "-D"), ("libcatspaw.a", "-g")]:
        lines = subprocess.check_output(["nm", table, prefix / "lib" / library], text=True)
        symbols = [line.split()[-2:] for line in lines.splitlines() if " " in line]
        defined = [name for kind, name in symbols if kind not in "Uw"]
        assert "catspaw_feed" in defined and all(name.startswith("catspaw_") for name in defined)
        assert not [name for _, name in symbols
                    if re.match(r"MPI_|H5|_?exit|stderr|stdout|puts|printf|perror", name)]


def assert_python_meshes(modules, folder):
    """With the manual's first example."""
    manual = (harness.ROOT / "docs/python.md").read_text()
    script = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    printed = installed_python.run_with(modules, folder, "-c",
                                        script + "print(pycatspaw._calls.library)")
    assert str(modules) in printed and (modules / "pycatspaw/py.typed").is_file()
    assert len(meshio.read(folder / "water_0003.ply").cells_dict["triangle"]) > 500


def test_the_installed_python_module_meshes(prefix, tmp_path):
    (module,) = prefix.glob("lib/python3*/*-packages/pycatspaw")
    assert_python_meshes(module.parent, tmp_path)
    example = prefix / "share/doc/catspaw/docs/examples/mesh_pysph.py"
    assert len(example.read_text().splitlines()) < 25


def test_pip_installs_it_from_a_git_url(products, tmp_path):
    """With a library that is already built. `make test-pysph` has pip build one."""
    result = installed_python.pip_install(
        tmp_path / "modules", f"git+{harness.ROOT.as_uri()}", "--config-settings",
        f"library={products}/my prefix/lib/libcatspaw.so.0")
    assert result.returncode == 0, result.stdout
    assert_python_meshes(tmp_path / "modules", tmp_path)


def test_pip_says_what_a_failed_build_needs(tmp_path):
    result = installed_python.pip_install(tmp_path, harness.ROOT, CC="no-such-compiler")
    assert result.returncode != 0 and "apt install make gcc" in result.stdout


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


def test_the_library_is_linked_with_ldlibs_and_needs_no_iconv(products, tmp_path):
    """GNU libiconv, whose header may come before the C library's, is a library apart."""
    assert "iconv" not in subprocess.check_output(["nm", "-D", products / "my prefix/bin/catspaw"],
                                                  text=True)
    result = make(harness.ROOT, f"BUILD={tmp_path}", "LDLIBS=-lours", "--dry-run",
                  f"--old-file={tmp_path}/libcatspaw.o", f"{tmp_path}/libcatspaw.so")
    assert re.search(r"-o \S+libcatspaw\.so\.0 .* -lours", result.stdout), result.stdout


@pytest.mark.parametrize("words, message", [(["MICROMAMBA=no-such-program"], "needs micromamba"),
                                            (["ONLY=mpi"], "ONLY takes: openmpi mpich clang usd")])
def test_the_stacks_say_what_they_lack_before_any_work(tmp_path, words, message):
    result = make(harness.ROOT, f"BUILD={tmp_path}", "test-stacks", *words)
    assert result.returncode != 0 and message in result.stdout and not list(tmp_path.iterdir())


def test_a_build_without_its_compiler_says_what_to_do(tmp_path):
    result = make(harness.ROOT, f"BUILD={tmp_path}", "CC=no-such-compiler")
    assert result.returncode != 0 and "'make setup' installs them" in result.stdout
