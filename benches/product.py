"""Runs a built `verify` and measures the whole process."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

EXIT_CODES = {"yes": 0, "optimal": 0, "within-gap": 0, "no": 1, "unknown": 3}
GRACE_SECONDS = 5

# A child's peak memory starts at its parent's, so a bare interpreter of a few megabytes is the parent.
LAUNCHER = """
import os, signal, sys, time
start = time.perf_counter()
child = os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.setitimer(signal.ITIMER_REAL, float(sys.argv[1]))
_, status, usage = os.wait4(child, 0)
seconds, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
print(f"\\n{os.waitstatus_to_exitcode(status)} {seconds} {cpu} {usage.ru_maxrss}", end="", file=sys.stderr)
"""


@dataclass(frozen=True)
class Run:
    code: int
    stdout: str
    stderr: str
    seconds: float
    cpu_seconds: float
    peak_bytes: int

    @property
    def answer(self) -> Json:
        """The object that `--json` printed."""
        answer: Json = json.loads(self.stdout)
        return answer


class Product:
    def __init__(self, binary: str | Path, folder: str | Path) -> None:
        """Files go to `folder`, which the caller makes and removes."""
        self.binary, self.folder = str(binary), Path(folder)

    def write(self, game: Json, name: str = "game.json") -> Path:
        path = self.folder / name
        path.write_text(json.dumps(game, separators=(",", ":")), encoding="utf-8")
        return path

    def run(self, *args: object, limit: float = 60) -> Run:
        """Runs the binary as told, and kills it a little after `limit` seconds."""
        launcher = [sys.executable, "-I", "-S", "-c", LAUNCHER, str(limit + GRACE_SECONDS)]
        done = subprocess.run([*launcher, self.binary, *map(str, args)], capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"could not run {self.binary}: {done.stderr.strip().splitlines()[-1]}")
        stderr, _, figures = done.stderr.rpartition("\n")
        code, seconds, cpu_seconds, peak = figures.split()
        unit = 1 if sys.platform == "darwin" else 1024
        return Run(int(code), done.stdout, stderr, float(seconds), float(cpu_seconds), int(peak) * unit)

    def ask(self, *args: object, limit: float = 60) -> Run:
        """Adds `--json` and `--time-limit`, and raises unless the exit code matches an answer's status."""
        run = self.run(*args, "--json", "--time-limit", limit, limit=limit)
        if (
            run.code not in EXIT_CODES.values()
            or not run.stdout
            or run.code != EXIT_CODES[run.answer["status"]]
        ):
            raise RuntimeError(f"verify {' '.join(map(str, args))}: exit {run.code}: {run.stderr.strip()}")
        return run
