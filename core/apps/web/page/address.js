// The view in the URL's fragment, which never reaches the server's or a proxy's log.

import { example } from "./examples.js";

/** @import { Curve, State } from "./types.js" */

const VERSION = "1";
const GESTURE_PAUSE = 1000; // ms
export const MOST_PINS = 5;

/** @param {State} state */
function toFragment({ run, level, view, scale, axis, pins, compare }) {
  const fields = new URLSearchParams({ v: VERSION, level: String(level), scale, axis });
  if (view) fields.set("view", view.join("_"));
  fields.set("run", JSON.stringify(run));
  if (pins.length > 0) fields.set("pins", JSON.stringify(pins));
  if (compare !== "curves") fields.set("compare", compare);
  return `#${fields}`;
}

/** The server checks the values; this is only what the page itself relies on. @param {Curve} curve */
const isCurve = ({ run, level }) =>
  (run.species ?? [run]).every(({ molecule }) => typeof molecule === "string") &&
  run.species?.length !== 0 &&
  Array.isArray(run.range) &&
  (Number.isInteger(level) || level === "highest");

/** Null if the fragment is damaged, or of another version. @param {string} fragment */
export function fromFragment(fragment) {
  if (fragment.length <= 1) return example();
  const fields = new URLSearchParams(fragment.slice(1));
  /** The first word is the default. @param {string} name @param {string[]} choices */
  const oneOf = (name, ...choices) => choices.find((c) => c === fields.get(name)) ?? choices[0];
  try {
    const [from, to] = (fields.get("view") ?? "").split("_").map(Number);
    /** @type {State} */
    const state = {
      run: JSON.parse(fields.get("run") ?? ""),
      level: fields.get("level") === "highest" ? "highest" : Number(fields.get("level") ?? 1),
      view: from < to ? [from, to] : null,
      scale: oneOf("scale", "log", "linear"),
      axis: oneOf("axis", "cm-1", "um"),
      pins: JSON.parse(fields.get("pins") ?? "[]").slice(0, MOST_PINS),
      compare: oneOf("compare", "curves", "absolute", "relative"),
    };
    return fields.get("v") === VERSION && isCurve(state) && state.pins.every(isCurve)
      ? state
      : null;
  } catch {
    return null;
  }
}

/** Gives each change an entry in the browser's history, so that Back undoes it. @param {State} state */
export function makeAddress(state) {
  let timer = 0;
  let lastGesture = "";
  let lastTime = 0;
  /** The fragment that the present entry is yet to get. */
  let pending = "";

  function flush() {
    clearTimeout(timer);
    if (pending) history.replaceState(null, "", pending);
    pending = "";
  }

  /** The steps of one gesture, such as a slider's drag, share an entry. @param {string} gesture */
  function record(gesture) {
    const fragment = toFragment(state);
    const continues =
      gesture !== "" && gesture === lastGesture && performance.now() - lastTime < GESTURE_PAUSE;
    if (continues) {
      pending = fragment;
      clearTimeout(timer); // browsers limit how often the address may change
      timer = setTimeout(flush, 200);
    } else {
      flush();
      if (fragment === location.hash) return;
      history.pushState(null, "", fragment);
    }
    [lastGesture, lastTime] = [gesture, performance.now()];
  }

  /** For a state that came from the address itself. */
  function arrive() {
    lastGesture = "";
    pending = toFragment(state);
    flush();
  }
  return { record, arrive, flush };
}
