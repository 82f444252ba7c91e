// Requests to the run's API.

const statusPatienceMs = 2000;

export const token = new URLSearchParams(location.search).get("token") ?? "";

/**
 * Fails with an Error whose message is for the user.
 * @param {string} path
 * @param {RequestInit} init
 */
async function request(path, init = {}) {
  const headers = { Authorization: `Bearer ${token}`, "Flowrun-Page": "1" };
  try {
    return await fetch(path, { ...init, headers });
  } catch (cause) {
    throw new Error("the run cannot be reached", { cause });
  }
}

/**
 * A change gives the revision of the design that has it.
 * @param {"set" | "pause" | "stop"} action
 * @param {object} body
 * @returns {Promise<{error?: string, revision?: number}>}
 */
export async function post(action, body = {}) {
  try {
    const response = await request(`/api/${action}`, { method: "POST", body: JSON.stringify(body) });
    return await response.json();
  } catch (error) {
    return { error: /** @type {Error} */ (error).message };
  }
}

/** Tells whether the server at this address is that of another run. */
export async function isAnotherRun() {
  const response = await request("/api/status", { signal: AbortSignal.timeout(statusPatienceMs) }).catch(() => null);
  return response?.status === 401;
}

/**
 * Fetches the next seconds of a stream as a file.
 * @param {{block: string, output: string, seconds: string, format: string}} query
 */
export async function capture(query) {
  const response = await request(`/api/save?${new URLSearchParams(query)}`);
  const name = response.headers.get("Content-Disposition")?.split("filename=")[1];
  if (!name) {
    throw new Error((await response.json()).error);
  }
  return { name, blob: await response.blob(), items: Number(response.headers.get("Flowrun-Items")), short: response.headers.get("Flowrun-Short") };
}
