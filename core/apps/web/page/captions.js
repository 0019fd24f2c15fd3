// The words and sliders around the plot.

import { followable } from "./advice.js";
import { button, byId, input, make } from "./dom.js";
import { levelLabel } from "./path.js";
import * as words from "./words.js";

/** @import { Catalogue, Curve, Spectrum, State } from "./types.js" */

/** @param {Spectrum} spectrum @param {Spectrum} drawn it, or a difference that is drawn in its place */
export function showTitle(spectrum, drawn) {
  const { points_in_view, values } = drawn;
  const gases = words.formula(spectrum.molecule).replace(/\s*\+(?=\s*\w)\s*/g, " + ");
  byId("title").textContent = `${words.quantity(drawn.quantity)} of ${gases}`;
  byId("facts").textContent =
    `${words.counted(spectrum.line_count, "line")} · ` +
    `${words.counted(points_in_view, "point")} in view, ` +
    (values.length < points_in_view ? "thinned with every peak kept" : "all drawn");
}

/** @param {Spectrum} spectrum @param {State} asked @param {boolean} isMoving leaves the handles be */
export function showSliders({ level, level_count }, asked, isMoving) {
  const hasLevels = level_count > 1 || !asked.run.conditions;
  byId("level-row").hidden = !hasLevels;
  byId("condition-rows").hidden = hasLevels;
  byId("level-label").textContent = levelLabel(asked.run);
  input("level").max = String(level_count);
  const { number, pressure, temperature } = level;
  /** @type {[string, string, string, number][]} */
  const sliders = [
    ["level", "level-value", `${number} of ${level_count}: ${words.conditions(level)}`, number],
    [
      "pressure-slider",
      "pressure-value",
      `${words.rounded(pressure, 3)} atm`,
      Math.log10(pressure),
    ],
    ["temperature-slider", "temperature-value", `${words.rounded(temperature)} K`, temperature],
  ];
  for (const [slider, output, text, position] of sliders) {
    byId(output).textContent = text;
    input(slider).ariaValueText = text;
    if (!isMoving) input(slider).value = String(position);
  }
}

/** @param {string[]} warnings */
export function showWarnings(warnings) {
  byId("warnings").replaceChildren(
    ...[...new Set(warnings)].map((text) =>
      make("li", {}, `Warning: ${words.unit(followable(text))}.`),
    ),
  );
}

/**
 * The present curve comes first, and then the pinned ones.
 * @param {Catalogue} catalogue
 * @param {{curve: Curve, spectrum?: Spectrum, fault?: string}[]} rows
 * @param {boolean} isDifference @param {(curve: Curve) => void} unpin
 */
export function showLegend(catalogue, rows, isDifference, unpin) {
  const items = rows.map(({ curve, spectrum, fault }, i) => {
    const swatch = make("span", { className: "swatch" });
    if (i > 0 || !isDifference) swatch.style.background = `var(--curve-${i})`;
    const title = [
      isDifference && i > 0 ? `minus ${words.gases(curve.run)}` : words.gases(curve.run),
      ...(spectrum ? [words.conditions(spectrum.level)] : []),
      ...(fault ? [`not drawn: ${followable(fault)}`] : []),
    ];
    const about = make("span", { className: "hint" }, words.summary(curve.run, catalogue));
    const drop = i > 0 ? [button("Unpin", () => unpin(curve), "small quiet")] : [];
    return make("li", {}, swatch, make("span", {}, `${title.join(", ")} `, about), ...drop);
  });
  byId("legend").replaceChildren(...items);
}
