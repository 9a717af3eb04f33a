"""Random mixes of features. Each is a small study's whole life, from Python or through `tune`.

tests/test_pinned.py pins what some of them try and print, and tests/test_mixes.py checks what must
hold of any. A new feature joins both by getting a field here.
"""

import contextlib
import csv
import io
import itertools
import json
import os
import random
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path

from click.testing import CliRunner

import rankbox
from rankbox.cli import main

INSTANCES = list(range(1, 14))
STUDY, EARLIER = "run.db", "earlier.csv"
UP = '"$RANKBOX_DIR/up"'

# `Mix.metrics` for a command. Its whole numbers come out the same in any awk.
PROGRAM = """BEGIN {
  if (level == 4 && codec == "c") exit 3
  luck = noisy * (ENVIRON["RANKBOX_SEED"] % 7)
  miss = int(40 * (rate > 0.3 ? rate - 0.3 : 0.3 - rate))
  size = 200 - 9 * level - 12 * lto * (codec == "b") - 2 * window + miss + luck
  printf "{\\"size\\": %d, \\"ms\\": %d}\\n", size * instance, 10 + 6 * level + 3 * lto + luck
}"""
SMALLER = """awk '{ a = b; b = $2 + 0 } END { print a < b ? "a" : b < a ? "b" : "tie" }'"""


@dataclass(frozen=True)
class Mix:
    seed: int
    is_command: bool
    noisy: bool
    verdict: bool
    limit: int | None
    front: bool
    instances: bool
    conditions: bool
    reals: bool
    shared: bool
    budget: int
    steps: tuple[str, ...]
    """What happens to the study, in order: "run", "interrupt", "add", "revise" or "extend".
    A command's interrupted run may be followed by "finish".
    """
    presets: bool = False
    is_study: bool = field(default=False, repr=False)
    """In Python, whether it asks and tells through a `Study`."""
    unset: bool = field(default=False, repr=False)
    """Whether the choice with a condition may be unset."""
    service: bool = field(default=False, repr=False)
    """Whether a command works only while a service runs."""
    earlier: bool = field(default=False, repr=False)
    """Whether it learns from a related job, whose space differs."""
    judged: bool = field(default=False, repr=False)
    """Whether a program compares two sizes, through `choose` or `judge --by`."""

    @classmethod
    def drawn(cls, seed):
        rng = random.Random(seed)

        def chance(share):
            return rng.random() < share

        is_command, shape = chance(0.4), rng.choice(["one", "one", "one", "front", "instances"])
        later = [step for step in ("add", "revise", "extend") if chance(0.35)]
        rng.shuffle(later)
        first = ["interrupt", "run"] if chance(0.3) else ["run"]
        mix = cls(
            seed=seed,
            is_command=is_command,
            noisy=chance(0.5),
            verdict=(chance(0.6) or is_command) and shape != "front",
            limit=rng.choice([None, None, None, 30, 30, 15, 5]),
            front=shape == "front",
            instances=shape == "instances",
            conditions=chance(0.4),
            reals=chance(0.4),
            shared=chance(0.25),
            budget=rng.randrange(12, 40),
            steps=(*first, *later, *(["run"] if later[-1:] == ["add"] else [])),
            is_study=chance(0.4) and not is_command,
            presets=chance(0.3),
        )
        finishes = is_command and "interrupt" in first and chance(0.5)
        mix = replace(mix, unset=mix.conditions and chance(0.5), service=is_command and chance(0.3))
        mix = replace(mix, earlier=chance(0.3))
        return replace(mix, steps=("interrupt", "finish", *mix.steps[1:])) if finishes else mix

    def as_judged(self):
        """Without the features that need scores."""
        steps = tuple(step for step in self.steps if step not in ("add", "finish"))
        scored = {"limit": None, "front": False, "shared": False, "is_study": False}
        return replace(self, judged=True, verdict=self.seed % 3 > 0, steps=steps, **scored)

    @property
    def windows(self):
        return [None, 2, 3, 4] if self.unset else [1, 2, 4]

    def metrics(self, setting, instance, luck):
        level, codec, lto = (setting[name] for name in ("level", "codec", "lto"))
        if level == 4 and codec == "c":
            return None
        miss = int(40 * abs(setting.get("rate", 0.3) - 0.3))
        size = 200 - 9 * level - 12 * lto * (codec == "b") - 2 * (setting.get("window") or 1)
        return {"size": (size + miss + luck) * instance, "ms": 10 + 6 * level + 3 * lto + luck}

    @property
    def is_named(self):
        """Whether the goal names its metrics. If not, the objective gives one plain score."""
        return self.is_command or self.front or self.limit is not None or self.seed % 2 == 1

    @property
    def features(self):
        on = {name for name, value in vars(self).items() if value is True}
        off = {f"not {name}" for name in ("noisy", "is_command") if name not in on}
        return on | off | {*self.steps} - {"run"} | ({"limit"} if self.limit else set())


