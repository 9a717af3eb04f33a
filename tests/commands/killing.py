"""`tune` under SIGKILL at random moments: is any answer lost or repeated, or any result changed?

Each life of a run is a fork of this process, and a function stands in for the command.
"""

import os
import random
import signal
import tempfile
import time
import traceback
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from rankbox.commands.command import Attempt, Task
from rankbox.commands.process import Failure
from rankbox.commands.reading import Reading
from rankbox.commands.template import Template
from rankbox.commands.tuning import Tuning
from rankbox.report.json import of_tuning
from rankbox.spaces.files import read_space
from rankbox.storage.record import CHECK
from rankbox.storage.store import StudyError, read_rows
from rankbox.study.workers import Workers

BUDGET = 70
SPACES = {
    "flags.txt": "".join(f"-f{i}\n" for i in range(16)),
    "named.toml": """
        rules = ["a + b <= 12", "kind != 'z' or on"]
        [choices]
        a = { from = 0, to = 9, arg = "a{}" }
        b = { from = 0, to = 9, default = 2, arg = "b{}" }
        kind = ["x", "y", "z"]
        on = { values = [false, true], arg = "-on" }
        c = [1, 2, 4, 8]
        [[first]]
        kind = "y"
    """,
}
SOUND = {"a0", "b2", "x", "y", "1"}
"""The words of the defaults and of `first` never crash. Otherwise a run could rightly give up
before its first score, or take two crashes of its safest setting for an outage."""


@dataclass(frozen=True)
class Case:
    space: str
    is_noisy: bool
    batch: int
    seed: int

    def live(self, folder: Path, study: str, calls: int) -> None:
        """Run to the end. Each call of the objective writes a byte to the descriptor `calls`."""
        template = Template(["run", "{}"], read_space(folder / self.space))
        tuning = Tuning(
            template, "minimize", noisy=self.is_noisy, budget=BUDGET, batch=self.batch,
            seed=self.seed, path=folder / study,
        )  # fmt: skip

        def answer(task: Task) -> Attempt:
            line, number = task.recipe.line, int(task.environment["RANKBOX_TRIAL"])
            os.write(calls, b".")
            draws = {word: random.Random(f"{self.seed} {word}").random() for word in line[1:]}
            # Noise that a resumed run meets again: it goes by the trial's number.
            luck = random.Random(number).gauss()
            least = min((draws[word] for word in draws.keys() - SOUND), default=1)
            if least < 0.06 or (self.is_noisy and least < 0.12 and luck > 0.5):
                return Attempt(Failure("crashed"))
            score = 100 + sum(40 * (draw - 0.85) for draw in draws.values() if draw > 0.65)
            return Attempt({"score": Reading(Decimal(f"{score + self.is_noisy * luck:.3f}"))})

        found = tuning.run(Workers(answer, self.batch))
        (folder / f"{study}.json").write_text(of_tuning(found, template))


def one_life(case: Case, folder: Path, study: str, rng: random.Random | None) -> tuple[bool, int]:
    """Whether it was killed, and how many trials it started."""
    ours, theirs = os.pipe()
    if not (child := os.fork()):
        try:
            case.live(folder, study, theirs)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(theirs)
    with open(ours, "rb") as pipe:
        calls = b""
        if rng:
            calls = pipe.read(rng.randrange(12))
            time.sleep(rng.random() * (0.004 if calls else 0.03))
            os.kill(child, signal.SIGKILL)
        calls += pipe.read()
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL), case
    return status != 0, len(calls)


def stored(path: Path) -> tuple[Counter, str]:
    """The answers, and the phase of the last."""
    try:
        rows = read_rows(path).answers
    except StudyError as error:
        if path.exists() and "empty" not in str(error):  # The kill may precede the first write.
            raise
        rows = []
    answers = Counter((row.key, row.score, row.stage == CHECK) for row in rows)
    return answers, rows[-1].stage if rows else "search"


def ordeal(case: Case, rng: random.Random) -> Counter:
    tally = Counter(runs=1)
    with tempfile.TemporaryDirectory() as name:
        folder, before, is_killed = Path(name), Counter(), True
        (folder / case.space).write_text(SPACES[case.space])
        one_life(case, folder, "whole", None)
        while is_killed:
            is_killed, calls = one_life(case, folder, "broken", rng)
            after, phase = stored(folder / "broken")
            tally["kills"] += is_killed
            tally["late"] += is_killed and phase in ("trim", "verdict")
            tally["lost"] += (before - after).total()
            # A trial that adds no answer must have been running at the kill.
            tally["again"] += max(0, calls - (after - before).total() - case.batch * is_killed)
            before = after
        whole, broken = ((folder / f"{study}.json").read_text() for study in ("whole", "broken"))
        tally["changed"] += whole != broken or before != stored(folder / "whole")[0]
    return tally
