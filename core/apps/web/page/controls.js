// Controls for keys and plugins' options, made from their declarations. Nothing here knows a key
// or a plugin by name.

import { followable } from "./advice.js";
import { button, changed, field, fill, group, make } from "./dom.js";
import { fileChooser } from "./files.js";
import * as words from "./words.js";

/** @import { Control, Option, Scope, Value, Values } from "./types.js" */
/** @typedef {(scope: Scope, option: Option, value: Value | undefined, path: string) => Control} Maker */

/** @param {Value | undefined} value @returns {Values} */
export const asRecord = (value) =>
  (typeof value === "object" && !Array.isArray(value) && value) || {};

/** The control for any key or option. `path` is its field in the API. @type {Maker} */
export function control(scope, option, value, path) {
  const isInline = words.isKey(option) && ["number", "integer", "text"].includes(option.type);
  const maker = option.list && !isInline && option.name !== "lines" ? list : MAKERS[option.type];
  return maker(scope, option, value, path);
}

/**
 * A control for each of `options`, by name, and a way to read those that are not hidden.
 * @param {Scope} scope @param {Option[]} options @param {Values} values @param {string} prefix
 */
export function controlsFor(scope, options, values, prefix) {
  const all = new Map(
    options.map((each) => [each.name, control(scope, each, values[each.name], prefix + each.name)]),
  );
  function read() {
    /** @type {Values} */
    const given = {};
    for (const [name, each] of all) {
      const value = each.element.hidden ? undefined : each.read();
      if (value !== undefined) given[name] = value;
    }
    return given;
  }
  return { all, elements: [...all.values()].map(({ element }) => element), read };
}

/** @param {Option} option */
const hintOf = (option) => make("p", { className: "hint" }, followable(option.help));

/** @param {Option} option */
const noteOf = (option) =>
  [words.unitsOf(option), option.required && !words.isKey(option) ? "required" : ""]
    .filter(Boolean)
    .join(", ");

/** A number may be typed as the page itself writes it. @param {HTMLInputElement} box */
const typedNumber = (box) =>
  box.value.trim().replace("⁻¹", "-1").replace(/[µμ]/, "u").replaceAll("−", "-");

/** @type {Maker} */
function record(scope, option, value, path) {
  const fields = controlsFor(scope, option.fields, asRecord(value), `${path}.`);
  const inner = make("div", { className: "options" }, ...fields.elements);
  return {
    element: group(path, words.label(option), "", hintOf(option), inner),
    read: () => (option.required || Object.keys(fields.read()).length ? fields.read() : undefined),
  };
}

/** @type {Maker} */
function pair(_, option, value, path) {
  const label = words.label(option);
  const [from, to] = ["from", "to"].map((end, i) =>
    make("input", {
      id: `${path}.${end}`,
      ariaLabel: `${label} ${end}`,
      value: String([value ?? []].flat()[i] ?? ""),
      spellcheck: false,
    }),
  );
  const row = make("div", { className: "row" }, from, make("span", {}, "to"), to);
  return {
    element: group(path, label, noteOf(option), row, hintOf(option)),
    read: () => [typedNumber(from), typedNumber(to)],
  };
}

/** @type {Maker} */
function checkbox(scope, option, value, path) {
  if (!option.default) return menu(scope, { ...option, choices: ["true", "false"] }, value, path);
  /** @param {Value} said */
  const isOn = (said) => /^(true|yes|on)$/i.test(String(said));
  const box = make("input", { type: "checkbox", checked: isOn(value ?? option.default) });
  const element = field(path, words.label(option), "", box, hintOf(option));
  element.querySelector("label")?.prepend(box);
  return { element, read: () => (box.checked === isOn(option.default) ? undefined : box.checked) };
}

/** @type {Maker} */
function menu(_, option, value, path) {
  const select = make("select");
  const all = option.choices.includes(option.default) ? option.choices : ["", ...option.choices];
  const given = String(value ?? (all[0] === "" ? "" : option.default));
  fill(
    select,
    all.map((choice) => [choice, words.isKey(option) ? words.choice(choice) : choice]),
    all.find((choice) => choice.toLowerCase() === given.toLowerCase()) ?? given,
  );
  return {
    element: field(path, words.label(option), noteOf(option), select, select, hintOf(option)),
    read: () => (["", option.default].includes(select.value) ? undefined : select.value),
  };
}

/** One box, also for a short list or map, as in "1, 2" or "4: 0.037". @type {Maker} */
function textBox(scope, option, value, path) {
  if (option.choices.length > 0) return menu(scope, option, value, path);
  const items =
    typeof value === "object" && !Array.isArray(value)
      ? Object.entries(value).map((entry) => entry.join(": "))
      : [value ?? []].flat();
  const box = make("input", {
    value: items.join(", "),
    placeholder: option.default,
    spellcheck: false,
  });
  function read() {
    const text = option.type === "number" ? typedNumber(box) : box.value.trim();
    if (text === "" || text === option.default) return undefined;
    // "1,5" may be a decimal comma, so only a comma and a blank part two numbers.
    const parts = text.split(option.type === "number" ? /,\s+/ : /\s*,\s*/).filter(Boolean);
    const entries = parts.map((part) => part.split(/\s*:\s*/));
    if (option.type === "map" && entries.every((entry) => entry.length === 2)) {
      const map = Object.fromEntries(entries);
      return Object.keys(map).length === entries.length ? map : text;
    }
    return option.list && parts.length > 1 ? parts : text;
  }
  return {
    element: field(path, words.label(option), noteOf(option), box, box, hintOf(option)),
    read,
  };
}

