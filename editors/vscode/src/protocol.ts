// The server's own methods, as docs/protocol.md describes them.
import { type Location, NotificationType, type Range, RequestType } from 'vscode-languageclient/node';

export interface Project {
  id: string;
  name: string;
  uri: string;
  error: string | null;
  readsDisk?: boolean;
  files: { uri: string; name: string }[];
}

export interface Node {
  id: string;
  mode: 'normal' | 'focused' | 'disabled';
  title: string;
  range: Range;
  stale: boolean;
  children: Node[];
}

export interface Tree {
  uri: string;
  children: Node[];
}

export interface Problem {
  message: string;
  location: Location;
  diff: { expected: string; actual: string } | null;
  stack: { function: string; location: Location }[];
}

/** An argument of a command that starts a run. */
export interface Argument {
  uri?: string;
  id?: string | null;
  line?: number;
  project?: string;
  sameSeed?: boolean;
  tag?: number | string;
}

export interface RunStarted {
  runId: number;
  tag: unknown;
  cause?: 'user' | 'live' | 'watch';
}

export interface SpecsQueued {
  runId: number;
  uri: string;
  ids: string[];
}

export interface SpecStarted {
  runId: number;
  uri: string;
  id: string;
}

export interface SpecFinished extends SpecStarted {
  status: 'passed' | 'failed' | 'pending' | 'notApplicable';
  durationMs: number;
  output: string;
  failures: Problem[];
}

export interface RunFinished {
  runId: number;
  report: { status: 'passed' | 'failed' | 'incomplete' | 'cancelled'; seed: string | null };
  summary: string;
  errors: Problem[];
  coverage?: CoveredFile[] | null;
}

export interface CoveredFile {
  uri: string;
  lines: { line: number; count: number }[];
  functions: { name: string; line: number; count: number }[];
  branches: { line: number; counts: number[] }[];
}

export interface Debuggee {
  runId: number;
  runtime: 'node' | 'browser';
  port: number;
  url: string;
  root: string;
  folders: Record<string, string>;
}

export const projects = new RequestType<object, { projects: Project[] }, void>('jasmine/projects');
export const tree = new RequestType<{ uri: string }, Tree, void>('jasmine/tree');

export const projectsChanged = new NotificationType<object>('jasmine/projectsChanged');
export const treeChanged = new NotificationType<Tree>('jasmine/treeChanged');
export const runStarted = new NotificationType<RunStarted>('jasmine/runStarted');
export const specsQueued = new NotificationType<SpecsQueued>('jasmine/specsQueued');
export const specStarted = new NotificationType<SpecStarted>('jasmine/specStarted');
export const specFinished = new NotificationType<SpecFinished>('jasmine/specFinished');
export const output = new NotificationType<{ runId: number; text: string }>('jasmine/output');
export const debuggee = new NotificationType<Debuggee>('jasmine/debuggee');
export const runFinished = new NotificationType<RunFinished>('jasmine/runFinished');

export const RUN_COMMANDS = [
  'jasmine.run',
  'jasmine.runFile',
  'jasmine.runProject',
  'jasmine.runFailed',
  'jasmine.runLast',
  'jasmine.debug',
  'jasmine.coverage',
] as const;
export type RunCommand = (typeof RUN_COMMANDS)[number];
