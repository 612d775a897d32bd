"""SIPp's own caller against its own answerer: the best-known traffic tool, as a baseline."""

import csv
import socket
import subprocess
import time
from statistics import median

from harness import Bench, Command, started

MESSAGES_PER_CALL = 6
OFFERED_RATES = (10_000, 15_000, 20_000, 30_000, 45_000)
SECONDS = 2


def free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port: int = probe.getsockname()[1]
        return port


def achieved(bench: Bench, offered: int) -> float:
    """Completed calls a second. A call that is not over a second after the last is not counted."""
    port = free_port()
    report = bench.folder / "sipp.csv"
    common: Command = ["sipp", "-i", "127.0.0.1", "-mi", "127.0.0.1", "-ci", "127.0.0.1", "-nostdin"]
    common = [*common, "-buff_size", 4 << 20]
    caller: Command = [*common, "-sn", "uac", f"127.0.0.1:{port}", "-p", free_port(), "-r", offered]
    caller = [*caller, "-m", offered * SECONDS, "-trace_stat", "-stf", report, "-fd", "500ms"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": bench.folder}
    with started([*common, "-sn", "uas", "-p", port], bench.server_core, **quiet):
        deadline = time.monotonic() + 5
        while f"0100007F:{port:04X}" not in open("/proc/net/udp").read() and time.monotonic() < deadline:
            continue
        with started(caller, bench.client_core, **quiet) as calls:
            try:
                calls.wait(SECONDS + 1)
            except subprocess.TimeoutExpired:
                calls.terminate()
    with report.open() as file:
        last = list(csv.DictReader(file, delimiter=";"))[-1]
    report.unlink()
    start, end = (float(last[key].split()[-1]) for key in ("StartTime", "CurrentTime"))
    return int(last["SuccessfulCall(C)"]) / (end - start)


def best_rate(bench: Bench) -> float:
    """Messages a second at the offered rate that suits it best."""
    best = 0.0
    for offered in OFFERED_RATES:
        rate = median(achieved(bench, offered) for _ in range(min(bench.rounds, 3)))
        best = max(best, rate)
        if rate < 0.8 * offered:
            break
    return best * MESSAGES_PER_CALL
