// No shortcut gives a stale verdict in a project of Karma's.
import { IN_BROWSER } from '../support/sites.js';
import { BUNDLED, SCRIPTS } from './karma-projects.js';
import { hasEveryEdit, staysFresh } from './property.js';

hasEveryEdit([
  ...staysFresh('a page of plain scripts', SCRIPTS, {
    ...IN_BROWSER,
    dials: [
      'spec',
      'helper',
      'config',
      'read-by-config',
      'new-script',
      'new-output',
      'deleted',
      'reordered',
      'fetched',
    ],
  }),
  ...staysFresh('a project with webpack and Babel', BUNDLED, {
    ...IN_BROWSER,
    dials: ['source', 'babelrc', 'package', 'file-before-folder'],
    ways: ['a click', '--watch'],
  }),
]);
