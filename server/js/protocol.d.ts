// Generated from the server's types by server/src/typescript.rs. Do not edit.

/**
 * What sets a use of a file apart from a plain read.
 */
export type Access = "asText" | "fromDisk" | "started" | "written";

/**
 * What a guarded worker loads while it waits.
 */
export type AheadJob = {
/**
 * The job that it expects.
 */
job: Job, helpers: Array<string>,
/**
 * With none, it waits after the helpers.
 */
specFile: string | null,
/**
 * If given, these are loaded in place of the spec file.
 */
imports: Array<LeadingImport> | null,
/**
 * It waits before it reads any of these.
 */
beingEdited: Array<string>, };

export type Answer = { core: string, isAheadOfTime: boolean, isPage: boolean, ahead: AheadJob | null, } | { helpers: Array<string>, specs: Array<string>, } | { only: Array<string>, clicked: Array<string>, } | { isTaken: boolean, } | { events: Array<string>, ending: ParallelEnding | null, } | { padded: string | null, } | { builtin: string, } | { file: string, loaded: Loaded | Refusal | null, } | Loaded | { digest: string, } | { text: string, } | {
/**
 * Or it has probes.
 */
isUnsaved: boolean,
/**
 * Its coverage is being counted.
 */
isCounted: boolean, } | { value: DiskValue, } | { members: any, } | { compiled: string | null, } | Refusal | { trap: string, };

/**
 * An entry of the option `assets`.
 */
export type Asset = { folder: string, glob: string, ignore: Array<string>,
/**
 * The start of its files' addresses.
 */
output: string, };

export type Boot = {
/**
 * For `Env#configure`.
 */
options: Record<string, unknown>,
/**
 * What a Karma project's code expects in `__karma__`.
 */
karma: object | null, };

/**
 * What a tool's config says of the browser, and of the page's address.
 */
export type BrowserSetup = {
/**
 * As in `http://localhost:9876`.
 */
origin: string,
/**
 * The browsers that it asks for.
 */
names: Array<string>, flags: Array<string>,
/**
 * Those of the variables that the config has set which a browser reads, such as `CHROME_BIN` and `TZ`.
 */
env: Record<string, string | undefined>, failsOnSkipped: boolean, };

/**
 * Lines and columns start at 0.
 */
export type BuildFault = { message: string, file: string | null, line: number, column: number, };

export type BuildReply = { "type": "phase", phase: string, } | { "type": "setUp" } & BuildSetUp | { "type": "built" } & Bundle | { "type": "checked", faults: Array<BuildFault>, } | { "type": "remapped", coverage: unknown, } | { "type": "failed" } & BuildFault;

export type BuildRequest = {
/**
 * Each reply comes as a list of this and a `BuildReply`.
 */
id: number, root: string,
/**
 * `angular.json`, or Nx's `project.json`.
 */
file: string, name: string,
/**
 * The project's entry in `angular.json`.
 */
definition: any,
/**
 * Those that the script gives to `ng test`, each with its value.
 */
flags: Array<[string, string | null]>, task: BuildTask, unsaved: Record<string, string | undefined>,
/**
 * The project's code must have no side effects.
 */
isLive: boolean, cache: string, };

/**
 * What is the same for all of a project's specs.
 */
export type BuildSetUp = {
/**
 * It changes when the set-up does.
 */
digest: string, files: Array<string>, browser: BrowserSetup,
/**
 * The part of the Karma config that the builder honours.
 */
karma: unknown, karmaFile: string,
/**
 * What `ng test` does here that the direct build does not. Each follows "because".
 */
unknown: Array<string>, };

export type BuildTask = { "type": "setUp" } | { "type": "build", specFiles: Array<string>, countsCoverage: boolean,
/**
 * Its verdict is to be that of `ng test`, with nothing to confirm it.
 */
isChecked: boolean, } | { "type": "check", specFiles: Array<string>, } | { "type": "remap", counts: unknown, };

