// What a runtime gives the harness. The messages themselves are in protocol.d.ts.
import type { Answer, Job, Loaded, OverallStatus, Question, Refusal, WorkerEvent } from './protocol';

type With<Key extends string> = Extract<Answer, Record<Key, unknown>>;

/** The answer to each question. Any question about a file may also be answered with `trap`. */
interface Answers {
  boot: With<'core'>;
  job: Job;
  observed: Job;
  files: With<'helpers'>;
  select: With<'only'>;
  batch: With<'helpers'>;
  news: With<'events'>;
  padded: With<'padded'>;
  lines: With<'isTaken'>;
  resolve: With<'file'> | With<'builtin'> | Refusal;
  load: Loaded | Refusal;
  digest: With<'digest'> | Refusal;
  text: With<'text'> | Refusal;
  nodeMembers: With<'members'>;
  compiled: With<'compiled'>;
  isUnsaved: With<'isUnsaved'>;
  /** Which `DiskValue` it is depends on the operation. */
  disk: { value: any } | Refusal;
}

export interface Channel {
  /** An event that `isFollowed` by another before any of the project's code runs may be sent with that one. */
  tell(event: WorkerEvent, isFollowed?: boolean): void;
  ask<T extends Question['ask']>(name: T, question: Omit<Extract<Question, { ask: T }>, 'ask'>): Answers[T];
}

/** What a runtime needs to hear, to tell whose work is running. */
export interface Tracker {
  /** A spec starts, or with none, one has ended. */
  turnTo?(spec: import('./harness/work.js').Owner): void;
  /** Calls the function of a spec or of a hook. */
  runSpec?: typeof import('./harness/work.js').runAsOwnedWork;
}

export interface WatchedRun {
  jasmine: any;
  nodes: import('./protocol').Declared[];
  isSelected(id: string): boolean;
  /** Reports Jasmine's failed expectations as errors outside any suite. */
  tellFailures(failed: unknown[]): void;
}

export interface Host extends Channel {
  /** Both load as a file in the project's root would. A page has neither. */
  require?(specifier: string): any;
  import?(specifier: string): Promise<any>;
  /** The caller's stack, with at least this many frames after the caller's own. Naming the caller makes it quicker. */
  stack(frames: number, caller?: (...args: any[]) => unknown): string;
  now(): number;
  nextTick?: (callback: (value?: unknown) => void) => void;
  /** Called once Jasmine has its verdict, just before the server is told. It may yet throw. */
  finish?(status: OverallStatus | null): void;
  tellCoverage?(): void;
  /** All that ran since the last call is this spec's or suite's, or nobody's. A page has to wait for what it returns. */
  markLines?(id: string | null): Promise<unknown> | undefined;
  /** Set if some files have probes. */
  probes?: {
    markLines(id: string | null): undefined;
    /** Jasmine calls a spec's function or a hook. */
    reset(): void;
    noteFailure(): void;
  };
  /** In a tab. The styles can be read later, when the page has changed. */
  takePage?(): { markup: string; readStyles(): import('./protocol').PageStyles } | undefined;
  pendingTimers?(): number;
  tracker?: Tracker;
  /** In a tab: makes a reporter that stops the run once the page is worn out. */
  watchWear?(run: WatchedRun): object;
  /** The two roles of a parallel run. Only Node's workers are given them. */
  parallel?: {
    runPrimary(runner: import('./harness/runner.js').Runner): Promise<null>;
    batches(harness: import('./harness/index.js').Harness, recordsEvents: boolean): import('./node/batches.js').Batches;
  };
}
