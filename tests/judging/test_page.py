"""The page in Chromium. Without one these tests skip, or fail if RANKBOX_NEEDS_BROWSER is set."""

import http.server
import re
import shlex
import shutil
import subprocess
import threading
import wave
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

expect.set_options(timeout=30_000)

TIE, SKIP, UNDO = "Shift+ArrowDown", "Shift+ArrowUp", "Control+z"
HINT = "The keys go to the preview"
MARKUP = "<img src=x onerror=\"document.title='ran'\">"


@pytest.fixture
def visit(browser):
    """Opens a tab on a server's page."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])

    def visit(address):
        page = context.new_page()
        page.goto(address)
        return page

    yield visit
    context.close()


def ready(page, number):
    expect(page.get_by_role("status")).to_contain_text(f"Question {number} of")
    expect(page.get_by_role("button", name="Tie")).to_be_enabled()


def press(page, key):
    """Waits until the page has heard the server's answer."""
    with page.expect_response("**/reply") as reply:
        page.keyboard.press(key)
    reply.value.finished()
    page.evaluate("new Promise(requestAnimationFrame)")


def sides(page):
    return [page.get_by_role("region", name=f"{side} setting") for side in ("Left", "Right")]


def differences(page):
    return [side.get_by_role("definition").all_inner_texts() for side in sides(page)]


def test_a_whole_session_by_keyboard(serve, visit, shell, signs):
    def liking(side):
        expect(preview := side.get_by_role("group")).to_have_text(re.compile(r"\d"))
        size, font, bold = preview.inner_text().split()
        return 2 * (font == "mono") + 2 * (bold == "true") - abs(int(size) - 3)

    server = serve("--budget", "14", "--", *shell('echo "$@" | tee -a log'))
    page, asked = visit("about:blank"), []
    page.on("request", lambda request: asked.append(urlsplit(request.url).netloc))
    page.goto(server.address)
    expect(page.get_by_role("complementary")).to_contain_text("0% settled")
    for number in range(1, 15):
        ready(page, number)
        left, right = map(liking, sides(page))
        press(page, TIE if left == right else "ArrowLeft" if left > right else "ArrowRight")
    expect(page.get_by_role("heading", level=1)).to_have_text("Your setting")
    favourite = page.get_by_role("complementary")
    expect(favourite).to_contain_text(re.compile(r"[6-9]\d% settled"))
    assert favourite.locator("li strong").all_inner_texts() == ["3", "mono", "true"]
    page.get_by_role("button", name="Copy").press("Enter")
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    line = page.evaluate("navigator.clipboard.readText()")

    page.get_by_role("button", name="Ten more").press("Enter")
    expect(page.get_by_role("status")).to_have_text("Question 15 of at most 24")
    page.get_by_role("button", name="Finish", exact=True).press("Enter")
    page.keyboard.press("Tab")
    press(page, "Enter")
    expect(page.get_by_role("textbox", name="The line to paste")).to_have_text(line)
    assert f"To paste:\n  {line}\n" in server.stdout.read()
    assert (server.wait(), len(signs())) == (0, 14)
    made = Path("log").read_text().splitlines()
    assert len(set(made)) == len(made)
    assert subprocess.check_output(shlex.split(line), text=True) == "3 mono true\n"
    assert set(asked) == {urlsplit(server.address).netloc}


