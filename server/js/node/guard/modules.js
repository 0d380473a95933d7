'use strict';
// The rules for Node's own modules. Most work through the bindings, and the rest are guarded here as they first load.

/** @type {any} The members that loaders have always patched are not in its published type. */
const Module = require('node:module');
const { isProxy } = require('node:util').types;
const { write } = require('./files.js');
const { each, enforce, guard, harmless, ofClass, unfitAmong, unknown } = require('./rules.js');

const { _load: load, syncBuiltinESMExports } = Module;
/** Whatever these do outside the process goes through a binding that has rules. */
const HARMLESS = new Set(
  `_http_agent _http_client _http_common _http_incoming _http_outgoing _http_server _stream_duplex _stream_passthrough
  _stream_readable _stream_transform _stream_wrap _stream_writable _tls_common _tls_wrap assert assert/strict async_hooks
  bench bench/reporters buffer child_process cluster console constants crypto dgram diagnostics_channel dns dns/promises
  domain events fs fs/promises http http2 https inspector/promises net path path/posix path/win32 perf_hooks process
  punycode querystring readline readline/promises repl sea stream stream/consumers stream/iter stream/promises
  stream/web string_decoder sys test test/mock_loader test/reporters timers timers/promises tls tty url util util/types vfs vm
  worker_threads zlib zlib/iter`.split(/\s+/),
);
/** @type {Record<string, string>} */
const REFUSED = { dtls: 'to use UDP', ffi: 'a native library', quic: 'to use UDP' };
/** Text, a quoted name or a comment. */
const NO_KEYWORD = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|\/\*[^]*?\*\//g;

/**
 * With these commands, a database in memory comes to a file.
 * @param {unknown} sql
 */
const comesToFile = (sql) =>
  /temp_store_directory/i.test(String(sql)) || /\b(?:attach|vacuum)\b/i.test(String(sql).replace(NO_KEYWORD, ' '));

/** @typedef {(exports: any, policy: import('./rules.js').Policy) => void} Guard */

/** @type {Guard} */
function guardSqlite(sqlite, policy) {
  const needsFile = () => 'a SQLite file';
  const methods = {
    ...harmless(`aggregate applyChangeset close createModule createSession deserialize enableDefensive
      enableLoadExtension function location open serialize setAuthorizer`),
    ...each('exec prepare', ([sql]) => comesToFile(sql) && needsFile()),
    ...each('createTagStore', () => 'SQL that the guard cannot see'),
    ...each('loadExtension', () => 'a native library'),
  };
  enforce('sqlite', sqlite.DatabaseSync.prototype, ofClass('Database', methods), policy, { prefix: 'Database#' });
  const rules = {
    ...harmless('Session Statement StatementSync'),
    ...each('Database DatabaseSync', ([file]) => file !== ':memory:' && `to open ${file} with SQLite`),
    ...each('backup', needsFile),
  };
  enforce('sqlite', sqlite, rules, policy);
}

/** @type {Guard} */
function guardV8(v8, policy) {
  const rules = {
    ...harmless(`cachedDataVersionTag DefaultDeserializer DefaultSerializer deserialize Deserializer GCProfiler
      getCppHeapStatistics getHeapCodeStatistics getHeapSnapshot getHeapSpaceStatistics getHeapStatistics
      isStringOneByteRepresentation queryObjects serialize Serializer setHeapProfileNearHeapLimit startCpuProfile
      startHeapProfile stopCoverage takeCoverage`),
    ...each('setHeapSnapshotNearHeapLimit writeHeapSnapshot', () => 'to write a heap snapshot'),
    ...each('setFlagsFromString', ([flags]) => unfitAmong(String(flags).split(/\s+/), policy.unfitFlags)),
  };
  enforce('v8', v8, rules, policy);
}

/** @type {Guard} */
function guardReport(report, policy) {
  const needed = 'to write a diagnostic report';
  enforce('process.report', report, { ...harmless('getReport'), writeReport: () => needed }, policy);
  for (const name of Object.keys(report).filter((key) => key.startsWith('reportOn'))) {
    const property = Object.getOwnPropertyDescriptor(report, name) ?? {};
    guard(property, 'set', ([isOn]) => isOn === true && needed, policy);
    Object.defineProperty(report, name, property);
  }
}

/** @type {(name: string, rules: import('./rules.js').Rules) => Guard} */
const byRules = (name, rules) => (exports, policy) => enforce(name, exports, rules, policy);

/** @type {Record<string, Guard>} */
const GUARDED = {
  inspector: byRules('inspector', { ...harmless('close Session url waitForDebugger'), open: () => 'the inspector' }),
  'internal/process/report': guardReport,
  module(_, policy) {
    /** @type {import('./rules.js').Rule} Once there is a cache, a later call does nothing. */
    const rule = ([folder]) =>
      !Module.getCompileCacheDir() && write(folder?.directory ?? folder ?? require('node:os').tmpdir(), policy);
    if (Module.enableCompileCache) guard(Module, 'enableCompileCache', rule, policy);
  },
  os: byRules('os', {
    ...harmless(`arch availableParallelism cpus endianness freemem getPriority homedir hostname loadavg machine
      networkInterfaces platform release tmpdir totalmem type uptime userInfo version`),
    setPriority: () => "to change a process's priority",
  }),
  sqlite: guardSqlite,
  trace_events: byRules('trace_events', { getEnabledCategories: null, createTracing: () => 'to write a trace' }),
  v8: guardV8,
  wasi: byRules('wasi', { WASI: ([options]) => Object.keys(options?.preopens ?? {}).length > 0 && 'files for WASI' }),
};

/**
 * What loading one of Node's modules needs, if it may not be loaded.
 * @param {string} name
 */
function judgeModule(name) {
  if (HARMLESS.has(name) || Object.hasOwn(GUARDED, name) || name.startsWith('internal/')) return undefined;
  return Object.hasOwn(REFUSED, name) ? REFUSED[name] : unknown(`node:${name}`);
}

/**
 * Node adds each of its modules to `process.moduleLoadList` when it has loaded, and before anyone gets it, whether by
 * `require`, `import` or `getBuiltinModule`. To load them all ourselves would slow every start.
 * @param {import('./rules.js').Policy} policy
 */
function guardModules(policy) {
  /** @param {unknown} entry */
  const onLoad = (entry) => {
    const [, name] = /^NativeModule (.*)/.exec(String(entry)) ?? [];
    const needed = name && judgeModule(name);
    if (needed) policy.refuse(needed);
    if (!name || !Object.hasOwn(GUARDED, name)) return false;
    GUARDED[name](name === 'internal/process/report' ? process.report : load(`node:${name}`), policy);
    return true;
  };
  /** @type {string[]} */
  const list = /** @type {any} */ (process).moduleLoadList;
  const loaded = [...list];
  // A new element is first looked for in the prototype.
  const prototype = new Proxy(Array.prototype, {
    set(target, key, value, self) {
      const isSet = Reflect.set(target, key, value, self);
      if (onLoad(value)) syncBuiltinESMExports();
      return isSet;
    },
  });
  Object.setPrototypeOf(list, prototype);
  loaded.forEach(onLoad);
  // No release promises any of this, so it is tried on one module.
  if (!isProxy(load('node:os').setPriority)) throw new Error('its modules load unseen');
}

module.exports = { guardModules, judgeModule };
