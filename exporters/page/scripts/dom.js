// Makes elements and keeps them up to date. A string always becomes text, never markup.

/** @param {string} tag as "p" or "p.quiet" @param {Content[]} content */
export function element(tag, ...content) {
  const [name, ...classes] = tag.split(".");
  const made = document.createElement(name);
  made.classList.add(...classes);
  made.append(...nodesOf(content));
  return made;
}

/** @param {Content} content @returns {Node[]} */
function nodesOf(content) {
  if (Array.isArray(content)) {
    return content.flatMap(nodesOf);
  }
  if (!content) {
    return [];
  }
  return [typeof content === "string" ? document.createTextNode(content) : content];
}

/** @param {Node} old @param {Node} fresh */
function update(old, fresh) {
  if (old.isEqualNode(fresh)) {
    return;
  }
  if (old instanceof Element && fresh instanceof Element && old.cloneNode().isEqualNode(fresh.cloneNode())) {
    fill(old, ...fresh.childNodes);
  } else {
    old.parentNode?.replaceChild(fresh, old);
  }
}

/**
 * Replaces only what differs, so that a new report takes away neither the keyboard's place nor selected text.
 * @param {Element} parent @param {Content[]} content
 */
export function fill(parent, ...content) {
  const fresh = nodesOf(content);
  const old = [...parent.childNodes];
  fresh.forEach((node, place) => (place < old.length ? update(old[place], node) : parent.append(node)));
  old.slice(fresh.length).forEach((node) => node.remove());
}

/** An element that index.html has. @param {string} id */
export const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const inputPart = (id) => /** @type {HTMLInputElement} */ (part(id));

/** Hides the part while it has nothing to say. @param {string} id @param {string} text */
export function announce(id, text) {
  fill(part(id), text);
  part(id).hidden = text === "";
}
