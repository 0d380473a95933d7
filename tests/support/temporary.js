// Folders that go with the process.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const PATIENCE_MS = 10_000;

export function temporaryFolder(prefix) {
  const folder = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), prefix)));
  process.on('exit', () => remove(folder));
  return folder;
}

/** The children of a killed process may write for a moment longer. `maxRetries` does not look for new files. */
function remove(folder) {
  for (const deadline = Date.now() + PATIENCE_MS; ;) {
    try {
      return fs.rmSync(folder, { recursive: true, force: true });
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
