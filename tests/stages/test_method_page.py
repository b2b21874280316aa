"""The table of equations in docs/method.md stays true as functions move."""
import re

from support import harness


def test_every_equation_names_a_function_that_is_there():
    page = (harness.ROOT / "docs" / "method.md").read_text()
    rows = re.findall(r"^\| ([^|]+) \|[^|]+\| (`[^|]+) \| `(\S+)` \|$",
                      page.partition("## Equations")[2], re.MULTILINE)
    numbers = {int(word) for row in rows for word in row[0].split(", ") if word.isdigit()}
    assert numbers == set(range(1, 16))
    for _, names, path in rows:
        source = (harness.ROOT / "src" / path).read_text()
        for name in re.findall(r"`(\w+)`", names):
            assert re.search(rf"^(\w.* {name}\(|#define {name} )", source, re.MULTILINE), name
