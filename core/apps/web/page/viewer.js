// Keeps the plot, and the words around it, up with the state.

import { fieldOf } from "./advice.js";
import { post, Refusal } from "./api.js";
import { showLegend, showSliders, showTitle, showWarnings } from "./captions.js";
import { byId, clearErrors, messageOf, radios, showError } from "./dom.js";
import { makePlot, onAxis } from "./plot.js";
import { makePointer } from "./pointer.js";

/** @import { Catalogue, Curve, Range, Spectrum, State } from "./types.js" */

const FEWEST_STEPS = 8; // across the view

/** @param {Catalogue} catalogue @param {State} state @param {(gesture?: string) => void} changed */
export function makeViewer(catalogue, state, changed) {
  const section = byId("viewer");
  const draw = makePlot(
    zoomTo,
    makePointer(() => present),
  );
  /** @type {Map<string, Spectrum>} the answers behind the present picture, by request */
  let answers = new Map();
  /** @type {Spectrum | undefined} */
  let shown;
  /** @type {Curve | undefined} the curve that is shown, with its level as a number */
  let present;
  /** The request for the picture as a file. */
  let figure = {};
  /** @type {Range} */
  let whole = [0, 1];
  let isWanted = false;
  let isWorking = false;

  /** @param {Range} interval in the axis's unit */
  function zoomTo([low, high], gesture = "") {
    if (!shown) return;
    const [from, to] = state.axis === "um" ? [1e4 / high, 1e4 / low] : [low, high];
    const width = Math.max(to - from, FEWEST_STEPS * shown.step);
    const start = Math.max(whole[0], Math.min((from + to - width) / 2, whole[1] - width));
    const digits = (/** @type {number} */ x) => Number(x.toPrecision(12));
    const isAll = width >= (whole[1] - whole[0]) * 0.9999;
    state.view = isAll ? null : [digits(start), digits(start + width)];
    changed(gesture);
  }

  /** @param {number} factor on the view's width @param {number} shift in widths */
  function move(factor, shift) {
    const [first, last] = onAxis(whole, state.axis);
    const [low, high] = onAxis(state.view ?? whole, state.axis);
    const width = Math.min((high - low) * factor, last - first);
    const start = (low + high - width) / 2 + shift * width;
    const inside = Math.max(first, Math.min(start, last - width));
    zoomTo([inside, inside + width], `move ${factor} ${shift}`);
  }

  /** @param {Curve} curve */
  function unpin(curve) {
    state.pins = state.pins.filter((pin) => pin !== curve);
    if (state.pins.length === 0) state.compare = "curves";
    byId("pin").focus();
    changed();
  }

  /** @param {State} asked */
  async function redraw(asked) {
    const columns = Math.max(
      100,
      Math.min(3000, Math.round(byId("plot").clientWidth * devicePixelRatio)),
    );
    /** @type {typeof answers} */
    const used = new Map();
    /** @param {object} curve */
    async function spectrumOf(curve) {
      const request = { ...curve, view: asked.view, columns };
      const key = JSON.stringify(request);
      /** @type {Spectrum} */
      const spectrum = answers.get(key) ?? (await (await post("spectrum", request)).json());
      used.set(key, spectrum);
      return spectrum;
    }
    const main = await spectrumOf({ run: asked.run, level: asked.level });
    const own = { run: asked.run, level: main.level.number };
    /** @type {Parameters<typeof showLegend>[1]} */
    const rows = [{ curve: own, spectrum: main }];
    /** @type {{request: object, spectrum: Spectrum, colour: number}[]} */
    let curves = [];
    for (const pin of asked.pins) {
      const row = rows[rows.push({ curve: pin }) - 1];
      const reference = { run: pin.run, level: pin.level };
      const request =
        asked.compare === "curves" ? reference : { ...own, reference, difference: asked.compare };
      try {
        row.spectrum = await spectrumOf(reference);
        if (row.spectrum.quantity !== main.quantity) throw new Error("it is another quantity");
        const spectrum = request === reference ? row.spectrum : await spectrumOf(request);
        curves.push({ request, spectrum, colour: rows.length - 1 });
      } catch (error) {
        if (!(error instanceof Error) || (error instanceof Refusal && error.status === 429))
          throw error;
        row.fault = error.message;
      }
    }
    const isDifference = asked.compare !== "curves" && curves.length > 0;
    if (!isDifference) curves = [{ request: own, spectrum: main, colour: 0 }, ...curves];
    const scale = isDifference ? "linear" : asked.scale;
    const ends = [main, ...curves.map(({ spectrum }) => spectrum)].flatMap(({ range }) => range);
    whole = [Math.min(...ends), Math.max(...ends, main.range[0] + main.step)];
    [answers, shown, present] = [used, main, own];
    figure = { curves: curves.map(({ request }) => request), view: asked.view, scale };

    draw({ curves, view: asked.view ?? whole, scale, axis: asked.axis });
    showTitle(main, curves[0].spectrum);
    showSliders(main, asked, isWanted);
    showLegend(catalogue, rows, isDifference, unpin);
    const hasGaps = scale === "log" && main.values.some((value) => value <= 0);
    showWarnings([
      ...main.warnings,
      ...(isDifference ? curves.flatMap(({ spectrum }) => spectrum.warnings) : []),
      ...(hasGaps ? ["values of 0 or less cannot be shown on a log scale, and leave gaps"] : []),
    ]);
    byId("scale").toggleAttribute("disabled", isDifference);
    if (!isWanted) radios("scale").value = scale;
  }

  /** A picture that no longer answers the form is dimmed. @param {unknown} error or null */
  function showFailure(error) {
    clearErrors(byId("form"));
    if (error !== null) present = undefined;
    section.classList.toggle("stale", error !== null);
    const isPlaced = error instanceof Refusal && showError(fieldOf(error), error);
    const advice = "To redraw the plot, correct the marked setting.";
    byId("failure").textContent = isPlaced ? advice : messageOf(error ?? "");
  }

  /** One request at a time, and always for the newest state, however fast a slider moves. */
  async function update() {
    isWanted = true;
    if (isWorking) return;
    isWorking = true;
    section.ariaBusy = "true";
    while (isWanted) {
      isWanted = false;
      try {
        await redraw({ ...state });
        showFailure(null);
      } catch (error) {
        if (!isWanted) showFailure(error);
        if (error instanceof Refusal && error.status === 429) {
          await new Promise((resolve) => setTimeout(resolve, 500 + 1000 * Math.random()));
          isWanted = true;
        }
      }
    }
    isWorking = false;
    section.ariaBusy = "false";
  }

  return { update, move, shown: () => shown, present: () => present, figure: () => figure };
}
