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
  /** The folder of its sources, whose coverage the builder counts. */
  sourceRoot: string;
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
  /** All that `compileStyle` has given for it. */
  styles: Style[];
  /** Tells the user what takes the time. */
  tellPhase(phase: string): void;
}

/** One TypeScript file, compiled. The sources of its map are relative to its folder. */
export interface Output {
  code: string;
  /** With none, `code` is the file's own text, from which the bundler is to take the types. */
  map?: string;
  /** Whether its top level does more than declare things. */
  hasStatements: boolean;
}

/** Compiles the TypeScript files of one bundle. */
export interface Compiler {
  /** Its `inputs` are those that no import in the code shows. */
  compile(file: string): Promise<Compiled<Output>>;
  /** Has `file` compiled with a look at what it imports. Returns whether that is news. */
  useTypes(file: string): boolean;
  /** What else decides how `files` are compiled: by file, and for all. */
  hiddenInputs?(files: string[]): { imports: Map<string, string[]>; shared: string[] };
}

/** A stylesheet, compiled. */
export interface Style {
  css: string;
  /** The files that a spec's result rests on through it. */
  inputs: string[];
  /** The folders of the images and fonts that it names. */
  mediaFolders: string[];
  /** What it names, and the builder may not find. Each follows "because". */
  missing: string[];
}

/** What a compiler has made, and of which files. */
export interface Compiled<T> {
  value: T;
  inputs: string[];
}
