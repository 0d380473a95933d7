// The server's own methods, as docs/protocol.md describes them.
import { NotificationType, RequestType } from 'vscode-languageclient/node';
import type * as types from './types';
import type { Lines, Projects, Steps, Tree } from './types';

export type { Argument, CoveredFile, FailedPage, Lines, LineState, Node, Problem, Project, Steps, Tree } from './types';

type OfRun<T> = T & { runId: number };
export type RunStarted = OfRun<types.RunStarted>;
export type SpecsQueued = OfRun<types.SpecsQueued>;
export type SpecStarted = OfRun<types.SpecStarted>;
export type SpecFinished = OfRun<types.SpecFinished>;
export type Debuggee = OfRun<types.Debuggee>;
export type RunFinished = OfRun<types.RunFinished>;

export const projects = new RequestType<object, Projects, void>('jasmine/projects');
export const tree = new RequestType<{ uri: string }, Tree, void>('jasmine/tree');
export const lines = new RequestType<{ uri: string }, Lines, void>('jasmine/lines');

export const projectsChanged = new NotificationType<object>('jasmine/projectsChanged');
export const treeChanged = new NotificationType<Tree>('jasmine/treeChanged');
export const linesChanged = new NotificationType<object>('jasmine/linesChanged');
export const runStarted = new NotificationType<RunStarted>('jasmine/runStarted');
export const specsQueued = new NotificationType<SpecsQueued>('jasmine/specsQueued');
export const specStarted = new NotificationType<SpecStarted>('jasmine/specStarted');
export const specUnconfirmed = new NotificationType<SpecFinished>('jasmine/specUnconfirmed');
export const specFinished = new NotificationType<SpecFinished>('jasmine/specFinished');
export const output = new NotificationType<OfRun<types.Output>>('jasmine/output');
export const debuggee = new NotificationType<Debuggee>('jasmine/debuggee');
export const steps = new NotificationType<Steps>('jasmine/steps');
export const runFinished = new NotificationType<RunFinished>('jasmine/runFinished');

export const SHOW_STEPS = 'jasmine.showSteps';

/** Those whose runs show in the Testing view. */
export const RUN_COMMANDS = [
  'jasmine.run',
  'jasmine.test',
  'jasmine.runFile',
  'jasmine.runProject',
  'jasmine.runFailed',
  'jasmine.runLast',
  'jasmine.debug',
  'jasmine.coverage',
  'jasmine.findCause',
  'jasmine.runForLine',
] as const;
export type RunCommand = (typeof RUN_COMMANDS)[number];