def test_each_kind_of_preview(serve, visit, signs):
    Image.new("RGB", (31, 17), "red").save("png", "png")
    with wave.open("wav", "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(16000))
    Path("svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="23" height="9"/>')
    Path("html").write_text("<h1>Grüße</h1><script>document.write(6 * 7)</script>", "utf-8")
    Path("text").write_text("Grüße,\n  \x1b[1m<b>plain</b>", "utf-8")
    kinds = ["text", "png", "svg", "html", "wav", "absent"]
    firsts = "".join(f"[[first]]\nfile = '{kind}'\n" for kind in kinds)
    Path("s.toml").write_text(f"[choices]\nfile = {kinds}\n{firsts}")
    page = visit(serve("--exact", "--", "cat", "{file}").address)

    def side_of(kind):
        ready(page, max(1, kinds.index(kind)))
        return sides(page)[differences(page).index([kind])]

    def prefer(kind):
        side_of(kind).get_by_role("button", name="is better").click()

    expect(text := side_of("text").get_by_role("group")).to_contain_text("plain")
    assert text.text_content() == "Grüße,\n  <b>plain</b>"
    for kind, width in (("png", 31), ("svg", 23)):
        image = side_of(kind).get_by_role("img", name="Preview on the")
        expect(image).to_have_js_property("naturalWidth", width)
        prefer(kind)
    frame = side_of("html").frame_locator("iframe")
    expect(frame.locator("body")).to_have_text(re.compile(r"Grüße\s*42"), use_inner_text=True)
    frame.locator("h1").click()
    expect(page.get_by_role("button", name=HINT)).to_be_visible()
    prefer("html")
    expect(audio := side_of("wav").locator("audio")).to_have_js_property("duration", 2)
    audio.evaluate("audio => audio.loop = true")
    page.keyboard.press(side_of("wav").locator(".preview kbd").inner_text())
    expect(audio).to_have_js_property("paused", False)
    prefer("wav")
    expect(side_of("absent")).to_contain_text(re.compile("failed.*status 1.*cat: absent", re.S))
    prefer("absent")
    expect(page.get_by_role("textbox")).to_have_text("cat wav")
    assert signs() == [-1, -1, -1, -1, 1]


def test_undo_a_reload_and_a_killed_server_lose_and_double_nothing(serve, visit, signs):
    page = visit((server := serve()).address)
    seen = []
    for number, key in [(1, "ArrowLeft"), (2, SKIP), (2, TIE), (3, "ArrowRight")]:
        ready(page, number)
        seen.append(differences(page))
        press(page, key)
    kept = signs()[:2]
    press(page, UNDO)
    for _ in range(2):
        ready(page, 3)
        assert (differences(page), signs()) == (seen[3], kept)
        page.reload()

    ready(page, 3)
    server.kill()
    server.wait()
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("alert")).to_contain_text("rankbox does not answer")
    again = serve("--port", str(urlsplit(server.address).port))
    assert page.reload().status == 403
    page.goto(again.address)
    ready(page, 3)
    assert (differences(page), signs()) == (seen[3], kept)
    for number, before in [(2, seen[2]), (2, seen[1]), (1, seen[0])]:
        press(page, UNDO)
        ready(page, number)
        assert differences(page) == before
    assert signs() == []


def test_a_double_click_a_held_key_and_a_second_tab_count_once(serve, visit, signs):
    address = serve().address
    page = visit(address)
    ready(page, 1)
    page.get_by_role("button", name="Tie").dblclick(delay=100)
    ready(page, 2)
    page.keyboard.down("Shift")
    page.keyboard.down("ArrowDown")
    ready(page, 3)
    page.keyboard.down("ArrowDown")  # While the key is down, this is its repeat.
    page.keyboard.up("ArrowDown")
    page.keyboard.up("Shift")

    other = visit(address)
    ready(other, 3)
    other.route("**/state", lambda route: None)  # It hears nothing of the next answer.
    press(page, TIE)
    press(other, "ArrowLeft")
    ready(other, 4)
    expect(other.get_by_role("alert")).to_contain_text("did not count, since another tab")
    assert signs() == [0, 0, 0]
    other.wait_for_timeout(1100)
    press(other, TIE)
    ready(page, 5)


def test_a_key_just_after_another_tabs_answer_is_held(serve, visit, signs):
    address = serve().address
    page, other = visit(address), visit(address)
    ready(page, 1)
    ready(other, 1)
    # However slow the machine, the key comes in the very moment in which the pair changes.
    other.evaluate("""() => new MutationObserver(() => setTimeout(() => document.body.dispatchEvent(
        new KeyboardEvent("keydown", { key: "ArrowLeft", bubbles: true })
    ))).observe(document.querySelector("#count"), { childList: true })""")
    press(page, TIE)
    expect(other.get_by_role("alert")).to_contain_text(
        "did not count, since the page had only just"
    )
    ready(other, 2)
    assert signs() == [0]


def test_each_refusal(serve, visit, signs):
    address = serve().address
    page = visit(address)
    turn = page.evaluate("fetch('state').then(answer => answer.json())")["turn"]
    for wrong in (address.rsplit("/", 2)[0], f"{address[:-2]}x/"):
        assert page.goto(wrong).status == 403
        expect(page.locator("body")).to_contain_text("Open the whole address")
    # Chromium takes every name that ends in .localhost for this machine.
    assert page.goto(address.replace("127.0.0.1", "site.localhost")).status == 403
    expect(page.locator("body")).to_contain_text("answers only as")

    Path("site.html").write_text(
        f'<form method="post" action="{address}reply"><input name="turn" value="{turn}">'
        f'<button name="action" value="tie">Send</button></form><iframe src="{address}"></iframe>'
    )
    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), http.server.SimpleHTTPRequestHandler
    ) as site:
        threading.Thread(target=site.serve_forever, args=[0.02], daemon=True).start()
        page.goto(f"http://127.0.0.1:{site.server_port}/site.html")
        site.shutdown()
    assert page.frames[1].url.startswith("chrome-error:")
    page.get_by_role("button").click()
    expect(page.locator("body")).to_contain_text("no requests from other sites")
    assert signs() == []


