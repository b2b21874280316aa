"""What pip calls to build pycatspaw (PEP 517). It needs no Python package, and so no network.

A wheel holds the module and its own copy of the library, which `make library` builds.
`--config-settings library=FILE` takes one that is already built.
"""
from __future__ import annotations

import base64
import hashlib
import io
import os
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NAME = "pycatspaw"
LIBRARY = "libcatspaw.so.0"
VERSION = re.findall(r"^VERSION := (\S+)", (ROOT / "Makefile").read_text(), re.MULTILINE)[0]
INFO = f"{NAME}-{VERSION}.dist-info"
TAG = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
METADATA = f"""Metadata-Version: 2.1
Name: {NAME}
Version: {VERSION}
Summary: Fine surface waves, whitewater and meshes for particle liquids
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
"""
WHEEL = f"Wheel-Version: 1.0\nGenerator: {NAME}\nRoot-Is-Purelib: false\nTag: {TAG}\n"
NEEDS = ("libcatspaw needs Linux, GNU make, a C compiler with OpenMP, libyaml, libdeflate and "
         "xxHash. On Debian or Ubuntu: apt install make gcc libc6-dev libyaml-dev libdeflate-dev "
         "libxxhash-dev")


def make(build: str, *words: str) -> None:
    """Takes the compiler and its flags from the environment, but no options of a make above it."""
    inherited = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "CONFIG")
    environment = {name: value for name, value in os.environ.items() if name not in inherited}
    jobs = os.environ.get("JOBS") or os.cpu_count() or 1
    try:
        subprocess.run(["make", f"-j{jobs}", f"BUILD={build}", *words], cwd=ROOT, check=True,
                       env={"CC": "cc", "CFLAGS": "-O2", **environment})
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"{error}\n{NEEDS}")


def library_bytes(settings: dict[str, str]) -> bytes:
    if "library" in settings:
        built = Path(settings["library"])
        if not built.is_file():
            sys.exit(f"library={built}: there is no such file; give its whole path")
        return built.read_bytes()
    with tempfile.TemporaryDirectory() as build:
        make(build, "library")
        return Path(build, LIBRARY).read_bytes()


def record_row(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: dict[str, str] | None = None) -> str:
    Path(metadata_directory, INFO).mkdir()
    Path(metadata_directory, INFO, "METADATA").write_text(METADATA)
    return INFO


def build_wheel(wheel_directory: str, config_settings: dict[str, str] | None = None,
                metadata_directory: str | None = None) -> str:
    module = Path(__file__).with_name(NAME)
    files = {f"{NAME}/{path.name}": path.read_bytes()
             for path in [*sorted(module.glob("*.py")), module / "py.typed"]}
    files[f"{NAME}/{LIBRARY}"] = library_bytes(config_settings or {})
    files[f"{INFO}/METADATA"], files[f"{INFO}/WHEEL"] = METADATA.encode(), WHEEL.encode()
    record = "".join(record_row(*file) for file in files.items()) + f"{INFO}/RECORD,,\n"
    files[f"{INFO}/RECORD"] = record.encode()
    wheel = Path(wheel_directory, f"{NAME}-{VERSION}-{TAG}.whl")
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)  # with no date, so that a build can be repeated
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: dict[str, str] | None = None) -> str:
    top = f"{NAME}-{VERSION}"
    info = tarfile.TarInfo(f"{top}/PKG-INFO")
    info.size = len(METADATA)
    with tarfile.open(Path(sdist_directory, f"{top}.tar.gz"), "w:gz") as archive:
        archive.addfile(info, io.BytesIO(METADATA.encode()))
        for name in "Makefile", "README.md", "pyproject.toml", "src", "tools/make", "tools/python":
            archive.add(ROOT / name, f"{top}/{name}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
    return f"{top}.tar.gz"
