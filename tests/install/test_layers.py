"""The check of layers that `make lint` runs, on a small tree of its own."""
import subprocess
import sys

import pytest

from support import harness

TABLE = "| Under `src/` | Holds | Calls |\n|---|---|---|\n| `low` | A | |\n| `high` | B | MPI |\n"
SOUND = {"low/a.c": "int a(void) { return 1; }\n", "low/a.h": "int a(void);\n",
         "high/b.c": '#include "low/a.h"\nint b(void) { return a(); }\n',
         "high/b.h": "#include <mpi.h>\n"}


@pytest.mark.parametrize("changes, words", [
    ({}, ""),
    ({"low/a.h": 'int a(void);\n#if 0\n#include "high/b.h"\n#endif\n'}, "includes high/"),
    ({"low/c.h": "#include <mpi.h>\n"}, "uses MPI"),
    ({"other/c.h": ""}, "src/other is not"),
    ({"low/a.c": "int b(void);\nint a(void) { return b(); }\n"}, "in a circle"),
])
def test_each_kind_of_fault_is_named(tmp_path, changes, words):
    files = {"docs/architecture.md": TABLE,
             **{f"src/{name}": text for name, text in {**SOUND, **changes}.items()}}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    subprocess.run(["cc", "-c", "-Isrc", "src/low/a.c", "src/high/b.c"], cwd=tmp_path, check=True)
    check = [sys.executable, harness.ROOT / "tools/dev/check_layers.py", "a.o", "b.o"]
    result = subprocess.run(check, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == bool(words) and words in result.stderr
