// The commands that look into one failure. They come from a failure's menus, a spec's menus, or the palette.
import * as vscode from 'vscode';
import type { Session } from './session';

/** What a menu passes. The palette passes nothing, which means the spec at the cursor. */
export type Subject = vscode.TestItem | { test: vscode.TestItem; message: vscode.TestMessage } | undefined;

export async function showSteps({ launcher, explorer }: Session, subject: Subject): Promise<void> {
  const item = itemOf(subject);
  const editor = vscode.window.activeTextEditor;
  if (item) {
    await launcher.showSteps({ ...explorer.target(item), line: item.range?.start.line });
  } else if (editor?.document.uri.scheme === 'file') {
    await launcher.showSteps({ uri: editor.document.uri.toString(), line: editor.selection.active.line });
  } else {
    void vscode.window.showInformationMessage('Put the cursor in a spec first.');
  }
}

export function showPage({ failures, pageView }: Session, subject: Subject): void {
  const item = itemOf(subject);
  const editor = vscode.window.activeTextEditor;
  const holdsCursor = ({ uri, range }: vscode.TestItem) =>
    String(uri) === editor?.document.uri.toString() &&
    range?.intersection(editor.document.lineAt(editor.selection.active).range);
  const line = subject && 'message' in subject ? subject.message.location?.range.start.line : undefined;
  for (const spec of item ? [item] : failures.items().filter(holdsCursor)) {
    const page = failures.page(spec, line);
    if (page) return pageView.show(spec.label, page);
  }
  void vscode.window.showInformationMessage('There is no page to show. Choose a spec that has failed in a browser.');
}

function itemOf(subject: Subject): vscode.TestItem | undefined {
  return subject && 'test' in subject ? subject.test : subject;
}
