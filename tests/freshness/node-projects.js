// Projects whose specs run on Node.
import { packageSet } from '../support/package-sets.js';
import { config, CONFIG, installed } from '../support/project.js';
import { allIn, GOOD } from './history.js';

const json = JSON.stringify;
const exporting = (value) => `module.exports = ${value};`;
const specFile = (name) => `spec/${name}.spec.js`;

/** Dials that change a spec file, which starts with `start`. */
function specDials(start = '') {
  const spec = (name, digit) => ({
    [specFile(name)]: `${start}it('${name}', () => { expect(${digit}).toBe(${GOOD}); });`,
  });
  return {
    spec: { kind: 'spec', files: (digit) => spec('spec', digit) },
    'new-spec': { kind: 'create', files: (digit) => ifTurned(digit, spec('new-spec', digit)) },
  };
}

/** A dial whose spec requires `specifier`. */
const requiring = (kind, specifier, files, more) => ({ kind, value: `require('${specifier}')`, files, ...more });
/** These files, only while the dial is turned. */
export const ifTurned = (digit, files) => (digit === GOOD ? {} : files);
/** These files, only until the dial is turned. */
export const unlessTurned = (digit, files) => (digit === GOOD ? files : {});

/** What holds wherever `require` does: on Node, in the embedded engine and under a bundler. */
export const MODULE_DIALS = {
  source: requiring('source', '../src/outer', (digit) => ({
    'src/outer.js': exporting("require('./inner')"),
    'src/inner.js': exporting(digit),
  })),
  ...specDials(),
  json: requiring('data', '../data/digit.json', (digit) => ({ 'data/digit.json': json(digit) })),
  output: requiring('ignored output', '../dist/deep/app', (digit) => ({ 'dist/deep/app.js': exporting(digit) })),
  package: requiring('package', 'digit', (digit) => ({
    'node_modules/digit/package.json': json({ name: 'digit', version: '1.0.0' }),
    'node_modules/digit/index.js': exporting(digit),
  })),
  'package-main': requiring('package', 'entries', (digit) => ({
    'node_modules/entries/package.json': json({ name: 'entries', version: '1.0.0', main: digit === GOOD ? 'a' : 'b' }),
    'node_modules/entries/a.js': exporting(GOOD),
    'node_modules/entries/b.js': exporting(0),
  })),
  'linked-package': requiring('source', 'linked', (digit) => ({
    'node_modules/linked': { linkTo: '../packages/linked' },
    'packages/linked/index.js': exporting(digit),
  })),
  'main-of-a-sibling': requiring('source', 'sibling', (digit) => ({
    'node_modules/sibling': { linkTo: '../../sibling' },
    '../sibling/package.json': json({ name: 'sibling', main: digit === GOOD ? 'a.js' : 'b.js' }),
    '../sibling/a.js': exporting(GOOD),
    '../sibling/b.js': exporting(0),
  })),
  'first-in-a-sibling': requiring('found first', 'cousin/first', (digit) => ({
    'node_modules/cousin': { linkTo: '../../cousin' },
    '../cousin/package.json': json({ name: 'cousin' }),
    '../cousin/first/index.js': exporting(GOOD),
    ...ifTurned(digit, { '../cousin/first.js': exporting(digit) }),
  })),
  'beside-the-project': requiring('source', '../../shared/digit', (digit) => ({
    '../shared/digit.js': exporting(digit),
  })),
  'file-before-folder': requiring('found first', '../src/first', (digit) => ({
    'src/first/index.js': exporting(GOOD),
    ...ifTurned(digit, { 'src/first.js': exporting(digit) }),
  })),
  'nearer-package': requiring('package', 'near', (digit) => ({
    'node_modules/near/index.js': exporting(GOOD),
    ...ifTurned(digit, { 'spec/node_modules/near/index.js': exporting(digit) }),
  })),
  'folder-main': requiring('found first', '../src/parts', (digit) => ({
    'src/parts/index.js': exporting(GOOD),
    'src/parts/other.js': exporting(0),
    ...ifTurned(digit, { 'src/parts/package.json': json({ main: 'other.js' }) }),
  })),
  uncovered: requiring('delete', '../src/cover', (digit) => ({
    'src/cover/index.js': exporting(0),
    ...unlessTurned(digit, { 'src/cover.js': exporting(GOOD) }),
  })),
  deleted: requiring('delete', '../src/gone', (digit) => unlessTurned(digit, { 'src/gone.js': exporting(GOOD) }), {
    isFatal: true,
  }),
  renamed: requiring('rename', '../src/moved', (digit) => ({
    'src/moved/index.js': exporting(GOOD),
    [digit === GOOD ? 'src/waiting.js' : 'src/moved.js']: exporting(0),
  })),
  link: requiring('rename', '../src/current/digit', (digit) => ({
    'src/old/digit.js': exporting(GOOD),
    'src/new/digit.js': exporting(0),
    'src/current': { linkTo: digit === GOOD ? 'old' : 'new' },
  })),
  optional: {
    kind: 'create',
    value: `(() => { try { return require('../src/local'); } catch { return ${GOOD}; } })()`,
    files: (digit) => ifTurned(digit, { 'src/local.js': exporting(digit) }),
  },
  'broken-json': {
    kind: 'data',
    isFatal: true,
    imports: "const settings = require('../data/settings.json');",
    value: 'settings.digit',
    files: (digit) => ({ 'data/settings.json': `{"digit": ${digit === GOOD ? GOOD : '?'}}` }),
  },
};

