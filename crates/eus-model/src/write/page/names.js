// The field that finds a link by its name, or by its joint's.
/* exported NameField */
/* global element */

class NameField {
  /** @param {(name: string) => void} choose Is given a whole name, or else what was typed. */
  constructor(choose) {
    /** @type {string[]} */
    this.names = [];
    const field = element("#find", HTMLInputElement);
    const search = () => {
      const typed = field.value.trim();
      if (!typed) return;
      const name = this.bestMatch(typed);
      if (name) field.value = "";
      choose(name ?? typed);
    };
    field.onchange = search;
    field.onkeydown = ({ key }) => {
      if (key === "Escape") element("canvas", HTMLCanvasElement).focus();
    };
  }

  /** @param {string} typed @returns {string | undefined} */
  bestMatch(typed) {
    if (this.names.includes(typed)) return typed;
    const shortestFirst = [...this.names].sort((one, other) => one.length - other.length);
    return shortestFirst.find((name) => name.toLowerCase().includes(typed.toLowerCase()));
  }

  /** @param {Placed[]} things */
  offer(things) {
    const all = things.flatMap(({ name, jointName }) => [name, jointName ?? ""]);
    const names = [...new Set(all)].filter((name) => name);
    if (names.join("\n") === this.names.join("\n")) return;
    this.names = names;
    const list = element("#names", HTMLDataListElement);
    list.replaceChildren();
    for (const name of names) list.append(new Option(name, name));
  }
}
