// Every option of a job, each explained in a line. The server validates them all.

const kindIs = (...kinds) => (values) => kinds.includes(values.kind);

export const NETWORK = [
  { key: "servers", label: "Servers", help: "2 or more. Several, with spaces between, make a sweep.", list: true },
  { key: "load", label: "Load", help: "The share of time a server is busy: 0.9 or 90%. Several make a sweep.", list: true },
];

export const TOPOLOGY = [
  {
    key: "kind",
    label: "Topology",
    help: "Which servers can pass tasks to which.",
    options: {
      complete: "Everyone to everyone",
      ring: "Ring",
      star: "Star",
      torus: "Torus",
      hypercube: "Hypercube",
      random_regular: "Random regular graph",
      edges: "From a file",
    },
  },
  { key: "radius", label: "Radius", help: "Neighbours on each side.", hint: "1", when: kindIs("ring") },
  { key: "rows", label: "Rows", help: "Left empty, the torus is as square as can be.", when: kindIs("torus") },
  { key: "columns", label: "Columns", help: "Rows × columns is the number of servers.", when: kindIs("torus") },
  { key: "degree", label: "Degree", help: "Neighbours of each server.", when: kindIs("random_regular") },
  { key: "seed", label: "Graph seed", help: "Picks which random graph.", hint: "0", when: kindIs("random_regular") },
  { key: "edges", label: "Graph file", help: "A list or matrix (CSV or text), GraphML, GML, DOT, JSON and more.", file: true, when: kindIs("edges") },
  {
    key: "directed",
    label: "Edges",
    help: "One way: with a → b, only a can use b.",
    options: { "": "As the file says", false: "Go both ways", true: "Go one way" },
    when: kindIs("edges"),
  },
  {
    key: "format",
    label: "Graph format",
    help: "For plain rows that could be read two ways.",
    options: { "": "Recognise it", edge_list: "edge_list", adjacency_list: "adjacency_list", matrix: "matrix" },
    when: kindIs("edges"),
  },
];

const installed = (names) => Object.fromEntries(names.map((name) => [name, `${name} (installed)`]));

export const policyFields = (rules) => [
  {
    key: "routing",
    label: "Routing",
    help: "Where a task goes from the random queue that it lands on.",
    options: {
      jsq_d: "Shortest of d: JSQ(d)",
      iqf: "Idle queue first: IQF",
      iof: "Idle, then one: IOF",
      jsq: "Shortest of all: JSQ",
      threshold: "Shortest, if short",
      uniform: "Stay put: UR",
      ...installed(rules.routing),
    },
  },
  { key: "d", label: "Choices d", help: "Queues compared, its own included.", hint: "2", when: (p) => p.routing === "jsq_d" },
  {
    key: "replacement",
    label: "Picks",
    help: "With replacement, a queue can be picked twice.",
    options: { "": "Without replacement", true: "With replacement" },
    when: (p) => p.routing === "jsq_d",
  },
  { key: "threshold", label: "Threshold", help: "It moves only to a queue shorter than this.", when: (p) => p.routing === "threshold" },
  {
    key: "stealing.victim",
    label: "Stealing",
    help: "Which longer neighbour a server takes a task from.",
    options: { "": "None", probe: "One random probe", any: "Any longer one", longest: "The longest", ...installed(rules.stealing) },
  },
  {
    key: "stealing.when",
    label: "Steals when",
    help: "Stealing at every service suits small networks only.",
    options: { idle: "About to go idle", always: "At every service" },
    when: (p) => p["stealing.victim"],
  },
  { key: "label", label: "Label", help: "Its name in the report.", hint: "optional" },
];

export const ACCURACY = [
  { key: "precision", label: "Precision", help: "Run until each mean response time is known to this: 0.01 is ±1%.", hint: "0.01" },
  { key: "draws", label: "Or a number of draws", help: "A fixed number of exact draws, in place of a precision." },
  { key: "name", label: "Job name", help: "Shown in the list and the report.", hint: "optional" },
];

export const ADVANCED = [
  { key: "service_rate", label: "Service rate", help: "Tasks a server does per unit of time. Sets that unit.", hint: "1" },
  { key: "arrival_rate", label: "Arrival rate", help: "Tasks per unit of time in all, in place of the load.", list: true },
  { key: "confidence", label: "Confidence", help: "The level of every interval.", hint: "0.95" },
  { key: "horizon", label: "Horizon", help: "Time averaged over after each draw. 0 uses the draw alone.", hint: "auto" },
  {
    key: "algorithm",
    label: "Algorithm",
    help: "All are exact. They differ in speed and in what they serve.",
    options: { auto: "auto", envelope: "envelope", sandwich: "sandwich", empty: "empty", palm: "palm" },
  },
  { key: "seed", label: "Seed", help: "The same job and seed give the same figures.", hint: "random" },
  { key: "max_draws", label: "Most draws", help: "Ends a run that has not met its precision.", hint: "about a CPU hour" },
  { key: "max_events_per_draw", label: "Budget per draw", help: "In events. A draw that needs more fails the job.", hint: "5e11" },
];
