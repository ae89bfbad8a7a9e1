// The list of jobs.

import { getJson, poll } from "./api.js";
import { badge, button, el, emptyState, moment, table, update } from "./dom.js";
import { actionsOf, isActive, nameOf, progressOf, workerWarning } from "./job_parts.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

export async function jobsView(root, signal) {
  let cursors = [];
  const turn = (next) => {
    cursors = next;
    refresh();
  };
  const filter = el(
    "select",
    { "aria-label": "Status", onchange: () => turn([]) },
    el("option", { value: "" }, "All statuses"),
    STATUSES.map((status) => el("option", {}, status)),
  );
  const list = el("div", { class: "stack" });
  root.append(el("div", { class: "row spread" }, el("h1", {}, "Jobs"), el("div", {}, filter)), list);

  function query() {
    const parts = { limit: 25, status: filter.value, cursor: cursors.at(-1) };
    return new URLSearchParams(Object.entries(parts).filter(([, value]) => value)).toString();
  }

  async function refresh() {
    const asked = query();
    const { jobs, next_cursor: next } = await getJson(`/v1/jobs?${asked}`, signal);
    const warning = await workerWarning(jobs, signal);
    if (asked !== query()) return 1;
    const lines = jobs.map((job) => [
      el("a", { href: `#/jobs/${job.id}`, "data-key": job.id }, nameOf(job)),
      badge(job.status),
      progressOf(job),
      el("span", { class: "soft" }, moment(job.created_at)),
      el("div", { class: "row" }, actionsOf(job, { cancelled: refresh, deleted: refresh })),
    ]);
    const header = ["job", "status", "progress", "submitted", ""];
    update(
      list,
      warning,
      jobs.length
        ? el("div", { class: "card" }, table("Jobs", header, lines, "listing"))
        : emptyState(filter.value ? `No ${filter.value} jobs` : "No jobs yet", el("a", { href: "#/" }, "Start one"), "."),
      el(
        "div",
        { class: "row" },
        cursors.length > 0 && button("Newer", () => turn(cursors.slice(0, -1))),
        next && button("Older", () => turn([...cursors, next]), `older-${next}`),
      ),
    );
    return jobs.some(isActive) ? 1000 : 5000;
  }

  await poll(signal, refresh);
}
