// Routing. A view is an async function of (root, signal, id); leaving it aborts the signal.

import { Refused, key } from "./api.js";
import { el, emptyState, notice } from "./dom.js";
import { formView } from "./form.js";
import { jobView } from "./job.js";
import { jobsView } from "./jobs.js";
import { workersView } from "./workers.js";

const ROUTES = [
  [/^\/?$/, formView, "#/"],
  [/^\/copy\/(\w+)$/, formView, "#/"],
  [/^\/jobs$/, jobsView, "#/jobs"],
  [/^\/jobs\/(\w+)$/, jobView, "#/jobs"],
  [/^\/workers$/, workersView, "#/workers"],
];
const main = document.getElementById("view");
let current = new AbortController();

function open() {
  current.abort();
  current = new AbortController();
  const root = el("div", { class: "stack" });
  main.replaceChildren(root);
  return root;
}

async function route() {
  const root = open();
  const { signal } = current;
  const path = location.hash.slice(1);
  const [pattern, view, tab] = ROUTES.find(([candidate]) => candidate.test(path)) ?? [];
  document.title = "perfectq";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === tab ? "page" : null;
  }
  try {
    if (!view) throw new Refused(404, { detail: "there is no such page" });
    await view(root, signal, path.match(pattern)[1]);
  } catch (error) {
    if (signal.aborted) return;
    const back = el("a", { href: "#/jobs" }, "See all jobs");
    root.replaceChildren(
      error.status === 404 ? emptyState("Not found", `Sorry, ${error.message}. `, back) : notice(error.message, true),
    );
  }
}

function askForKey() {
  const input = el("input", { id: "key", type: "password", required: true, pattern: "[ -~]+" });
  const save = (event) => {
    event.preventDefault();
    key.set(input.value.trim());
    route();
  };
  open().append(
    el("h1", {}, "This service needs an API key"),
    el(
      "form",
      { class: "card stack narrow", onsubmit: save },
      key.get() && notice("That key was refused.", true),
      el(
        "div",
        { class: "field" },
        el("label", { for: "key" }, "API key"),
        input,
        el("p", { class: "soft" }, "Its operator can give you one. It is kept until this tab closes."),
      ),
      el("div", {}, el("button", { class: "primary" }, "Continue")),
    ),
  );
  input.focus();
}

addEventListener("keyneeded", askForKey);
addEventListener("hashchange", () => {
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
  route();
});
route();
