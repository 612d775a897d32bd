"""`s102 decode --json` beside `tshark -T ek`, on copies of the demo's capture: S1AP with NAS, A21
and Diameter."""

import socket
import struct
import subprocess
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import Bench, Command, Line, started, words

FILE_HEADER_SIZE = 24
RECORD_HEADER = struct.Struct("=IIII")
PACKETS = 30_000


def packets_of(capture: bytes) -> Iterator[bytes]:
    position = FILE_HEADER_SIZE
    while position < len(capture):
        end = position + RECORD_HEADER.size + RECORD_HEADER.unpack_from(capture, position)[2]
        yield capture[position:end]
        position = end


def numbering(packet: bytes) -> tuple[bytes, int, int] | None:
    """The flow of an IPv4 packet, where its SCTP TSN or TCP sequence number is, and its step."""
    ip = RECORD_HEADER.size
    transport = ip + 20
    if packet[ip + 9] == socket.IPPROTO_SCTP:
        return packet[ip + 12 : transport + 8], transport + 16, 1
    if packet[ip + 9] == socket.IPPROTO_TCP:
        return packet[ip + 12 : transport + 4], transport + 4, len(packet) - transport - 20
    return None


def multiply(capture: bytes, at_least: int, path: Path) -> int:
    """The numbers run on from copy to copy, or both readers would see only retransmissions."""
    packets = [(packet, numbering(packet)) for packet in packets_of(capture)]
    copies = -(-at_least // len(packets))
    spans: Counter[bytes] = Counter()
    for flow, _, step in (numbers for _, numbers in packets if numbers):
        spans[flow] += step
    with path.open("wb") as file:
        file.write(capture[:FILE_HEADER_SIZE])
        for copy in range(copies):
            for packet, numbers in packets:
                if numbers:
                    flow, at, _ = numbers
                    number = (int.from_bytes(packet[at : at + 4], "big") + copy * spans[flow]) % 2**32
                    packet = packet[:at] + number.to_bytes(4, "big") + packet[at + 4 :]
                file.write(packet)
    return copies * len(packets)


def seconds_for(bench: Bench, command: Command) -> float:
    start = time.monotonic()
    with started(command, bench.server_core, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        if process.wait() != 0:
            raise SystemExit(f"{command[0]} failed")
    return time.monotonic() - start


def peak_memory(bench: Bench, command: Command) -> int:
    """By GNU time, since a child of this process would count the interpreter's memory too."""
    report = bench.folder / "memory"
    seconds_for(bench, ["time", "--format=%M", f"--output={report}", *command])
    return int(report.read_text()) * 1024


def decode(bench: Bench) -> Iterator[Line]:
    demo, mixed, long = (bench.folder / f"{name}.pcap" for name in ("demo", "mixed", "long"))
    subprocess.run(words([bench.build / "s102", "demo", "--pcap", demo]), stdout=subprocess.DEVNULL, check=True)
    packets = multiply(demo.read_bytes(), PACKETS, mixed)
    ours: Command = [bench.build / "s102", "decode", "--json"]
    messages = subprocess.check_output(words([*ours, mixed])).count(b"\n")
    theirs: Command = ["tshark", "-n", "-T", "ek", "-r"]
    rounds = range(min(bench.rounds, 3))
    start_up = median(seconds_for(bench, [*theirs, mixed, "-c", 1]) for _ in rounds)
    rate = packets / median(seconds_for(bench, [*ours, mixed]) for _ in rounds)
    base = packets / (median(seconds_for(bench, [*theirs, mixed]) for _ in rounds) - start_up)
    yield Line(f"{messages:,} messages in {packets:,} packets")
    yield Line(f"{rate:,.0f} packets/s to tshark's {base:,.0f}", rate / base, at_least=15)

    counts, sizes = [], []
    for at_least in (PACKETS, 30 * PACKETS):
        counts.append(multiply(demo.read_bytes(), at_least, long))
        sizes.append(peak_memory(bench, [*ours, long]))
    text = " to ".join(f"{sizes[i] / 1e6:.1f} MB for {counts[i]:,} packets" for i in (1, 0))
    yield Line(text, sizes[1] / sizes[0], at_most=1.1)
