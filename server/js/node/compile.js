'use strict';

const { createRequire } = require('node:module');
const path = require('node:path');
const { accepted } = require('../harness/channel.js');

/**
 * The code to run for `file`. The server compiles it, unless it has standard decorators, which only TypeScript itself can.
 * @param {import('../host').Channel} channel
 * @param {string} file
 * @param {import('../protocol').Format} [format] With none, the file's package decides.
 * @returns {{ code: string, format: import('../protocol').Format }}
 */
exports.compile = (channel, file, format) => {
  const answer = channel.ask('load', { file, format });
  const ts = 'error' in answer && answer.error.code === 'NEEDS_TYPESCRIPT' ? findTypeScript(file) : undefined;
  if (!ts?.transpileModule) return accepted(answer);

  const configFile = ts.findConfigFile(path.dirname(file), ts.sys.fileExists);
  const config = ts.getParsedCommandLineOfConfigFile(
    configFile,
    {},
    { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic() {} },
  );
  const target = Math.min(config?.options.target ?? Infinity, ts.ScriptTarget.ES2022);
  const module = format === 'module' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS;
  const compilerOptions = { ...config?.options, target, module, sourceMap: true, inlineSourceMap: false };
  const output = ts.transpileModule(accepted(channel.ask('text', { file, isToRun: true })).text, {
    fileName: file,
    compilerOptions,
  });
  channel.tell({ type: 'sourceMap', file, map: output.sourceMapText });
  const inline = `//# sourceMappingURL=data:application/json;base64,${Buffer.from(output.sourceMapText).toString('base64')}`;
  const code = output.outputText.replace(/^\/\/# sourceMappingURL=.*/m, require('node:inspector').url() ? inline : '');
  return { code, format: format ?? 'commonjs' };
};

/**
 * @param {string} file
 * @returns {any}
 */
function findTypeScript(file) {
  try {
    return createRequire(file)('typescript');
  } catch {
    return undefined;
  }
}
