"""Checks that src/ depends one way, as the table in docs/architecture.md says.

A folder may include only those above it in the table, and only the outside libraries that its row
names. Given the built objects, it also finds files that call each other in a circle.
"""
import argparse
import graphlib
import re
import subprocess
import sys
from pathlib import Path

OUTSIDE = {"MPI": r"<mpi\.h>|\bMPI_[A-Z][a-z]\w*\(", "HDF5": r"<hdf5\.h>|\bH5[A-Z]?[a-z]\w*\(",
           "YAML": r"<yaml\.h>"}


def read_layers(page: Path) -> dict[str, str]:
    """Each folder's outside libraries, the lowest folder first."""
    table = page.read_text().partition("| Under `src/` |")[2].partition("\n\n")[0]
    return dict(re.findall(r"^\| `(\w+)` \|.*\|([^|]*)\|$", table, re.MULTILINE))


def include_faults(source: Path, layers: dict[str, str]) -> list[str]:
    order = list(layers)
    folders = {path.name for path in source.iterdir() if path.is_dir()}
    faults = [f"src/{name} is not both a folder and a row of the table"
              for name in sorted(folders ^ set(order))]
    for path in sorted(source.glob("*/**/*.[ch]")) if not faults else []:
        folder, text = path.relative_to(source).parts[0], path.read_text()
        for other in sorted(set(re.findall(r'#\s*include\s*"([^"/]+)/', text))):
            if other not in order[:order.index(folder) + 1]:
                faults.append(f"{path} includes {other}/, which does not lie under {folder}/")
        faults += [f"{path} uses {name}, which {folder}/ may not" for name, sign in OUTSIDE.items()
                   if name not in layers[folder] and re.search(sign, text)]
    return faults


def circle_faults(objects: list[str]) -> list[str]:
    listing = subprocess.check_output(["nm", "-gPA", *objects], text=True) if objects else ""
    symbols = re.findall(r"^(.*): (\S+) (\w)", listing, re.MULTILINE)
    # Only calls count, since a table of commands or stages names what in turn reads the table.
    homes = {name: file for file, name, kind in symbols if kind == "T"}
    calls: dict[str, set[str]] = {file: set() for file in objects}
    for file, name, kind in symbols:
        if kind == "U" and name in homes:
            calls[file].add(homes[name])
    try:
        graphlib.TopologicalSorter(calls).prepare()
    except graphlib.CycleError as error:
        return ["these call each other in a circle: " + ", ".join(error.args[1][1:])]
    return []


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--root", type=Path, default=Path())
    parser.add_argument("objects", nargs="*")
    options = parser.parse_args()
    layers = read_layers(options.root / "docs" / "architecture.md")
    faults = include_faults(options.root / "src", layers) + circle_faults(options.objects)
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
