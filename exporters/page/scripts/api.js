// Asks the daemon. Addresses are relative, so that the page also works below a proxy's prefix.

/** Longer than the daemon usually lets a question take. */
const patienceMs = 30_000;

/** The daemon answered with an error, whose sentence is the message. */
export class Refusal extends Error {
  /** @param {number} status @param {string} sentence */
  constructor(status, sentence) {
    super(sentence);
    this.status = status;
  }
}

/** @param {string} target */
async function get(target) {
  // A browser refuses an address that has a password in it, which the page's own may have.
  const address = new URL(target, location.origin + location.pathname);
  const response = await fetch(address, { signal: AbortSignal.timeout(patienceMs) });
  if (!response.ok) {
    const isJson = response.headers.get("Content-Type")?.startsWith("application/json");
    const sentence = isJson ? (await response.json()).error : `status ${response.status}`;
    throw new Refusal(response.status, sentence);
  }
  return response;
}

/** @param {string} route @param {URLSearchParams} [parameters] */
async function ask(route, parameters = new URLSearchParams()) {
  // "+" for a space is a habit of forms, and no rule of URLs.
  return (await get(`api/v1/${route}?${parameters.toString().replaceAll("+", "%20")}`)).json();
}

/** @type {(parameters: URLSearchParams) => Promise<View>} */
export const askView = (parameters) => ask("view", parameters);

/** @type {(objective: string) => Promise<Upgrades>} */
export const askUpgrades = (objective) => ask("upgrades", new URLSearchParams({ for: objective }));

/** @type {() => Promise<NetworkEvent[]>} */
export const askEvents = async () => (await ask("events")).events;

/** @type {() => Promise<Status>} */
export const askStatus = () => ask("status");

/** Whether the daemon still makes reports. Only it knows how old its last one may be. */
export async function askHealth() {
  try {
    await get("healthz");
    return true;
  } catch (error) {
    if (error instanceof Refusal && error.status === 503) {
      return false;
    }
    throw error;
  }
}

/** A sentence on why a question failed. @param {unknown} error */
export function causeOf(error) {
  return error instanceof Refusal ? `The daemon says: ${error.message}.` : "The daemon does not answer.";
}
