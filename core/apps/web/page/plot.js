// Draws spectra with uPlot. Values go to it as logarithms, or divided by a power of ten, since its
// own ticks are not made for numbers as small as cross-sections.

import { byId } from "./dom.js";
import * as words from "./words.js";

/** @import { Range, Spectrum } from "./types.js" */
/** @typedef {{curves: {spectrum: Spectrum, colour: number}[], view: Range, scale: string, axis: string}} Picture */

const FONT = '12px system-ui, "Segoe UI", "Liberation Sans", sans-serif';
const REACH = 4; // pixels on each side of the pointer

/** @param {string} name */
const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** From cm-1 to the axis's unit, and back. @param {number} x @param {string} axis */
export const converted = (x, axis) => (axis === "um" ? 1e4 / x : x);

/**
 * Wavelength has no end towards 0 cm-1, so there the axis stops at a hundredth of the other end.
 * @param {Range} view @param {string} axis @returns {Range}
 */
export const onAxis = ([from, to], axis) =>
  axis === "um" ? [1e4 / to, 1e4 / (from > 0 ? from : to / 100)] : [from, to];

/** @param {number[]} ticks @param {number} spacing */
function evenLabels(ticks, spacing) {
  let decimals = 0;
  while (decimals < 12 && Math.abs(((spacing * 10 ** decimals + 0.5) % 1) - 0.5) > spacing * 1e-3) {
    decimals += 1;
  }
  return ticks.map((tick) => tick.toFixed(decimals));
}