export type Bundle = {
/**
 * Scripts, their maps and `styles.css`, by name.
 */
texts: Record<string, string>,
/**
 * Its name is made from its content.
 */
packagesFile: string, beforeJasmine: Array<string>,
/**
 * The last holds the specs, and the one before it loads the packages that they import first.
 */
afterJasmine: Array<string>,
/**
 * Whether the page has `<base href="/">`.
 */
hasBase: boolean,
/**
 * Whether its code counts its own coverage.
 */
isCounted: boolean,
/**
 * Why `ng test` may not build it. Each follows "because".
 */
doubts: Array<string>, assets: Array<Asset>, imports: Array<[string, Array<string>]>,
/**
 * Every spec rests on these, and on what they import.
 */
shared: Array<string>, };

export type Declared = { id: string, parent: string | null, kind: Kind, title: string, isFocused: boolean,
/**
 * The stack at the declaring call, up to Jasmine's own frames.
 */
stack: string,
/**
 * The helper or spec file that was loading.
 */
file: string, };

export type DiskOperation = "read" | "stat" | "list";

export type DiskValue = { text: string, } | { base64: string, } | { isFile: boolean, isDirectory: boolean, size: number, } | Array<string>;

/**
 * What only the embedded engine needs.
 */
export type EmbeddedJob = {
/**
 * The CPU time after which it stops. Null when its verdict is final.
 */
budgetMs: number | null,
/**
 * What `process.argv` would be on the project's Node.
 */
argv: [string, string] | null,
/**
 * The globals that the project's Node lacks.
 */
missingGlobals: Array<string>, };

export type Failure = { message: string, stack: string, matcher?: string, expected?: string, actual?: string,
/**
 * Jasmine's id of the spec whose work was running, as far as the worker knows.
 */
startedBy?: string,
/**
 * That of the uncaught error, where Jasmine has kept only its message.
 */
errorStack?: string,
/**
 * In a browser: the markup of the page at that moment.
 */
dom?: string, styles?: PageStyles, };

export type FileQuestion = { "ask": "resolve", specifier: string, from: string, how: How, loads?: boolean, } | { "ask": "load", file: string, format?: Format, } | { "ask": "digest", file: string, format: Format, } | { "ask": "text", file: string, isToRun?: boolean, } | { "ask": "isUnsaved", file: string, } | { "ask": "padded", file: string, code: string, } | { "ask": "nodeMembers", name: string, } | { "ask": "compiled", file: string, options: string, } | { "ask": "disk", operation: DiskOperation, path: string, };

export type Files = { specs: Array<string>, helpers: Array<string>, };

export type Filter = string | { path: Array<string>, };

/**
 * How the files that a worker was last given have ended.
 */
export type FinishedFiles = { status: OverallStatus | null,
/**
 * Jasmine is configured to stop at the first failure.
 */
stopsOnFailure: boolean,
/**
 * The worker cannot run more files.
 */
isSpent: boolean,
/**
 * What Jasmine told its reporters, as JSON, if the job asks for it.
 */
events: string | null, };

export type Format = "commonjs" | "module" | "json" | "script";

export type Found = { "kind": "command", tool: Tool, arguments: Array<string>, } | { "kind": "runner",
/**
 * What it was told to load before its helpers.
 */
requires: Array<string>,
/**
 * It has declared specs by itself, which no run can leave unloaded.
 */
hasDeclared: boolean, } | { "kind": "karmaServer", configFile: string | null, config: object, } | { "kind": "grunt", targets: [string, object][], } | { "kind": "nothing" };

export type How = "require" | "import";

export type JasmineReporters = { "kind": "ofConfig" } | { "kind": "module", "name": string } | { "kind": "none" };

export type Job = { project: JobProject,
/**
 * For any flavor but `jasmine`, a job with no page is only to evaluate the config.
 */
page: PageJob | null, selection: JobSelection, order: JobOrder, stop: Stop, record: JobRecord, toolchain: JobToolchain, embedded: EmbeddedJob, role: JobRole,
/**
 * Node: files whose text in the editor differs from the disk.
 */
unsaved: Array<string>,
/**
 * Node: files whose code may have probes.
 */
probed: Array<string>, };

