// The form, to and from a run. Every key that the server offers gets a control. This file only
// says which come first.

import { asRecord, controlsFor } from "./controls.js";
import { byId, field, fill, input, make, radios } from "./dom.js";
import { makeGases } from "./gases.js";
import { isEmission, pathControl, usedKeys } from "./path.js";
import * as words from "./words.js";

/** @import { Catalogue, Held, Level, Option, Run, Values } from "./types.js" */

/** The keys in each part of the form. All others go under "More settings". */
const PLACES = {
  result: ["quantity", "range"],
  "levels-place": ["atmosphere"],
  light: ["star_radius"],
  "sources-place": ["surface", "background"],
  "instrument-place": ["instrument"],
};
const WIDEST_FIRST_RANGE = 300; // cm-1
const ROOM = { pressure: 1, temperature: 296, mixing_ratio: 0.01 };

/** @param {Catalogue} catalogue @param {() => Level | undefined} shownLevel */
export function makeForm(catalogue, shownLevel) {
  const source = radios("source");
  const hasProfile = () => source.value === "atmosphere";
  const ends = () => [input("range.from"), input("range.to")];
  const range = () => ends().map(({ value }) => Number(value));
  const gases = makeGases(catalogue, { range, hasProfile, follow: followLines });
  /** @param {string} wanted */
  const key = (wanted) =>
    /** @type {Option} */ (catalogue.keys.find(({ name }) => name === wanted));
  const placed = Object.values(PLACES).flat();
  const shared = catalogue.keys
    .filter(({ name, per_gas }) => !per_gas || name === "atmosphere")
    .filter(({ name }) => !["species", "conditions", "path", "gas"].includes(name))
    .map((each) =>
      ["quantity", "range", "atmosphere"].includes(each.name) ? { ...each, help: "" } : each,
    );
  // Each gas has its own mixing ratio.
  const state = key("conditions")
    .fields.filter(({ name }) => name !== "mixing_ratio")
    .map((each) => ({ ...each, help: "" }));
  const shownGas = make("select");
  const shownGasField = field("gas", "Show", "", shownGas, shownGas);
  let keys = controlsFor({ catalogue }, [], {}, "");
  let conditions = keys;
  let path = pathControl(catalogue, key("path"), undefined, hasProfile);

  /** After another molecule or database, replaces the settings that could no longer work. @param {Held} held */
  function followLines(held) {
    const [from, to] = range();
    if (to <= held.from || from >= held.to) {
      const start = Math.floor(held.from / 10) * 10;
      const end = Math.min(Math.floor(held.to / 10) * 10 + 10, start + WIDEST_FIRST_RANGE);
      [ends()[0].value, ends()[1].value] = [String(start), String(end)];
    }
    // No shipped profile holds a molecule outside HITRAN.
    if (
      held.in_hitran === false &&
      hasProfile() &&
      input("atmosphere").value.startsWith("shipped:")
    ) {
      source.value = "conditions";
      input("quantity").value = "cross_section"; // which needs no amount of the gas
      followSource({ ...ROOM, mixing_ratio: 0 });
    }
  }

  /** Conditions start from the level that was shown, and a profile has amounts of its own. @param {typeof ROOM} level */
  function followSource(level) {
    const digits = (/** @type {number} */ x) => String(Number(x.toPrecision(5)));
    input("conditions.pressure").value = digits(level.pressure);
    input("conditions.temperature").value = digits(level.temperature);
    const all = gases.read();
    // A total's mixing ratio does not tell those of its gases.
    if (all.length === 1) {
      const typed = input("mixing_ratio").value;
      input("mixing_ratio").value = hasProfile() ? "" : typed || digits(level.mixing_ratio);
    }
    gases.suitLevels();
  }

  /** A cross-section is that of one gas. @param {Values[]} all @param {string} chosen */
  function listGases(all, chosen) {
    const choices = all.map(({ molecule }) => [String(molecule), words.formula(String(molecule))]);
    if (input("quantity").value !== "cross_section") choices.unshift(["total", "All together"]);
    fill(shownGas, choices, (choices.find(([name]) => name === chosen) ?? choices[0])[0]);
    shownGasField.hidden = all.length === 1;
  }

  /** Also hides the controls that the run has no use for. */
  function read() {
    const way = path.read();
    const quantity = input("quantity").value;
    const used = { ...usedKeys(quantity, way), atmosphere: hasProfile() };
    for (const [name, isUsed] of Object.entries(used)) {
      const { element } = keys.all.get(name) ?? path;
      element.hidden = !isUsed;
    }
    byId("conditions").hidden = hasProfile();
    byId("sources").hidden = !used.background;
    const all = gases.read();
    const own = keys.read();
    listGases(all, shownGas.value);
    return /** @type {Run} */ ({
      ...(all.length === 1 ? all[0] : { species: all }),
      ...own,
      range: /** @type {Run["range"]} */ (own.range),
      quantity,
      ...(hasProfile() ? {} : { conditions: conditions.read() }),
      ...(used.path ? { path: way } : {}),
      ...(all.length === 1 || shownGas.value === "total" ? {} : { gas: shownGas.value }),
    });
  }

  /** @param {Run} run */
  function write(run) {
    const all = words.gasesOf(run, catalogue);
    const atmosphere = run.atmosphere ?? all[0].atmosphere ?? "shipped:earth";
    source.value = run.conditions ? "conditions" : "atmosphere";
    keys = controlsFor({ catalogue }, shared, /** @type {Values} */ ({ ...run, atmosphere }), "");
    conditions = controlsFor({ catalogue }, state, asRecord(run.conditions), "conditions.");
    path = pathControl(catalogue, key("path"), run.path, hasProfile);
    /** @param {string[]} names */
    const elements = (names) => names.flatMap((name) => keys.all.get(name)?.element ?? []);
    for (const [id, names] of Object.entries(PLACES)) byId(id).replaceChildren(...elements(names));
    byId("light").prepend(path.element);
    byId("conditions").replaceChildren(...conditions.elements);
    byId("shown-gas").replaceChildren(shownGasField);
    const others = [...keys.all.keys()].filter((name) => !placed.includes(name));
    byId("others").replaceChildren(...elements(others));
    for (const element of elements(Object.keys(run))) {
      element.closest("details")?.setAttribute("open", "");
    }
    gases.show(all);
    listGases(all, String(run.gas));
    // A planet's own light is most often seen from space, and the Sun's from the ground.
    let before = input("quantity").value;
    byId("quantity").onchange = () => {
      const quantity = input("quantity").value;
      if (!usedKeys(before, undefined).path)
        path.select.value = isEmission(quantity) ? "bottom" : "top";
      before = quantity;
    };
  }

  byId("source").onchange = () => followSource(shownLevel() ?? ROOM);
  return { read, write };
}
