// What a worker and the server say to each other: one JSON value a line. `run/protocol.rs` is the other side.
// A worker speaks first. It waits for the answer to a question, and for nothing else.

export type How = 'require' | 'import';
export type Format = 'commonjs' | 'module' | 'json' | 'script';

/** A classic script of a page. An inline one comes with its code, padded to lie where it does in the page. */
export interface Script {
  file: string;
  code: string | null;
  role: 'core' | 'htmlReporter' | 'other';
}

export interface Boot {
  /** For `Env#configure`. */
  options: Record<string, unknown>;
  /** What a Karma project's code expects in `__karma__`. */
  karma: object | null;
}

export interface Page {
  isKarma: boolean;
  /** Null where the page boots Jasmine itself. */
  boot: Boot | null;
  /** Embedded: the scripts to run, and the ids of the page's elements, which a browser makes into globals. */
  scripts: Script[];
  ids: string[];
}

/** A regular expression for full names, or the titles of one suite or spec. */
export type Filter = string | RegExp | { path: string[] };

/** `BrowserSetup` in `project/site/mod.rs`. */
export interface BrowserSetup {
  origin: string;
  names: string[];
  flags: string[];
  env: Record<string, string | undefined>;
  failsOnSkipped: boolean;
}

/** `Found` in `project/observation.rs`. */
export type Found =
  | { kind: 'command'; tool: 'jasmine' | 'karma' | 'angular' | 'browserRunner'; arguments: string[] }
  | { kind: 'runner'; requires: string[]; hasDeclared: boolean }
  | { kind: 'karmaServer'; configFile: string | null; config: object }
  | { kind: 'grunt'; targets: [string, object][] }
  | { kind: 'nothing' };

/** What a process of the project's script says when it has come to Jasmine. */
export interface Observed {
  folder: string;
  found: Found;
  files: { specs: string[]; helpers: string[] } | null;
  node: string;
  nodeArgs: string[];
  env: Record<string, string | undefined>;
}

export interface Job {
  /** For any flavor but `jasmine`, a job with no page is only to evaluate the config. */
  flavor: 'jasmine' | 'page' | 'karma' | 'browserRunner' | 'angular' | 'grunt';
  page: Page | null;
  root: string;
  configs: string[];
  /** What the project's npm script adds to the config's `requires`. */
  requires: string[];
  /** What the project's npm script gives the tool. */
  arguments: string[];
  /** Major and minor version of the `jasmine` package whose behaviour to keep. */
  runner: [number, number];
  /** The folder of that package, if it is installed. */
  runnerFolder: string | null;
  /** With no Jasmine installed, a config may have been written for any version. */
  isBuiltIn: boolean;
  random: boolean | null;
  seed: string | null;
  filter: string | null;
  /** The script's own filter. `filter` takes its place, and it never hides a spec that was clicked. */
  scriptFilter: Filter | null;
  failFast: boolean;
  /** The worker does not ask `select`, but tells it. */
  runsAll: boolean;
  /** The user chose specs by line, so `fit` and `fdescribe` are not to exclude them. */
  ignoresFocus: boolean;
  /** Embedded: specs whose title does not hold this need not be declared. */
  onlyTitle: string | null;
  /** How often a worker that is waiting, and not stuck, says so. */
  heartbeatMs: number;
  /** Embedded: the CPU time after which Node takes over. Null when nothing can take over. */
  budgetMs: number | null;
  /** Embedded: what `process.argv` would be on the Node that can take over. */
  argv: string[] | null;
  /** Node: files whose text in the editor differs from the disk. */
  unsaved: string[];
  /** Whether the server wants to know which files load which, and which matchers the project adds. */
  isSession: boolean;
  mode: 'plain' | 'debug' | 'coverage';
}

export interface Declared {
  id: string;
  parent: string | null;
  kind: 'suite' | 'spec';
  title: string;
  isFocused: boolean;
  /** The stack at the declaring call, up to Jasmine's own frames. */
  stack: string;
  /** The helper or spec file that was loading. */
  file: string;
}

