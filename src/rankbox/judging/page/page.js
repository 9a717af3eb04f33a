// The server holds the session. This page shows its state, and names the turn that it replies to.
import { isTyping, previewHasKeys, shrink } from "./keys.js";
import { draw, element } from "./previews.js";

// None of these is text, so no text that is typed can answer.
const KEYS = {
  arrowleft: "left", arrowright: "right", "shift arrowdown": "tie", "shift arrowup": "skip",
  "control z": "undo", "meta z": "undo",
};
const ENDINGS = {
  budget: "That was the last question.",
  exhausted: "Every setting has been shown.",
  finished: "No other question could be found.",
};
const AWAY = "rankbox does not answer, so it has been stopped or finished elsewhere. " +
  "If you start it again, open the new address that it prints.";
const LATE = "That did not count, since another tab had gone on. This is how things stand now.";
const MOVED = "Another tab has gone on, so this page has too.";
const HELD = "That did not count, since the page had only just changed. Look, and answer again.";
const TYPED = "That did not count, since you were typing. Wait a moment, and answer again.";
// A key that comes so soon after another tab's answer was meant for the pair before.
const HOLD_MS = 1000;
// After the finish, the server waits until each open tab has the result.
const TAB = { "Rankbox-Tab": crypto.randomUUID() };

const $ = (selector) => document.querySelector(selector);
const button = (action) => $(`[data-action=${action}]`);
const percent = (share) => `${Math.round(100 * share)}%`;

let state = null;
let requests = 0;
let isReplying = false;
let heldUntil = 0;
let timer;

function may(action) {
  if (!state || state.isFinished) return false;
  const isReady = state.previews.every((preview) => preview.kind !== "waiting");
  const others = { undo: state.canUndo, more: state.stop === "budget", finish: true };
  return others[action] ?? Boolean(state.differences && (isReady || action === "skip"));
}

function say(node, text) {
  if (node.textContent !== text) node.textContent = text; // Or a screen reader would repeat it.
}

function showQuestion() {
  const failed = state.previews.map((preview) => preview.kind === "failed");
  say($("#heading"), failed[0] && failed[1] ? "Both failed. Any answer skips them." : "Which do you prefer?");
  say($("#count"), `Question ${state.answered + 1} of at most ${state.most}`);
  ["left", "right"].forEach((side, index) => {
    const pairs = state.differences.map((row) =>
      element("div", {}, element("dt", {}, row[0]), element("dd", {}, row[1 + index])));
    $(`#${side} dl`).replaceChildren(...pairs);
    $(`#${side} dl`).dataset.count = `${pairs.length} difference${pairs.length === 1 ? "" : "s"}:`;
    $(`#${side}`).classList.toggle("bare", !state.previews.length);
    $(`#${side}`).classList.toggle("lost", Boolean(failed[index]));
    draw($(`#${side} .preview`), state.previews[index], `Preview on the ${side}`, `${index + 1}`);
  });
}

async function showResult() {
  say($("#heading"), "Your setting");
  say($("#count"), `After ${state.answered} answer${state.answered === 1 ? "" : "s"}`);
  say($("#line"), state.line);
  say($("#copy"), "Copy");
  $(".paste").hidden = !state.line;
  const kept = state.study ? ` Your answers are in ${state.study}.` : "";
  const again = state.study && !state.stop ? " The same command goes on from here." : "";
  say($("#ending"), state.isFinished ? `You can close this page.${kept}${again}` : ENDINGS[state.stop] + kept);
  document.querySelectorAll(".side .preview").forEach((frame) => draw(frame, null));
  const mayClose = state.isFinished && !isWaiting();
  await draw($("#result .preview"), state.previews[0], "Preview of your setting");
  if (mayClose) fetch("close", { method: "POST", headers: TAB }).catch(() => {});
}

