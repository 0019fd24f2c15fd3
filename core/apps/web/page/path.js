// The light's path, and which keys a quantity and a path have use for.

import { asRecord, controlsFor } from "./controls.js";
import { field, fill, make } from "./dom.js";

/** @import { Catalogue, Option, Run, Value } from "./types.js" */

/** Each way's name in the menu, and what the level means on it. */
const WAYS = {
  top: ["Down from space", "Down to"],
  bottom: ["Up from the surface", "Seen from"],
  limb: ["Through the limb", "Tangent at"],
  cell: ["A uniform cell", "Level"],
};

/** @param {Value | undefined} quantity */
export const isEmission = (quantity) =>
  quantity === "radiance" || quantity === "brightness_temperature";

/** @param {Value | undefined} path @returns {keyof typeof WAYS | undefined} */
export function wayOf(path) {
  if (path === undefined) return undefined;
  if (typeof path !== "object") {
    return path === "limb" ? "limb" : path === "vertical" ? "top" : "cell";
  }
  const { length, from } = asRecord(path);
  return length !== undefined ? "cell" : from === "bottom" ? "bottom" : "top";
}

/** @param {Run} run */
export const levelLabel = ({ quantity, path }) =>
  quantity === "transit_depth" ? "Opaque below" : WAYS[wayOf(path) ?? "cell"][1];

/**
 * Whether each of the keys that go with a path may be given. A run refuses those that may not.
 * @param {Value | undefined} quantity @param {Value | undefined} path
 */
export function usedKeys(quantity, path) {
  const transits = quantity === "transit_depth";
  const follows =
    isEmission(quantity) || quantity === "transmittance" || quantity === "optical_depth";
  const crossesLayers = transits || (follows && wayOf(path) !== "cell");
  return {
    path: follows,
    surface: isEmission(quantity) && wayOf(path) === "bottom",
    background: isEmission(quantity),
    planet_radius: crossesLayers,
    refinement: crossesLayers,
    star_radius: transits,
  };
}

/**
 * @param {Catalogue} catalogue @param {Option} option @param {Value | undefined} value
 * @param {() => boolean} hasProfile without one, the path can only be a cell
 */
export function pathControl(catalogue, option, value, hasProfile) {
  const select = make("select");
  fill(
    select,
    Object.entries(WAYS).map(([way, [label]]) => [way, label]),
    wayOf(value) ?? "top",
  );
  const isLength = wayOf(value) === "cell" && typeof value !== "object";
  const given = { length: isLength ? String(value) : "10 cm", ...asRecord(value) };
  const declared = option.fields
    .filter(({ name }) => name !== "from")
    .map((key) => ({ ...key, help: "" }));
  const own = controlsFor({ catalogue }, declared, given, "path.");
  const menu = field("path.way", "Path", "", select, select);
  const element = make("div", {}, menu, ...own.elements);
  element.dataset.field = "path";

  /** @returns {Value} */
  function read() {
    const way = hasProfile() ? select.value : "cell";
    menu.hidden = !hasProfile();
    for (const [name, { element }] of own.all) {
      element.hidden = way === "limb" || (name === "length") !== (way === "cell");
    }
    if (way === "limb") return way;
    return way === "cell" ? { length: "", ...own.read() } : { from: way, ...own.read() };
  }
  return { element, select, read };
}
