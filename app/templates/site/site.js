// The server renders every page, and each works without this script. It keeps a form's files in the browser while the
// form is mended, sends a form once, and follows a job without moving the keyboard's focus.
"use strict";

const AUTOMATIC_BYTES = 10e6; // a larger file is read again only when the user asks
const FOLLOW_MILLISECONDS = 1000;
const byId = (id) => document.getElementById(id);

// A page, or the address to go to next.
async function ask(address, options = {}) {
  const response = await fetch(address, { ...options, headers: { Accept: "application/json, text/html" } });
  if (response.headers.get("Content-Type") === "application/json") return response.json();
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return { page, isSignedOut: Boolean(page.querySelector("[data-sign-in]")) };
}

function replace(id, page) {
  const [old, fresh, focused] = [byId(id), page.getElementById(id), document.activeElement.id];
  if (!old || !fresh) return;
  old.replaceWith(fresh);
  if (focused && document.activeElement.id !== focused) byId(focused)?.focus({ preventScroll: true });
}

function say(words) {
  const line = Object.assign(document.createElement("p"), { className: "verdict warn", textContent: words });
  byId("problem").replaceChildren(line);
  byId("problem").focus();
}

function unfold(box) {
  for (let part = box.closest("details"); part; part = part.parentElement.closest("details")) part.open = true;
}

function showProblem(form, page) {
  byId("problem").replaceChildren(...(page.getElementById("problem")?.childNodes ?? []));
  for (const box of form.querySelectorAll("[aria-invalid]")) box.removeAttribute("aria-invalid");
  for (const link of byId("problem").querySelectorAll("a[href^='#']")) {
    const box = byId(link.getAttribute("href").slice(1));
    if (!box) continue;
    box.setAttribute("aria-invalid", "true");
    unfold(box);
  }
}

// Send the form, and show what comes back. With a `group`, only its files go, and only it is read again.
const reading = new Map();
async function send(form, group) {
  const body = new FormData(form);
  const stop = new AbortController();
  for (const [other, earlier] of reading) if (!group || other === group) earlier.abort();
  if (group) {
    reading.set(group, stop);
    body.set("do", group.dataset.group);
    for (const box of form.querySelectorAll("[type=file]")) if (!group.contains(box)) body.delete(box.name);
    group.querySelector("[data-region]").setAttribute("aria-busy", "true");
  }
  try {
    const { location: next, page, isSignedOut } = await ask(form.action, { method: "POST", body, signal: stop.signal });
    if (next) return location.assign(next), true;
    if (isSignedOut) return say("You are no longer signed in. Sign in again in another tab, and then send this form again.");
    const regions = (group ?? form.parentElement).querySelectorAll("[data-region]:not(#problem)");
    for (const region of regions) replace(region.id, page);
    if (!group || !page.querySelector("[data-mendable]")) {
      showProblem(form, page);
      byId(byId("problem").children.length ? "problem" : "answer").focus();
      document.activeElement.scrollIntoView();
    } else if (group.querySelector("[aria-invalid]")) {
      showProblem(form, page); // the group now says for itself whether it can be read
    }
  } catch (error) {
    if (!stop.signal.aborted) say("The form could not be sent. If you have changed a file since you chose it, choose it again.");
  } finally {
    if (reading.get(group) === stop) group.querySelector("[data-region]").removeAttribute("aria-busy");
  }
}

// A box named `dataset` hides the form's own property of that name, so its attributes are used.
document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.hasAttribute("data-sending")) return event.preventDefault();
  if (!form.hasAttribute("data-mendable")) return form.setAttribute("data-sending", "");
  event.preventDefault();
  if (event.submitter?.name === "do") return send(form, event.submitter.closest("[data-group]"));
  form.setAttribute("data-sending", "");
  byId("working").textContent = "Working. Keep this page open.";
  if (await send(form)) return;
  form.removeAttribute("data-sending");
  byId("working").textContent = "";
});

// A text box is left alone: it changes as the user leaves it for the next box or button, which must not move just then.
document.addEventListener("change", ({ target }) => {
  const group = target.closest("[data-live]");
  if (!group || target.form.hasAttribute("data-sending")) return;
  if (target.name === "portfolio" && target.files.length && byId("box-book")) byId("box-book").value = "";
  if (target.type === "file") for (const box of group.querySelectorAll("[data-region] [name]")) box.disabled = true;
  const files = [...group.querySelectorAll("[type=file]")].flatMap((box) => [...box.files]);
  const isSmall = files.length && files.reduce((sum, file) => sum + file.size, 0) < AUTOMATIC_BYTES;
  if (target.type === "file" || (isSmall && target.matches("select, [type=checkbox]"))) return send(target.form, group);
  const again = byId(`again-${group.dataset.group}`);
  if (again) again.textContent = "Read it again, to see your changes";
});

document.addEventListener("invalid", ({ target }) => unfold(target), true);

async function followJob() {
  while (byId("outcome")?.hasAttribute("data-unfinished")) {
    await new Promise((resolve) => setTimeout(resolve, FOLLOW_MILLISECONDS));
    const { page, isSignedOut } = await ask(location.href).catch(() => ({}));
    if (isSignedOut) return location.reload();
    if (page?.querySelector("[data-unfinished]")) {
      for (const id of ["state", "progress"]) replace(id, page);
    } else if (page?.getElementById("outcome")) {
      replace("outcome", page);
      byId("announcement").textContent = "The job has ended.";
    }
  }
}

async function loadFigures() {
  for (const part of document.querySelectorAll("[data-load]")) {
    const { page } = await ask(part.dataset.load).catch(() => ({}));
    if (page) replace(part.id, page);
  }
}

// A browser withholds the cookie from a link that came from another site, and sends it when this page asks again.
async function passIfSignedIn() {
  if (!document.querySelector("[data-sign-in]")) return;
  const { location: next } = await ask(location.href).catch(() => ({}));
  if (next) location.replace(next);
}

// A page that the Back button brings out of memory may have outlasted its sign-in.
addEventListener("pageshow", ({ persisted }) => {
  if (!persisted) return;
  document.body.hidden = true;
  location.reload();
});

followJob();
loadFigures();
passIfSignedIn();
