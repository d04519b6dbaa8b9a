// What `Page` writes into the page. Atoms and relations are positions in their instance's lists.

type Point = [x: number, y: number];

interface Caption {
  relation: number;
  step: number | null;
  text: string;
}

interface Box {
  atom: number;
  title: string;
  captions: Caption[];
  size: Point;
  centre: Point | null;
}

interface Arrow {
  relation: number;
  from: number;
  to: number;
  mutual: boolean;
  captions: Caption[];
  points: Point[];
  centre: Point;
}

interface View {
  over: number | null;
  undrawn: number[];
  size: Point;
  nodes: Box[];
  edges: Arrow[];
}

interface Relation {
  name: string;
  label: string;
  role: "signature" | "member" | "relation" | "witness";
  colour: string;
  owner: number | null;
  arity: number;
  size: number;
  tuples: number[][];
}

interface Trace {
  /** An atom for each state, which ends its tuples in the relations that change. */
  states: number[];
  /** The state that follows the last. */
  loop: number;
}

interface Instance {
  atoms: { name: string; fill: string }[];
  relations: Relation[];
  trace: Trace | null;
  views: View[];
  suggested: number | null;
}

interface Listing {
  file: string;
  lines: { number: number; pieces: string[] }[];
  omitted: number;
}

interface Entry {
  file: string;
  title: string;
  verdict: "sat" | "unsat" | "unknown" | "error";
  hoped: boolean | null;
  outcome: string;
  engine: string;
  time: string;
  notes: string[];
  errors: string[];
  listings: Listing[];
  instances: Instance[];
  found: number;
}

/** An instance as the reader has chosen to see it. */
interface Sight {
  instance: Instance;
  view: View;
  /** The atoms that are projected away, in order. */
  steps: number[];
  step: number;
  /** The step that changes are marked from, or -1. */
  previous: number;
  /** The names of relations. */
  hidden: Set<string>;
}
