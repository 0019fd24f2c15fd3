// Joins the form, the plot, the downloads and the address to one state.

import { fromFragment, MOST_PINS, makeAddress } from "./address.js";
import { learnLabels } from "./advice.js";
import { byId, input, messageOf, notify, radios } from "./dom.js";
import { example, exampleNames } from "./examples.js";
import { makeForm } from "./form.js";
import { setUpDownloads } from "./jobs.js";
import { enter } from "./login.js";
import { wayOf } from "./path.js";
import { makeViewer } from "./viewer.js";

/** @import { Catalogue, Run, State } from "./types.js" */

/** Buttons, their keys on the plot, the factor on the view's width, and its shift. */
const MOVES = /** @type {[string, string[], number, number][]} */ ([
  ["zoom-in", ["+", "="], 0.5, 0],
  ["zoom-out", ["-"], 2, 0],
  ["pan-left", ["ArrowLeft"], 1, -0.25],
  ["pan-right", ["ArrowRight"], 1, 0.25],
  ["zoom-all", ["0", "Home"], Infinity, 0],
]);

const SWITCHES = /** @type {const} */ (["scale", "axis", "compare"]);

/** @param {Run} run */
const usualScale = ({ quantity }) =>
  /^(cross_section|absorption_coefficient|optical_depth)$/.test(String(quantity))
    ? "log"
    : "linear";

/** A new path starts as the whole of it. @param {Run} run @param {State} before */
function levelFor(run, before) {
  const way = wayOf(run.path);
  /** @param {Run} each */
  const levels = (each) => JSON.stringify([each.atmosphere, each.conditions]);
  const isNewPath = way !== wayOf(before.run.path) && way !== undefined && way !== "cell";
  if (!isNewPath && levels(run) === levels(before.run)) return before.level;
  return way === "bottom" ? "highest" : 1;
}

/** @param {Catalogue} catalogue */
function start(catalogue) {
  learnLabels(catalogue);
  const state = example();
  const address = makeAddress(state);
  const viewer = makeViewer(catalogue, state, changed);
  const form = makeForm(catalogue, () => viewer.shown()?.level);
  let resizeTimer = 0;

  function show() {
    for (const key of SWITCHES) radios(key).value = state[key];
    byId("compare").hidden = state.pins.length === 0;
    viewer.update();
  }

  /** The steps of one `gesture` are undone together. */
  function changed(gesture = "") {
    address.record(gesture);
    show();
  }

  /** @param {State} next */
  function load(next) {
    const focused = document.activeElement?.id;
    form.write(next.run);
    // Read back, so that what is drawn is what the form shows.
    Object.assign(state, next, { run: form.read() });
    const { pressure, temperature } = state.run.conditions ?? {};
    if (state.run.conditions && ![pressure, temperature].some(Array.isArray)) state.level = 1;
    if (focused) byId(focused)?.focus({ preventScroll: true });
  }

  function readAddress() {
    const found = fromFragment(location.hash);
    if (!found) notify("This link is damaged, so the Venus example is shown.");
    load(found ?? example());
    address.arrive();
    show();
  }

  function readForm(gesture = "") {
    const run = form.read();
    state.level = levelFor(run, state);
    if (String(run.range) !== String(state.run.range)) state.view = null;
    if (usualScale(run) !== usualScale(state.run)) state.scale = usualScale(run);
    state.run = run;
    changed(gesture);
  }

  byId("form").onchange = () => readForm();
  byId("form").onsubmit = (event) => event.preventDefault();
  byId("level").oninput = () => {
    state.level = input("level").valueAsNumber;
    changed("level");
  };
  byId("pressure-slider").oninput = () => {
    const pressure = 10 ** input("pressure-slider").valueAsNumber;
    input("conditions.pressure").value = String(Number(pressure.toPrecision(3)));
    readForm("pressure");
  };
  byId("temperature-slider").oninput = () => {
    input("conditions.temperature").value = input("temperature-slider").value;
    readForm("temperature");
  };
  for (const key of SWITCHES) {
    byId(key).onchange = () => {
      state[key] = radios(key).value;
      changed();
    };
  }
  for (const [id, , factor, shift] of MOVES) byId(id).onclick = () => viewer.move(factor, shift);
  byId("plot").ondblclick = () => viewer.move(Infinity, 0);
  byId("plot").onkeydown = (event) => {
    const move = MOVES.find(([, keys]) => keys.includes(event.key));
    if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    viewer.move(move[2], move[3]);
  };
  byId("pin").onclick = () => {
    const curve = viewer.present();
    if (state.pins.length >= MOST_PINS) return notify(`Unpin one first: ${MOST_PINS} is the most.`);
    if (!curve) return notify("There is no curve to pin yet.");
    state.pins = [...state.pins, curve];
    notify("Pinned. Now change something to compare.");
    changed();
  };
  byId("examples").append(...exampleNames.map((name) => new Option(name)));
  byId("examples").onchange = () => {
    load(example(input("examples").value));
    input("examples").value = "";
    changed();
  };
  byId("share").onclick = async () => {
    address.flush();
    try {
      await navigator.clipboard.writeText(location.href);
      notify("The link to this view is copied.");
    } catch {
      notify("Copy the link from the address bar: it holds this view.");
    }
  };
  addEventListener("popstate", readAddress);
  addEventListener("resize", () => {
    clearTimeout(resizeTimer);
    resizeTimer = setTimeout(viewer.update, 300);
  });

  const { upload_mb, points, job_values } = catalogue.limits;
  byId("footer").textContent =
    `marfa ${catalogue.marfa_version} · This server takes uploads of up to ${upload_mb} MB, ` +
    `${points.toLocaleString("en")} points in a spectrum and ${job_values.toLocaleString("en")} ` +
    "values in a file. All its users see the same uploads and history.";
  readAddress();
  setUpDownloads(catalogue, state, {
    figure: viewer.figure,
    level: () => viewer.present()?.level,
    show(curve) {
      load({ ...state, ...curve, view: null, scale: usualScale(curve.run) });
      changed();
      byId("plot").focus();
    },
  });
}

enter()
  .then(start)
  .catch((error) => {
    byId("failure").textContent = messageOf(error);
  });
