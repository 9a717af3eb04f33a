"""Reads the figures off every front end, as a user would, and holds them against each other."""

import contextlib
import csv
import html
import json
import re
from pathlib import Path
from unittest import mock

from rankbox.lab import write_report

from mixes import STUDY, Life, exported, invoke, is_allowed, status

CHOICES = "level", "codec", "lto", "window", "rate"
METRICS = "size", "ms"
PLOTS = "goal_plots.figures", "instances.figure", "study_plots.curve", "study_plots.progress"
NUMBER = r"[-−]?\d[\d,]*(?:\.\d+)?(?:[eE][-+]?\d+)?"


def check_life(mix):
    """Raises AssertionError. Gives the number of figures that two front ends or more have shown."""
    life, compared, before = Life(mix), 0, None
    draws_plots = mix.seed % 8 == 0
    for step in mix.steps:
        outcome = life.take(step)
        views = {
            "status --json": of_json(status()),
            "status": of_status(),
            **of_report(draws_plots),
        }
        if step == "add" and not mix.is_study:
            assert outcome.exit_code == 0, outcome.stderr
        elif mix.is_command:
            views["terminal"] = of_terminal(outcome.stdout)
            again = ["--finish"] if step == "finish" else []
            if step != "interrupt":
                views["--json"] = of_json(json.loads(life.tune("--json", *again).stdout))
        elif outcome:
            views["result"] = of_result(outcome)
        views["export"] = of_export()
        found, count = agreed(views, f"{mix}, after {step}")
        compared += count
        check_truths(life, found)
        if step != "interrupt":
            assert found["finished"], step
        if step == "add" and mix.verdict:
            assert "clear" in found
        if step == "run" and before:  # With the budget spent, it finds what the readers found.
            agreed({"before": before, "after": found}, f"{mix}, on running again")
        before = found if step == "add" and found["spent"] == life.budget else None
    if life.study:
        life.study.close()
    return compared


