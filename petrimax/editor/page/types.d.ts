// The data that the page and the server exchange. `drawing.py` has the same in Python.

type Point = [number, number];
type Kind = "place" | "transition";
type Fields = Record<string, string>;

interface NetNode {
  id: string;
  kind: Kind;
  name: string;
  fields: Fields;
  x: number;
  y: number;
  extra?: object;
}

interface Arc {
  id: string;
  source: string;
  target: string;
  weight: string;
}

interface Drawing {
  general: boolean;
  pinned: boolean;
  settings: Record<string, unknown>;
  nodes: NetNode[];
  arcs: Arc[];
  inputs: string[];
  outputs: string[];
  resources: Fields[];
  setups: Fields[];
  excerpt?: { stamp: string; shown: string[]; places: number };
}

/** Bézier points from the source's centre, then the arrow's tip. It holds while `span` does. */
interface Route {
  source: string;
  target: string;
  span: Point;
  points: Point[];
  flat: boolean;
}

interface Arranged {
  drawing: Drawing;
  routes: Route[];
}

interface Verdict {
  tone: "fine" | "open" | "stuck";
  headline: string;
  lines: string[];
  notes: string[];
  warnings: string[];
  marked: string[];
  choices: string[];
  loose: string[];
  general: boolean;
}

interface Pen {
  color: string;
  fill: string;
  outline: number;
  arc_color: string;
  arc_width: number;
}

interface Look {
  PLACE_RADIUS: number;
  BAR_THICKNESS: number;
  BAR_LENGTH: number;
  TOKEN_RADIUS: number;
  TOKEN_SPOTS: Point[][];
  HEAD_LENGTH: number;
  HEAD_WIDTH: number;
  NAME_SIZE: number;
  NOTE_SIZE: number;
  LINE_HEIGHT: number;
  LABEL_GAP: number;
  FONTS: string[];
  PALETTE: string[];
  PENS: Record<string, Pen>;
}

interface Draft {
  drawing: Drawing;
  stamp: string;
  time: number;
}

interface Opened extends Arranged {
  stamp: string;
  file: string | null;
  key: string | null;
  draft: Draft | null;
  warnings: string[];
  look: Look;
  formats: { format: string; text: string; picture: boolean }[];
  examples: Record<string, string>;
}

interface Run {
  marking: Record<string, number>;
  firings: { id: string; at: number; change: Record<string, number> }[];
  rows: { id: string; name: string; bars: Point[] }[];
  end: number;
  units: string;
  notes: string[];
}

interface Suggestion extends Partial<Arranged> {
  text: string;
  gives?: string;
  set?: Record<string, Fields>;
}

interface Matrix {
  name: string;
  rows: string[];
  columns: string[];
  cells: string[][];
}

interface Answers {
  open: Opened;
  example: Arranged;
  tidy: Arranged;
  route: Arranged;
  draft: object;
  verdict: Verdict;
  slack: { slack: Record<string, string | null> };
  advice: { text: string; options: Suggestion[] };
  algebra: { text: string; equations: string[]; matrices: Matrix[]; warnings: string[] };
  python: { code: string };
  run: Run;
  fire: { marking: Record<string, number>; enabled: string[]; notes: string[] };
  export: { suffix: string; data: string; warnings: string[] };
  save: {
    stamp: string;
    file: string;
    key: string;
    confirm?: { key: string; value: string; text: string };
  };
}

/** Carries a request to the session. It rejects if the session cannot be reached. */
type Transport = (question: string, request: object) => Promise<{ error?: string }>;

/** A side panel. `update` is called when it is shown, and after each change while it is. */
interface Panel {
  title: string;
  element: HTMLElement;
  update(): void;
  leave?(): void;
}
