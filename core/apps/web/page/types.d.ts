// The shapes of the API's JSON, which docs/reference/web_api.md describes, and of the page's state.

export type Value = string | number | boolean | Value[] | { [key: string]: Value };
export type Values = { [key: string]: Value };
export type Range = [number, number];

export interface Run {
  molecule?: string;
  species?: Values[];
  range: [string, string];
  conditions?: Values;
  [key: string]: Value | undefined;
}

export interface Curve {
  run: Run;
  level: number | "highest";
}

export interface State extends Curve {
  view: Range | null;
  scale: string;
  axis: string;
  pins: Curve[];
  /** "curves", or their "absolute" or "relative" difference. */
  compare: string;
}

/** A key, or a plugin's option. */
export interface Option {
  name: string;
  type: "boolean" | "integer" | "number" | "text" | "file" | "record" | "plugin" | "pair" | "map";
  list: boolean;
  required: boolean;
  unit: string;
  default: string;
  help: string;
  choices: string[];
  fields: Option[];
  /** Only keys have these. */
  per_gas?: boolean;
  plugin_kind?: string;
  example?: string;
  suggestions?: string[];
  /** The page's own. */
  label?: string;
}

export interface Plugin {
  kind: string;
  name: string;
  summary: string;
  reference: string;
  molecules: string[];
  options: Option[];
}

/** What a line list has of one molecule. */
export interface Held {
  formula: string;
  in_hitran?: boolean;
  lines: number;
  from: number;
  to: number;
}

export interface OfferedFile {
  id: string;
  kind: string;
  name: string;
  molecules: Held[];
}

export interface Catalogue {
  marfa_version: string;
  keys: Option[];
  plugins: Plugin[];
  files: OfferedFile[];
  defaults: Record<string, string>;
  limits: Record<string, number>;
}

export interface Level {
  number: number;
  height: number | null;
  pressure: number;
  temperature: number;
  mixing_ratio: number;
}

export interface Spectrum {
  wavenumbers: number[];
  values: number[];
  molecule: string;
  quantity: string;
  unit: string;
  range: Range;
  step: number;
  line_count: number;
  point_count: number;
  points_in_view: number;
  level: Level;
  level_count: number;
  warnings: string[];
}

export interface Line {
  molecule: string;
  isotopologue: string;
  wavenumber: number;
  intensity: number;
  lower_state_energy: number;
  j_upper: number | null;
  j_lower: number | null;
}

export interface Job {
  id: string;
  request: { run: Run; format?: string; levels?: Value };
  state: string;
  progress: number;
  error: string;
  warnings: string[];
  bytes: number;
  created: number;
}

/** What a control may choose from. */
export interface Scope {
  catalogue: Catalogue;
  molecule?: string;
}

/** A part of the form. It reads as undefined when it is left at its default. */
export interface Control {
  element: HTMLElement;
  read(): Value | undefined;
}
