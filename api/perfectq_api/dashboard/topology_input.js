// The job's topology, which may come from a graph file.

import { request } from "./api.js";
import { count } from "./dom.js";
import { FieldGroup } from "./field_group.js";
import { TOPOLOGY } from "./fields.js";

export class TopologyInput {
  // `servers` is the input of their number, which a graph file fills in.
  constructor(topology, servers, changed) {
    Object.assign(this, { servers, changed });
    this.group = new FieldGroup(TOPOLOGY, { ...topology, directed: undefined });
    this.nodes = this.group.nodes;
    if (topology?.edges) this.setGraph(topology);
    for (const key of ["edges", "directed", "format"]) {
      this.group.part(key).input.addEventListener("change", () => this.readGraph());
    }
  }

  setGraph({ edges, names, directed, notes }, facts = []) {
    this.graph = { edges, names, directed, notes };
    this.group.part("edges").help.textContent = facts.join(" ") || `${count(edges.length)} edges are loaded.`;
  }

  async readGraph() {
    const { input, help, field } = this.group.part("edges");
    const file = input.files[0];
    if (!file) return;
    const { servers } = this;
    const { kind, ...choices } = this.group.read();
    const read = async (extra) => {
      const query = new URLSearchParams({ name: file.name, ...choices, ...extra });
      return (await request(`/dashboard/topology?${query}`, { method: "POST", body: file })).json();
    };
    [this.graph, this.graphError, help.textContent] = [undefined, undefined, field.help];
    // The form's number of servers may be left from another job, so it only settles doubts.
    const reading = (this.reading = read({}).catch((error) => {
      if (!error.message.includes("number of servers") || !/^\d+$/.test(servers.value)) throw error;
      return read({ servers: servers.value }).catch(() => Promise.reject(error));
    }));
    const { topology, facts, error } = await reading.catch((error) => ({ error }));
    if (reading !== this.reading) return; // A later choice has overtaken this one.
    this.graphError = error?.message;
    if (topology) {
      this.setGraph(topology, facts);
      servers.value = topology.names.length;
    }
    this.changed();
  }

  read() {
    const { format, ...topology } = this.group.read();
    return { ...(topology.kind === "edges" && this.graph), ...topology };
  }

  blame(problems) {
    const worded = problems.map((p) => (p.field === "topology.edges" && this.graphError ? { ...p, message: this.graphError } : p));
    return this.group.blame(worded, "topology.");
  }
}
