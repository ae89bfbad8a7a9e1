// The form's fields, as a whole job.

import { request } from "./api.js";
import { button, count, el } from "./dom.js";
import { FieldGroup } from "./field_group.js";
import { ACCURACY, ADVANCED, NETWORK, TOPOLOGY, policyFields } from "./fields.js";

const grid = (...groups) => el("div", { class: "fields" }, groups.map((group) => group.nodes));
const card = (title, ...content) => el("section", { class: "card" }, el("h2", {}, title), content);

export class Editor {
  constructor(spec, rules, changed) {
    [this.network, this.accuracy, this.advanced] = [NETWORK, ACCURACY, ADVANCED].map((f) => new FieldGroup(f, spec));
    this.topology = new FieldGroup(TOPOLOGY, { ...spec.topology, directed: undefined });
    this.changed = changed;
    this.policyFields = policyFields(rules);
    this.policies = [];
    this.policyList = el("div");
    this.addButton = button("Add a policy", () => this.addPolicy({}).part("routing").input.focus());
    spec.policies.forEach((policy) => this.addPolicy(policy));
    if (spec.topology?.edges) this.setGraph(spec.topology);
    for (const key of ["edges", "directed", "format"]) {
      this.topology.part(key).input.addEventListener("change", () => this.readGraph());
    }
    this.nodes = [
      card("Network", grid(this.network, this.topology)),
      card("Policies to compare", this.policyList, this.addButton),
      card("Accuracy", grid(this.accuracy)),
      el("details", { class: "card" }, el("summary", {}, "More options"), grid(this.advanced)),
    ];
  }

  addPolicy(policy) {
    const group = new FieldGroup(this.policyFields, policy);
    const remove = () => {
      this.policies = this.policies.filter((other) => other !== group);
      node.remove();
      this.addButton.focus();
      this.renumber();
    };
    const node = el("fieldset", { class: "policy" }, el("legend"), grid(group), button("Remove", remove));
    this.policies.push(group);
    this.policyList.append(node);
    this.renumber();
    return group;
  }

  renumber() {
    [...this.policyList.children].forEach((node, i) => {
      node.firstChild.textContent = `Policy ${i + 1}`;
      node.lastChild.hidden = this.policies.length === 1;
    });
    this.changed();
  }

  setGraph({ edges, names, directed, notes }, facts = []) {
    this.graph = { edges, names, directed, notes };
    this.topology.part("edges").help.textContent = facts.join(" ") || `${count(edges.length)} edges are loaded.`;
  }

  async readGraph() {
    const { input, help, field } = this.topology.part("edges");
    const file = input.files[0];
    if (!file) return;
    const servers = this.network.part("servers").input;
    const { kind, ...choices } = this.topology.read();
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
    const { format, ...topology } = this.topology.read();
    return {
      ...this.network.read(),
      ...this.accuracy.read(),
      ...this.advanced.read(),
      topology: { ...(topology.kind === "edges" && this.graph), ...topology },
      policies: this.policies.map((group) => group.read()),
    };
  }

  // Put each problem beside its field, and return those that have none.
  blame(problems) {
    let rest = problems.map((p) => (p.field === "topology.edges" && this.graphError ? { ...p, message: this.graphError } : p));
    for (const group of [this.network, this.accuracy, this.advanced]) rest = group.blame(rest);
    this.policies.forEach((group, i) => (rest = group.blame(rest, `policies[${i}].`)));
    return this.topology.blame(rest, "topology.");
  }
}
