// Projects whose specs run in a page of Karma's.
import { packageSet } from '../support/package-sets.js';
import { karmaConfig } from '../support/sites.js';
import { allIn, GOOD } from './history.js';
import { babelDials, ifTurned, MODULE_DIALS, unlessTurned } from './node-projects.js';

const json = JSON.stringify;
const specFile = (name) => `spec/${name}.spec.js`;
const MANIFEST = { 'package.json': json({ scripts: { test: 'karma start --single-run' } }) };

/** A dial whose spec checks a global, which one script sets. */
const inScript = (kind, name, file) => ({
  kind,
  value: name,
  files: (digit) => ({ [file]: `var ${name} = ${digit};` }),
});
/** A dial whose spec checks what the config has put in the page. */
const inClient = (kind, name, files) => ({ kind, value: `__karma__.config.${name}`, files });

/** The config has `options`, and takes values from a module, a data file and a package. */
const configDials = (options) => ({
  config: inClient('config', 'own', (digit) => ({
    'karma.conf.js': karmaConfig(`${options}, client: {
      own: ${digit}, required: require('./setup/outer'), installed: require('settings'),
      read: Number(require('fs').readFileSync(__dirname + '/setup/digit.txt', 'utf8')),
    }`),
  })),
  'required-by-config': inClient('behind a config', 'required', (digit) => ({
    'setup/outer.js': "module.exports = require('./inner.json');",
    'setup/inner.json': json(digit),
  })),
  'read-by-config': inClient('behind a config', 'read', (digit) => ({ 'setup/digit.txt': `${digit}` })),
  'package-of-config': inClient('package', 'installed', (digit) => ({
    'node_modules/settings/index.js': `module.exports = ${digit};`,
  })),
});

const fetching = (kind, file, files) => ({
  kind,
  value: `await fetch('/base/${file}').then((answer) => (answer.ok ? answer.json() : ${GOOD}))`,
  files,
});

/** Its page loads plain scripts. */
export const SCRIPTS = {
  specFile,
  packages: allIn(packageSet('browser')),
  files: MANIFEST,
  dials: {
    ...configDials(`files: [
      'node_modules/digit/index.js', 'dist/*.js', 'src/**/*.js', 'spec/helpers/*.js', 'spec/*.spec.js',
      { pattern: 'data/*.json', included: false },
    ]`),
    source: inScript('source', 'SOURCE', 'src/source.js'),
    helper: inScript('helper', 'HELPER', 'spec/helpers/helper.js'),
    output: inScript('ignored output', 'OUTPUT', 'dist/app.js'),
    package: inScript('package', 'INSTALLED', 'node_modules/digit/index.js'),
    spec: MODULE_DIALS.spec,
    'new-spec': MODULE_DIALS['new-spec'],
    'new-script': {
      kind: 'create',
      value: `window.ADDED ?? ${GOOD}`,
      files: (digit) => ifTurned(digit, { 'src/added.js': `var ADDED = ${digit};` }),
    },
    'new-output': {
      kind: 'ignored output',
      value: `window.CHUNK ?? ${GOOD}`,
      files: (digit) => ifTurned(digit, { 'dist/chunk.js': `var CHUNK = ${digit};` }),
    },
    deleted: {
      kind: 'delete',
      value: 'window.GONE ?? 0',
      files: (digit) => unlessTurned(digit, { 'src/gone.js': `var GONE = ${GOOD};` }),
    },
    // Scripts load in the order of their names.
    reordered: {
      kind: 'rename',
      value: 'LAST',
      files: (digit) => ({
        'src/order/b.js': `var LAST = ${GOOD};`,
        [`src/order/${digit === GOOD ? 'a' : 'c'}.js`]: 'var LAST = 0;',
      }),
    },
    fetched: fetching('data', 'data/digit.json', (digit) => ({ 'data/digit.json': json(digit) })),
    'not-found': fetching('create', 'data/late.json', (digit) => ifTurned(digit, { 'data/late.json': json(digit) })),
  },
};

/** Its own Karma serves what webpack and Babel have built. */
export const BUNDLED = {
  specFile,
  packages: allIn(packageSet('browser')),
  files: MANIFEST,
  isNeverLive: true,
  dials: {
    ...MODULE_DIALS,
    ...babelDials(),
    ...configDials(`frameworks: ['jasmine', 'webpack'], files: ['spec/*.spec.js'],
      preprocessors: { 'spec/*.spec.js': ['webpack'] }, webpack: require('./setup/bundling'),
      plugins: ['karma-jasmine', 'karma-webpack', 'karma-chrome-launcher'].map((name) => require(name))`),
    'webpack-config': {
      kind: 'behind a config',
      value: 'DEFINED',
      files: (digit) => ({
        'setup/bundling.js': `module.exports = {
          mode: 'development', plugins: [new (require('webpack').DefinePlugin)({ DEFINED: ${digit} })],
          // This is the default where webpack is installed in the project, and not linked to it.
          snapshot: { managedPaths: [require('path').resolve('node_modules')] },
          module: { rules: [{ test: /src.[A-Z]+\\.js$/, use: 'babel-loader' }] },
        };`,
      }),
    },
  },
};
