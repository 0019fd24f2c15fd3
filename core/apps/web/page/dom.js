// Building the page. Text only ever goes in as text nodes, never as markup.

import { followable } from "./advice.js";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const input = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {string} text @param {() => void} onclick @param {string} className */
export const button = (text, onclick, className = "small") =>
  make("button", { type: "button", className, onclick }, text);

/** A group of radio buttons, by its name. @param {string} name */
export const radios = (name) => ({
  get value() {
    return /** @type {HTMLInputElement} */ (byId(name).querySelector(":checked")).value;
  },
  set value(value) {
    for (const radio of byId(name).querySelectorAll("input")) radio.checked = radio.value === value;
  },
});

/**
 * A chosen value that is not among the choices stays, so that the server can say what is wrong.
 * @param {HTMLSelectElement} select @param {string[][]} choices values and labels
 * @param {string} chosen
 */
export function fill(select, choices, chosen) {
  select.replaceChildren(...choices.map(([value, label]) => new Option(label ?? value, value)));
  if (!choices.some(([value]) => value === chosen)) {
    select.add(new Option(`${chosen} (not available)`, chosen));
  }
  select.value = chosen;
}

/**
 * A labelled control, where errors in the API's field `path` are shown.
 * @param {string} path @param {string} label @param {string} unit
 * @param {HTMLElement} control @param {Node[]} content
 */
export function field(path, label, unit, control, ...content) {
  control.id = path;
  const title = make("label", { htmlFor: path }, ...captioned(label, unit));
  const element = make("div", { className: "field" }, title, ...content);
  element.dataset.field = path;
  return element;
}

/**
 * The same for several controls.
 * @param {string} path @param {string} label @param {string} unit @param {Node[]} content
 */
export function group(path, label, unit, ...content) {
  const title = make("legend", {}, ...captioned(label, unit));
  const element = make("fieldset", { className: "field" }, title, ...content);
  element.dataset.field = path;
  return element;
}

/** @param {string} label @param {string} unit */
const captioned = (label, unit) =>
  unit ? [label, " ", make("span", { className: "unit" }, unit)] : [label];

/** Tells the form of a change that no control reports by itself. @param {Element} element */
export const changed = (element) => element.dispatchEvent(new Event("change", { bubbles: true }));

/** @param {unknown} error */
export function messageOf(error) {
  const text = error instanceof Error ? error.message : String(error);
  return followable(text).replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
}

/** @param {Element} within */
export function clearErrors(within) {
  for (const message of within.querySelectorAll(".field-error")) message.remove();
  for (const control of within.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

let lastError = "";

/**
 * Shows a message beside the field, or the nearest that holds it. Returns whether there is one.
 * @param {string} path @param {unknown} error
 */
export function showError(path, error) {
  const place = [...document.querySelectorAll("[data-field]")].findLast(
    (element) =>
      `${path}.`.startsWith(`${element.getAttribute("data-field")}.`) &&
      !element.closest("[hidden]"),
  );
  if (!place) return false;
  clearErrors(place);
  const id = `error-${path}`;
  const message = make(
    "p",
    { id, className: "error field-error", role: "alert" },
    messageOf(error),
  );
  const hint = place.querySelector(":scope > .hint");
  if (hint) hint.before(message);
  else place.append(message);
  for (const control of place.querySelectorAll("input, select")) {
    if (control.closest(".field") !== place) continue;
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", id);
  }
  for (
    let fold = place.closest("details");
    fold;
    fold = fold.parentElement?.closest("details") ?? null
  ) {
    fold.open = true;
  }
  // Only once, so that other settings can be changed while the fault stands.
  if (lastError !== id + message.textContent) message.scrollIntoView({ block: "nearest" });
  lastError = id + message.textContent;
  return true;
}

let noticeTimer = 0;

/** @param {string} text */
export function notify(text) {
  byId("notice").textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => byId("notice").replaceChildren(), 4000);
}

/** @param {string} href @param {string} name */
export const save = (href, name = "") => make("a", { href, download: name }).click();
