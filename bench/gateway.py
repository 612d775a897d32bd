"""The whole gateway's line, which bench/gateway.c measures."""

import re
import subprocess
from collections.abc import Iterator

from harness import Bench, Line, words


def gateway(bench: Bench) -> Iterator[Line]:
    command = [bench.build / "bench/gateway", bench.build / "s102"]
    result = subprocess.run(words([*command, 100_000, 100, min(bench.rounds, 5)]), capture_output=True, text=True)
    figures = [int(each) for each in re.findall(r"(\d+) messages/s", result.stdout)]
    if len(figures) != 2:
        raise SystemExit(result.stderr)
    yield from map(Line, result.stderr.splitlines())
    rate, echo = figures
    yield Line(f"{rate:,} messages/s to the echo's {echo:,}", rate / echo, at_least=0.5)
