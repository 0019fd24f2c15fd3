// What lies under the pointer: the value there, and the strongest line.

import { post } from "./api.js";
import { byId } from "./dom.js";
import * as words from "./words.js";

/** @import { Curve, Line, Range, Spectrum } from "./types.js" */

const REST = 120; // ms for which the pointer must be still
const HELP = matchMedia("(hover: hover)").matches
  ? "Drag to zoom; double-click to see all. Point at a line to learn which it is."
  : "Tap a line to learn which it is.";

/** @param {Line} line */
function describe({ molecule, isotopologue, wavenumber, intensity, ...line }) {
  const { j_upper, j_lower, lower_state_energy } = line;
  const branch = j_upper === null || j_lower === null ? undefined : "OPQRS"[j_upper - j_lower + 2];
  const name = [words.formula(molecule), branch ? `${branch}(${j_lower})` : ""].join(" ").trim();
  return [
    `Strongest line: ${name} at ${words.rounded(wavenumber, 10)} cm⁻¹`,
    words.isotopologue(isotopologue),
    `S(296 K) = ${words.rounded(intensity)} cm/molecule`,
    ...(lower_state_energy < 0 ? [] : [`E″ = ${words.rounded(lower_state_energy, 6)} cm⁻¹`]),
  ].join(" · ");
}

/** @param {() => Curve | undefined} curve that whose lines are named */
export function makePointer(curve) {
  let timer = 0;
  let newest = 0;
  let isAsking = false;

  /** One request at a time, so that the sliders always find a worker. @param {Range} view @param {number} move */
  async function nameLine(view, move) {
    if (isAsking) {
      timer = setTimeout(nameLine, REST, view, move);
      return;
    }
    isAsking = true;
    /** @type {Line | null | undefined} */
    const line = await post("line", { ...curve(), view })
      .then(async (response) => (await response.json()).line)
      .catch(() => undefined);
    isAsking = false;
    if (move === newest && line !== undefined) {
      byId("line").textContent = line ? describe(line) : "No line reaches here.";
    }
  }

  /** @param {Spectrum} spectrum @param {Range | null} near the wavenumbers around the pointer */
  return function point({ wavenumbers, values, unit }, near) {
    clearTimeout(timer);
    newest += 1;
    byId("line").textContent = "";
    byId("value").textContent = HELP;
    if (!near || values.length === 0) return;
    const at = (near[0] + near[1]) / 2;
    const i = wavenumbers.reduce(
      (best, x, k) => (Math.abs(x - at) < Math.abs(wavenumbers[best] - at) ? k : best),
      0,
    );
    byId("value").textContent =
      `${words.rounded(wavenumbers[i], 9)} cm⁻¹ (${words.rounded(1e4 / wavenumbers[i], 7)} µm): ` +
      `${words.rounded(values[i], 5)} ${words.unit(unit)}`;
    timer = setTimeout(nameLine, REST, near, newest);
  };
}
