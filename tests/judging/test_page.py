"""The page in Chromium. Without one these tests skip, or fail if RANKBOX_NEEDS_BROWSER is set."""

import http.server
import os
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
from playwright.sync_api import Error, expect, sync_playwright

expect.set_options(timeout=30_000)

NAMES = ("chromium", "chromium-browser", "google-chrome")
MARKUP = "<img src=x onerror=\"document.title='ran'\">"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        installed = next(filter(None, map(shutil.which, NAMES)), None)
        try:
            browser = playwright.chromium.launch(executable_path=installed)
        except Error as error:
            if os.environ.get("RANKBOX_NEEDS_BROWSER"):
                raise
            pytest.skip(f"no Chromium starts: {error.message.splitlines()[0]}")
        yield browser
        browser.close()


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
        press(page, "t" if left == right else "ArrowLeft" if left > right else "ArrowRight")
    expect(page.get_by_role("heading", level=1)).to_have_text("Your setting")
    favourite = page.get_by_role("complementary")
    expect(favourite).to_contain_text(re.compile(r"[6-9]\d% settled"))
    assert favourite.locator("li strong").all_inner_texts() == ["3", "mono", "true"]
    page.get_by_role("button", name="Copy").press("Enter")
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    line = page.evaluate("navigator.clipboard.readText()")

    press(page, "m")
    expect(page.get_by_role("status")).to_have_text("Question 15 of at most 24")
    press(page, "f")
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
    expect(page.get_by_role("heading", level=1)).to_be_focused()  # So the keys work again.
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
    for number, key in [(1, "ArrowLeft"), (2, "s"), (2, "t"), (3, "ArrowRight")]:
        ready(page, number)
        seen.append(differences(page))
        press(page, key)
    kept = signs()[:2]
    press(page, "u")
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
        press(page, "u")
        ready(page, number)
        assert differences(page) == before
    assert signs() == []


def test_a_double_click_a_held_key_and_a_second_tab_count_once(serve, visit, signs):
    address = serve().address
    page = visit(address)
    ready(page, 1)
    page.get_by_role("button", name="Tie").dblclick(delay=100)
    ready(page, 2)
    page.keyboard.down("t")
    ready(page, 3)
    page.keyboard.down("t")  # While the key is down, this is its repeat.
    page.keyboard.up("t")

    other = visit(address)
    ready(other, 3)
    other.route("**/state", lambda route: None)  # It hears nothing of the next answer.
    press(page, "t")
    press(other, "ArrowLeft")
    ready(other, 4)
    assert signs() == [0, 0, 0]
    press(other, "t")
    ready(page, 5)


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
