"""pack_addon.py FOLDER: writes the Blender add-on there, as one zip for 3.4 and one for 4.2."""
import sys
import zipfile
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "blender" / "catspaw"


def pack(path: Path, files: list[Path], folder: str) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            entry = zipfile.ZipInfo(folder + file.name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    modules = sorted(SOURCE.glob("*.py"))
    pack(Path(sys.argv[1], "catspaw-addon.zip"), modules, "catspaw/")
    pack(Path(sys.argv[1], "catspaw-extension.zip"),
         [SOURCE / "blender_manifest.toml", *modules], "")
