// The commands of the palette. Those of the lenses belong to the server, and exist only while it runs.
import * as vscode from 'vscode';
import { showPage, showSteps, type Subject } from './failure-commands';
import { toggleGutter } from './gutter';
import type { Argument, RunCommand } from './protocol';
import type { Session } from './session';

export function registerCommands(session: () => Session): vscode.Disposable[] {
  const runInEditor = (target: (editor: vscode.TextEditor) => Argument, command: RunCommand = 'jasmine.run') => {
    const editor = vscode.window.activeTextEditor;
    if (editor?.document.uri.scheme !== 'file') {
      return vscode.window.showInformationMessage('Open a spec file first. A new file must be saved once.');
    }
    return session().launcher.execute(command, [{ uri: editor.document.uri.toString(), ...target(editor) }]);
  };
  const atCursor = (editor: vscode.TextEditor) => ({ line: editor.selection.active.line });
  const showSelectedValue = async () => {
    const editor = vscode.window.activeTextEditor;
    if (editor?.document.uri.scheme !== 'file') {
      return vscode.window.showInformationMessage('Select an expression first. A new file must be saved once.');
    }
    const { document, selection } = editor;
    const selected = (selection.isEmpty && document.getWordRangeAtPosition(selection.active)) || selection;
    const { server } = session();
    const range = (await server.ready()).code2ProtocolConverter.asRange(selected);
    return server.execute('jasmine.showValue', [{ uri: document.uri.toString(), range }]);
  };
  const commands = {
    runAtCursor: () => runInEditor(atCursor),
    findCauseAtCursor: () => runInEditor(atCursor, 'jasmine.findCause'),
    runSpecsForLine: () => runInEditor(atCursor, 'jasmine.runForLine'),
    showSelectedValue,
    clearShownValues: () => session().server.execute('jasmine.clearValues', []),
    showStepsOfSpec: (subject: Subject) => showSteps(session(), subject),
    showPage: (subject: Subject) => showPage(session(), subject),
    toggleGutter,
    switchFile: () =>
      session().server.execute('jasmine.goToCounterpart', [
        { uri: vscode.window.activeTextEditor?.document.uri.toString() },
      ]),
    runCurrentFile: () => runInEditor(() => ({})),
    runNpmTest: () => session().launcher.execute('jasmine.test', []),
    pickProject: () => session().launcher.pickProject(),
    runAll: () => session().launcher.execute('jasmine.run', []),
    rerunFailed: () => session().launcher.execute('jasmine.runFailed', []),
    rerunLast: () => session().launcher.execute('jasmine.runLast', []),
    replaySeed: () => session().launcher.execute('jasmine.runLast', [{ sameSeed: true }]),
    stopAll: () => session().server.cancel(),
    restartServer: () => session().server.restart(),
    showLog: () => session().server.log.show(),
  };
  return Object.entries(commands).map(([name, action]) => vscode.commands.registerCommand(`jasmine.${name}`, action));
}
