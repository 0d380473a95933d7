// The item in the status bar.
import * as vscode from 'vscode';
import type { RunFinished } from './protocol';
import type { Health } from './server';
import type { Count } from './totals';

interface State {
  health: Health;
  hasSpecs: boolean;
  isBusy: boolean;
  count?: Count;
  /** The latest run, unless it was live. */
  last?: { status: RunFinished['report']['status']; summary: string };
  /** Why the gutter does not know some lines of the active file. */
  gutterNote?: string;
}

const ICONS = { passed: 'pass', failed: 'error', incomplete: 'warning', cancelled: 'circle-slash', stale: 'history' };

export class Status implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem('status', vscode.StatusBarAlignment.Left);
  private readonly state: State = { health: 'starting', hasSpecs: false, isBusy: false };

  constructor() {
    this.item.name = 'Jasmine';
  }

  update(change: Partial<State>): void {
    const { health, hasSpecs } = Object.assign(this.state, change);
    [this.item.text, this.item.tooltip, this.item.command] = appearance(this.state);
    if (hasSpecs || health === 'stopped') this.item.show();
    else this.item.hide();
  }

  dispose(): void {
    this.item.dispose();
  }
}

function appearance({
  health,
  isBusy,
  count,
  last,
  gutterNote,
}: State): [text: string, tooltip: string, command: string] {
  if (health === 'stopped') return ['$(warning) Jasmine: stopped', 'Restart the server', 'jasmine.restartServer'];
  if (health === 'starting') return ['$(loading~spin) Jasmine: starting', 'Show the log', 'jasmine.showLog'];
  if (!vscode.workspace.isTrusted) {
    return ['$(shield) Jasmine: restricted', 'Specs run once you trust this workspace', 'workbench.trust.manage'];
  }
  if (isBusy) return ['$(loading~spin) Jasmine: running', 'Stop all runs', 'jasmine.stopAll'];
  const tooltip = `Show the Testing view${gutterNote ? `\n\nGutter: ${gutterNote}` : ''}`;
  return [results(count, last), tooltip, 'workbench.view.testing.focus'];
}

/** All known results, and then those of the last run if they say something else. */
function results(count: State['count'], last: State['last']): string {
  if (!count?.summary) return last ? `$(${ICONS[last.status]}) Jasmine: ${last.summary}` : '$(beaker) Jasmine';
  const ending = last?.status ?? 'passed';
  const icon = ICONS[count.hasFailures ? 'failed' : ending === 'passed' && count.stale > 0 ? 'stale' : ending];
  const stale = count.stale > 0 ? ` (${count.stale} stale)` : '';
  const latest = last && last.summary !== count.summary ? ` · last run: ${last.summary}` : '';
  return `$(${icon}) Jasmine: ${count.summary}${stale}${latest}`;
}