const reading = (kind, value, files) => ({ kind, imports: "const fs = require('node:fs');", value, files });

const PLAIN_DIALS = {
  ...MODULE_DIALS,
  helper: { kind: 'helper', value: 'OWN', files: (digit) => ({ 'spec/helpers/own.js': `globalThis.OWN = ${digit};` }) },
  'behind-a-helper': {
    kind: 'helper',
    value: 'LOADED',
    files: (digit) => ({
      'spec/helpers/loading.js': "globalThis.LOADED = require('../../src/loaded');",
      'src/loaded.js': exporting(digit),
    }),
  },
  'first-for-a-helper': {
    kind: 'found first',
    value: 'FOUND',
    files: (digit) => ({
      'spec/helpers/finding.js': "globalThis.FOUND = require('../../src/found');",
      'src/found/index.js': exporting(GOOD),
      ...ifTurned(digit, { 'src/found.json': json(digit) }),
    }),
  },
  'link-for-a-helper': {
    kind: 'rename',
    value: 'LINKED',
    files: (digit) => ({
      'spec/helpers/linking.js': "globalThis.LINKED = require('../../src/chosen');",
      'src/good.js': exporting(GOOD),
      'src/bad.js': exporting(0),
      'src/chosen.js': { linkTo: digit === GOOD ? 'good.js' : 'bad.js' },
    }),
  },
  'new-helper': {
    kind: 'create',
    value: `globalThis.ADDED ?? ${GOOD}`,
    files: (digit) => ifTurned(digit, { 'spec/helpers/added.js': `globalThis.ADDED = ${digit};` }),
  },
  text: reading('data', "Number(fs.readFileSync('data/digit.txt', 'utf8'))", (digit) => ({
    'data/digit.txt': `${digit}`,
  })),
  binary: reading('data', "fs.readFileSync('data/digit.bin')[2]", (digit) => ({
    'data/digit.bin': Buffer.from([0xff, 0, digit]),
  })),
  'looked-for': reading('create', `fs.existsSync('data/off.flag') ? 0 : ${GOOD}`, (digit) =>
    ifTurned(digit, { 'data/off.flag': '' }),
  ),
  listed: reading('create', "fs.readdirSync('cases').length", (digit) => ({
    'cases/a.txt': 'a',
    'cases/b.txt': 'b',
    ...ifTurned(digit, { 'cases/c.txt': 'c' }),
  })),
  config: {
    kind: 'config',
    value: 'jasmine.getEnv().configuration().seed',
    files: (digit) => ({
      'spec/support/jasmine.js': exporting(`{
        spec_dir: 'spec', spec_files: ['*.spec.js'], env: { random: false, seed: ${digit} },
        helpers: ['helpers/*.js', require('../../setup/required'), require('fs').readFileSync('setup/read.txt', 'utf8')],
      }`),
    }),
  },
  'required-by-config': {
    kind: 'behind a config',
    value: 'REQUIRED',
    files: (digit) => ({
      'setup/required.js': exporting(`'../setup/required-${digit === GOOD ? 'a' : 'b'}.js'`),
      'setup/required-a.js': `globalThis.REQUIRED = ${GOOD};`,
      'setup/required-b.js': 'globalThis.REQUIRED = 0;',
    }),
  },
  'read-by-config': {
    kind: 'behind a config',
    value: 'READ',
    files: (digit) => ({
      'setup/read.txt': `../setup/read-${digit === GOOD ? 'a' : 'b'}.js`,
      'setup/read-a.js': `globalThis.READ = ${GOOD};`,
      'setup/read-b.js': 'globalThis.READ = 0;',
    }),
  },
  'package-imports': requiring('config', '#digit', (digit) => ({
    'package.json': json({ imports: { '#digit': `./src/mapped-${digit === GOOD ? 'a' : 'b'}.js` } }),
    'src/mapped-a.js': exporting(GOOD),
    'src/mapped-b.js': exporting(0),
  })),
};

