// The job's target: an upper limit on each of a few figures.

import { FieldList } from "./field_list.js";
import { TARGET } from "./fields.js";
import { joinFigure, splitFigure } from "./figure_names.js";

export class TargetInput {
  constructor(target, changed) {
    const items = Object.entries(target ?? {}).map(([name, limit]) => ({ ...splitFigure(name), limit }));
    this.list = new FieldList({ noun: "Target", fields: TARGET, fresh: splitFigure("response_time_p99") }, items, changed);
    this.node = this.list.node;
  }

  // A search cannot do without one.
  require() {
    if (!this.list.groups.length) this.list.add();
  }

  read() {
    const limits = this.list.read().map((item) => [joinFigure(item), item.limit ?? ""]);
    return limits.length ? Object.fromEntries(limits) : undefined;
  }

  // What the server could not see, or could not pin on one of the targets.
  faults() {
    const items = this.list.read();
    const names = items.map(joinFigure);
    return items.flatMap(({ limit }, i) => {
      if (names.indexOf(names[i]) < i) return { field: `target[${i}].figure`, message: "has a limit already" };
      return limit ? [] : { field: `target[${i}].limit`, message: "is required" };
    });
  }

  blame(problems) {
    const names = this.list.read().map(joinFigure);
    const placed = problems.map((problem) => {
      const { field, message } = problem;
      if (!/^target($|\.)/.test(field)) return problem;
      const words = field === "target" ? message.split(/[\s'"]+/) : [field.slice("target.".length)];
      const i = names.length === 1 ? 0 : names.findIndex((name) => words.includes(name));
      const key = message.startsWith("unknown figure") ? "level" : "limit";
      return { message, field: i < 0 ? "target" : `target[${i}].${key}` };
    });
    return this.list.blame(placed, "target");
  }
}
