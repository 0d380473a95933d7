import type { BuildRequest } from '../protocol';

/** The test target, with its configurations and flags applied. Paths are absolute. */
export interface Target {
  root: string;
  /** The folder of the project in the workspace. */
  projectRoot: string;
  /** The package of the builder, from which its tools are found. */
  builderPackage: string;
  /** Whether `ng test` would bundle with webpack, and not with esbuild. */
  usesWebpack: boolean;
  options: Record<string, any>;
  /** What `ng test` does here that the direct build does not. Each follows "because". */
  unknown: string[];
}

/** What the parts of one build share. */
export interface Build {
  request: BuildRequest;
  target: Target;
  tools: import('./tools.js').Tools;
  texts: import('./texts.js').Texts;
  cache: import('./cache.js').Cache;
  /** Tells the user what takes the time. */
  tellPhase(phase: string): void;
}

/** What a compiler has made, and of which files. */
export interface Compiled<T> {
  value: T;
  inputs: string[];
}
