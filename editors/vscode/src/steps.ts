// The steps of a spec, as a read-only document whose lines lead to the source.
import * as vscode from 'vscode';
import * as convert from './convert';
import type { Steps } from './protocol';

const SCHEME = 'jasmine-steps';
const LANGUAGE = 'jasmine-steps';
const OPEN_SOURCE = 'jasmine.openStep';
/** As in `src/cart.js:12`. Only this is a link, or the whole document would be underlined. */
const PLACE = /\S.*?:\d+/;
const FAILURE = /:\d+ +✗ /;

export class StepsDocuments implements vscode.Disposable {
  /** By the URI of their document. */
  private readonly shown = new Map<string, Steps>();
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  private readonly subscriptions: vscode.Disposable;
  /** Links open their source here, so that the steps stay in sight. */
  private sourceColumn = vscode.ViewColumn.One;

  constructor() {
    this.subscriptions = vscode.Disposable.from(
      this.changes,
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
        onDidChange: this.changes.event,
        provideTextDocumentContent: (uri) => this.text(uri),
      }),
      // No definitions beside the links: a click would follow both, and a definition opens over the steps.
      vscode.languages.registerDocumentLinkProvider(
        { scheme: SCHEME },
        {
          provideDocumentLinks: (document) => this.links(document),
        },
      ),
      vscode.commands.registerCommand(OPEN_SOURCE, (line?: number) => this.openSource(line)),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => {
        // A change of language closes a document too, and opens it again at once.
        setImmediate(() => isOpen(uri) || this.shown.delete(uri.toString()));
      }),
    );
  }

  async show(steps: Steps): Promise<void> {
    // The path is the tab's name, which a slash would cut short.
    const name = convert.printableLine(steps.title).replace(/[/\\]/g, '∕');
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${name}` });
    this.shown.set(uri.toString(), steps);
    const document = await vscode.languages.setTextDocumentLanguage(
      await vscode.workspace.openTextDocument(uri),
      LANGUAGE,
    );
    if (document.getText() !== this.text(uri)) await this.reload(document);

    const earlier = vscode.window.visibleTextEditors.find((editor) => editor.document.uri.scheme === SCHEME);
    const active = vscode.window.activeTextEditor;
    if (active?.viewColumn && active.document.uri.scheme !== SCHEME) this.sourceColumn = active.viewColumn;
    const line = startingLine(steps);
    await vscode.window.showTextDocument(document, {
      viewColumn: earlier?.viewColumn ?? vscode.ViewColumn.Beside,
      selection: new vscode.Range(line, 0, line, 0),
    });
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  /** Waits for the new text, in which the cursor is to be placed. */
  private reload(document: vscode.TextDocument): Promise<void> {
    return new Promise((resolve) => {
      const listener = vscode.workspace.onDidChangeTextDocument((event) => {
        if (event.document !== document) return;
        listener.dispose();
        resolve();
      });
      this.changes.fire(document.uri);
    });
  }

  private text(uri: vscode.Uri): string {
    const lines = this.shown.get(uri.toString())?.lines;
    // VS Code restores the tab when the window is opened again.
    if (!lines) return 'These steps are gone. Choose "Show the steps" on the failure again.';
    return lines.map(({ text }) => convert.printableLine(text)).join('\n');
  }

  private links({ uri }: vscode.TextDocument): vscode.DocumentLink[] {
    return (this.shown.get(uri.toString())?.lines ?? []).flatMap(({ text, location }, line) => {
      const match = location && PLACE.exec(text);
      if (!match) return [];
      const range = new vscode.Range(line, match.index, line, match.index + match[0].length);
      const query = JSON.stringify([line]);
      const link = new vscode.DocumentLink(range, vscode.Uri.from({ scheme: 'command', path: OPEN_SOURCE, query }));
      return Object.assign(link, { tooltip: 'Go to the source' });
    });
  }

  /** A link names its line. The Enter key means that of the cursor. */
  private async openSource(line?: number): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    const steps = editor && this.shown.get(editor.document.uri.toString());
    const place = steps && steps.lines[line ?? editor.selection.active.line]?.location;
    if (!place) return;
    const source = convert.location(place);
    const selection = new vscode.Range(source.range.start, source.range.start);
    await vscode.window.showTextDocument(source.uri, { viewColumn: this.sourceColumn, selection });
  }
}

/** The failure, or else the last step. Those of `afterEach` may follow a failure. */
function startingLine({ lines }: Steps): number {
  const failure = lines.findIndex(({ text }) => FAILURE.test(text));
  const last = lines.findLastIndex(({ location }) => location);
  return failure >= 0 ? failure : Math.max(last, 0);
}

function isOpen(uri: vscode.Uri): boolean {
  return vscode.workspace.textDocuments.some((document) => document.uri.toString() === uri.toString());
}
