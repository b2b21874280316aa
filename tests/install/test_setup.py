"""tools/dev/setup.sh, on a path that holds only stand-ins for apt, dpkg and id."""
import shutil
import subprocess

import pytest

from support import harness

PACKAGES = """# group package probe
build libthere-dev  header:there.h
build libabsent-dev header:absent.h
build from-a-module command:grep
test  libabsent-dev header:absent.h
test  tester        command:tester
lint  linter        command:linter
"""


@pytest.fixture
def set_up(tmp_path):
    def run(*groups, user=0, apt="exit 0"):
        scripts = {"id": f"echo {user}",
                   "dpkg-query": "[ $4 = libthere-dev ] && echo '<installed>'"}
        if apt:
            scripts["apt-get"] = f'echo "$*" >> "{tmp_path}/apt.log"; {apt}'
        for name, body in scripts.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        for name in ("grep", "env"):
            (tmp_path / name).symlink_to(shutil.which(name))
        (tmp_path / "list").write_text(PACKAGES + "ready libthere-dev none\n")
        (tmp_path / "apt.log").touch()
        result = subprocess.run([harness.ROOT / "tools/dev/setup.sh", *groups], text=True,
                                env={"PATH": tmp_path, "PACKAGE_LIST": tmp_path / "list"},
                                stdin=subprocess.DEVNULL, capture_output=True)
        return result, (tmp_path / "apt.log").read_text()
    return run


def test_it_installs_just_what_is_missing_and_says_so(set_up):
    result, calls = set_up("build", "test")
    assert result.returncode == 0
    assert "installing with apt-get: libabsent-dev tester\n" in result.stdout
    assert calls.endswith("--no-install-recommends libabsent-dev tester\n")


def test_with_nothing_missing_it_is_silent_and_needs_no_root(set_up):
    result, calls = set_up("ready", user=1000)
    assert (result.returncode, result.stdout, result.stderr, calls) == (0, "", "", "")


@pytest.mark.parametrize("machine, advice", [
    ({"user": 1000}, "as root, run: apt-get install libabsent-dev"),
    ({"apt": None}, "no apt here"),
    ({"apt": "exit 100"}, "could not install"),
])
def test_where_it_cannot_install_it_names_what_is_missing(set_up, machine, advice):
    result, _ = set_up("build", **machine)
    assert result.returncode == 1
    assert "missing: libabsent-dev\n" in result.stderr and advice in result.stderr
