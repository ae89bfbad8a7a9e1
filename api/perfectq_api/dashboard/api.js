// Talking to the service: the key, outages, and polling.

export class Refused extends Error {
  constructor(status, problem) {
    super(problem.detail ?? `The server answered ${status}.`);
    this.status = status;
    this.errors = problem.errors ?? [];
  }
}

export class Unreachable extends Error {}

export const key = {
  get: () => sessionStorage.getItem("perfectq-key"),
  set: (value) => sessionStorage.setItem("perfectq-key", value),
};

// A path of the service, under any prefix that a proxy has put it behind.
export const located = (path) => new URL(`..${path}`, import.meta.url);

export async function request(path, { headers = {}, ...options } = {}) {
  if (key.get()) headers.Authorization = `Bearer ${key.get()}`;
  const response = await fetch(located(path), { headers, ...options }).catch((error) => {
    if (error.name === "AbortError") throw error;
  });
  const down = !response || [502, 503, 504].includes(response.status);
  document.getElementById("offline").hidden = !down;
  if (down) throw new Unreachable("The server is unreachable.");
  if (response.status === 401) dispatchEvent(new Event("keyneeded"));
  if (!response.ok) throw new Refused(response.status, await response.json().catch(() => ({})));
  return response;
}

export const getJson = async (path, signal) => (await request(path, { signal })).json();

export async function postJson(path, body, { headers, signal } = {}) {
  headers = { "Content-Type": "application/json", ...headers };
  return (await request(path, { method: "POST", body: JSON.stringify(body), headers, signal })).json();
}

// Call `step` until it returns a falsy delay or the view is left. Outages are waited out.
export async function poll(signal, step) {
  while (!signal.aborted) {
    let delay = 2000;
    try {
      delay = await step();
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
    }
    if (!delay) return;
    await new Promise((resume) => setTimeout(resume, document.hidden ? 5 * delay : delay));
  }
}
