"""What the benchmarks share: pinned processes, and a figure with its verdict."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Command = Sequence[str | int | Path]


@dataclass(frozen=True)
class Bench:
    build: Path
    folder: Path
    rounds: int
    client_core: int
    server_core: int


@dataclass(frozen=True)
class Line:
    text: str
    value: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    def is_met(self) -> bool:
        return self.value is None or (
            (self.at_least is None or self.value >= self.at_least)
            and (self.at_most is None or self.value <= self.at_most)
        )

    def __str__(self) -> str:
        if self.value is None:
            return self.text
        target = f"at most {self.at_most}" if self.at_least is None else f"at least {self.at_least}"
        return f"{self.text}: {self.value:.3g} ({target}) {'met' if self.is_met() else 'MISSED'}"


def words(command: Command) -> list[str]:
    return [str(word) for word in command]


@contextmanager
def started(command: Command, core: int, **options: Any) -> Iterator[subprocess.Popen[str]]:
    """A process on one core, which does not outlive the block."""
    with subprocess.Popen(
        words(command), text=True, preexec_fn=lambda: os.sched_setaffinity(0, {core}), **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def resident_bytes(process: subprocess.Popen[str]) -> int:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