export type JobOrder = { random: boolean | null, seed: string | null,
/**
 * The specs run in the order of the answer to `select`.
 */
isExact: boolean, };

export type JobProject = { flavor: 'jasmine' | 'page' | 'karma' | 'browserRunner' | 'angular' | 'grunt', root: string, configs: Array<string>,
/**
 * What the project's script and the request add to the config's `requires`.
 */
requires: Array<string>,
/**
 * What they give the tool.
 */
arguments: Array<string>,
/**
 * Major and minor version of the `jasmine` package whose behaviour to keep.
 */
runner: [number, number],
/**
 * The folder of that package, if it is installed.
 */
runnerFolder: string | null,
/**
 * With no Jasmine installed, a config may have been written for any version.
 */
isBuiltIn: boolean, };

export type JobRecord = {
/**
 * It counts what code runs.
 */
counts: boolean,
/**
 * It tells or asks `lines` between specs.
 */
lines: boolean,
/**
 * It tells which files it reads, and which load which.
 */
inputs: boolean, matchers: boolean,
/**
 * Some files have probes, which it has to answer.
 */
probes: boolean,
/**
 * The page of a failure comes with its styles.
 */
styles: boolean,
/**
 * It tells `state` as the last spec starts.
 */
state: boolean,
/**
 * Node: this program, with which a child process has its sources padded for counting.
 */
serverProgram: string | null, };

export type JobRole = { "kind": "whole" } | { "kind": "primary" } | { "kind": "worker",
/**
 * For all workers alike, unless the config or the job has a seed.
 */
seed: string, env: { [key in string]: string }, recordsEvents: boolean,
/**
 * It is to execute only once.
 */
runsOnce: boolean, };

export type JobSelection = { filter: string | null,
/**
 * The script's own filter. `filter` takes its place, and it never hides a spec that was clicked.
 */
scriptFilter: Filter | RegExp | null,
/**
 * The worker tells `declared`, and does not ask `select`.
 */
runsAll: boolean,
/**
 * The user chose specs by line, so `fit` and `fdescribe` are not to exclude them.
 */
ignoresFocus: boolean,
/**
 * Embedded: specs whose title does not hold this need not be declared.
 */
onlyTitle: string | null, };

export type JobToolchain = { reporters: JasmineReporters, isDebugged: boolean,
/**
 * A page that has grown slow may stop between two suites, and tell `wornOut`.
 */
mayWearOut: boolean,
/**
 * Node: whether a loader's earlier output may stand in for its work.
 */
reusesCompiled: boolean,
/**
 * How often a worker that is waiting, and not stuck, says so.
 */
heartbeatMs: number, };

export type Kind = "suite" | "spec";

export type LeadingImport = { from: string, specifier: string, how: How, };

export type Loaded = { code: string, format: Format,
/**
 * The file is an ES module by its syntax alone, which only newer versions of Node notice.
 */
isDetected: boolean, };

/**
 * What a process of the project's script says when it has come to Jasmine.
 */
export type Observed = { folder: string, found: Found, files: Files | null, node: string, nodeArgs: Array<string>, env: Record<string, string | undefined>, };

export type OverallStatus = "passed" | "failed" | "incomplete";

export type PageJob = { isKarma: boolean,
/**
 * Null where the page boots Jasmine itself.
 */
boot: Boot | null,
/**
 * Embedded: the scripts to run.
 */
scripts: Array<PageScript>,
/**
 * Embedded: the ids of the page's elements, which a browser makes into globals.
 */
ids: Array<string>, };

/**
 * A classic script of a page. An inline one comes with its code, padded to lie where it does in the page.
 */
export type PageScript = { file: string, code: string | null, role: Role, };

/**
 * What it takes, beside its markup, to draw a page.
 */
