// Who has the keys. A preview that is used takes them, and keeps them until the person asks for them
// back. Losing the focus is not asking: a Tab too many, or a frame that goes, may do that mid-word.
// Nor does any text press a button, wherever it is typed.

const TYPING_MS = 1500;

const hint = document.querySelector("#keys");
const enlarged = () => document.querySelector(".enlarged");
const focused = () => document.activeElement?.closest(".window");

function lend(isLent) {
  hint.hidden = !isLent;
  document.body.classList.toggle("lent", isLent);
}

// No event says that the focus has gone from one frame to another, or into a player's own buttons.
function watch() {
  if (focused()) lend(true);
  // Those buttons hide every key from the page, Escape too. The player as a whole does not.
  if (document.activeElement?.tagName === "AUDIO") document.activeElement.focus();
}

let typedAt = -Infinity;
export const isTyping = () => performance.now() < typedAt + TYPING_MS;

export function previewHasKeys() {
  watch();
  return !hint.hidden;
}

function enlarge(frame, isEnlarged) {
  frame.classList.toggle("enlarged", isEnlarged);
  frame.querySelector(".enlarge").textContent = isEnlarged ? "Close" : "Enlarge";
}

export function shrink() {
  if (enlarged()) enlarge(enlarged(), false);
}

function takeBack() {
  shrink();
  if (focused() || document.activeElement === hint) {
    document.querySelector("#heading").focus({ preventScroll: true });
  }
  lend(false);
  typedAt = -Infinity;
}

setInterval(watch, 100);
document.addEventListener("focusin", watch);

// A finger on a player's own buttons moves no focus, and the page hears only that it has come.
document.addEventListener("pointerover", ({ target, pointerType }) => {
  if (pointerType === "touch" && target.matches("audio")) target.focus({ preventScroll: true });
}, true);

document.addEventListener("click", ({ target, detail }) => {
  const frame = target.closest(".window");
  const isClosing = target.matches(".enlarge") && enlarged();
  if (isClosing) shrink();
  // A click with no detail comes from a key.
  if ((!frame || isClosing) && (detail || target === hint)) takeBack();
  if (isClosing || !target.matches(".enlarge")) return;
  enlarge(frame, true);
  lend(true);
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") takeBack();
  if (event.key === "Tab" && !event.shiftKey && event.target.tagName === "AUDIO") {
    event.preventDefault(); // Past its own buttons.
    focused().querySelector(".enlarge").focus();
  }
  const isText = event.key.length === 1 && !(event.metaKey || (event.ctrlKey && !event.altKey));
  const plays = "12".includes(event.key) && document.querySelector("audio");
  if ((isText && !plays) || (isTyping() && ["Tab", "Enter", "Backspace"].includes(event.key))) {
    typedAt = performance.now();
  }
});

// Space is a part of any sentence. Enter may be, and a Tab too many leads to a button.
for (const type of ["keydown", "keyup"]) {
  document.addEventListener(type, (event) => {
    if (!event.target.matches("button")) return;
    const isBarred = isTyping() || (previewHasKeys() && !event.target.matches(".enlarge"));
    if (event.key === " " || (event.key === "Enter" && isBarred)) event.preventDefault();
  });
}

// From frame.js, in an HTML preview.
addEventListener("message", ({ data, source }) => {
  if (data === "rankbox: escape" && source === document.activeElement?.contentWindow) takeBack();
});
