// What the page looks at: read from a search, and written as parameters for the API and the address bar.

/** @type {Subject["kind"][]} */
const kinds = ["link", "flow", "bundle", "address"];

/** @param {Subject | null} subject */
export function parametersOf(subject) {
  return new URLSearchParams(subject?.names.map((name) => [subject.kind, name]));
}

/** @param {URLSearchParams} parameters @returns {Subject | null} */
export function subjectIn(parameters) {
  const kind = kinds.find((candidate) => parameters.has(candidate));
  return kind ? { kind, names: parameters.getAll(kind).slice(0, kind === "address" ? 2 : 1) } : null;
}

/** Only a guess at what was meant: the daemon judges it. @param {string} word */
const looksLikeAddress = (word) => /^([\d.]+|[\da-f]*:[\da-f]*:[\da-f:.]*)(\/\d+)?$/i.test(word);

/** @param {string} search @param {Link[]} links @returns {Subject | null} */
export function subjectSought(search, links) {
  const text = search.trim();
  const words = text.split(/[\s,]+/);
  if (text === "") {
    return null;
  }
  if (!links.some((link) => link.id === text)) {
    if (words.length <= 2 && words.every(looksLikeAddress)) {
      return { kind: "address", names: words };
    }
    if (/^[\da-f.:[\]]+>\S+\/\w+$/.test(text)) {
      return { kind: "flow", names: [text] };
    }
  }
  return { kind: "link", names: [text] };
}
