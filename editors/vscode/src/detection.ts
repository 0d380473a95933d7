// A cheap guess at whether the server is worth starting. What counts as a spec is the server's to decide.
import * as vscode from 'vscode';

export const SOURCES = ['javascript', 'javascriptreact', 'typescript', 'typescriptreact'].map((language) => ({
  scheme: 'file',
  language,
}));

/** A sign only if they mention Jasmine or Karma. */
const MANIFESTS = ['package.json', 'angular.json', 'project.json', 'nx.json'];
const CONFIGS = ['jasmine.json', 'spec/support/jasmine*', 'karma.conf.*', 'karma.*.conf.*', 'SpecRunner.html'];
const MARKERS = `{${[...MANIFESTS, ...CONFIGS].map((name) => `**/${name}`).join()}}`;
const MAX_MARKERS = 2000;
const DECLARATION = /(?<![\w.$])[fx]?(?:describe|it)\s*\(/;
const OTHER_RUNNER = /["'](?:jest|@jest\/globals|vitest|mocha|node:test|bun:test|cypress|@playwright\/test)["']/;

/** Calls `found` on each sign of Jasmine, now or later, until it is disposed of. */
export function watchForJasmine(found: () => void): vscode.Disposable {
  const checkMarker = async (uri: vscode.Uri) => {
    if (uri.path.includes('/node_modules/')) return;
    const isManifest = MANIFESTS.some((name) => uri.path.endsWith(`/${name}`));
    if (!isManifest || /jasmine|karma/.test(await read(uri))) found();
  };
  const checkFolders = async () => {
    for (const uri of await vscode.workspace.findFiles(MARKERS, '**/node_modules/**', MAX_MARKERS)) {
      await checkMarker(uri);
    }
  };
  const checkDocument = async (document: vscode.TextDocument) => {
    if (await looksLikeSpec(document)) found();
  };
  const checkSettings = async () => {
    if (vscode.workspace.getConfiguration('jasmine').get('config')) found();
  };

  // The caller must have the result before `found` is first called.
  setImmediate(() => {
    void checkSettings();
    void checkFolders();
    vscode.workspace.textDocuments.forEach(checkDocument);
  });
  const watcher = vscode.workspace.createFileSystemWatcher(MARKERS);
  return vscode.Disposable.from(
    watcher,
    watcher.onDidCreate(checkMarker),
    watcher.onDidChange(checkMarker),
    vscode.workspace.onDidChangeWorkspaceFolders(checkFolders),
    vscode.workspace.onDidChangeConfiguration(checkSettings),
    vscode.workspace.onDidOpenTextDocument(checkDocument),
    vscode.workspace.onDidSaveTextDocument(checkDocument),
  );
}

async function looksLikeSpec(document: vscode.TextDocument): Promise<boolean> {
  if (!vscode.languages.match(SOURCES, document)) return false;
  const text = document.getText();
  if (!DECLARATION.test(text) || OTHER_RUNNER.test(text)) return false;
  const manifest = await nearestManifest(vscode.Uri.joinPath(document.uri, '..'));
  return manifest.includes('jasmine') || !OTHER_RUNNER.test(manifest);
}

async function nearestManifest(folder: vscode.Uri): Promise<string> {
  const text = await read(vscode.Uri.joinPath(folder, 'package.json'));
  const parent = vscode.Uri.joinPath(folder, '..');
  return text || parent.path === folder.path ? text : nearestManifest(parent);
}

/** A file that cannot be read is no sign of anything. */
function read(uri: vscode.Uri): Thenable<string> {
  return vscode.workspace.fs.readFile(uri).then(
    (bytes) => Buffer.from(bytes).toString(),
    () => '',
  );
}
