// No shortcut gives a stale verdict in a project that runs on Node.
import { NEEDS_NODE, PLAIN, WITH_LOADERS, WITH_TSC } from './node-projects.js';
import { hasEveryEdit, staysFresh } from './property.js';

hasEveryEdit([
  ...staysFresh('a project that needs Node', NEEDS_NODE, {
    dials: [
      ...['source', 'spec', 'behind-a-helper', 'binary', 'config', 'read-by-config', 'output', 'package'],
      ...['new-helper', 'listed', 'uncovered', 'deleted', 'renamed', 'link-for-a-helper', 'first-for-a-helper'],
      ...['main-of-a-sibling', 'first-in-a-sibling'],
    ],
  }),
  ...staysFresh('a project for the embedded engine', PLAIN, {
    dials: ['source', 'file-before-folder', 'optional', 'looked-for', 'required-by-config', 'package-main'],
    ways: ['a click', '--watch', 'live results'],
  }),
  ...staysFresh('a project with loaders', WITH_LOADERS, {
    dials: ['env', 'tsconfig-base', 'babel-plugin', 'babel-package'],
    ways: ['a click', '--warm', '--changed', '--watch'],
  }),
  ...staysFresh('a project that tsc builds', WITH_TSC, { ways: ['a click'] }),
]);
