'use strict';
// Stands where a script says `npm run NAME`, and runs only that script's command for Jasmine.

const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');

const task = /** @type {import('./task.js').Task} */ (require('./task.js').task);

let commands = 0;

/**
 * @param {string} file
 * @param {string} program
 */
function writeCommand(file, program) {
  if (process.platform !== 'win32') {
    return fs.writeFileSync(file, `#!/bin/sh\nexec node '${program.replaceAll("'", "'\\''")}' "$@"\n`, { mode: 0o700 });
  }
  // cmd.exe reads a batch file in the console's code page, which would garble an accent in a path.
  const variable = `JASMINE_LSP_BIN_${++commands}`;
  process.env[variable] = program;
  fs.writeFileSync(`${file}.cmd`, `@node "%${variable}%" %*\r\n`);
}

/** Under Plug'n'Play, Yarn makes a command for each `bin` of the package's dependencies. */
function writeCommands() {
  const yarn = createRequire(path.join(task.folder, 'package.json'))('pnpapi');
  const own = yarn.getPackageInformation(yarn.findPackageLocator(task.folder + path.sep));
  for (const [name, reference] of own.packageDependencies) {
    if (reference === null) continue;
    const { packageLocation } = yarn.getPackageInformation(yarn.getLocator(name, reference));
    const manifest = path.join(packageLocation, 'package.json');
    // A package for another system is listed, and not there.
    const { bin = {} } = fs.existsSync(manifest) ? JSON.parse(fs.readFileSync(manifest, 'utf8')) : {};
    for (const [command, file] of Object.entries(typeof bin === 'string' ? { [path.basename(name)]: bin } : bin)) {
      const [at, program] = [path.join(task.tools, path.basename(command)), path.join(packageLocation, file)];
      if (command === 'node') continue;
      writeCommand(at, program);
    }
  }
}

const index = Number(process.argv[2]);
if (process.versions.pnp && index === 1) writeCommands();
const { status } = spawnSync(task.layers[index], { cwd: task.folder, shell: task.shell ?? true, stdio: 'inherit' });
process.exitCode = status ?? 1;
