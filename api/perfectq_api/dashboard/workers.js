// The worker processes.

import { getJson, poll } from "./api.js";
import { badge, count, el, emptyState, notice, table, update } from "./dom.js";

const HEADER = ["host", "state", "pid", "version", "last heartbeat", "draws/s", "draws", "job"];

export async function workersView(root, signal) {
  const list = el("div", { class: "stack" });
  root.append(el("h1", {}, "Workers"), list);
  await poll(signal, async () => {
    const { version, workers } = await getJson("/v1/workers", signal);
    const alive = workers.filter((worker) => worker.alive);
    const lines = workers.map((worker) => [
      worker.host,
      badge(worker.alive ? "alive" : "silent"),
      worker.pid,
      worker.version,
      new Date(worker.last_heartbeat).toLocaleTimeString(),
      count(worker.draws_per_second),
      count(worker.draws),
      worker.alive && worker.job_id
        ? el("a", { href: `#/jobs/${worker.job_id}`, "data-key": worker.id }, worker.job_id.slice(0, 8))
        : "none",
    ]);
    update(
      list,
      !alive.length &&
        emptyState("No worker is alive", "Jobs wait until one joins. Start one with ", el("code", {}, "perfectq worker"), "."),
      alive.some((worker) => worker.version !== version) &&
        notice(`Only workers of version ${version} take new jobs.`),
      lines.length > 0 && el("div", { class: "card" }, table("Workers", HEADER, lines, "listing labelled")),
    );
    return 2000;
  });
}