def covering(mixes):
    """A few of them. Any two features that meet in one of the mixes meet in one of these."""
    pairs = {mix: set(itertools.combinations(sorted(mix.features), 2)) for mix in mixes}
    chosen, left = [], set().union(*pairs.values())
    while left:
        chosen.append(max(pairs, key=lambda mix: len(pairs[mix] & left)))
        left -= pairs[chosen[-1]]
    return chosen


def is_allowed(setting):
    return not (setting["lto"] and setting["level"] == 3)


class Life:
    """Takes a mix through its steps, in the current folder."""

    def __init__(self, mix):
        self.mix, self.budget = mix, mix.budget
        self.levels = [0, 1, 2, 3, 4]
        self.calls, self.study = 0, None
        self._rng = random.Random(mix.seed)
        if mix.earlier:
            settings = itertools.product([1, 3, 6], "abd")
            rows = [f"{level},{codec},{900 - 70 * level},{level}" for level, codec in settings]
            header = f"level,codec,{'size' if mix.is_named and not mix.judged else 'score'},ms"
            Path(EARLIER).write_text("\n".join([header, *rows]))

    def take(self, step):
        """What the user gets: a `Result`, or the run of a command. None after Ctrl-C in Python."""
        if step == "add":
            return self._add()
        if step == "finish":
            return self.tune("--finish")
        if step == "revise":
            self.levels = self._rng.choice([[1, 2, 3, 4, 5], [0, 1, 2, 4], [0, 1, 2, 3, 4, 5]])
        if step in ("revise", "extend"):
            self.budget += self._rng.choice([3, 10, 22])
        last = self._rng.randrange(2, self.budget) if step == "interrupt" else None
        return self.tune(last=last) if self.mix.is_command else self.optimize(last)

    def optimize(self, last=None):
        mix = self.mix

        def f(setting, instance=1):
            if self.calls + 1 == last:
                raise KeyboardInterrupt
            self.calls += 1
            luck = mix.noisy * random.Random(f"{mix.seed} {self.calls}").randrange(7)
            metrics = mix.metrics(setting, instance, luck)
            return metrics if mix.is_named or metrics is None else metrics["size"]

        space = {"level": self.levels, "codec": ["a", "b", "c"], "lto": [False, True]}
        if mix.conditions:
            space["window"] = rankbox.When("codec == 'b'", mix.windows)
        if mix.reals:
            space["rate"] = rankbox.Real(0, 1)
        options = {
            "budget": self.budget,
            "seed": mix.seed,
            "revise": True,
            "allowed": is_allowed,
            "first": [{"level": 2}, {"level": 1, "codec": "b"}] if mix.presets else None,
            "noisy": mix.noisy,
            "shared": mix.shared,
            "earlier": [EARLIER] * mix.earlier,
            "limits": None if mix.limit is None else [f"ms <= {mix.limit}"],
        }
        if mix.front:
            options["minimize"] = ["size", "ms"]
        else:
            options["verdict"], options["metric"] = mix.verdict, "size" if mix.is_named else None
            options["instances"] = INSTANCES if mix.instances else None
        with (
            warnings.catch_warnings(action="ignore", category=UserWarning),
            contextlib.suppress(KeyboardInterrupt),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            if mix.judged:
                return self._choose(f, space, options)
            if mix.is_study:
                return self._ask_and_tell(f, space, options)
            run = rankbox.tradeoffs if mix.front else rankbox.minimize
            return run(f, space, study=STUDY, **options)

    def _choose(self, f, space, options):
        def compare(a, b, instance=1):
            """It abstains where a size is missing."""
            sizes = [f(own, instance) for own in (a, b)]
            sizes = [own["size"] if isinstance(own, dict) else own for own in sizes]
            return None if None in sizes else sizes[1] - sizes[0]

        own = {name: options[name] for name in options.keys() - {"shared", "limits", "metric"}}
        return rankbox.choose(compare, space, study=STUDY, **own)

    def _ask_and_tell(self, f, space, options):
        """A finished `Study` stays open, so that results can be added to it."""
        if self.study:
            self.study.close()
        self.study = study = rankbox.Study(space, STUDY, direction="minimize", **options)
        for trial in itertools.chain(study.pending, iter(study.ask, None)):
            study.tell(trial.number, f(trial.x, trial.instance or 1))
        return study.result

    def tune(self, *more, last=None):
        mix = self.mix
        choices = {
            "level": f'values = {self.levels}, arg = "-v level={{}}"',
            "codec": 'values = ["a", "b", "c"], arg = "-v codec={}"',
            "lto": 'values = [false, true], arg = "-v lto=1"',
        }
        if mix.conditions:
            values = "from = 2, to = 4, unset = true" if mix.unset else "values = [1, 2, 4]"
            choices["window"] = values + ', when = "codec == \'b\'", arg = "-v window={}"'
        if mix.reals:
            choices["rate"] = 'from = 0.0, to = 1.0, arg = "-v rate={}"'
        lines = [f"{name} = {{ {text} }}" for name, text in choices.items()]
        lines += ["[[first]]", "level = 2"] if mix.presets else []
        rules = 'rules = ["not (lto and level == 3)"]'
        Path("space.toml").write_text("\n".join([rules, "[choices]", *lines]))
        Path("instances.txt").write_text("\n".join(map(str, INSTANCES)))
        Path("program.awk").write_text(PROGRAM)
        Path("measure").write_text(
            f'[ "$RANKBOX_TRIAL" = "{last}" ] && kill -INT {os.getpid()} && sleep 9\n'
            f"[ {mix.service} = False ] || rm {UP} || exit\n"
            f"awk -v noisy={int(mix.noisy)} -v window=1 -v rate=0.3 -v instance=1 "
            '"$@" -f program.awk\n'
        )
        options = ["--budget", self.budget, "--seed", mix.seed, "--revise", *more]
        options += self._judging(last) if mix.judged else ["--min", "size"]
        command = ["sh", "measure", "{}"]
        for is_given, words in (
            (mix.front, ["--min", "ms"]),
            (mix.noisy, ["--noisy"]),
            (mix.shared, ["--shared"]),
            (mix.earlier, ["--earlier", EARLIER]),
            (mix.limit is not None, ["--limit", f"ms <= {mix.limit}"]),
            (mix.instances, ["--instances", "instances.txt"]),
            (mix.service, ["--start", f"touch {UP}; exec sleep 60", "--ready", f"test -e {UP}"]),
        ):
            options += words if is_given else []
        command += ["-v", "instance={instance}"] if mix.instances else []
        name = "judge" if mix.judged else "tune"
        return invoke(name, "space.toml", "--study", STUDY, *options, "--", *command)

    def _judging(self, last):
        stop = f'[ "$(wc -l < asked)" = "{last}" ] && kill -INT {os.getpid()} && sleep 9'
        script = f'echo >> asked; {stop}; cat "$RANKBOX_A" "$RANKBOX_B" | {SMALLER}'
        verdict = "--verdict" if self.mix.verdict else "--no-verdict"
        return ["--by", script, verdict, "--noisy" if self.mix.noisy else "--exact"]

    def _add(self):
        """Up to three results from elsewhere, where scores may be better or worse than here."""
        mix, rng, rows = self.mix, self._rng, []
        for _ in range(rng.randint(1, 3)):
            setting = {"level": rng.choice(self.levels), "codec": rng.choice("ab"), "lto": 0}
            if mix.conditions:
                setting["window"] = rng.choice(mix.windows) if setting["codec"] == "b" else ""
            if mix.reals:
                setting["rate"] = rng.choice([0.0, 3e-6, 1e-6, 0.3])
            active = {name: value for name, value in setting.items() if value != ""}
            instance = rng.choice(INSTANCES) if mix.instances else 1
            metrics = mix.metrics(active, instance, 0)
            metrics["size"] += rng.choice([-60, 0, 60])
            if mix.is_study:
                score = metrics if mix.is_named else metrics["size"]
                self.study.add(active | {"lto": False}, score, instance if mix.instances else None)
            rows.append(
                setting
                | (metrics if mix.is_named else {"score": metrics["size"]})
                | ({"instance": instance} if mix.instances else {})
            )
        if mix.is_study:
            return self.study.result
        with open("more.csv", "w", newline="") as file:
            table = csv.DictWriter(file, rows[0])
            table.writeheader()
            table.writerows(rows)
        return invoke("add", STUDY, "more.csv")


def invoke(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def status():
    return json.loads(invoke("status", STUDY, "--json").stdout)


def exported():
    return list(csv.DictReader(io.StringIO(invoke("export", STUDY).stdout)))
