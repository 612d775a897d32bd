"""The lines of `s102 iws`. A figure and its baseline take turns, a second each."""

import json
import re
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import median

import sipp
from harness import Bench, Command, Line, resident_bytes, started, words

MOBILES = 100_000
DATAGRAMS_PER_REGISTRATION = 4  # the request, its L2 Ack, and an A21 Ack for each

Figures = dict[str, float]


@dataclass
class Session:
    """An IWS whose mobiles are all registered, and the client that registered them."""

    iws: subprocess.Popen[str]
    client: subprocess.Popen[str]
    filling: Figures
    registrations: int = 0

    def round(self, what: str) -> Figures:
        assert self.client.stdin and self.client.stdout
        print(what, file=self.client.stdin, flush=True)
        figures: Figures = json.loads(self.client.stdout.readline())
        self.registrations = int(figures.get("total", 0))
        return figures

    def rate(self) -> float:
        return self.round("window 1")["rate"]


def check_count(log: list[str], expected: int) -> None:
    """The IWS must have accepted what the client counted, and taken none for a repeat."""
    counted = re.search(r" registrations=(\d+)", log[-1])
    if expected and (not counted or int(counted[1]) != expected):
        raise SystemExit(f"the client made {expected} registrations, but the IWS says: {log[-1]}")


@contextmanager
def session(bench: Bench, mobiles: int, *flags: str, core: int | None = None) -> Iterator[Session]:
    command: Command = [bench.build / "s102", "iws", "--listen", "127.0.0.1:0", *flags]
    pipe = subprocess.PIPE
    with started(command, bench.server_core if core is None else core, stderr=pipe) as iws:
        assert iws.stderr
        ready = next(line for line in iws.stderr if "ready: " in line)
        address = re.findall(r"127\.0\.0\.1:\d+", ready)[0]
        log: list[str] = []
        reader = threading.Thread(target=log.extend, args=[iws.stderr])
        reader.start()
        command = [bench.build / "bench/registrar", address, mobiles]
        try:
            with started(command, bench.client_core, stdin=pipe, stdout=pipe) as client:
                assert client.stdout
                opened = Session(iws, client, json.loads(client.stdout.readline()))
                yield opened
        finally:
            iws.terminate()
            reader.join()
        check_count(log, opened.registrations)


def floor(bench: Bench, mode: str, window: int, core: int) -> Figures:
    command: Command = [bench.build / "bench/udp_floor", mode, window, 1, bench.client_core, core]
    figures: Figures = json.loads(subprocess.check_output(words(command)))
    return figures


def medians(rounds: list[tuple[float, ...]]) -> list[float]:
    return [median(column) for column in zip(*rounds)]


def throughput(bench: Bench) -> Iterator[Line]:
    with session(bench, MOBILES) as iws:
        rate, exchanges = medians(
            [(iws.rate(), floor(bench, "mmsg", 64, bench.server_core)["rate"]) for _ in range(bench.rounds)]
        )
    ours = rate * DATAGRAMS_PER_REGISTRATION
    yield Line(f"{rate:,.0f} registrations/s, {ours:,.0f} datagrams/s")
    yield Line(f"to the floor's {2 * exchanges:,.0f} datagrams/s", ours / (2 * exchanges), at_least=0.8)
    messages = sipp.best_rate(bench)
    yield Line(f"to SIPp's {messages:,.0f} messages/s", ours / messages, at_least=3)


def latency(bench: Bench) -> Iterator[Line]:
    for where, core in (("two cores", bench.server_core), ("one core", bench.client_core)):
        with session(bench, MOBILES, core=core) as iws:
            ours, bare = medians(
                [
                    (iws.round("ping 1")["median"], floor(bench, "plain", 1, core)["median"])
                    for _ in range(bench.rounds)
                ]
            )
        yield Line(f"{where}: {ours:.1f} µs to the floor's {bare:.1f} µs", ours / bare, at_most=1.25)


def memory_line(iws: Session, mobiles: int) -> Line:
    size = resident_bytes(iws.iws)
    return Line(f"{mobiles:,} mobiles: {size / 1e6:,.0f} MB in all; bytes each", size / mobiles, at_most=256)


def scale(bench: Bench) -> Iterator[Line]:
    with session(bench, MOBILES) as few:
        for mobiles, flags in ((1_000_000, ()), (10_000_000, ("--max-mobiles", "12000000"))):
            with session(bench, mobiles, *flags) as many:
                rate, base = medians([(many.rate(), few.rate()) for _ in range(bench.rounds)])
                yield memory_line(many, mobiles)
                yield Line(f"{rate:,.0f} registrations/s to {base:,.0f} with {MOBILES:,}", rate / base, at_least=0.8)
                yield Line(f"the longest window while they registered took {many.filling['longest'] * 1e3:.1f} ms")


def state(bench: Bench) -> Iterator[Line]:
    with session(bench, MOBILES) as plain, session(bench, MOBILES, "--state", str(bench.folder / "state")) as kept:
        rate, base = medians([(kept.rate(), plain.rate()) for _ in range(bench.rounds)])
    yield Line(f"{rate:,.0f} stored registrations/s to {base:,.0f} in memory", rate / base, at_least=0.5)


def overload(bench: Bench) -> Iterator[Line]:
    peaks: list[float] = []
    floods: list[Figures] = []
    sizes: list[int] = []
    with session(bench, MOBILES) as iws:
        for _ in range(bench.rounds):
            peaks.append(iws.round("flood 1 0")["served"])
            floods.append(iws.round(f"flood 2 {2 * peaks[-1]}"))
            sizes.append(resident_bytes(iws.iws))
    peak = median(peaks)
    offered, served, refused = (median(each[key] for each in floods) for key in ("offered", "served", "refused"))
    calls, channels = (sum(each[key] for each in floods) for key in ("calls", "channels"))
    yield Line(f"{offered:,.0f} registrations/s offered to a peak of {peak:,.0f}", offered / peak, at_least=1.9)
    yield Line(f"{served:,.0f} served and {refused:,.0f} refused; served to the peak", served / peak, at_least=0.9)
    yield Line(f"{sizes[-1] / 1e6:.1f} MB after the last round, to the first", sizes[-1] / sizes[0], at_most=1.05)
    yield Line(f"{channels:,.0f} channels to {calls:,.0f} emergency calls", channels / calls, at_least=1)
