// Talking to the server, and finding things in the page. Text is only ever set as text: HTML comes from the templates.

export const STOPPED = "kram does not answer. Start it again with kram serve, and open the address that it prints.";

export const byId = (id) => document.getElementById(id);
export const part = (parent, name) => parent.querySelector(`[data-part="${name}"]`);
export const copyOf = (template) => byId(template).content.firstElementChild.cloneNode(true);
export const fragment = (html) => Object.assign(document.createElement("template"), { innerHTML: html }).content;
export const isOpen = (job) => ["queued", "running"].includes(job.state);

/** The response, or an error in the server's words. With a body, the request is a POST. */
export async function request(address, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address, body ? post : {}).catch(() => Promise.reject(new Error(STOPPED)));
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** Show the text, or hide the element if there is none. */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
  element.hidden = !text;
}

/** The handler, with any failure of it shown at the top of the page. */
export function guarded(handler) {
  return async (...given) => {
    try {
      await handler(...given);
    } catch (error) {
      say(byId("trouble"), error.message);
    }
  };
}

/** A function that makes requests, of which only the latest gets its content. The others get nothing. */
export function latestOnly(read) {
  let latest;
  return async (address) => {
    const mine = (latest = request(address).then(read));
    const content = await mine.catch((error) => (mine === latest ? Promise.reject(error) : null));
    return mine === latest ? content : null;
  };
}

/** Give a list its options, as pairs of value and text. The choice stays if it is among them. */
export function fill(select, options, wanted = select.value) {
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  select.selectedIndex = Math.max(0, options.findIndex(([value]) => String(value) === String(wanted)));
}