def test_a_previews_script_reaches_neither_the_page_nor_the_token_nor_a_route(serve, visit):
    Path("page.html").write_text("""<pre></pre><script type="module">
      const tries = {
        page: () => parent.document.title,
        address: () => top.location.href,
        leaving: () => (top.location = "#left"),
        storage: () => localStorage.length,
        fetch: () => fetch(location.href, { mode: "no-cors" }),
        window: () => open("/").name,
        control: () => document.body,
      };
      const worked = [];
      for (const [name, attempt] of Object.entries(tries)) {
        try { await attempt(); worked.push(name); } catch {}
      }
      const known = [location, document.referrer, name, document.baseURI];
      document.querySelector("pre").textContent = `worked: ${worked}; knows: ${known}`;
    </script>""")
    server = serve("--", "sh", "-c", "cat page.html", "{}")
    page, token = visit(server.address), urlsplit(server.address).path.strip("/")
    framed = sides(page)[0].frame_locator("iframe").locator("pre")
    expect(framed).to_contain_text("worked: control; knows: http")
    assert token not in framed.inner_text()
    assert page.url == server.address

    assert visit(page.frames[1].url).evaluate("origin") == "null"  # In a tab of its own too.


def test_names_and_values_stay_text_and_fit_a_narrow_screen(serve, visit):
    Path("s.csv").write_text(f"name\ton\toff\n{MARKUP}\t<b>{'long' * 40}</b>\t{MARKUP}\n")
    page = visit(serve("--exact", path="s.csv").address)
    page.set_viewport_size({"width": 320, "height": 640})
    ready(page, 1)
    assert sorted(differences(page)) == [[f"<b>{'long' * 40}</b>"], [MARKUP]]
    expect(page.get_by_role("term")).to_have_text([MARKUP] * 2)
    expect(page.get_by_role("progressbar", name=f"{MARKUP}: 0% settled")).to_be_visible()
    names = ["Top is better", "Bottom is better", "Tie", "Skip", "Undo", "Finish"]
    for name in names:
        expect(page.get_by_role("button", name=name, exact=True)).to_be_visible()
    for has_ended in (False, True):
        if has_ended:
            page.get_by_role("button", name="Tie").click()
            expect(page.get_by_role("textbox")).to_contain_text("<img")
        assert page.evaluate("document.documentElement.scrollWidth") == 320
        assert (page.locator("img, b").count(), page.title()) == (0, "rankbox judge")


