// Numbers and runs, as people read them.

/** @import { Catalogue, Held, Level, Option, Plugin, Run, Value, Values } from "./types.js" */

/** @param {string} number */
const raised = (number) =>
  number.replace(/./g, (sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"["0123456789-".indexOf(sign)]);

/** @param {number} power */
export const powerOfTen = (power) => `10${raised(String(power))}`;

/** @param {number} value @param {number} digits */
export function rounded(value, digits = 4) {
  if (value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6)) {
    return String(Number(value.toPrecision(digits)));
  }
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  return `${Number(mantissa)}×${powerOfTen(Number(power))}`;
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} text */
export const formula = (text) =>
  text.replace(/(?<=[A-Za-z]\d*)\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[Number(digit)]);

/** From HITRAN's "(12C)(16O)2" or ExoMol's "48Ti-16O". @param {string} name */
export const isotopologue = (name) =>
  formula(
    name
      .replace(/(?<=^|[(-])\d+/g, raised)
      .replace(/\)(?=\d)/g, "")
      .replace(/[()]|-(?!$)/g, ""),
  );

/** A pure number has none. @param {string} text */
export const unit = (text) =>
  text === "1" ? "" : text.replace(/\b([ck]?m)-1\b/g, "$1⁻¹").replace(/\b(c?m)2\b/g, "$1²");

/** @param {string} name */
export const sentence = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

/** @param {string} name */
export const quantity = (name) => sentence(name.replace("cross_section", "cross-section"));

/** A word that a key takes. */
export const choice = quantity;

/** One of the configuration's own, and not a plugin's option. @param {Option} option */
export const isKey = (option) => option.per_gas !== undefined;

/** @param {Plugin} plugin @param {string | undefined} molecule */
export const suits = ({ molecules }, molecule) =>
  molecules.length === 0 || molecule === undefined || molecules.includes(molecule);

/** For the keys whose names are not words. @type {Record<string, string>} */
const LABELS = {
  lines: "Line database",
  shape: "Line shape",
  chi: "χ-factor",
  cutoff: "Cut-off",
  intensity: "Intensities",
  tips: "Partition sums",
  atmosphere: "Profile",
  species: "Gases",
  gas: "Show",
  length: "Cell length",
};

/** @param {Option} option */
export const label = (option) =>
  option.label ?? (isKey(option) ? LABELS[option.name] : undefined) ?? sentence(option.name);

/** @type {Record<string, string>} */
const OTHER_UNITS = { atm: "atm, or as in 92 bar", "mol/mol": "by volume, or as in 400 ppm" };

/** What goes beside a label. @param {Option} option */
export function unitsOf(option) {
  if (option.type === "pair") return `${unit(option.unit)}, or as in 4.2 µm`;
  if (
    isKey(option) &&
    ["", "cm"].includes(option.unit) &&
    /^\d.* [a-z]/i.test(option.example ?? "")
  ) {
    return `as in ${option.example}`;
  }
  return OTHER_UNITS[option.unit] ?? unit(option.unit);
}

/** What a line list has of one molecule. @param {Held} held @param {string} id */
export const contents = ({ lines, from, to }, id) =>
  `${counted(lines, "line")} from ${Math.floor(from)} to ${Math.ceil(to)} cm⁻¹` +
  (id.startsWith("shipped:") ? ": a small sample, not for research" : "");

/** @param {Level} level */
export const conditions = ({ height, pressure, temperature }) =>
  [
    ...(height === null ? [] : [`${rounded(height)} km`]),
    `${rounded(pressure, 3)} atm`,
    `${rounded(temperature)} K`,
  ].join(", ");

/** @param {Value | undefined} value @param {Catalogue} catalogue @returns {string} */
function setting(value, catalogue) {
  if (Array.isArray(value)) return value.map((item) => setting(item, catalogue)).join(", ");
  if (typeof value !== "object" || value === null) {
    const name = catalogue.files.find((file) => file.id === value)?.name;
    return name ?? (String(value).startsWith("upload:") ? "a removed upload" : String(value));
  }
  const { plugin, ...options } = value;
  const given = Object.entries(options).map(
    ([key, option]) => `${key.replaceAll("_", " ")} ${setting(option, catalogue)}`,
  );
  if (plugin === undefined) return given.join(", ");
  return given.length > 0 ? `${plugin} (${given.join(", ")})` : String(plugin);
}

/**
 * Each gas's own keys, with those that the run gives for all. The run's atmosphere is left out.
 * @param {Run} run @param {Catalogue} catalogue @returns {Values[]}
 */
export function gasesOf(run, catalogue) {
  const shared = Object.entries({
    ...run,
    mixing_ratio: run.mixing_ratio ?? run.conditions?.mixing_ratio,
  })
    .filter(
      ([key]) => key !== "atmosphere" && catalogue.keys.some((k) => k.name === key && k.per_gas),
    )
    .filter(([, value]) => value !== undefined);
  return [run.species ?? {}].flat().map((own) => ({ ...Object.fromEntries(shared), ...own }));
}

/** Those that the result holds. @param {Run} run */
export const gases = (run) =>
  (run.gas && run.gas !== "total" ? [run.gas] : (run.species ?? [run]).map((gas) => gas.molecule))
    .map((molecule) => formula(String(molecule)))
    .join(" + ");

/** All that sets a run apart but its quantity, range and level. @param {Run} run @param {Catalogue} catalogue */
export function summary(run, catalogue) {
  /** @param {string} key @param {Value | undefined} value */
  function said(key, value) {
    if (key === "lines" && value === "none") return "no lines";
    const name = { lines: "", atmosphere: "", shape: "", chi: "χ", cutoff: "cut-off" }[key];
    return `${name ?? key.replaceAll("_", " ")} ${setting(value, catalogue)}`.trim();
  }
  const { shape, chi, cutoff } = catalogue.defaults;
  const all = gasesOf(run, catalogue).map(({ molecule, lines, ...own }) => {
    const shown = { lines, ...(run.species ? {} : { shape, chi, cutoff }), ...own };
    const parts = Object.entries(shown).map(([key, value]) => said(key, value));
    return run.species ? `${formula(String(molecule))}: ${parts.join(", ")}` : parts.join(" · ");
  });
  const others = catalogue.keys
    .filter(({ name, per_gas }) => name in run && (!per_gas || name === "atmosphere"))
    .filter(({ name }) => !["species", "range", "quantity", "conditions", "gas"].includes(name));
  return [...all, ...others.map(({ name }) => said(name, run[name]))].join(" · ");
}