/** A file, with its reader and that reader's options if they are wanted. @type {Maker} */
function file(scope, option, value, path) {
  const { path: id = value, ...reading } = asRecord(value);
  const kind = words.isKey(option) ? option.name : "table";
  const chooser = fileChooser(scope, {
    path,
    label: words.label(option),
    kind,
    help: followable(option.help),
    blank: option.default,
  });
  chooser.choose(String(id ?? ""));
  if (!option.plugin_kind) return chooser;
  const asked = { ...option, name: "format", default: "", help: "", fields: [] };
  const format = pluginMenu(scope, asked, reading.plugin ? reading : undefined, path, {
    id: `${path}.plugin`,
    blank: "Told by the file's content",
  });
  const title = make("summary", { className: "hint" }, "Reading options");
  const details = make("details", { open: "plugin" in reading }, title, format.element);
  const suitFile = () => {
    const isOwn = /^(upload|database):/.test(chooser.select.value);
    details.className = isOwn || format.read() !== undefined ? "" : "spare";
  };
  suitFile();
  chooser.element.addEventListener("change", suitFile);
  chooser.element.append(details);
  function read() {
    const reader = format.read();
    if (reader === undefined) return chooser.read();
    const options = typeof reader === "string" ? { plugin: reader } : asRecord(reader);
    return { ...options, path: chooser.select.value };
  }
  return { element: chooser.element, read };
}

/**
 * A choice among the plugins of one kind that suit the molecule, with the chosen one's options.
 * @param {Scope} scope @param {Option} option @param {Value | undefined} value
 * @param {string} path @returns {Control}
 */
function pluginMenu(scope, option, value, path, { id = path, blank = "" } = {}) {
  const select = make("select");
  const hint = make("p", { className: "hint" });
  const inner = make("div", { className: "options" });
  const suited = scope.catalogue.plugins.filter(
    (each) => each.kind === option.plugin_kind && words.suits(each, scope.molecule),
  );
  const names = new Set([option.default, ...suited.map(({ name }) => name)]);
  let options = controlsFor(scope, [], {}, "");

  /** @param {Values} given */
  function showOptions(given) {
    const plugin = suited.find(({ name }) => name === select.value);
    const about = plugin ? [plugin.summary, plugin.reference] : [followable(option.help)];
    hint.textContent = about.filter(Boolean).join(". ");
    const declared = plugin ? [...plugin.options, ...option.fields] : [];
    options = controlsFor(scope, declared, given, `${path}.`);
    inner.replaceChildren(...options.elements);
  }

  fill(
    select,
    [...names].map((name) => [name, name || blank]),
    String(asRecord(value).plugin ?? value ?? option.default),
  );
  showOptions(asRecord(value));
  select.onchange = () => showOptions({});
  return {
    element: field(id, words.label(option), "", select, select, hint, inner),
    read() {
      const given = options.read();
      if (Object.keys(given).length > 0) return { plugin: select.value, ...given };
      return select.value === option.default ? undefined : select.value;
    },
  };
}

/** @type {Maker} */
function list(scope, option, value, path) {
  const label = words.label(option);
  const items = make("div", { className: "options" });
  const add = button("Add", () => change([...values(), ""]));
  add.ariaLabel = `Add to ${label}`;
  const element = group(path, label, "", hintOf(option), items);
  /** @type {Control[]} */
  let controls = [];
  const values = () => controls.map((each) => each.read() ?? "");

  /** @param {Value[]} all */
  function show(all) {
    controls = all.map((item, i) => {
      const one = { ...option, label: `Item ${i + 1}`, help: "", default: "", required: true };
      const each = MAKERS[option.type](scope, { ...one, list: false }, item, `${path}.${i}`);
      const drop = () => change(values().toSpliced(i, 1));
      each.element.append(button(`Remove item ${i + 1}`, drop, "small quiet"));
      return each;
    });
    items.replaceChildren(...controls.map((each) => each.element), add);
  }

  /** @param {Value[]} all */
  function change(all) {
    show(all);
    add.focus();
    changed(element);
  }

  const isEmpty = value === undefined || value === option.default;
  show(isEmpty ? (option.required ? [""] : []) : [value].flat());
  return { element, read: () => (controls.length > 0 ? values() : undefined) };
}

/** @type {Record<Option["type"], Maker>} */
const MAKERS = {
  boolean: checkbox,
  integer: textBox,
  number: textBox,
  text: textBox,
  map: textBox,
  pair,
  file,
  record,
  plugin: pluginMenu,
};
