// The gases of a run: a card for each, with every key that a gas may have.

import { asRecord, controlsFor } from "./controls.js";
import { button, byId, changed, field, fill, make } from "./dom.js";
import * as words from "./words.js";

/** @import { Catalogue, Held, Value, Values } from "./types.js" */

/** These come first, and the other keys of a gas are folded away. */
const COMMON = ["lines", "mixing_ratio", "shape", "chi", "cutoff"];
const SHOWN_IN_A_MIXTURE = 2;
const NEXT = ["continua", "line_mixing", "broadening"];
const ONLY_SCATTER = ["air", "He"];

/** @param {Value | undefined} lines a file's id, or a map with it as its path */
const idOf = (lines) => String(asRecord(lines).path ?? lines);

/**
 * @param {Catalogue} catalogue
 * @param {{range: () => number[], hasProfile: () => boolean, follow: (held: Held) => void}} form
 *   `follow` is told when the only gas gets other lines
 */
export function makeGases(catalogue, form) {
  const place = byId("gases");
  const declared = catalogue.keys.filter(({ per_gas }) => per_gas);
  /** @type {ReturnType<typeof card>[]} */
  let cards = [];
  const read = () => cards.map((each) => each.read());

  /** @param {string} id @param {Value} molecule */
  const heldIn = (id, molecule) =>
    catalogue.files.find((file) => file.id === id)?.molecules.find((m) => m.formula === molecule);

  /** @param {Held | undefined} held */
  const isInRange = (held) => !!held && held.from < form.range()[1] && held.to > form.range()[0];

  /** A list of the molecule, if possible one that reaches the range. @param {Value} molecule */
  function linesFor(molecule) {
    const ids = catalogue.files.map(({ id }) => id).filter((id) => heldIn(id, molecule));
    return ids.findLast((id) => isInRange(heldIn(id, molecule))) ?? ids[0] ?? "none";
  }

  const withLines = () =>
    [...new Set(catalogue.files.flatMap((file) => file.molecules.map((m) => m.formula)))].sort();

  /** @param {string} chosen */
  function moleculeMenu(chosen) {
    const listed = withLines();
    const known = declared.find(({ name }) => name === "molecule")?.suggestions ?? [];
    const others = [...new Set([...ONLY_SCATTER, ...known])].filter(
      (name) => !listed.includes(name),
    );
    const select = make("select");
    const choices = [...listed, ...others.sort()].map((name) => [name, words.formula(name)]);
    fill(select, choices, chosen);
    const options = [...select.options];
    select.append(
      make("optgroup", { label: "With lines here" }, ...options.slice(0, listed.length)),
      make("optgroup", { label: "For continua or an upload" }, ...options.slice(listed.length)),
    );
    select.value = chosen;
    return select;
  }

  /** Leaves out what could not work for another molecule. @param {Values} gas @param {string} molecule */
  function asMolecule({ isotopologues, abundances, regions, continua, ...gas }, molecule) {
    for (const { name, plugin_kind } of declared) {
      const chosen = asRecord(gas[name]).plugin ?? gas[name];
      const plugin = catalogue.plugins.find((p) => p.kind === plugin_kind && p.name === chosen);
      if (plugin && !words.suits(plugin, molecule)) delete gas[name];
    }
    const lines = heldIn(idOf(gas.lines), molecule) ? gas.lines : linesFor(molecule);
    // These are in no list of molecules, and are gases only for a continuum.
    const scatters = lines === "none" && ONLY_SCATTER.includes(molecule);
    return {
      ...gas,
      molecule,
      lines,
      ...(scatters ? { continua: ["rayleigh"] } : {}),
      ...(molecule === "air" ? { mixing_ratio: "1" } : {}),
    };
  }

  /** @param {Values} gas @param {number} index @param {boolean} isAlone */
  function card(gas, index, isAlone) {
    const prefix = isAlone ? "" : `species.${index}.`;
    const molecule = String(gas.molecule);
    const rank = (/** @type {string} */ name) => [...COMMON, ...NEXT, name].indexOf(name);
    const options = declared
      .filter(({ name }) => name !== "molecule" && !(isAlone && name === "atmosphere"))
      .sort((a, b) => rank(a.name) - rank(b.name))
      .map((key) => (COMMON.includes(key.name) ? { ...key, help: "" } : key))
      .map((key) =>
        key.name === "atmosphere"
          ? { ...key, label: "Own profile", default: "The one above", help: "" }
          : key,
      );
    const own = controlsFor({ catalogue, molecule }, options, gas, prefix);
    const select = moleculeMenu(molecule);
    const shown = isAlone ? COMMON.length : SHOWN_IN_A_MIXTURE;
    const folded = isAlone ? "Continua, line mixing and more" : "Line shape, continua and more";
    const title = make("summary", {}, folded);
    const isSet = options.slice(shown).some(({ name }) => name in gas);
    const more = make("details", { open: isSet }, title, ...own.elements.slice(shown));
    const element = make(
      "div",
      { className: "gas", role: "group", ariaLabel: `Gas ${index + 1}` },
      field(`${prefix}molecule`, "Molecule", "", select, select),
      ...own.elements.slice(0, shown),
      more,
    );
    if (!isAlone) {
      element.dataset.field = `species.${index}`;
      const drop = () => rebuild(read().toSpliced(index, 1), "add-gas");
      element.append(button(`Remove ${words.formula(molecule)}`, drop, "small quiet"));
    }
    /** @returns {Values} */
    const readOwn = () => ({ molecule, ...own.read() });

    /** @param {Values} next @param {string} focus */
    function replace(next, focus) {
      show(read().with(index, next));
      const held = heldIn(idOf(next.lines), next.molecule);
      if (isAlone && held) form.follow(held);
      byId(focus).focus();
    }
    select.onchange = () => replace(asMolecule(readOwn(), select.value), select.id);
    own.elements[0].querySelector("select")?.addEventListener("change", () => {
      const next = readOwn();
      const file = catalogue.files.find(({ id }) => id === idOf(next.lines));
      const isOther = file && !heldIn(file.id, molecule);
      replace(isOther ? asMolecule(next, file.molecules[0].formula) : next, `${prefix}lines`);
    });
    const held = heldIn(idOf(gas.lines), molecule);
    const hint = own.elements[0].querySelector(".hint");
    if (held && hint) hint.textContent = words.contents(held, idOf(gas.lines));
    return { element, more, controls: own.all, read: readOwn };
  }

  /** Shows what depends on where the levels come from. */
  function suitLevels() {
    for (const { controls } of cards) {
      const profile = controls.get("atmosphere");
      if (profile) profile.element.hidden = !form.hasProfile();
      controls
        .get("mixing_ratio")
        ?.element.querySelector("input")
        ?.setAttribute("placeholder", form.hasProfile() ? "from the profile" : "");
    }
  }

  /** @param {Values[]} gases */
  function show(gases) {
    const wereOpen = cards.length === gases.length ? cards.map(({ more }) => more.open) : [];
    cards = gases.map((gas, i) => card(gas, i, gases.length === 1));
    for (const [i, { more }] of cards.entries()) more.open ||= wereOpen[i] ?? false;
    place.replaceChildren(...cards.map(({ element }) => element));
    suitLevels();
  }

  /** @param {Values[]} gases @param {string} focus */
  function rebuild(gases, focus) {
    show(gases);
    byId(focus).focus();
    changed(place);
  }

  byId("add-gas").onclick = () => {
    const gases = read();
    const unused = [...withLines(), "N2", "O2", "CH4", "O3", "N2O", "H2"].filter((name) =>
      gases.every(({ molecule }) => molecule !== name),
    );
    const molecule =
      unused.find((name) => isInRange(heldIn(linesFor(name), name))) ?? unused[0] ?? "N2";
    const added = { molecule, lines: linesFor(molecule) };
    rebuild([...gases, added], `species.${gases.length}.molecule`);
  };
  return { read, show, suitLevels };
}
