// Downloads, and the history of the jobs that make them.

import { post, Refusal, remove, request } from "./api.js";
import {
  button,
  byId,
  clearErrors,
  input,
  make,
  messageOf,
  notify,
  save,
  showError,
} from "./dom.js";
import * as words from "./words.js";

/** @import { Catalogue, Curve, Job, State } from "./types.js" */

/** @type {Record<string, string>} */
const FORMATS = { netcdf: "netCDF", text: "Text table", csv: "CSV", ptbin: "PT-tables" };

/** @param {Job} job */
const isActive = (job) => job.state === "queued" || job.state === "running";

/** @param {Job} job */
function titleOf({ request: { run, format = "netcdf", levels } }) {
  const range = run.range.join("–") + (Number.isNaN(Number(run.range[1])) ? "" : " cm⁻¹");
  const place = run.conditions
    ? `p = ${run.conditions.pressure}, T = ${run.conditions.temperature}`
    : levels === undefined
      ? "all levels"
      : `level ${levels}`;
  const quantity = words.quantity(String(run.quantity ?? "cross_section")).toLowerCase();
  return `${FORMATS[format]}: ${quantity} of ${words.gases(run)}, ${range}, ${place}`;
}

/**
 * @param {Catalogue} catalogue @param {State} state
 * @param {{figure: () => object, level: () => Curve["level"] | undefined, show: (curve: Curve) => void}} page
 */
export function setUpDownloads(catalogue, state, page) {
  const list = byId("jobs");
  /** The jobs that this page has started, whose files are saved as soon as they are ready. */
  const awaited = new Set();
  let timer = 0;
  let newestAsk = 0;

  /** @param {() => Promise<unknown>} action */
  const reporting = (action) => async () => {
    clearErrors(byId("downloads"));
    try {
      await action();
    } catch (error) {
      const field = error instanceof Refusal ? error.field : "";
      if (field) showError(field, error);
      showError("format", error);
    }
    await refresh();
  };

  /** @param {Job} job */
  function row(job) {
    const date = new Date(job.created * 1000).toLocaleString([], {
      dateStyle: "medium",
      timeStyle: "short",
    });
    const about = make(
      "div",
      { className: "about" },
      make("p", {}, titleOf(job)),
      make("p", { className: "hint" }, `${date} · ${words.summary(job.request.run, catalogue)}`),
      make("p", { className: "error" }, messageOf(job.error)),
    );
    if (job.warnings.length > 0) {
      const items = job.warnings.map((text) => make("li", {}, messageOf(text)));
      const title = make("summary", { className: "hint" }, words.counted(items.length, "warning"));
      about.append(make("details", {}, title, make("ul", { className: "warnings" }, ...items)));
    }
    const item = make("li", { id: `job-${job.id}` }, about);
    item.dataset.state = job.state;
    if (job.state === "running") item.append(make("progress", { ariaLabel: "Progress" }));
    item.append(make("span", { className: `state ${job.state}` }, job.state));
    if (job.state === "done") {
      const link = { className: "button small", href: `api/jobs/${job.id}/result`, download: "" };
      item.append(make("a", link, `Download, ${words.rounded(job.bytes / 1e6, 2)} MB`));
    }
    const level = Number.parseInt(String(job.request.levels), 10) || 1;
    item.append(
      button("Show", () => page.show({ run: job.request.run, level })),
      isActive(job)
        ? button(
            "Cancel",
            reporting(() => post(`jobs/${job.id}/cancel`)),
          )
        : button(
            "Remove",
            reporting(() => remove(`jobs/${job.id}`)),
          ),
    );
    return item;
  }

  /** Rows that have not changed stay, so that they keep the keyboard's focus. @param {Job[]} jobs */
  function show(jobs) {
    const focused = document.activeElement?.closest("#jobs > li")?.id;
    const states = new Map(jobs.map((job) => [`job-${job.id}`, job.state]));
    for (const item of [...list.children]) {
      if (states.get(item.id) !== item.getAttribute("data-state")) item.remove();
    }
    jobs.forEach((job, i) => {
      if (!byId(`job-${job.id}`)) list.insertBefore(row(job), list.children[i] ?? null);
      list.children[i].querySelector("progress")?.setAttribute("value", String(job.progress));
      if (!isActive(job) && awaited.delete(job.id)) {
        notify(`${titleOf(job)}: ${job.state}`);
        if (job.state === "done") save(`api/jobs/${job.id}/result`);
      }
    });
    if (focused && !list.contains(document.activeElement)) {
      (byId(focused)?.querySelector("button") ?? list).focus();
    }
    byId("no-jobs").hidden = jobs.length > 0;
  }

  async function refresh() {
    const ask = ++newestAsk;
    /** @type {Job[] | null} */
    const jobs = await request("jobs")
      .then(async (response) => (await response.json()).jobs)
      .catch(() => null);
    if (ask !== newestAsk) return;
    if (jobs) show(jobs);
    clearTimeout(timer);
    timer = setTimeout(
      refresh,
      awaited.size > 0 && jobs ? 300 : jobs?.some(isActive) ? 2000 : 10000,
    );
  }

  function wanted() {
    const level = state.level === "highest" ? page.level() : state.level;
    if (level === undefined) throw new Error("wait for the plot, or correct the marked setting");
    const levels = input("levels").value === "one" ? { levels: [level] } : {};
    return { run: state.run, format: input("format").value, ...levels };
  }

  /** @param {string} path @param {object} body @param {string} name */
  async function download(path, body, name) {
    const address = URL.createObjectURL(await (await post(path, body)).blob());
    save(address, name);
    setTimeout(() => URL.revokeObjectURL(address), 60000);
  }

  byId("submit").onclick = reporting(async () => {
    awaited.add((await (await post("jobs", wanted())).json()).id);
  });
  byId("get-yaml").onclick = reporting(() => download("config", wanted(), "marfa.yaml"));
  for (const format of ["png", "svg"]) {
    byId(`get-${format}`).onclick = reporting(() =>
      download("plot", { ...page.figure(), format }, `spectra.${format}`),
    );
  }
  refresh();
}
