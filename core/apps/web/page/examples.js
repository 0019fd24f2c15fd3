// Runs to start from. They need only the files that ship.

/** @import { Run, State } from "./types.js" */

const CO = { molecule: "CO", lines: "shipped:co_2000-2300" };
const H2O = { molecule: "H2O", lines: "shipped:h2o_2000-2100" };
/** @type {Run} */
const EARTH = { species: [H2O, CO], range: ["2030", "2070"], atmosphere: "shipped:earth" };

/** @type {Record<string, Pick<State, "run" | "level" | "scale">>} */
const EXAMPLES = {
  "Venus: the wings of CO₂": {
    run: {
      molecule: "CO2",
      lines: "shipped:co2_2380-2400",
      range: ["2380", "2400"],
      cutoff: "125",
      chi: "tonkov",
      quantity: "absorption_coefficient",
      atmosphere: "shipped:venus",
    },
    level: 26,
    scale: "log",
  },
  "A gas cell of CO": {
    run: {
      ...CO,
      mixing_ratio: "1 %",
      range: ["2050", "2250"],
      step: "0.005",
      conditions: { pressure: "1", temperature: "296" },
      quantity: "transmittance",
      path: "10 cm",
    },
    level: 1,
    scale: "linear",
  },
  "Earth: looking at the zenith": {
    run: {
      ...EARTH,
      quantity: "transmittance",
      path: "vertical",
    },
    level: 1,
    scale: "linear",
  },
  "Earth: emission to space": {
    run: {
      ...EARTH,
      quantity: "brightness_temperature",
      path: { from: "bottom" },
      instrument: { plugin: "gaussian", width: "0.5" },
    },
    level: "highest",
    scale: "linear",
  },
  "Mars: the Sun through the limb": {
    run: {
      species: [CO, H2O],
      range: ["2055", "2070"],
      atmosphere: "shipped:mars",
      quantity: "transmittance",
      path: "limb",
      instrument: { plugin: "gaussian", resolving_power: "30000" },
    },
    level: 9,
    scale: "linear",
  },
};

export const exampleNames = Object.keys(EXAMPLES);

/** @returns {State} */
export const example = (name = exampleNames[0]) => ({
  ...EXAMPLES[name],
  view: null,
  axis: "cm-1",
  pins: [],
  compare: "curves",
});