/** Most of its spec files can run in the embedded engine. */
export const PLAIN = { specFile, packages: { jasmine: installed('jasmine-5') }, files: {}, dials: PLAIN_DIALS };

const ONLY_ON_NODE = "require('node:zlib');";

/** The same, where each spec file needs Node, whose workers run ahead. */
export const NEEDS_NODE = {
  ...PLAIN,
  imports: ONLY_ON_NODE,
  dials: { ...PLAIN_DIALS, ...specDials(ONLY_ON_NODE) },
  runsAhead: true,
};

/** Its script sets variables, and has ts-node and Babel compile its sources. */
export const WITH_LOADERS = {
  specFile,
  packages: {
    ...allIn(packageSet('wrappers')),
    '@babel': installed('@babel'),
    'ts-node': installed('ts-node'),
    typescript: installed('typescript'),
  },
  // That cache is Babel's own, and `npm test` would be as stale.
  env: { BABEL_DISABLE_CACHE: '1' },
  files: {
    [CONFIG]: config({ requires: ['ts-node/register/transpile-only', '@babel/register'] }),
    'tsconfig.json': json({ extends: './tsconfig.base.json' }),
  },
  dials: {
    script: {
      kind: 'config',
      value: 'Number(process.env.IN_SCRIPT)',
      files: (digit) => ({ 'package.json': json({ scripts: { test: `IN_SCRIPT=${digit} dotenv -- jasmine` } }) }),
    },
    env: {
      kind: 'behind a config',
      value: 'Number(process.env.IN_FILE)',
      files: (digit) => ({ '.env': `IN_FILE=${digit}` }),
    },
    typescript: {
      kind: 'source',
      value: "require('../src/typed').digit",
      files: (digit) => ({ 'src/typed.ts': `export const digit: number = ${digit};` }),
    },
    'tsconfig-base': {
      kind: 'behind a config',
      value: "require('../src/fields').count",
      files: (digit) => ({
        'src/fields.ts':
          'class Pair { a = 1; b = 1; c?: number }\nexport const count = Object.keys(new Pair()).length;',
        'tsconfig.base.json': json({
          compilerOptions: { module: 'commonjs', target: digit === GOOD ? 'es2020' : 'es2022' },
        }),
      }),
    },
    ...babelDials(),
  },
};

/** A `.babelrc`, with a plugin of the project's and one from a package. Each replaces a name with a digit. */
export function babelDials() {
  const plugin = (name, digit) =>
    exporting(`({ types }, options) => ({ visitor: { Identifier(path) {
      if (path.node.name === '${name}') path.replaceWith(types.numericLiteral(${digit}));
    } } })`);
  const replaced = (kind, name, files) =>
    requiring(kind, `../src/${name}`, (digit) => ({ [`src/${name}.js`]: exporting(name), ...files(digit) }));
  return {
    babelrc: replaced('behind a config', 'OPTION', (digit) => ({
      '.babelrc': json({ plugins: [['./tools/option', { digit }], './tools/own', 'babel-plugin-digit'] }),
      'tools/option.js': plugin('OPTION', 'options.digit'),
    })),
    'babel-plugin': replaced('behind a config', 'OWN', (digit) => ({ 'tools/own.js': plugin('OWN', digit) })),
    'babel-package': replaced('package', 'INSTALLED', (digit) => ({
      'node_modules/babel-plugin-digit/index.js': plugin('INSTALLED', digit),
    })),
  };
}

/** Its script has `tsc` write the spec files and the sources first. */
export const WITH_TSC = {
  specFile: (name) => `spec/${name}.spec.ts`,
  packages: allIn(packageSet('wrappers')),
  isNeverLive: true,
  imports: 'declare const it: any, expect: any;',
  files: {
    'package.json': json({ scripts: { test: 'tsc && jasmine' } }),
    [CONFIG]: config({ spec_dir: 'dist/spec' }),
    'tsconfig.json': json({
      compilerOptions: {
        outDir: 'dist',
        rootDir: '.',
        module: 'commonjs',
        target: 'es2020',
        lib: ['es2020'],
        types: [],
        sourceMap: true,
        skipLibCheck: true,
        resolveJsonModule: true,
        esModuleInterop: true,
      },
      include: ['spec', 'src'],
    }),
  },
  dials: {
    'tsc-source': {
      kind: 'source',
      manner: 'by moving an older file over it',
      imports: "import { digit } from '../src/digit';",
      value: 'digit',
      files: (digit) => ({ 'src/digit.ts': `export const digit = ${digit};` }),
    },
    'tsc-json': {
      kind: 'data',
      imports: "import data from '../src/data.json';",
      value: 'data.digit',
      files: (digit) => ({ 'src/data.json': json({ digit }) }),
    },
  },
};