export interface Failure {
  message: string;
  stack: string;
  matcher?: string;
  expected?: string;
  actual?: string;
}

export interface Refusal {
  error: { code: string; message: string; stack?: string };
}

export interface Loaded {
  code: string;
  format: Format;
  isDetected: boolean;
}

export interface Questions {
  boot: [object, { core: string; isAheadOfTime: boolean; isPage: boolean }];
  job: [object, Job];
  /** Only a process that is to be the worker gets an answer. Any other is ended. */
  observed: [Observed, Job];
  files: [{ configs: object[] }, { helpers: string[]; specs: string[] }];
  select: [{ nodes: Declared[] }, { only: string[] | null; clicked?: string[] }];
  /** With `loads`, the answer may hold that to `load` too. */
  resolve: [
    { specifier: string; from: string; how: How; loads?: boolean },
    { file: string; loaded?: Loaded | Refusal | null } | { builtin: string } | Refusal,
  ];
  load: [{ file: string; format?: Format }, Loaded | Refusal];
  /** Embedded: stands for the code that `load` would give. */
  digest: [{ file: string; format: Format }, { digest: string } | Refusal];
  text: [{ file: string }, { text: string } | Refusal];
  isUnsaved: [{ file: string }, { value: boolean }];
  disk: [{ operation: 'read' | 'stat' | 'list'; path: string }, { value: any } | Refusal];
}

export type Event =
  | { type: 'loading'; file: string }
  | { type: 'imports'; edges: [string, string][] }
  | { type: 'sourceMap'; file: string; map: string }
  | { type: 'select'; nodes: Declared[] }
  | { type: 'started'; seed: string | null }
  | { type: 'specStarted'; id: string }
  | { type: 'specDone'; id: string; status: string; durationMs: number; reason: string; failures: Failure[] }
  | { type: 'error'; suite: string | null; failure: Failure }
  | { type: 'output'; text: string; stack: string; isFromReporter: boolean }
  | { type: 'warning'; failure: Failure }
  | { type: 'alive' }
  /** A loader of the project's is at work until the next event, which may take longer than the hang timeout. */
  | { type: 'compiling' }
  | { type: 'matchers'; names: string[]; isAsync: boolean }
  /** Node waits for a debugger at this address. */
  | { type: 'debugging'; url: string }
  /** V8's counts for one script. */
  | { type: 'counts'; script: { url: string; source: string; functions: object[] } }
  /** Istanbul's counts, by file. */
  | { type: 'instrumented'; files: object }
  /** `onlyTitle` has made a difference that the project could notice, so the attempt must be repeated without it. */
  | { type: 'needsAllSpecs' }
  | { type: 'done'; status: string | null }
  /** An error that Jasmine did not handle. It ends the run, which counts as one that could not load or as an early exit. */
  | { type: 'fatal'; failure: Failure; isEarlyExit?: boolean }
  | { type: 'exited'; code: number; stack: string }
  | { type: 'trap'; what: string; stack: string };

export interface Channel {
  /** An event that `isFollowed` by another before any of the project's code runs may be sent with that one. */
  tell(event: Event, isFollowed?: boolean): void;
  ask<T extends keyof Questions>(type: T, question: Questions[T][0]): Questions[T][1];
}

/** What a runtime gives the harness. */
export interface Host extends Channel {
  /** Both load as a file in the project's root would. A page has neither. */
  require?(specifier: string): any;
  import?(specifier: string): Promise<any>;
  /** The caller's stack, with at least this many frames after the caller's own. Naming the caller makes it quicker. */
  stack(frames: number, caller?: (...args: any[]) => unknown): string;
  now(): number;
  nextTick?: (callback: (value?: unknown) => void) => void;
  /** Called once Jasmine has its verdict, just before the server is told. It may yet throw. */
  finish?(status: string | null): void;
  tellCoverage?(): void;
}