export type PageStyles = { ofDocument: string,
/**
 * For each `<template shadowrootmode="open">` in the markup.
 */
ofShadowRoots: Array<string>,
/**
 * As they stand in the tag, each after a space.
 */
htmlAttributes: string, bodyAttributes: string, };

export type ParallelEnding = { status: string, incompleteReason: string | null,
/**
 * What Jasmine could not tell, such as a crash or a file that did not load.
 */
errors: Array<string>, };

export type Question = { "ask": "boot" } | { "ask": "job" } | { "ask": "observed" } & Observed | { "ask": "files", configs: object[], } | { "ask": "select", nodes: Array<Declared>, } | { "ask": "lines", id: string | null, } | { "ask": "batch", isReusable: boolean, finished: FinishedFiles | null, } | { "ask": "news", env: { [key in string]: string }, hasReporters: boolean, } | FileQuestion;

export type RawStep = { file: string, site: number, kind: StepKind, depth: number, folded: number,
/**
 * Each with the site that names it, and its index among the names there.
 */
values: Array<[number, number, string]>, returned: string | null, fails: boolean, };

export type RawTrace = { steps: Array<RawStep>, cutBefore: number, cutAfter: number, };

/**
 * An error for the worker to throw.
 */
export type Refusal = { error: Thrown, };

/**
 * What a script is to Jasmine's standalone distribution.
 */
export type Role = "core" | "htmlReporter" | "other";

export type SpecDone = { id: string, status: SpecStatus, durationMs: number, reason: string, failures: Array<Failure>, };

export type SpecStatus = "passed" | "failed" | "pending" | "notApplicable" | "excluded" | "disabled";

export type StepKind = "call" | "line" | "turn";

/**
 * Whether a failure ends the run.
 */
export type Stop = "asConfigured" | "atFirstFailure" | "never";

export type Thrown = { code: string, message: string, stack: string | null, };

/**
 * A program that runs specs.
 */
export type Tool = "jasmine" | "karma" | "angular" | "browserRunner";

export type WorkerEvent = { "type": "loading", file: string, } | { "type": "imports", edges: Array<[string, string]>, } | { "type": "read", file: string, how?: Access, } | { "type": "compilerOutput", file: string, options: string, code: string, map: string, inputs: Array<string>, } | { "type": "waiting", memoryBytes: number, isBusy: boolean, loaded: Array<string>, } | { "type": "outdated" } | { "type": "withheld", what: string, } | { "type": "wornOut", why: string, } | { "type": "sourceMap", file: string, map: string, } | { "type": "declaring", nodes: Array<Declared>, } | { "type": "declared", nodes: Array<Declared>, } | { "type": "started", seed: string | null, } | { "type": "specStarted", id: string, } | { "type": "specDone" } & SpecDone | { "type": "error", suite: string | null, failure: Failure, } | { "type": "output", text: string, stack: string, isFromReporter: boolean, } | { "type": "warning", failure: Failure, } | { "type": "alive" } | { "type": "compiling" } | { "type": "matchers", names: Array<string>, isAsync: boolean, } | { "type": "debugging", url: string, } | { "type": "counts", script: { url: string, source: string, functions: object[] }, } | { "type": "lines", id: string | null, probes: Array<number>, } | { "type": "value", file: string, site: number, text: string, isError: boolean, } | { "type": "untoldValues", file: string, site: number, count: number, } | { "type": "reached", id: string | null, file: string, sites: Array<number>, } | { "type": "steps", trace: RawTrace, } | { "type": "state", state: { [key in string]: string }, } | { "type": "instrumented", files: object, } | { "type": "needsAllSpecs" } | { "type": "done", status: OverallStatus | null, } | { "type": "fatal", failure: Failure, isEarlyExit?: boolean, } | { "type": "exited", code: number | null, stack: string, } | { "type": "trap", what: string, stack: string, } | { "type": "overBudget" } | { "type": "outOfMemory", limitMib: number | null, };
