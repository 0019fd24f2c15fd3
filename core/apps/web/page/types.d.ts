// The shapes of the API's JSON, which docs/how-to/web.md describes, and of the page's state.

export type Value = string | number | boolean | Value[] | { [key: string]: Value };
export type Values = { [key: string]: Value };
export type Range = [number, number];

export interface Run {
  molecule: string;
  lines: string;
  range: [string, string];
  atmosphere?: string;
  conditions?: Values;
  [key: string]: Value | undefined;
}

export interface Curve {
  run: Run;
  level: number;
}

export interface State extends Curve {
  view: Range | null;
  scale: string;
  axis: string;
  pins: Curve[];
}

export interface Option {
  name: string;
  type: "boolean" | "integer" | "number" | "text" | "file" | "record";
  list: boolean;
  required: boolean;
  unit: string;
  default: string;
  help: string;
  choices: string[];
  fields: Option[];
}

export interface Plugin {
  kind: string;
  name: string;
  summary: string;
  reference: string;
  molecules: string[];
  options: Option[];
}

export interface OfferedFile {
  id: string;
  kind: string;
  name: string;
  molecules: { formula: string; in_hitran?: boolean; lines: number; from: number; to: number }[];
}

export interface Catalogue {
  marfa_version: string;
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

/** A part of the form. It reads as undefined when it is left at its default. */
export interface Control {
  element: HTMLElement;
  read(): Value | undefined;
}