function show(next) {
  if (JSON.stringify(next) === JSON.stringify(state)) return;
  const hasEnded = state?.differences && !next.differences;
  if (next.turn !== state?.turn) {
    shrink();
    scrollTo(0, 0);
  }
  if (next.isFinished) $("dialog").close();
  state = next;
  say($("#warning"), state.warnings.join(" "));
  say($("#subject"), state.subject);
  $("main").hidden = false;
  $("#question").hidden = !state.differences;
  $("#result").hidden = Boolean(state.differences);
  Object.assign($("#progress"), { max: state.most, value: state.answered });
  for (const control of document.querySelectorAll("[data-action]")) {
    control.ariaDisabled = !may(control.dataset.action); // Unlike `disabled`, it keeps the focus.
  }
  button("tie").hidden = button("skip").hidden = !state.differences;
  button("more").hidden = !may("more");
  $(".others").hidden = state.isFinished;
  say($("#favourite-heading"), state.differences ? "Favourite so far" : "Your choices");
  say($("#settled"), percent(state.settled));
  $("#favourite").replaceChildren(...state.favourite.map(([title, value, share]) =>
    element("li", {}, element("span", {}, title), element("strong", {}, value),
      element("progress", { value: share, ariaLabel: `${title}: ${percent(share)} settled` }))));
  if (state.differences) showQuestion(); else showResult();
  if (hasEnded) $("#heading").focus({ preventScroll: true });
}

const isWaiting = () => state?.previews.some((preview) => preview.kind === "waiting");

// Only the latest request is heard, so a slow poll cannot bring an old question back.
async function ask(route, options) {
  clearTimeout(timer);
  const number = ++requests;
  let answer, response;
  try {
    response = await fetch(route, { headers: TAB, ...options });
    answer = await response.json();
  } catch {
    answer = { error: AWAY };
  }
  if (number !== requests) return;
  const isOwn = options && response?.ok;
  const hasMoved = state && !answer.error && !answer.isFinished && !isOwn && answer.turn !== state.turn;
  if (hasMoved) heldUntil = performance.now() + HOLD_MS;
  if (!answer.error) show(answer);
  if (options || answer.error || hasMoved || answer.isFinished || $("#notice").textContent === AWAY) {
    say($("#notice"), answer.error ?? (!hasMoved ? "" : options ? LATE : MOVED));
  }
  if (!state?.isFinished || isWaiting()) {
    timer = setTimeout(() => ask("state"), isWaiting() && !answer.error ? 100 : 1000);
  }
}

async function reply(action) {
  if (isReplying || !may(action)) return;
  if (action !== "finish" && performance.now() < heldUntil) return say($("#notice"), HELD);
  isReplying = true;
  button(action).animate({ scale: [0.96, 1] }, 150);
  const body = JSON.stringify({ action, turn: state.turn });
  await ask("reply", { method: "POST", headers: { ...TAB, "Content-Type": "application/json" }, body });
  isReplying = false;
}

// Finishing ends the server, so it is the one step that Undo could not take back.
function request(action) {
  if (action !== "finish") return reply(action);
  if (!may(action)) return;
  say($("#afterwards"), state.study
    ? `Your answers stay in ${state.study}.`
    : "There is no study file, so you could not go on later.");
  $("dialog").showModal();
}

function finish() {
  $("dialog").close();
  reply("finish");
}

$("#back").addEventListener("click", () => $("dialog").close());
$("#confirm").addEventListener("click", (event) => event.detail < 2 && finish());

document.addEventListener("click", (event) => {
  const action = event.target.closest("[data-action]")?.dataset.action;
  // The second click of a double click would land on the next question.
  if (action && event.detail < 2) request(action);
});

document.addEventListener("keydown", (event) => {
  const held = ["Control", "Meta", "Alt", "Shift"].filter((name) => event.getModifierState(name));
  const key = [...held, event.key].join(" ").toLowerCase();
  if (event.repeat && key === "enter") event.preventDefault();
  if ($("dialog").open) return;
  const audio = { 1: $("#left audio"), 2: $("#right audio") }[key];
  if (audio) Object.assign(audio, { currentTime: 0 }).play().catch(() => {});
  if (!KEYS[key] || previewHasKeys()) return;
  event.preventDefault();
  if (isTyping()) return say($("#notice"), TYPED);
  if (!event.repeat) request(KEYS[key]);
});

document.addEventListener("play", ({ target }) => {
  document.querySelectorAll("audio").forEach((audio) => audio !== target && audio.pause());
}, true);

$("#copy").addEventListener("click", async () => {
  getSelection().selectAllChildren($("#line"));
  await navigator.clipboard.writeText(state.line);
  say($("#copy"), "Copied");
});

ask("state");
