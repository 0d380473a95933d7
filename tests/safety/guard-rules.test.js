// Each release of Node may add a way out of the process. This lists what each has, and fails on what has no ruling.
import assert from 'node:assert/strict';
import path from 'node:path';
import { it } from 'node:test';
import { nodeRelease } from '../support/package-sets.js';
import { execute, REPOSITORY } from '../support/project.js';

const words = (text) => text.split(/\s+/);
/** Every native binding, by what keeps it from having side effects. */
const BINDINGS = {
  'each function has a rule': words('cares_wrap fs pipe_wrap process_wrap spawn_sync tcp_wrap udp_wrap'),
  'the module in front of it has rules, or is refused': words(
    'dtls ffi heap_utils inspector modules os process_methods credentials profiler quic report sqlite trace_events v8 wasi worker',
  ),
  'it needs a flag that is unfit': words('mksnapshot webstorage'),
  'it works on a handle that another has opened': words('http2 js_stream stream_pipe stream_wrap tls_wrap tty_wrap'),
  'it only reads, waits or computes': words(
    `async_context_frame async_wrap blob block_list buffer builtins cjs_lexer config constants contextify crypto
    diagnostics_channel dtrace encoding_binding errors fs_dir fs_event_wrap http_parser icu internal_only_v8 ipc_serdes
    locks messaging module_wrap natives options performance permission sea serdes signal_wrap string_decoder symbols
    task_queue timers types url url_pattern util uv wasm_web_api watchdog zlib`,
  ),
};

const LIST = `
  const guard = (name) => require(${JSON.stringify(path.join(REPOSITORY, 'server/js/node/guard'))} + '/' + name);
  guard('index.js').installGuard({ refuse() {}, writable: [], unfitFlags: [] });
  const sources = process.binding('natives');
  for (const name of Object.keys(sources).filter((one) => !/^(?:internal\\/|configs?$)/.test(one))) {
    guard('modules.js').judgeModule(name);
    try { require('node:' + name); } catch {}
  }
  void process.report;
  const bindings = Object.values(sources).flatMap((text) => String(text).match(/(?<=internalBinding\\(')\\w+/g) ?? []);
  console.log(JSON.stringify({ unruled: guard('rules.js').unruled, bindings: [...new Set(bindings)] }));
`;

async function list(major, before = '') {
  const { stdout, stderr } = await execute(path.join(nodeRelease(major), 'bin/node'), [
    '--input-type=commonjs',
    '-e',
    before + LIST,
  ]);
  assert.match(stdout, /^\{/, stderr);
  return JSON.parse(stdout);
}

for (const major of [18, 20.9, 20, 22, 24, 26]) {
  it(`has a ruling for each binding, function and module of Node ${major}`, async () => {
    const { unruled, bindings } = await list(major);
    assert.deepEqual(unruled, []);
    assert.ok(bindings.includes('fs'));
    const known = Object.values(BINDINGS).flat();
    assert.deepEqual(
      bindings.filter((name) => !known.includes(name)),
      [],
    );
  });
}

it('finds a function that a new release adds', async () => {
  const added = "process.binding('fs').shred = process.binding('tcp_wrap').TCP.prototype.shout = () => {};";
  assert.deepEqual((await list(22, added)).unruled, ['fs.shred', 'tcp_wrap.TCP#shout']);
});
