"""Opens a store's XDMF file with ParaView's XDMF Reader, and compares what it sees with h5py.

    pvpython check_paraview.py SHOT.xmf
"""
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

FIELDS = ("normal", "velocity", "height", "id")


def differences(reader: Any, time: float, stored: h5py.Group) -> list[str]:
    reader.UpdatePipeline(time)
    seen = servermanager.Fetch(reader)
    while seen is not None and seen.IsA("vtkMultiBlockDataSet"):
        seen = seen.GetBlock(0)
    count = seen.GetNumberOfCells() if seen else 0
    if count != len(stored["position"]):
        return ["the number of points"]
    if count == 0:
        return []
    arrays = {name: seen.GetPointData().GetArray(name) for name in FIELDS}
    arrays["position"] = seen.GetPoints().GetData()
    return [name for name, array in arrays.items()
            if array is None or not np.array_equal(vtk_to_numpy(array), stored[name][()])]


def check(reader: Any, store: h5py.File) -> list[str]:
    reader.UpdatePipelineInformation()
    frames = sorted(store["frames"])
    times = np.atleast_1d(reader.TimestepValues[:] if len(frames) > 1 else 0)
    if len(times) != len(frames):
        return [f"{len(times)} time steps for {len(frames)} frames"]
    return [f"{name} in frame {int(frames[at])}" for at in {0, len(frames) // 2, len(frames) - 1}
            for name in differences(reader, times[at], store["frames"][frames[at]])]


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    path = str(Path(sys.argv[1]).absolute())
    with h5py.File(Path(path).with_suffix(".h5"), "r") as store:
        wrong = check(simple.XDMFReader(FileNames=[path]), store)
    print(f"{path}: {'wrong: ' + ', '.join(wrong) if wrong else 'ok'}")
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
