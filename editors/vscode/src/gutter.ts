// The live gutter: a bar beside each line that can run, which says whether a passing or a failing spec ran it, or none.
//
// The bars are the left borders of their lines. An icon in the margin would compete with a spec's result for one place,
// and VS Code sets no breakpoint on a click beside a line that has an extension's icon.
import * as vscode from 'vscode';
import { SOURCES } from './detection';
import * as protocol from './protocol';
import type { Server } from './server';
import type { Status } from './status';

/** A theme's colour cannot be made translucent, so each dimmed one is written out. */
const BARS: Record<protocol.LineState, { style: string; width: number; colour: string; dimmed: string }> = {
  passing: { style: 'solid', width: 2, colour: 'testing.iconPassed', dimmed: '#73c99160' },
  failing: { style: 'double', width: 3, colour: 'testing.iconFailed', dimmed: '#f14c4c60' },
  missed: { style: 'dotted', width: 2, colour: 'testing.iconQueued', dimmed: '#cca70060' },
};

const NO_LINES: protocol.Lines = { lines: [], stale: false, note: null };

const isOn = () => vscode.workspace.getConfiguration('jasmine').get('gutter', true);

/** Changes the setting where it is in force, since the workspace's value would overrule the user's. */
export async function toggleGutter(): Promise<void> {
  const settings = vscode.workspace.getConfiguration('jasmine');
  const isOfWorkspace = settings.inspect('gutter')?.workspaceValue !== undefined;
  const target = isOfWorkspace ? vscode.ConfigurationTarget.Workspace : vscode.ConfigurationTarget.Global;
  await settings.update('gutter', !isOn(), target);
}

export class Gutter implements vscode.Disposable {
  private readonly bars = Object.entries(BARS).flatMap(([state, { style, width, colour, dimmed }]) =>
    [false, true].map((isStale) => ({
      state,
      isStale,
      decoration: vscode.window.createTextEditorDecorationType({
        isWholeLine: true,
        rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
        borderStyle: style,
        borderWidth: `0 0 0 ${width}px`,
        borderColor: isStale ? dimmed : new vscode.ThemeColor(colour),
      }),
    })),
  );
  private readonly notes = new WeakMap<vscode.TextDocument, string | null>();
  private readonly subscriptions: vscode.Disposable;
  private isServerRunning = false;

  constructor(
    private readonly server: Server,
    private readonly status: Status,
  ) {
    server.on(protocol.linesChanged, () => this.refresh());
    this.subscriptions = vscode.Disposable.from(
      ...this.bars.map(({ decoration }) => decoration),
      server.onDidChangeHealth((health) => {
        this.isServerRunning = health === 'running';
        this.refresh();
      }),
      vscode.window.onDidChangeVisibleTextEditors(() => this.refresh()),
      vscode.window.onDidChangeActiveTextEditor(() => this.tellStatus()),
      vscode.workspace.onDidChangeConfiguration(
        (event) => event.affectsConfiguration('jasmine.gutter') && this.refresh(),
      ),
    );
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private isWanted(): boolean {
    return this.isServerRunning && vscode.workspace.isTrusted && isOn();
  }

  /** Asking may cost the server a run, so it is asked only about the files in sight. */
  private refresh(): void {
    for (const document of new Set(vscode.window.visibleTextEditors.map((editor) => editor.document))) {
      if (!vscode.languages.match(SOURCES, document)) continue;
      if (this.isWanted()) void this.ask(document);
      else this.draw(document, NO_LINES);
    }
  }

  private async ask(document: vscode.TextDocument): Promise<void> {
    try {
      const client = await this.server.ready();
      const { version, uri } = document;
      const answer = await client.sendRequest(protocol.lines, { uri: uri.toString() });
      // An edit that has overtaken the answer brings another `linesChanged`.
      if (document.version === version && this.isWanted()) this.draw(document, answer);
    } catch (error) {
      this.server.log.debug(`No lines for ${document.uri}: ${error}`);
    }
  }

  private draw(document: vscode.TextDocument, { lines, stale, note }: protocol.Lines): void {
    const editors = vscode.window.visibleTextEditors.filter((editor) => editor.document === document);
    for (const { state, isStale, decoration } of this.bars) {
      const marks = lines.filter((mark) => mark.state === state && stale === isStale && mark.line < document.lineCount);
      // At the start of the code, a bar stays with it when a line is broken before or after it.
      const starts = marks.map(({ line }) => {
        const column = document.lineAt(line).firstNonWhitespaceCharacterIndex;
        return new vscode.Range(line, column, line, column);
      });
      editors.forEach((editor) => editor.setDecorations(decoration, starts));
    }
    this.notes.set(document, note);
    this.tellStatus();
  }

  private tellStatus(): void {
    const document = vscode.window.activeTextEditor?.document;
    this.status.update({ gutterNote: (document && this.notes.get(document)) ?? undefined });
  }
}