def check_judged_life(mix):
    """The same for a mix that is `judged`."""
    life, compared, before = Life(mix), 0, []
    for step in mix.steps:
        outcome = life.take(step)
        document, text, page = status(), invoke("status", STUDY).stdout, reported()
        rows = exported()
        views = {"status --json": of_judged_json(document), "export": {"spent": len(rows) // 2}}
        views["status"] = of_preference(text) | {"spent": int(rows_of(text)["done"].split()[0])}
        views["page"] = of_preference(words(page)) | {"finished": 'id="unfinished"' not in page}
        if answer := part(page, "answer", "</div>\n(?!<details)"):
            chips = pairs(words(" ".join(re.findall('<code class="chip.*?</code>', answer))))
            views["page"]["setting"] = as_setting({k: v for k, v in chips.items() if "(" not in v})
        if mix.is_command:
            line = re.search("To paste:\n(.*)", outcome.stdout)[1]
            views["terminal"] = of_preference(outcome.stdout) | {"setting": of_line(line)}
            if step != "interrupt":
                views["--json"] = of_judged_json(json.loads(life.tune("--json").stdout))
        elif outcome:
            views["result"] = {"setting": as_setting(outcome.x), "spent": outcome.comparisons}
            views["result"] |= {"finished": bool(outcome.stop)}
            if gain := outcome.gain:
                views["result"] |= of_share(gain.clear, gain.share, gain.share_interval)
        found, count = agreed(views, f"{mix}, after {step}")
        compared += count
        assert found["spent"] <= life.budget
        assert step == "interrupt" or (found["finished"] and ("clear" in found) == mix.verdict)
        if setting := found.get("setting"):
            assert is_allowed(setting | {"lto": setting["lto"] == "true"})
            assert setting["level"] in life.levels
        answers = [(as_setting(row), row["outcome"]) for row in rows]
        assert answers[: len(before)] == before
        before = answers
    return compared


def of_share(is_clear, share, interval):
    return {"clear": is_clear} | ({"share": f"{share:.0%}"} if interval else {})


def of_judged_json(document):
    found = {"spent": document.get("comparisons", document.get("queries"))}
    found |= {"setting": as_setting(document["setting"])} if document["setting"] else {}
    if verdict := document["verdict"]:
        found |= of_share(verdict == "gain", document["share"], document["share_interval"])
    return found


def of_preference(text):
    found = {"habits": re.findall(r"itself on \d+ of \d+|won \d+% of \d+|\d+ got no answer", text)}
    if re.search("judge prefers|no clear gain", text):
        found["clear"] = "prefers this setting" in text
    return found | ({"share": own[1]} if (own := re.search(r"in (\d+%) of its", text)) else {})


def agreed(views, when):
    """All figures, and how many of them several views have."""
    found, count = {}, 0
    for name in {name for view in views.values() for name in view}:
        shown = {where: view[name] for where, view in views.items() if name in view}
        found[name], *others = shown.values()
        assert all(other == found[name] for other in others), f"{when}: {name} is {shown}"
        count += bool(others)
    return found, count


def check_truths(life, found):
    mix, rows = life.mix, exported()
    assert found["spent"] <= life.budget
    for setting in [found["setting"], *found.get("front settings", ())]:
        own = [row for row in rows if as_setting(row) == setting and not row["failure"]]
        assert own, f"{setting} has no score"
        assert is_allowed(setting | {"lto": setting["lto"] == "true"})
        assert setting["level"] in life.levels
    if not (mix.noisy or mix.instances):
        own = [row for row in rows if as_setting(row) == found["setting"] and not row["failure"]]
        first = min(own, key=lambda row: mix.verdict and row["phase"] == "added")
        assert found["value"] == number(first.get("size") or first["score"])
    if found.get("is green"):
        assert found.get("within limits", True)
        assert found["value"] < found["baseline"] or "interval" in found


def number(text):
    """The page rounds a long float to six digits."""
    return float(f"{float(str(text).replace(',', '').replace('−', '-')):.6g}")


def value(given):
    is_number = re.fullmatch(NUMBER, str(given))
    return number(given) if is_number else str(given).lower()


def as_setting(values):
    """A line cannot tell an unset choice from an inactive one."""
    absent = "", None, "None", "(unset)"
    return {name: value(values[name]) for name in CHOICES if values.get(name) not in absent}


def as_metrics(values):
    return {name: number(values[name]) for name in METRICS if name in values}


def pairs(text, between=" = "):
    return dict(re.findall(rf"(\w+){between}([^\s,;]+)", text))


def of_line(line):
    return as_setting({"lto": False} | pairs(line.replace("lto=1", "lto=true"), "="))


def of_front(entries):
    settings, metrics = zip(*entries, strict=True) if entries else ((), ())
    return {"front settings": list(settings), "front metrics": list(map(as_metrics, metrics))}


def of_result(result):
    found = {"setting": as_setting(result.x), "value": number(result.value)}
    found |= {"spent": result.queries, "finished": bool(result.stop)}
    found |= {"within limits": result.within_limits}
    if result.metrics:
        found["metrics"] = as_metrics(result.metrics)
    if result.front is not None:
        found |= of_front([(as_setting(own.x), own.metrics) for own in result.front])
    if gain := result.gain:
        found |= {"clear": gain.clear, "remarks": " ".join(gain.remarks)}
        found |= {"baseline": gain.baseline and number(gain.baseline)}
        found |= {f"worth of {name}": number(own) for name, own in gain.worth.items()}
    return found


def of_json(document):
    found = {"setting": as_setting(document["setting"]), "value": number(document["value"])}
    found |= {"spent": document["queries"], "failed": document["failed"]}
    if "metrics" in document:
        found |= {"metrics": as_metrics(document["metrics"])}
        found |= {"within limits": document["within_limits"]}
    if "front" in document:
        found |= of_front(
            [(as_setting(own["setting"]), own["metrics"]) for own in document["front"]]
        )
        found["unconfirmed"] = len(document.get("unconfirmed", ()))
    if "stop" in document:
        found["finished"] = document["stop"] != "interrupted"
        found["baseline"] = document["all_off"] and number(document["all_off"])
        found |= {} if "front" in document else {"clear": document["verdict"] == "gain"}
    return found


def of_words(text):
    """What the terminal, `status` and the page say in the same sentences."""
    found = {}
    if interval := re.search(rf"95% interval ({NUMBER})%? to ({NUMBER})", text):
        found["interval"] = interval.groups()
    unconfirmed = re.search(r"The front leaves out (\d+)", text)
    found["unconfirmed"] = int(unconfirmed[1]) if unconfirmed else 0
    found["better values"] = re.findall(r"The trials suggest that (.*?), but", text)
    found["says added"] = bool(re.search("added from elsewhere, and|Added results stand", text))
    found["says conflict"] = "scores disagree" in text
    return found


def of_verdict(text):
    finding, _, remarks = re.sub(r"\.( |$)", ".\n", text.strip(), count=1).partition("\n")
    clear = re.search("this setting scores|there is one with|gain is not known", finding)
    return {"clear": bool(clear), "remarks": remarks}


def rows_of(text):
    """By the label in the first nine columns."""
    return {line[:9].strip(): line[9:] for line in reversed(text.splitlines())}


def of_counts(text):
    spent, failed, added = re.match(r"(\d+).*?\((\d+) failed\)(?: and (\d+))?", text).groups("0")
    return {"spent": int(spent), "failed": int(failed), "added": int(added)}


def of_status():
    text = invoke("status", STUDY).stdout
    rows, last = rows_of(text), text.splitlines()[-1]
    found = of_words(text) | of_counts(rows["done"]) | {"finished": "ended" in rows}
    found["setting"] = as_setting(pairs("\n".join(re.findall("^  .*", text, re.M))))
    found["value"] = number(re.match(NUMBER, rows["best"])[0])
    if baseline := re.match(NUMBER, rows.get("baseline", "")):
        found["baseline"] = number(baseline[0])
    if "metrics" in rows:
        found["metrics"] = as_metrics(pairs(rows["metrics"]))
        found["within limits"] = "not within" not in rows["metrics"]
    has_verdict = re.match("Against|There was no|No setting that was tried", last)
    return found | (of_verdict(last) if has_verdict else {})


def of_terminal(text):
    rows = rows_of(text)
    found = of_words(text) | of_counts(rows["trials"]) | {"finished": "interrupted" not in text}
    if "front" in rows:
        table = re.findall(r"^ *(\S+) +(\S+) +(sh measure.*)", text.split("Unconfirmed")[0], re.M)
        entries = [(of_line(line), {"size": size, "ms": ms}) for size, ms, line in table]
        return found | ({} if "here are" in rows["front"] else of_front(entries))
    found["setting"] = of_line(text.splitlines()[-1])
    for name, label in (("value", "best"), ("value", "best yet"), ("baseline", "defaults")):
        if figure := re.match(NUMBER, rows.get(label, "")):
            found[name] = number(figure[0])
    if "metrics" in rows:
        found["metrics"] = as_metrics(pairs(rows["metrics"], " "))
    worths = re.findall(rf"^  (\w+) = \S+ +(?:about )?({NUMBER})", text, re.M)
    return found | {f"worth of {name}": number(own) for name, own in worths}


def of_export():
    rows = exported()
    own = [row for row in rows if row["phase"] != "added"]
    failed = sum(bool(row["failure"]) for row in own)
    return {"spent": len(own), "failed": failed, "added": len(rows) - len(own)}


def words(markup):
    bare = re.sub(r"<(style|script|svg).*?</\1>|<.*?>", " ", markup, flags=re.S)
    return " ".join(html.unescape(bare).split())


def part(page, name, end="</div>"):
    found = re.search(rf'id="{name}">(.*?){end}', page, re.S)
    return found[1] if found else ""


def reported(draws_plots=False, **outputs):
    """The page. Plots take most of its time, and have no figure of their own."""
    with contextlib.ExitStack() as patches:
        for plot in () if draws_plots else PLOTS:
            patches.enter_context(mock.patch(f"rankbox.report.{plot}", return_value=[]))
        return write_report(STUDY, **outputs).read_text("utf-8")


def of_report(draws_plots):
    page = reported(draws_plots, csv="table.csv")
    table = list(csv.DictReader(Path("table.csv").read_text("utf-8-sig").splitlines()))
    return {"page": of_page(page), "table": of_table(table)}


def of_table(table):
    if not table or "choice" not in table[0]:
        return {}
    effects = {row["choice"]: row["effect"] for row in table if row["effect"]}
    worths = {f"worth of {name}": number(own) for name, own in effects.items() if own[0] != "-"}
    return worths | {"setting": as_setting({row["choice"]: row["best"] for row in table})}


def of_page(page):
    found = of_words(words(page)) | {"finished": 'id="unfinished"' not in page}
    tiles = {label: figure for figure, label in re.findall("<strong>(.*?)</strong>(.*?)<", page)}
    found["added"] = int(tiles.get("of them added from elsewhere", 0))
    found |= {"spent": int(tiles["evaluations"]) - found["added"], "failed": int(tiles["failed"])}
    for label, figure in tiles.items():
        if re.search("^best|(recommended|nearest|front.*first) setting", label):
            found["value"] = number(figure)
        elif "of the defaults" in label:
            found["baseline"] = number(figure) if re.fullmatch(NUMBER, figure) else None
    if answer := part(page, "answer", "</div>\n(?!<details)"):
        chips = pairs(words(" ".join(re.findall('<code class="chip.*?</code>', answer))))
        found["setting"] = as_setting({k: v for k, v in chips.items() if v != "(inactive)"})
    if metrics := part(page, "metrics"):
        found["metrics"] = as_metrics(pairs(words(metrics)))
        found["within limits"] = not re.search(">breaks<|not surely", metrics)
    if front := part(page, "front", "</table>"):
        rows = re.findall(r'"size">(\S+?)<td.*?"ms">([^<\s]+)', front)
        found["front metrics"] = [as_metrics({"size": size, "ms": ms}) for size, ms in rows]
    if verdict := part(page, "verdict", "(?:<p>|</div>)"):
        found |= of_verdict(words(verdict.partition("</h3>")[2]))
        found["is green"] = 'class="card good" id="verdict"' in page
    return found
