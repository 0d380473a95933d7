// Generated from the server's types by server/src/typescript.rs. Do not edit.
import type { Location, Range } from 'vscode-languageclient/node';

/**
 * An argument of a command that starts or stops a run.
 */
export type Argument = { uri?: string | null, id?: string | null, line?: number | null, project?: string | null, seed?: string | null, sameSeed?: boolean | null, tag?: unknown, runId?: number | null, range?: Range, };

export type Branch = { line: number,
/**
 * For each way that it can go.
 */
counts: Array<number>, };

export type CountedFunction = { name: string, line: number, count: number, };

export type CoveredFile = { uri: string, specs: Array<CoveringSpec>, lines: Array<Line>, functions: Array<CountedFunction>, branches: Array<Branch>, };

/**
 * A spec, and the lines of one file that it or the hooks of its suites have executed.
 */
export type CoveringSpec = { uri: string, id: string, lines: Array<number>, };

export type Debuggee = { runtime: RuntimeKind, port: number, url: string, root: string, folders: Record<string, string>, };

export type Diff = { expected: string, actual: string, };

export type FailedPage = {
/**
 * Indented for reading.
 */
markup: string,
/**
 * A whole document, with the page's styles.
 */
html: string, };

export type Kind = "suite" | "spec";

export type Line = { line: number, count: number, };

export type LineMark = { line: number, state: LineState, };

/**
 * Of two states, the greater is that of both together.
 */
export type LineState = "missed" | "passing" | "failing";

export type Lines = { lines: Array<LineMark>, stale: boolean,
/**
 * Why some lines are left out.
 */
note: string | null, };

export type Mode = "normal" | "focused" | "disabled";

export type Node = { id: string, kind: Kind, mode: Mode, title: string, range: Range, state: NodeState | null, stale: boolean, children: Array<Node>, };

export type NodeState = "failed" | "passed" | "skipped";

export type Output = { text: string, };

export type Problem = { message: string,
/**
 * One line, with the part that differs.
 */
headline: string, location: Location, diff: Diff | null,
/**
 * The lines of `diff` that differ, from expected to actual, in the unified format.
 */
patch: string | null, stack: Array<StackFrame>, startedBy?: Starter, page?: FailedPage, };

export type Project = { id: string, name: string, uri: string, jasmine: string | null, readsDisk: boolean,
/**
 * Whether `npm test` reaches it. It is null if that reaches no project of its workspace folder.
 */
isTested: boolean | null, error: string | null, files: Array<ProjectFile>, };

export type ProjectFile = { uri: string, name: string,
/**
 * A run of this file needs no save, though its project `readsDisk`.
 */
isBuiltDirectly?: boolean, };

export type Projects = { projects: Array<Project>, };

export type RunCause = "user" | "live" | "watch";

export type RunFinished = { report: { status: 'passed' | 'failed' | 'incomplete' | 'cancelled', seed: string | null }, summary: string, errors: Array<Problem>, unloaded: Array<Unloaded>, coverage?: Array<CoveredFile>, };

export type RunStarted = { cause: RunCause, tag: unknown, };

export type RuntimeKind = "embedded" | "node" | "browser";

export type SpecFinished = { uri: string, id: string, status: Status, runtime: RuntimeKind, durationMs: number, output: string, failures: Array<Problem>, };

export type SpecStarted = { uri: string, id: string, };

export type SpecsQueued = { uri: string, ids: Array<string>, };

export type StackFrame = { function: string, location: Location, };

export type Starter = { name: string, location: Location, };

export type Status = "passed" | "failed" | "pending" | "notApplicable";

export type StepLine = { text: string, location: Location | null, };

export type Steps = { runId: number, title: string, lines: Array<StepLine>, };

export type Tree = { uri: string, children: Array<Node>, };

/**
 * The specs of one file that an error has kept from loading.
 */
export type Unloaded = { uri: string, ids: Array<string>,
/**
 * An index of `RunFinished::errors`.
 */
error: number, };