/** Whole decades, or over a short span round values. @param {number} low @param {number} high */
function logTicks(low, high) {
  const ticks = [];
  if (high - low >= 1) {
    const stride = Math.ceil((high - low) / 8);
    const within = high - low < 2.5 ? [1, 2, 5] : [1];
    for (let power = Math.floor(low / stride) * stride; power <= high; power += stride) {
      ticks.push(...within.map((factor) => power + Math.log10(factor)));
    }
  } else {
    const span = 10 ** high - 10 ** low;
    const decade = 10 ** Math.floor(Math.log10(span / 2));
    const step = decade * (span / decade > 10 ? 2 : span / decade > 4 ? 1 : 0.5);
    const first = Math.ceil(10 ** low / step);
    for (let i = 0; i < 12; i += 1) ticks.push(Math.log10((first + i) * step));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

/**
 * @param {(view: Range) => void} onZoom gets the dragged interval, in the axis's unit
 * @param {(spectrum: Spectrum, near: Range | null) => void} onPoint gets the top curve, and the
 *   wavenumbers around the pointer
 */
export function makePlot(onZoom, onPoint) {
  const place = byId("plot");
  /** @type {uPlot | undefined} */
  let chart;
  /** @type {Picture} */
  let picture;
  let layout = "";
  let power = 0; // on a linear scale, values are in units of ten to this
  const isLog = () => picture.scale === "log";
  const size = () => ({ width: place.clientWidth, height: place.clientHeight });

  /** @param {uPlot} self */
  function showCursor(self) {
    const left = self.cursor.left ?? -1;
    const [a, b] = [Math.max(left - REACH, 0), left + REACH].map((x) =>
      converted(self.posToVal(x, "x"), picture.axis),
    );
    onPoint(picture.curves[0].spectrum, left < 0 ? null : [Math.min(a, b), Math.max(a, b)]);
  }

  /** @param {uPlot} self */
  function zoomToSelection(self) {
    const { left, width } = self.select;
    if (width < 4) return;
    self.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    onZoom([self.posToVal(left, "x"), self.posToVal(left + width, "x")]);
  }

  /** @type {uPlot.Range.Function} */
  function valueRange(_, low, high) {
    if (low === null || high === null) return [0, 1];
    const margin = Math.max((high - low) * 0.04, 1e-5 * (isLog() ? 1 : Math.abs(high) || 1));
    // Values that stay far from 0, as a weak absorber's transmittance does, fill the plot.
    const startsAtZero = !isLog() && low >= 0 && low < high / 2;
    return [startsAtZero ? 0 : low - margin, high + margin];
  }

  /** @param {number[]} ticks */
  function logLabels(ticks) {
    if (ticks.every(Number.isInteger)) return ticks.map((tick) => words.powerOfTen(tick));
    return ticks.map((tick) => words.rounded(10 ** tick, 7));
  }

  /** @param {string} valueLabel @returns {uPlot.Options} */
  function options(valueLabel) {
    /** @type {uPlot.Axis} */
    const axis = {
      font: FONT,
      labelFont: FONT.replace("12", "13"),
      labelSize: 22,
      stroke: () => themed("quiet"),
      grid: { stroke: () => themed("line"), width: 1 },
      ticks: { stroke: () => themed("line"), width: 1, size: 5 },
      border: { show: true, stroke: () => themed("edge"), width: 1 },
    };
    return {
      ...size(),
      padding: [10, 22, 0, 0],
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: false },
        drag: { x: true, y: false, setScale: false },
        bind: { dblclick: () => null },
      },
      scales: {
        x: { time: false, range: () => onAxis(picture.view, picture.axis) },
        y: { range: valueRange },
      },
      axes: [
        {
          ...axis,
          label: picture.axis === "um" ? "Wavelength, µm" : "Wavenumber, cm⁻¹",
          size: 28,
          space: (_, __, low, high) => (high - low < high / 1000 ? 80 : 55),
          values: (_, ticks, __, ___, spacing) => evenLabels(ticks, spacing),
        },
        {
          ...axis,
          label: valueLabel,
          size: (_, labels) => 16 + 6.5 * Math.max(4, ...(labels ?? []).map((l) => l.length)),
          ...(isLog() ? { splits: (_, __, low, high) => logTicks(low, high) } : {}),
          values: (_, ticks, __, ___, spacing) =>
            isLog() ? logLabels(ticks) : evenLabels(ticks, spacing),
        },
      ],
      series: [
        {},
        ...picture.curves.toReversed().map(({ colour }) => ({
          stroke: () => themed(`curve-${colour}`),
          width: 1, // with no GPU, any wider line takes twice as long to draw
          pxAlign: 0,
          points: { size: 4, space: 9, fill: () => themed(`curve-${colour}`) },
        })),
      ],
      hooks: { setCursor: [showCursor], setSelect: [zoomToSelection] },
    };
  }

  /** @param {Spectrum} spectrum @returns {uPlot.AlignedData} */
  function table({ wavenumbers, values }) {
    const first = picture.axis === "um" && wavenumbers[0] === 0 ? 1 : 0;
    const xs = wavenumbers.slice(first).map((x) => converted(x, picture.axis));
    const ys = values
      .slice(first)
      .map((y) => (!isLog() ? y / 10 ** power : y > 0 ? Math.log10(y) : null));
    return picture.axis === "um" ? [xs.reverse(), ys.reverse()] : [xs, ys];
  }

  new ResizeObserver(() => chart?.setSize(size())).observe(place);
  matchMedia("(prefers-color-scheme: dark)").onchange = () => chart?.redraw();

  /** The first curve is drawn on top. @param {Picture} next */
  return function draw(next) {
    picture = next;
    const spectra = picture.curves.map(({ spectrum }) => spectrum);
    const highest = spectra
      .flatMap(({ values }) => values)
      .reduce((a, b) => Math.max(a, Math.abs(b)), 0);
    const isPlain = isLog() || highest === 0 || (highest >= 0.01 && highest < 1e4);
    power = isPlain ? 0 : Math.floor(Math.log10(highest));
    const unit = `${isPlain ? "" : words.powerOfTen(power)} ${words.unit(spectra[0].unit)}`.trim();
    const name = spectra[0].quantity.replace(/^(difference)_in_.*/, "$1");
    const label = [words.quantity(name), unit].filter(Boolean).join(", ");
    const data = uPlot.join(spectra.toReversed().map(table));
    const wanted = [
      label,
      picture.scale,
      picture.axis,
      ...picture.curves.map((c) => c.colour),
    ].join();
    if (chart && layout === wanted) {
      chart.setData(data);
    } else {
      chart?.destroy();
      chart = new uPlot(options(label), data, place);
      layout = wanted;
    }
    onPoint(spectra[0], null);
  };
}
