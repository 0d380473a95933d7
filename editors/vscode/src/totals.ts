// Counts the latest result of every spec, as the Testing view shows them.
import type * as vscode from 'vscode';
import type { Explorer } from './explorer';
import type { SpecFinished } from './protocol';

export type Result = SpecFinished['status'] | 'unloaded';

const WORDS: Record<Result, string> = {
  passed: 'passed',
  failed: 'failed',
  unloaded: 'did not load',
  pending: 'pending',
  notApplicable: 'not applicable',
};

export interface Count {
  /** As in "3 passed, 1 failed". It is empty if there is no result. */
  summary: string;
  hasFailures: boolean;
  stale: number;
}

export class Totals {
  /** By the URI of a file, and then by the id of a spec. Items will not do: they are made anew, and keep their results. */
  private readonly results = new Map<string, Map<string, Result>>();
  /** Errors outside specs, each with the files of its run. A later result in any of them takes it back. */
  private errors: { runId: number; text: string; files: Set<string> }[] = [];

  constructor(private readonly explorer: Explorer) {}

  note(runId: number, item: vscode.TestItem, result: Result): void {
    const uri = String(item.uri);
    this.results.set(uri, (this.results.get(uri) ?? new Map()).set(item.id, result));
    this.errors = this.errors.filter(
      (error) => error.runId === runId || (error.files.size > 0 && !error.files.has(uri)),
    );
  }

  noteError(runId: number, text: string, files: Set<string>): void {
    this.errors = [...this.errors.filter((error) => error.text !== text), { runId, text, files }];
  }

  count(): Count {
    const counts = new Map<string, number>();
    let stale = 0;
    for (const [uri, specs] of this.results) {
      for (const [id, result] of specs) {
        const item = this.explorer.shown(uri, id);
        if (!item || item.children.size > 0) continue;
        counts.set(result, (counts.get(result) ?? 0) + 1);
        if (this.explorer.isStale(item)) stale++;
      }
    }
    const parts = Object.entries(WORDS).flatMap(([key, word]) => (counts.has(key) ? `${counts.get(key)} ${word}` : []));
    const errors = this.errors.length;
    if (errors > 0) parts.push(errors === 1 ? '1 error' : `${errors} errors`);
    return {
      summary: parts.join(', '),
      hasFailures: counts.has('failed') || counts.has('unloaded') || errors > 0,
      stale,
    };
  }
}
