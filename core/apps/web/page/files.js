// Choosing, uploading and removing files.

import { followable } from "./advice.js";
import { remove, upload } from "./api.js";
import { button, changed, clearErrors, field, fill, make, notify, showError } from "./dom.js";

/** @import { OfferedFile, Scope } from "./types.js" */

/** @type {Record<string, string>} */
const ORIGINS = { shipped: "Shipped with marfa", database: "On this server", upload: "Uploaded" };

/**
 * Its select fires "change" after an upload or a removal too.
 * @param {Scope} scope whose catalogue gains and loses the uploads
 * @param {{path: string, label: string, kind: string, help: string, blank: string}} about
 *   `blank` says what no file means, if there may be none
 */
export function fileChooser({ catalogue, molecule }, { path, label, kind, help, blank }) {
  /** @param {OfferedFile} file */
  const suits = (file) => kind !== "lines" || file.molecules.some((m) => m.formula === molecule);
  const select = make("select");
  const picker = make("input", { type: "file", hidden: true });
  const hint = make("p", { className: "hint" }, help);
  const add = button("Upload", () => picker.click(), "");
  const drop = button("Remove this upload", removeChosen, "small quiet");
  add.ariaLabel = `Upload: ${label}`;
  const row = make("div", { className: "row" }, select, add, picker);
  const element = field(path, label, "", select, row, hint, drop);
  const offered = () => catalogue.files.filter((file) => file.kind === kind && suits(file));
  let listed = "";

  /** @param {string} chosen */
  function choose(chosen) {
    const files = catalogue.files.filter((file) => offered().includes(file) || file.id === chosen);
    const choices = files.map((file) => [file.id, file.name]);
    if (kind === "lines") choices.unshift(["none", "No lines"]);
    if (blank || chosen === "") choices.unshift(["", blank || "Choose or upload a file"]);
    fill(select, choices, chosen);
    listed = catalogue.files.map(({ id }) => id).join();
    for (const [origin, label] of Object.entries(ORIGINS)) {
      const options = [...select.options].filter(({ value }) => value.startsWith(`${origin}:`));
      if (options.length > 0) select.append(make("optgroup", { label }, ...options));
    }
    select.value = chosen;
    drop.hidden = !chosen.startsWith("upload:");
  }

  /** @param {string} chosen */
  function change(chosen) {
    choose(chosen);
    changed(select);
  }

  async function removeChosen() {
    const file = catalogue.files.find(({ id }) => id === select.value);
    if (!file || !confirm(`Remove ${file.name} from the server, for everybody?`)) return;
    try {
      await remove(`uploads/${file.id}`);
      catalogue.files = catalogue.files.filter((other) => other !== file);
      change((offered()[0] ?? catalogue.files.find((other) => other.kind === kind))?.id ?? "");
      select.focus();
    } catch (error) {
      showError(path, error);
    }
  }

  // Another chooser may have had an upload since.
  select.onfocus = () => {
    if (listed !== catalogue.files.map(({ id }) => id).join()) choose(select.value);
  };
  select.onchange = () => {
    drop.hidden = !select.value.startsWith("upload:");
  };
  picker.onchange = async (event) => {
    event.stopPropagation();
    const file = picker.files?.[0];
    if (!file) return;
    clearErrors(element);
    add.textContent = "Sending…";
    try {
      const limit = catalogue.limits.upload_mb;
      if (file.size > limit * 1e6) throw new Error(`An upload may be ${limit} MB at most.`);
      /** @type {OfferedFile} */
      const added = await (await upload(kind, file)).json();
      catalogue.files.push(added);
      change(added.id);
      notify(`Uploaded ${added.name}`);
    } catch (error) {
      showError(path, followable(error instanceof Error ? error.message : String(error), true));
    }
    add.textContent = "Upload";
    picker.value = "";
  };
  return { element, select, choose, read: () => select.value || undefined };
}
