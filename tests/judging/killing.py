"""`judge --by` with eight workers under SIGKILL: is a stored answer lost, or asked for again?"""

import contextlib
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from rankbox.cli import main
from rankbox.storage.store import StudyError
from rankbox.study.trials import read_trials

BUDGET = 90
SPACE = "[choices]\na = { from = 0, to = 9 }\nb = { from = 0, to = 9 }\nc = [0, 1, 2]"
# Its noise and its abstentions go by the question, so a run that goes on meets them again.
JUDGE = """question="$(cat "$RANKBOX_A") $(cat "$RANKBOX_B")"; echo "$question" >> asked
set -- $question $(echo "$question" | cksum)
if [ $(($9 % 11)) = 0 ]; then echo skip
elif [ $(($1 + $2 - $3 - $5 - $6 + $7 + $9 % 7)) -gt 2 ]; then echo a; else echo b; fi"""


def one_life(study, seed, rng):
    """Whether it was killed, and the questions that the judge got."""
    # A new file, since a judge of the last life may still be at work.
    log = Path(f"asked-{len(list(Path().glob('asked-*')))}")
    log.touch()
    if not (child := os.fork()):
        options = ["--instances", "inputs", "--by", JUDGE.replace("asked", log.name), "--json"]
        options += [
            "--study",
            study,
            "--budget",
            str(BUDGET),
            "--workers",
            "8",
            "--seed",
            str(seed),
        ]
        try:
            words = ["--", "echo", "{a}", "{b}", "{c}", "{instance}"]
            with open(f"{study}.json", "w") as sys.stdout, open("errors", "w") as sys.stderr:
                main(["judge", "s.toml", *options, *words], standalone_mode=False)
            os._exit(0)
        finally:
            os._exit(1)
    if rng:
        count, deadline = rng.randrange(20), time.monotonic() + 2
        while log.read_text().count("\n") < count and time.monotonic() < deadline:
            time.sleep(0.002)
        time.sleep(rng.random() * (0.01 if count else 0.1))
        os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL), Path("errors").read_text()
    return status != 0, Counter(log.read_text().splitlines())


def stored(study):
    """Each answer by its number, with its question as the judge logs it."""
    try:
        trials = read_trials(study)
    except StudyError as error:
        if os.path.exists(study) and "empty" not in str(error):  # It may precede the first write.
            raise
        return {}

    def question(row):
        return " ".join(
            str(w) for k in row.keys for w in (*trials.setting(k).values(), row.instance)
        )

    return {row.number: (question(row), row.score, row.stage) for row in trials.answers}


def ordeal(seed, rng: random.Random) -> Counter:
    tally = Counter(runs=1)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("s.toml").write_text(SPACE)
        Path("inputs").write_text("\n".join(f"input{i}" for i in range(24)))
        one_life("whole", seed, None)
        whole, before, is_killed = stored("whole"), {}, True
        while is_killed:
            is_killed, asked = one_life("broken", seed, rng)
            after = stored("broken")
            open_ones = Counter(own[0] for number, own in whole.items() if number not in before)
            tally["kills"] += is_killed
            tally["late"] += is_killed and any(own[2] == "verdict" for own in after.values())
            tally["lost"] += len(before.items() - after.items())
            tally["again"] += (asked - open_ones).total()
            before = after
        results = {Path(f"{study}.json").read_text() for study in ("whole", "broken")}
        tally["changed"] += len(results) > 1 or before != whole
    return tally
