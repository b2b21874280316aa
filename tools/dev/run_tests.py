"""Runs the cmocka programs and the pytest files of some folders of tests/, and counts the cases."""
import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

TIME_LIMIT_SECONDS = 900
PYTEST_FOUND_NOTHING = 5
# These spend their time waiting on clocks, so they run beside the others and take up no core.
MOSTLY_WAITING = {f"tests/batch/test_{name}.py" for name in ("cluster", "follow", "silent_ranks")}
# These build, simulate or render at length. `make test` leaves them to `make test-long`. The plain
# ones cannot run under sanitizers.
PLAIN = {f"tests/{name}.py" for name in (
    "install/test_install", "install/test_tutorial", "pipeline/test_memory_estimate")}
LONG = PLAIN | {f"tests/{name}.py" for name in (
    "scaling/test_sweep", "simulate/test_templates", "simulate/test_sph",
    "estimate/test_any_placement", "export/test_viewers", "mesher/test_violent_shots",
    "whitewater/test_shots", "export/test_addon", "pipeline/test_water_look",
    "pipeline/test_thin_solids")}


@dataclass
class Result:
    source: Path
    counts: Counter[str]
    output: str
    seconds: float


def execute(command: list[str], environment: dict[str, str]) -> tuple[int, str]:
    # A file and not a pipe, which a process left behind by a failed test would hold open.
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        try:
            code = subprocess.run(command, env={**os.environ, **environment}, stdout=log,
                                  stderr=log, stdin=subprocess.DEVNULL,
                                  timeout=TIME_LIMIT_SECONDS).returncode
            ending = f"exit code {code}\n" if code else ""
        except subprocess.TimeoutExpired:
            code, ending = 1, f"no end after {TIME_LIMIT_SECONDS} s\n"
        log.seek(0)
        return code, log.read() + ending


def run_cmocka(source: Path, build: Path, scratch: str) -> tuple[int, str, Counter[str]]:
    code, output = execute([str(build / source.with_suffix(""))],
                           {"TMPDIR": scratch, "OMP_WAIT_POLICY": "passive",
                            "CMOCKA_MESSAGE_OUTPUT": "STDOUT"})
    started = len(re.findall(r"\[ RUN +\]", output))
    passed = len(re.findall(r"\[ +OK \]", output))
    skipped = len(set(re.findall(r"\[ +SKIPPED \] (\w+)$", output, re.MULTILINE)))
    return code, output, Counter(passed=passed, skipped=skipped, failed=started - passed - skipped)


def run_pytest(source: Path, build: Path, scratch: str) -> tuple[int, str, Counter[str]]:
    report = Path(scratch) / "report.xml"
    code, output = execute([sys.executable, "-m", "pytest", "-q", f"--junitxml={report}",
                            f"--basetemp={scratch}/t", str(source)],
                           {"TMPDIR": scratch, "CATSPAW": str(build / "catspaw")})
    counts: Counter[str] = Counter()
    for case in ElementTree.parse(report).iter("testcase") if report.exists() else []:
        tags = {child.tag for child in case}
        counts["failed" if tags & {"failure", "error"} else
               "skipped" if "skipped" in tags else "passed"] += 1
    all_skipped = code == PYTEST_FOUND_NOTHING and counts["skipped"] > 0
    return 0 if all_skipped else code, output, counts


def run(source: Path, build: Path) -> Result:
    start = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="catspaw-", ignore_cleanup_errors=True) as scratch:
        runner = run_cmocka if source.suffix == ".c" else run_pytest
        code, output, counts = runner(source, build, scratch)
    if (code != 0 and not counts["failed"]) or not counts.total():
        counts["failed"] += 1  # outside any case, as with a leak
    return Result(source, counts, output, time.monotonic() - start)


def summary(counts: Counter[str]) -> str:
    skipped = f", {counts['skipped']} skipped" if counts["skipped"] else ""
    return f"{counts['passed']} passed, {counts['failed']} failed{skipped}"


def lengths_of(source: str) -> set[str]:
    return {"any", "long" if source in LONG else "short", *(["plain"] if source in PLAIN else [])}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--length", choices=("short", "long", "plain", "any"), default="any")
    parser.add_argument("folders", nargs="+")
    options = parser.parse_args()
    # The long files go first and the short C programs last, so that the cores end together.
    sources = [source for pattern in ("test_*.py", "test_*.c") for folder in options.folders
               for source in sorted(Path("tests", folder).glob(pattern))
               if options.length in lengths_of(source.as_posix())]
    sources.sort(key=lambda source: source.as_posix() not in LONG)
    if not sources:
        parser.error("those folders of tests/ hold no tests")
    total: Counter[str] = Counter()
    with ThreadPoolExecutor(options.jobs) as busy, ThreadPoolExecutor(1) as idle:
        for task in as_completed([(idle if source.as_posix() in MOSTLY_WAITING else busy).submit(
                run, source, options.build.resolve()) for source in sources]):
            result = task.result()
            total.update(result.counts)
            if result.counts["failed"]:
                print(result.output)
            print(f"{'FAIL' if result.counts['failed'] else 'ok':4} {result.source}: "
                  f"{summary(result.counts)} ({result.seconds:.1f} s)", flush=True)
            for reason in re.findall(r"^SKIPPED .*", result.output, re.MULTILINE):
                print(f"     {reason}")
    if total["skipped"]:
        print(f"{total['skipped']} skipped")
    print(f"{total['passed']} passed, {total['failed']} failed")
    return 1 if total["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
