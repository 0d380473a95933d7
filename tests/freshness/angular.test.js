// No shortcut gives a stale verdict in an Angular project.
import { IN_BROWSER } from '../support/sites.js';
import { AOT, DIRECT, NG_TEST } from './angular-projects.js';
import { staysFresh } from './property.js';

staysFresh("Angular's direct build", DIRECT, {
  ...IN_BROWSER,
  dials: ['nearer-partial', 'tsconfig-base', 'read-by-config', 'package'],
  ways: ['a click', '--warm', '--watch', 'live results'],
});
staysFresh("Angular's direct build under AOT", AOT, { ...IN_BROWSER, dials: ['nearer-partial'], ways: ['a click'] });
staysFresh("Angular's own build", NG_TEST, { ...IN_BROWSER, dials: ['output'], ways: ['a click'] });
