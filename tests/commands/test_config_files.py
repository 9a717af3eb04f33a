"""`--template`: each format's own parser reads back exactly the setting."""

import json
import tomllib
from pathlib import Path

import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rankbox.commands.config_file import ConfigFile
from rankbox.commands.places import Place, Places

from commands.running import invoke

PARSERS = {"json": json.loads, "toml": tomllib.loads, "yaml": yaml.safe_load}
# Each has the value whole, in a list, within double quotes, and within any other kind of text.
TEMPLATES = {
    "json": '{"whole": {v}, "list": [1, {v}], "texts": ["<{v}>"], "end": {}}',
    "toml": """whole = {v} # {v}
list = [1, {v}]
texts = ["<{v}>", '<{v}>', \"\"\"
<{v}>\"\"\", '''<{v}>''']
end = {}
""",
    "yaml": """whole: {v} # it's {v}
list: [1, {v}]
texts:
  - "<{v}>"
  - '<{v}>'
  - <{v}>
  - |-
    <{v}>

  - >-
    <{v}>
end: {}
""",
}
AWKWARD = ['a"b', "it's", "c:\\", "x\ny: 1", "no", "~", "1e3", "007", "", " ", "{v}", "# x", "'''"]
AWKWARD += ["\x7f\x85\u2028\ufeff", "😀", 1e-6, 1e22, -0.5, 2**62, True]
texts = st.text(st.characters(exclude_categories=["Cs"]) | st.sampled_from("\"'\\\n:#{},[] "))
numbers = st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False, allow_infinity=False)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)


def filled(name, text, **values):
    places = Places({name: Place(str(value), value) for name, value in values.items()})
    return ConfigFile(name, text, 0o600).filled(places)


def reads_back(value):
    for kind, parse in PARSERS.items():
        found = parse(filled(f"c.{kind}.in", TEMPLATES[kind], v=value))
        assert repr([found["whole"], *found["list"], found["end"]]) == repr([value, 1, value, {}])
        assert set(found["texts"]) == {f"<{value}>"}


@pytest.mark.parametrize("value", AWKWARD)
def test_awkward_values_are_read_back(value):
    reads_back(value)


@seeded
@given(texts | numbers)
def test_any_value_is_read_back(value):
    reads_back(value)


@seeded
@given(st.lists(st.booleans(), min_size=4, max_size=4), st.sampled_from([None, 2]))
@example([False] * 4, None)
def test_json_stays_valid_whichever_choices_are_unset(are_set, indent):
    shape = {"a": "{a}", "in": {"b": "{b}", "list": ["{c}", ", ]"]}, "d": "x {d}"}
    text = json.dumps(shape, indent=indent)
    for name in "abc":
        text = text.replace(f'"{{{name}}}"', f"{{{name}}}")
    a, b, c, d = values = [7 if is_set else None for is_set in are_set]
    inner = ({"b": b} if b else {}) | {"list": [c, ", ]"] if c else [", ]"]}
    expected = ({"a": a} if a else {}) | {"in": inner} | ({"d": "x 7"} if d else {})
    assert json.loads(filled("c.json", text, **dict(zip("abcd", values, strict=True)))) == expected


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("name {v}", "a\nport 1"),
        ("name {v}", "a\rb"),
        ("name {v}", "c:\\"),
        ("name {v}", 'say "hi'),
        ("name = '{v}'", "it's"),
        ('name "x {v}"', 'a" "b'),
    ],
)
def test_in_another_format_a_value_that_needs_an_escape_is_refused(line, value):
    with pytest.raises(ValueError, match=r"line 2: the value .* of v .* change the file's struc"):
        filled("c.conf", f"first\n{line}\n", v=value)


@pytest.mark.parametrize(
    ("line", "value"), [("save {v}", '""'), ('a "{v}"', "it's"), ("dir {v} # it's", "c:\\x")]
)
def test_in_another_format_any_other_value_goes_in_as_it_is(line, value):
    assert filled("c.conf", line, v=value) == line.replace("{v}", value)


SPACE = """[choices]
mode = ["slow", "fast"]
level = { values = [1, 2], when = "mode == 'fast'" }
size = { from = 1, to = 3, unset = true }
"""
TEXT = (
    "events {}\r\nport {port}\r\nmode {mode}\r\nlevel {level}\r\nsize {size}\r\n${X} {{mode}} {x}"
)
SCORE = "awk", "/^(level|size)/ { n += $2 } END { print n + 0 }", "{config}"


