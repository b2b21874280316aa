"""The scaling tools, run here. tests/slurm runs a sweep through sbatch."""
import csv
import json
import os
import subprocess
import sys

import pytest
from PIL import Image

from support import harness


@pytest.fixture
def tool(catspaw):
    def run(name, *words, expect=0):
        script = harness.ROOT / "tools" / "scaling" / f"{name}.py"
        environment = catspaw.environment(ranks=2, env={"CATSPAW": str(harness.PROGRAM)})
        result = subprocess.run([sys.executable, script, *map(str, words)], env=environment,
                                capture_output=True, text=True, timeout=300)
        assert result.returncode == expect and "Traceback" not in result.stderr, result.stderr
        return result
    return run


def read_rows(folder):
    with open(folder / "scaling.csv") as file:
        return list(csv.DictReader(file))


def has_colour(picture, colour):
    with Image.open(picture) as image:
        return colour in {rgb for _, rgb in image.convert("RGB").getcolors(1 << 24)}


def test_a_strong_sweep_tells_measured_from_predicted(tool, small_shot, tmp_path):
    folder = tmp_path / "a study, 100%"
    tool("sweep", "strong", small_shot, folder, "--ranks=2,1", "--predict=64")
    rows = read_rows(folder)
    assert [(row["source"], row["ranks"]) for row in rows] == [
        ("measured", "1"), ("measured", "2"),
        *((source, n) for source in ("predicted", "predicted-best") for n in ("1", "2", "64"))]
    for row in rows:
        speedup = float(rows[0]["wall_seconds"]) / float(row["wall_seconds"])
        assert float(row["speedup"]) == pytest.approx(speedup, rel=1e-4)
        assert float(row["efficiency"]) == pytest.approx(speedup / int(row["cores"]), rel=1e-4)
        assert float(row["efficiency_against_unbroken"]) == pytest.approx(
            float(row["efficiency"]) * float(rows[0]["efficiency_against_unbroken"]), rel=1e-4)
    assert sorted(os.listdir(folder)) == ["efficiency.png", "runs", "scaling.csv", "speedup.png",
                                          "timeline-1x1.png", "timeline-2x1.png"]
    assert has_colour(folder / "speedup.png", (0x00, 0x72, 0xb2))
    assert not list(tmp_path.glob("shot.h5*"))

    again = tool("sweep", "strong", small_shot, folder, "--ranks=1,2", "--predict=64", "--resume")
    assert "running" not in again.stderr and read_rows(folder) == rows
    mixed = tool("sweep", "strong", small_shot, folder, "--resume", "--set", "chunks.frames=6",
                 expect=1)
    assert "other settings" in mixed.stderr


def test_a_weak_sweep_gives_each_core_the_same_frames(tool, small_shot, tmp_path):
    tool("sweep", "weak", small_shot, tmp_path, "--ranks=1", "--threads=1,2", "--repeats=2",
         "--frames-per-core=3")
    one, two = read_rows(tmp_path)
    assert (one["frames"], two["frames"], two["threads"]) == ("3", "6", "2")
    assert json.loads((tmp_path / "runs" / "weak-1x2-2.json").read_text())["threads"] == 2
    rates = [int(row["points"]) / float(row["wall_seconds"]) for row in (one, two)]
    assert float(two["efficiency"]) == pytest.approx(rates[1] / rates[0] / 2, rel=1e-4)


@pytest.mark.parametrize("words, code, message", [
    (["weak", "--ranks=1,4"], 1, "need 32 frames, and the shot has 24"),
    (["strong", "--ranks=1,x"], 2, "'x' is not a whole number"),
    (["strong", "--set", "chunks.frame=3"], 1, "chunks.frames"),
])
def test_a_sweep_that_cannot_work_runs_nothing(tool, small_shot, tmp_path, words, code, message):
    result = tool("sweep", words[0], small_shot, tmp_path, *words[1:], expect=code)
    assert message in result.stderr and "running" not in result.stderr


def test_a_timeline_shows_a_failed_chunk(tool, catspaw, small_shot, tmp_path):
    catspaw("run", small_shot, "--set", "input.frames=17-32", "--timings", tmp_path / "t.json",
            expect=1)
    timings = json.loads((tmp_path / "t.json").read_text())
    for task in timings["ranks"][0]["tasks"]:
        task.update(start=task["index"], end=task["index"] + 1, warmup_seconds=0)
    (tmp_path / "t.json").write_text(json.dumps({**timings, "wall_seconds": 2}))
    tool("timeline", tmp_path / "t.json", tmp_path / "t.png")
    assert has_colour(tmp_path / "t.png", (0xd5, 0x5e, 0x00))
    refusal = tool("timeline", small_shot, tmp_path / "u.png", expect=1)
    assert "shot.yaml: not JSON" in refusal.stderr


def test_a_sweep_times_the_shots_exports_and_leaves_its_own_files_alone(tool, small_cache,
                                                                        tmp_path):
    shot = harness.write_shot(tmp_path / "shot.yaml", small_cache, {
        "input.frames": "1-8", "chunks.frames": 4, "output.layout": "chunks",
        "exports": [{"file": 'mine/"é" #.ply'}, {"file": "mine/all.abc"}]})
    tool("sweep", "strong", shot, tmp_path / "study", "--ranks=1,2")
    rows = [row for row in read_rows(tmp_path / "study") if row["source"] == "measured"]
    assert len(rows) == 2 and all(float(row["export_seconds"]) > 0 for row in rows)
    assert not (tmp_path / "mine").exists()
