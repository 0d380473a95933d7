// What `run/runtime/embedded/natives.rs` gives the embedded host. None of it reaches files, processes or the network.

export interface Hooks {
  /** The name under which QuickJS keeps an imported module. */
  resolve(specifier: string, from: string, type: string | undefined): string;
  source(name: string): string;
  fillMeta(meta: object, name: string): void;
  trackRejection(promise: Promise<unknown>, reason: unknown, isHandled: boolean): void;
}

export interface Native {
  platform: string;
  arch: string;
  /** The folder of the bundled files. */
  root: string;
  environment(): Record<string, string>;
  send(line: string): void;
  receive(): string;
  /** The path of the bundled file that `specifier` means in the bundled file `from`. */
  findBundled(specifier: string, from: string): string;
  /** A bundled file, as a function with the parameters of a CommonJS module. */
  evaluateBundled(file: string): (...args: unknown[]) => void;
  /** Evaluates a sloppy script. */
  evaluate(code: string, file: string): any;
  /** The same, for a script that many workers will load. */
  evaluateCached(code: string, file: string): any;
  /** The same, by the server's digest of the script. It gives nothing if `evaluateCached` has never had it. */
  evaluateStored(digest: string, file: string): [any] | undefined;
  /** Evaluates an ES module as far as it goes without waiting, and returns its namespace. Throws if it has not ended. */
  evaluateModule(code: string, name: string): any;
  importModule(name: string): Promise<any>;
  setHooks(hooks: Hooks): void;
  isProxy(value: unknown): boolean;
  promiseState(promise: Promise<unknown>): ['pending' | 'fulfilled' | 'rejected', unknown];
  /** Runs promise jobs until none is left, or one throws. */
  drainJobs(): void;
  /** Gets memory ready for a short run. */
  reserve(): void;
  /** The run begins: from here, it may use this much CPU time. */
  start(budgetMs: number | null): void;
  /** UTF-8, to and from a string with no lone surrogate. */
  encode(text: string): Uint8Array;
  decode(bytes: Uint8Array): string;
  now(): number;
  sleep(ms: number): void;
  exit(): never;
}
