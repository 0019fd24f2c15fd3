// marfa's messages are written for a YAML file and a command line. This puts them in terms of the
// form, and leaves out advice that cannot be followed here.

import * as words from "./words.js";

/** @import { Catalogue, Option } from "./types.js" */

/** The form's label for each key and option. @type {Map<string, string>} */
const labels = new Map();

/** Those options that are shown only once a file's format is chosen. @type {Set<string>} */
const ofReaders = new Set();

/** @param {Catalogue} catalogue */
export function learnLabels({ keys, plugins }) {
  /** @param {Option[]} options @param {boolean} isOfReader */
  function learn(options, isOfReader) {
    for (const option of options) {
      if (!labels.has(option.name)) {
        labels.set(option.name, words.label(option));
        if (isOfReader) ofReaders.add(option.name);
      }
    }
    for (const option of options) learn(option.fields, isOfReader);
  }
  learn(keys, false);
  const reads = (/** @type {string} */ kind) => kind === "reader" || kind === "atmosphere";
  for (const { kind, options } of plugins) if (!reads(kind)) learn(options, false);
  for (const { kind, options } of plugins) if (reads(kind)) learn(options, true);
}

/** A flag, a command, an environment variable, or a key that the server does not offer. */
const ELSEWHERE =
  /[ (`]--[a-z]|[`']marfa [a-z]|\bMARFA_[A-Z]|breakpoints\(\)|'(plugin_paths|memory_limit|journal_after|outputs|sweep|derivatives|wavenumbers)\b|\bhitran\.org'/;

/** A file that is refused has no reading options to set. */
const READING = /\boption\b|\{plugin: |'(plugin: |\w+_temperature')/;

/** Advice that has another form here. @type {[RegExp, string][]} */
const REWRITES = [
  [/get the column with `marfa lines download[^`]*`/, "upload a list that has the column"],
  [/a list goes in brackets, as in \[1, 2\]/, "give one number"],
  [/put a space before the # of a comment/, "remove the #"],
  [/(wavelengths as in )\[([^,]*), [^\]]*\]/, "$1$2"],
  [/\brange: \[([^,]*), ([^\]]*)\]/, "'range' from $1 to $2"],
  [/`(step|path|instrument)`/g, "'$1'"],
  [/choose another writer/, "choose another format under “Data”"],
  [/ is several gases: .*/, " has no lines: give it a continuum, such as rayleigh"],
  [/'path: limb'/g, "the path “Through the limb”"],
  [/, as in 'mixing_ratio: ([^']*)'/, ", as in $1"],
  [/, as in gases: \[\{name: (\w+),.*?\}\]/, ", by adding $1 to 'gases' under 'broadening'"],
  [/, as in broadening: \{plugin: species, rest: \w+\}/, " in 'rest'"],
  [
    /add to 'species' \{molecule: air,.*?\}/,
    "add the gas air, with 'mixing_ratio: 1' and this continuum",
  ],
  [/list (\w+) under 'species'/, "add $1 as a gas"],
  [/ for each of 'species'| in 'conditions'/, " for each gas"],
  [/is among 'species' twice/, "is among the gases twice"],
  [/neither 'species' nor/, "neither the gases nor"],
  [/an 'atmosphere' of its own/, "its “Own profile”"],
  [/an 'atmosphere'/, "an atmosphere"],
  [/'plugin: (\w+)'/, "{plugin: $1, path: FILE}"],
];

/** Drops each clause that matches, but for the first. @param {string} text @param {RegExp} unwanted */
function without(text, unwanted) {
  const pieces = text.replace(/ \([^()]*\)/g, (aside) => (unwanted.test(aside) ? "" : aside));
  // A comma within braces, as in {plugin: NAME, path: FILE}, does not end a clause.
  const [first, ...clauses] = pieces.split(/(?=(?:[;:.] |, (?:or|and) )(?![^{]*\}))(?<!'\w+)/);
  let kept = first;
  let freed = "";
  for (const clause of clauses) {
    if (unwanted.test(clause)) {
      freed ||= clause.slice(0, 2);
    } else {
      kept += freed && clause.startsWith(", or ") ? freed + clause.slice(5) : clause;
      freed = "";
    }
  }
  return kept;
}

/** @param {string} name */
const labelled = (name) =>
  `“${labels.get(name)}”${ofReaders.has(name) ? " under “Reading options”" : ""}`;

/** From YAML's flow style, as in `shape: {plugin: voigt, pedestal: true}`. @param {string} yaml */
const setting = (yaml) =>
  yaml
    .replace(/plugin: (\w+), path: FILE/, "“Format” = $1 under “Reading options”")
    .replace(/plugin: /, "")
    .replace(/\b([a-z_]+): /g, (all, name) => (labels.has(name) ? `“${labels.get(name)}” = ` : all))
    .replace(/ = true\b/, " ticked")
    .replace(/[{}[\]]/g, "");

/** @param {string} text @param {boolean} isOfUpload whether it says why an upload was refused */
export function followable(text, isOfUpload = false) {
  const rewritten = REWRITES.reduce(
    (said, [old, fresh]) => said.replace(old, fresh),
    isOfUpload ? without(text, READING) : text,
  );
  /** @param {string} all @param {string} name */
  const ifKnown = (all, name) => (labels.has(name) ? labelled(name) : all);
  return without(rewritten, ELSEWHERE)
    .replace(/'(([a-z_]+): [^']+)'/g, (all, yaml, name) => (labels.has(name) ? setting(yaml) : all))
    .replace(/\{plugin: [^}]*\}/g, setting)
    .replace(/(?<=as in |or )\{(\w+: [^}]*)\}/g, (_, yaml) => setting(yaml))
    .replace(/(?<=\boption \w+ or )([a-z_]+)/g, (all, name) =>
      labels.has(name) ? `“${labels.get(name)}”` : all,
    )
    .replace(/\bthe (?:reader's )?(?:option|key) '?([a-z_]+)'?/g, ifKnown)
    .replace(
      /(?<!\b(?:chi|continuum|broadening|instrument|tips|reader|atmosphere) )'([a-z_]+)'/g,
      ifKnown,
    );
}

/** A missing amount is reported at its gas or its conditions. @param {{field: string, message: string}} refusal */
export const fieldOf = ({ field, message }) =>
  message.includes("needs a 'mixing_ratio'")
    ? field.replace(/molecule$|^conditions$/, "mixing_ratio")
    : field;