def write_sound(path):
    with wave.open(path, "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000 * 100))


def watch_replies(page):
    sent = []
    page.on("request", lambda r: r.url.endswith("/reply") and sent.append(r.post_data_json))
    return lambda: [body["action"] for body in sent]


def test_no_key_that_is_meant_for_a_preview_answers(serve, visit, signs):
    write_sound("wav")
    Path("html").write_text(
        "<select><option>a<option>s<option>t</select><a href='other.html'>away</a>"
        "<a href='#end'>down</a><button onclick=\"location = 'x'\">leave</button><input id=end>"
    )
    Path("text").write_text("\n".join(["a  b" * 40] * 3))
    files = "[choices]\nfile = ['html', 'wav', 'text', 'html2']\n"
    Path("s.toml").write_text(f"{files}[[first]]\nfile = 'wav'\n[[first]]\nfile = 'text'\n")
    shutil.copy("html", "html2")
    page = visit(serve("--exact", "--", "cat", "{file}").address)
    replies, hint = watch_replies(page), page.get_by_role("button", name=HINT)
    frame = page.frame_locator("iframe")

    def take_the_keys_back():
        expect(hint).to_be_visible()
        page.keyboard.press("Escape")
        expect(hint).to_be_hidden()

    ready(page, 1)
    audio = page.locator("audio")
    expect(audio).to_have_js_property("duration", 100)
    audio.click(position={"x": 26, "y": 27})  # Its Play button.
    expect(audio).to_have_js_property("paused", False)
    take_the_keys_back()
    audio.evaluate("audio => { audio.pause(); audio.currentTime = 0 }")
    while not audio.evaluate("audio => audio === document.activeElement"):
        page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    assert audio.evaluate("audio => audio.currentTime") > 0
    page.keyboard.press("Tab")
    expect(page.locator(".window:has(audio) .enlarge")).to_be_focused()
    take_the_keys_back()
    press(page, TIE)

    ready(page, 2)
    frame.locator("input").click()
    page.keyboard.type("test fs", delay=30)
    page.keyboard.press("Backspace")
    expect(frame.locator("input")).to_have_value("test f")
    page.keyboard.press("Tab")  # Out of the frame.
    page.keyboard.type("tufy")
    page.keyboard.press("Tab")
    expect(page.locator(":focus")).to_contain_text("is better")
    page.keyboard.type(" \n")
    take_the_keys_back()
    frame.locator("select").focus()
    page.keyboard.press("t")
    expect(frame.locator("select")).to_have_value("t")
    take_the_keys_back()
    page.locator(".text pre").click()
    page.keyboard.press("ArrowRight")
    page.wait_for_function("() => document.querySelector('.text pre').scrollLeft > 0")
    hint.click()

    frame.get_by_text("away").click()
    frame.get_by_text("down").click()
    expect(frame.locator("input:target")).to_have_value("test f")
    frame.get_by_text("leave").click()
    page.get_by_role("button", name="Show the preview again").click()
    frame.locator("input").click()
    take_the_keys_back()
    press(page, UNDO)
    assert (replies(), signs()) == (["tie", "undo"], [])


def test_a_finish_can_be_called_off_and_reaches_every_tab(serve, visit, shell, signs):
    server = serve("--", *shell())
    page, other = visit(server.address), visit(server.address)
    ready(page, 1)
    ready(other, 1)
    for way_back in ("Escape", "Enter"):
        page.get_by_role("button", name="Finish", exact=True).click()
        page.keyboard.press(TIE)
        expect(page.get_by_role("dialog")).to_contain_text("Your answers stay in s.db")
        page.keyboard.press(way_back)
    press(page, TIE)
    page.get_by_role("button", name="Finish", exact=True).click()
    page.get_by_role("button", name="Yes, finish").click()
    assert (server.wait(), signs()) == (0, [0])
    for tab in (page, other):
        expect(tab.locator("#ending")).to_contain_text("The same command goes on")
        expect(tab.locator("#result pre")).to_have_text(re.compile(r"\d"))
        expect(tab.locator("#notice")).to_be_empty()


def test_a_table_and_many_differences_can_be_read_at_any_width(serve, visit, signs):
    names = [f"choice_number_{i}" for i in range(16)]
    choices = "".join(f"{name} = {{ values = [0, 1], arg = '-{{}}' }}\n" for name in names)
    first = "".join(f"{name} = 1\n" for name in names)
    Path("s.toml").write_text(f"[choices]\n{choices}[[first]]\n{first}")
    Path("table").write_text("\n".join(["| cell  " * 9] * 5))
    page = visit(serve("--exact", "--", "sh", "-c", "cat table", "{}").address)
    ready(page, 1)
    table, listed = page.locator("#left pre"), page.locator("#left dl")
    expect(table).to_contain_text("cell")
    expect(listed.get_by_role("term")).to_have_text(names)
    is_whole = "box => box.scrollWidth <= box.clientWidth && box.scrollHeight <= box.clientHeight"
    rows = """pre => {
      const range = new Range();
      range.selectNodeContents(pre);
      return new Set([...range.getClientRects()].map((box) => box.top)).size;
    }"""
    for width, height in ((1280, 720), (390, 664)):
        page.set_viewport_size({"width": width, "height": height})
        assert [table.evaluate(rows), table.evaluate(is_whole)] == [5, True]
        assert listed.evaluate(is_whole)
        expect(page.get_by_role("button", name="Tie")).to_be_in_viewport()
        page.get_by_role("button", name="Enlarge").first.click()
        assert table.bounding_box()["height"] > 0.85 * height
        page.keyboard.press("ArrowRight")
        page.get_by_role("button", name="Close").click()
    press(page, SKIP)
    assert signs() == []


SENTENCES = [
    "Ann\t12 High Street",
    "Ann\t12 High Street\t\t\t is fine, trust me\n\t\n\t \t \t\n",
    " ".join(map(chr, range(33, 127))) + "\t\n\ty\n" * 6,
]


@pytest.mark.parametrize("start", ["input", "answer", "nowhere"])
def test_no_text_that_is_typed_answers_undoes_or_finishes(serve, visit, signs, start):
    Path("form").write_text("<input>")
    page = visit(serve("--", "sh", "-c", "cat form", "{}").address)
    ready(page, 1)
    page.get_by_role("button", name="Tie").click()
    ready(page, 2)
    replies = watch_replies(page)
    for sentence in SENTENCES:
        if start == "input":
            sides(page)[0].frame_locator("iframe").locator("input").click()
        elif start == "answer":
            page.get_by_role("button", name="Tie").focus()
        page.keyboard.type(sentence[:3])
        for key in ("ArrowLeft", "ArrowRight", "Backspace"):  # A slip of the finger is put right.
            page.keyboard.press(key)
        for part in re.split("(\t)", sentence[3:]):
            page.keyboard.press("Tab") if part == "\t" else page.keyboard.type(part)
        expect(page.get_by_role("dialog")).to_be_hidden()
    page.get_by_role("heading", level=1).click()
    press(page, SKIP)
    assert (replies(), signs()) == (["skip"], [0])


@pytest.fixture
def phone(browser):
    context = browser.new_context(
        viewport={"width": 390, "height": 500}, has_touch=True, is_mobile=True
    )
    yield context.new_page()
    context.close()


@pytest.mark.parametrize("x", [26, 170])  # Its Play button, and its time line.
def test_a_touch_on_a_player_gives_it_the_keys(serve, phone, signs, x):
    write_sound("wav")
    phone.goto(serve("--", "sh", "-c", "cat wav", "{}").address)
    ready(phone, 1)
    replies, audio = watch_replies(phone), phone.locator("#left audio")
    expect(audio).to_have_js_property("duration", 100)
    audio.tap(position={"x": x, "y": 27})
    expect(phone.get_by_role("button", name=HINT)).to_be_visible()
    phone.keyboard.press("ArrowRight")
    phone.get_by_role("button", name="Tie").tap()
    ready(phone, 2)
    assert (replies(), signs()) == (["tie"], [0])


def test_on_a_phone_the_next_question_starts_at_the_top(serve, phone, shell):
    phone.goto(serve("--", *shell()).address)
    ready(phone, 1)
    (below := phone.get_by_role("button", name="Bottom is better")).scroll_into_view_if_needed()
    assert phone.evaluate("scrollY") > 0
    below.tap()
    ready(phone, 2)
    assert phone.evaluate("scrollY") == 0


def test_a_person_judges_over_instances_and_gives_a_verdict(serve, visit):
    Path("s.toml").write_text("[choices]\nsize = [1, 2, 3]")
    Path("inputs").write_text("north\n<b>south</b>\n")
    options = "--instances", "inputs", "--exact", "--verdict", "--budget", "14"
    page = visit(serve(*options, "--", "echo", "{size}", "{instance}").address)
    seen = set()
    for number in range(1, 15):
        ready(page, number)
        subject = re.match(
            r"Input: (\S+?)(\. For the verdict|$)", page.locator("#subject").inner_text()
        )
        seen.add(subject.groups())
        for side in sides(page):
            expect(side.get_by_role("group")).to_contain_text(subject[1])
        left, right = differences(page)
        press(page, "ArrowLeft" if left > right else "ArrowRight")
    assert len(seen) == 4
    expect(page.locator("#subject")).to_contain_text("prefers this setting to the defaults in 100%")
    expect(page.get_by_role("textbox")).to_have_text("echo 3 '{instance}'")
