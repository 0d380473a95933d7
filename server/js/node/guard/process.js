'use strict';
// The rules for the functions of `process`, which are native, and for what Node writes by itself.

const { write } = require('./files.js');
const { each, enforce, harmless } = require('./rules.js');

/** The packages whose addons only read and compute. Tailwind needs the first two. */
const HARMLESS_ADDON =
  /[\\/]node_modules[\\/](?:@tailwindcss[\\/]oxide|lightningcss|@rollup[\\/]rollup|fsevents)(?:-[\w-]+)?[\\/][^\\/]+$/;
/** Each names a folder to which Node writes as it ends. */
const OUTPUT_VARIABLES = ['NODE_COMPILE_CACHE', 'NODE_V8_COVERAGE'];

/** @param {import('./rules.js').Policy} policy */
exports.guardProcess = (policy) => {
  const { pid, env } = process;
  for (const name of OUTPUT_VARIABLES) {
    const needed = env[name] && write(env[name], policy);
    if (needed) policy.refuse(`${needed}, for ${name}`);
  }
  const rules = {
    ...harmless(`_debugEnd _disconnect _fatalException _getActiveHandles _getActiveRequests _linkedBinding _rawDebug _send
      _startProfilerIdleNotifier _stopProfilerIdleNotifier _tickCallback addUncaughtExceptionCaptureCallback assert
      availableMemory binding chdir constrainedMemory cpuUsage cwd disconnect emitWarning exit getActiveResourcesInfo
      getBuiltinModule getegid geteuid getgid getgroups getuid hasUncaughtExceptionCaptureCallback hrtime kill loadEnvFile
      memoryUsage nextTick openStdin reallyExit ref resourceUsage send setSourceMapsEnabled
      setUncaughtExceptionCaptureCallback threadCpuUsage umask unref uptime`),
    // `kill` calls it. The signal 0 only asks whether the process is there.
    ...each('_kill', ([target, signal]) => signal !== 0 && Number(target) !== pid && 'to signal another process'),
    ...each('_debugProcess', () => 'to signal another process'),
    ...each('abort', () => 'to abort, which leaves a core dump'),
    ...each('execve', ([file]) => `to run ${file}`),
    ...each('initgroups setegid seteuid setgid setgroups setuid', () => 'to change its user or group'),
    ...each('dlopen', ([, file]) => !HARMLESS_ADDON.test(file) && `the native addon ${file}`),
  };
  enforce('process', process, rules, policy);
};
