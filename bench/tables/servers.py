"""Redis and PostgreSQL, tuned as the manual does it, and what a trial with a service costs us."""

import json
import os
import shlex
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bench.table import ROOT, Table

SEEDS, BUDGET = range(1, 6), 60
FEW, MANY, TURNS = 20, 120, 5


@dataclass(frozen=True)
class Server:
    name: str
    template: str
    start: str
    ready: str
    goal: str
    load: str
    stop: str

    def steps(self) -> list[str]:
        scripts = ["--start", self.start, "--ready", self.ready, "--stop", self.stop]
        return ["--template", self.template, *scripts]


REDIS = Server(
    "Redis",
    "examples/redis/redis.conf.in",
    "redis-server {config}",
    "redis-cli -p {port} ping",
    r"""--max rps --metric 'rps=HSET","([\d.]+)' """
    r"""--limit 'p99 <= 1.1x' --metric 'p99=([\d.]+)","[\d.]+"$'""",
    "redis-benchmark -p {port} -t hset -r 400 -n 50000 -c 8 -P 16 --csv",
    "redis-cli -p {port} shutdown",
)
POSTGRES = Server(
    "PostgreSQL",
    "examples/postgres/postgresql.conf.in",
    'cp -a seed "$RANKBOX_DIR/data" && postgres -D "$RANKBOX_DIR/data" --config-file={config}',
    "pg_isready -h 127.0.0.1 -p {port}",
    r"--maximize --score 'tps = (\S+)'",
    "pgbench -h 127.0.0.1 -p {port} -c 4 -t 300 postgres",
    'pg_ctl stop -D "$RANKBOX_DIR/data" -m immediate',
)
SEED_DATABASE = """initdb -A trust seed && pg_ctl start -D seed -o "-h '' -k $PWD"
pgbench -i -s 4 -h "$PWD" postgres; pg_ctl stop -D seed"""


def rankbox(folder: Path, *words: object) -> str:
    line = [sys.executable, "-m", "rankbox", *map(str, words)]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True)
    assert done.stdout, done.stderr
    return done.stdout


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def by_hand(server: Server, folder: Path, text: str, port: int, load: str) -> bool:
    """One trial with none of rankbox's code: whether the server came up and took the load."""
    with tempfile.TemporaryDirectory() as own:
        (config := Path(own, "conf")).write_text(text)

        def started(script: str) -> subprocess.Popen[bytes]:
            return subprocess.Popen(
                script.format(port=port, config=config), shell=True, cwd=folder,
                env=os.environ | {"RANKBOX_DIR": own}, start_new_session=True,
                stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            )  # fmt: skip

        service = started(server.start)
        while started(server.ready).wait():
            if service.poll() is not None:
                return False
        has_worked = not started(load).wait()
        started(server.stop).wait()
        service.wait()
        return has_worked


def tuned(server: Server, folder: Path, seed: int) -> tuple[float | None, dict, bool]:
    """The claimed gain, what `check` finds, and whether the exported file works."""
    study, space = f"{server.name}-{seed}.db", Path(server.template).with_name("space.toml")
    run = [*server.steps(), "--warmup", 1, "--seed", seed, "--json", "--", *server.load.split()]
    goal = [*shlex.split(server.goal), "--noisy", "--budget", BUDGET, "--study", study]
    found = json.loads(rankbox(folder, "tune", space, *goal, *run))
    claim = found["value"] / found["all_off"] - 1 if found["verdict"] == "gain" else None
    # Half of the claim leaves room for the noise in both figures.
    check = rankbox(folder, "check", study, "--require-gain", f"{50 * (claim or 0):.1f}%", *run)
    port = free_port()
    text = rankbox(folder, "export", study, "--template", server.template, "--port", port)
    print(server.name, found["setting"], claim, check, file=sys.stderr)
    return claim, json.loads(check), by_hand(server, folder, text, port, server.load)


def span(shares: Sequence[float]) -> str:
    return f"{min(shares):.0%} to {max(shares):.0%}" if shares else ""


def row(server: Server, folder: Path) -> list[str]:
    runs = [tuned(server, folder, seed) for seed in SEEDS]
    claims = [(claim, check) for claim, check, _ in runs if claim is not None]
    return [
        server.name,
        f"{len(claims)} of {len(runs)}",
        span([claim for claim, _ in claims]),
        span([check["share"] for _, check in claims]),
        f"{sum(check['holds'] is True for _, check in claims)} of {len(claims)}",
        f"{sum(works for *_, works in runs)} of {len(runs)}",
    ]


def own_time(folder: Path) -> Table:
    """A short run is taken from a long one, so that Python's start does not count."""
    load = "redis-cli -p {port} incr count"
    (folder / "space.toml").write_text("[choices]\nhz = { from = 100, to = 500 }")
    (folder / "conf.in").write_text(text := 'bind 127.0.0.1\nport {port}\nsave ""\nhz {hz}\n')
    steps = ["--template", "conf.in", *REDIS.steps()[2:]]

    def tune(trials: int, study: str) -> float:
        options = ["--maximize", "--noisy", "--budget", trials, "--study", study, "--json"]
        began = time.perf_counter()
        found = rankbox(folder, "tune", "space.toml", *options, *steps, "--", *load.split())
        assert (json.loads(found)["queries"], json.loads(found)["failed"]) == (trials, 0)
        return time.perf_counter() - began

    def bare(trials: int) -> float:
        began = time.perf_counter()
        for hz in range(100, 500, 400 // trials):
            port = free_port()
            assert by_hand(REDIS, folder, text.format(port=port, hz=hz), port, load)
        return time.perf_counter() - began

    count = MANY - FEW
    turns = [
        (tune(MANY, f"many{turn}.db") - tune(FEW, f"few{turn}.db"), bare(count))
        for turn in range(TURNS)
    ]
    ours, theirs = (1000 * statistics.median(own) / count for own in zip(*turns, strict=True))
    cells = [f"{ms:.0f} ms" for ms in (theirs, ours, ours - theirs)]
    return Table("service-time", ["a bare loop", "`tune`", "our own time"], [cells])


def tables() -> list[Table]:
    if not (shutil.which("redis-server") and shutil.which("initdb") and os.geteuid()):
        print("This needs redis-server and initdb, and any user but root. Its tables stay.")
        return []
    with tempfile.TemporaryDirectory() as name:
        shutil.copytree(ROOT / "examples", (folder := Path(name)) / "examples")
        subprocess.run(SEED_DATABASE, shell=True, cwd=folder, check=True, stdout=sys.stderr)
        header = ["server", "claim a gain", "by `tune`", "by `check`"]
        header += ["`check` shows at least half", "the exported file serves"]
        rows = [row(server, folder) for server in (REDIS, POSTGRES)]
        return [Table("servers", header, rows), own_time(folder)]