def tune(*options, text=TEXT, name="c.conf.in", space=SPACE):
    Path("s.toml").write_text(space)
    Path(name).write_bytes(text.encode())
    return invoke("s.toml", "--maximize", "--seed", 1, "--template", name, *options, "--", *SCORE)


def test_the_winners_file_is_exported_as_its_trials_had_it(cli):
    run = tune("--study", "s.db")
    assert "Warning" not in run.stderr
    assert run.stdout.endswith(
        "c.conf with mode = fast, level = 2, size = 3\nrankbox export s.db --template c.conf.in\n"
    )
    best = b"events {}\r\nport 80\r\nmode fast\r\nlevel 2\r\nsize 3\r\n${X} {mode} {x}"
    assert cli("export", "s.db", "--template", "c.conf.in", "--port", 80).stdout_bytes == best
    portless = cli("export", "s.db", "--template", "c.conf.in")
    assert portless.stdout_bytes == best.replace(b"port 80\r\n", b"")
    assert "--port" in portless.stderr
    Path("part.json.in").write_text('{"mode": {mode}, "size": {size}}')
    part = cli("export", "s.db", "--template", "part.json.in")
    assert json.loads(part.stdout) == {"mode": "fast", "size": 3}
    assert "also has level = 2" in part.stderr
    assert "rankbox export s.db --template c.conf.in" in " ".join(page_of(cli).split())


def page_of(cli):
    cli("report", "s.db")
    return Path("s.report.html").read_text("utf-8").replace("<span>", "").replace("</span>", "")


def test_the_lines_of_inactive_and_unset_choices_are_left_out():
    files = json.loads(tune("--budget", 1, "--json").stdout)["files"]
    assert files == {"c.conf": "events {}\r\nport {port}\r\nmode slow\r\n${X} {mode} {x}"}


def test_switches_go_into_a_file_that_is_there_for_prepare(cli):
    Path("flags.in").write_text("set -- {}\n")
    Path("s.txt").write_text("-a\n'b c'\n")
    options = "--template", "flags.in", "--prepare", '. {config}; echo $# > "$RANKBOX_DIR/n"'
    invoke(
        "s.txt", "--maximize", "--study", "s.db", *options, "--", "sh", "-c", "cat $RANKBOX_DIR/n"
    )
    assert cli("export", "s.db", "--template", "flags.in").stdout == "set -- -a 'b c'\n"


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ("{levle}", "did you mean {level}?"),
        ("{ MODE }", "did you mean {mode}?"),
        ("{prot}", "did you mean {port}?"),
        ("${size}", "write {size}"),
    ],
)
def test_what_looks_like_a_place_gets_a_warning(more, warning):
    assert warning in tune("--budget", 1, text=TEXT + more).stderr


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"text": "{mode} {level} {sise}"}, "no place for size"),
        ({"space": SPACE + "config = [1, 2]"}, "rename the choice config"),
        (
            {"space": SPACE.replace('"slow"', '"slow", "a\\nb"')},
            "line 3: the value 'a\\nb' of mode",
        ),
        ({"name": "c.json.in", "text": '{"a": {mode} {level} {size}}'}, "is not valid JSON"),
        ({"name": "c.toml.in", "text": "a = [{size},\n{level}]\nb = {mode}"}, "a line of its own"),
        ({"name": "c.yml.in", "text": "a: [{size}, {level}, {mode}"}, "is not valid YAML"),
        ({"text": "\0\1\2"}, "not plain text"),
    ],
)
def test_a_template_that_cannot_work_is_refused_before_any_trial(given, cause):
    run = tune("--study", "s.db", **given)
    assert (run.exit_code, cause in run.stderr, Path("s.db").exists()) == (2, True, False), (
        run.stderr
    )


def test_an_edited_template_or_script_is_named_and_an_output_is_not():
    def run(budget):
        options = "--template", "c.conf.in", "--study", "s.db", "--budget", budget
        return invoke("s.toml", "--maximize", *options, "--", "sh", "./measure", "out.txt").stderr

    tune("--budget", 1)
    Path("measure").write_text('echo "$RANKBOX_TRIAL" | tee "$1"')
    Path("out.txt").write_text("old")
    assert ["Warning" in run(budget) for budget in (2, 3, 4)] == [False] * 3
    Path("measure").write_text('echo "1$RANKBOX_TRIAL" | tee "$1"')
    Path("c.conf.in").write_text(f"# new\n{TEXT}")
    said = run(5)
    assert ("./measure and c.conf.in changed" in said, "--earlier s.db" in said) == (True, True)
