// A set of fields that edits one object of the job.

import { el } from "./dom.js";

let made = 0;

const dig = (data, key) => key.split(".").reduce((part, name) => part?.[name], data);

function control(field, value, attributes) {
  if (field.file) return el("input", { ...attributes, type: "file" });
  if (!field.options) {
    const shown = [value ?? ""].flat().join(" ");
    return el("input", { ...attributes, value: shown, placeholder: field.hint, autocomplete: "off" });
  }
  const option = ([name, label]) => el("option", { value: name, selected: name === String(value) }, label);
  return el("select", attributes, Object.entries(field.options).map(option));
}

export class FieldGroup {
  constructor(fields, data = {}) {
    this.parts = fields.map((field) => {
      const id = `field-${made++}`;
      const input = control(field, dig(data, field.key), { id, "aria-describedby": `${id}-error ${id}-help` });
      const error = el("p", { id: `${id}-error`, class: "error" });
      const help = el("p", { id: `${id}-help`, class: "soft" }, field.help);
      const node = el("div", { class: "field" }, el("label", { for: id }, field.label), input, error, help);
      return { field, input, error, help, node };
    });
    this.nodes = this.parts.map((part) => part.node);
  }

  part(key) {
    return this.parts.find(({ field }) => field.key === key);
  }

  // Hide the fields that do not apply, and return the others' values. Numbers stay as typed.
  read() {
    const values = Object.fromEntries(this.parts.map(({ field, input }) => [field.key, input.value.trim()]));
    const data = {};
    for (const { field, node } of this.parts) {
      node.hidden = field.when ? !field.when(values) : false;
      if (node.hidden || field.file || !values[field.key]) continue;
      const items = field.list ? values[field.key].replace(/\s+%/g, "%").split(/,?\s+|;\s*/) : [];
      const [name, inner] = field.key.split(".");
      const value = items.length > 1 ? items : values[field.key];
      data[name] = inner ? { ...data[name], [inner]: value } : value;
    }
    return data;
  }

  // Show the problems that are about these fields, and return the rest.
  blame(problems, prefix = "") {
    let rest = problems;
    for (const { field, input, error, node } of this.parts) {
      const own = node.hidden ? [] : rest.filter((p) => p.field.replace(/(\[\d+\])+$/, "") === prefix + field.key);
      rest = rest.filter((problem) => !own.includes(problem));
      error.textContent = own.map((problem) => problem.message).join("; ");
      input.ariaInvalid = own.length > 0;
      if (own.length) node.closest("details")?.setAttribute("open", "");
    }
    return rest;
  }
}
