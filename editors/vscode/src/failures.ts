// The specs whose latest result is a failure.
import * as vscode from 'vscode';
import type { Location } from 'vscode-languageclient/node';
import * as convert from './convert';
import type { FailedPage, Problem, SpecFinished } from './protocol';

interface Failure {
  result: SpecFinished;
  /** Where the spec was at the time. */
  range: vscode.Range | undefined;
  /** Its first line when it was last labelled. */
  shownAt: number | undefined;
}

export class Failures {
  private readonly byItem = new Map<vscode.TestItem, Failure>();

  note(item: vscode.TestItem, result: SpecFinished): void {
    if (result.status === 'failed')
      this.byItem.set(item, { result, range: item.range, shownAt: item.range?.start.line });
    else this.byItem.delete(item);
  }

  forget(item: vscode.TestItem): void {
    this.byItem.delete(item);
  }

  items(): vscode.TestItem[] {
    return [...this.byItem.keys()].filter((item) => item.parent?.children.get(item.id) === item);
  }

  /** The page of a spec's failure on this line, or else of its first that has one. */
  page(item: vscode.TestItem, line?: number): FailedPage | undefined {
    const failure = this.byItem.get(item);
    const problems = failure?.result.failures.filter(({ page }) => page) ?? [];
    const isOnLine = (problem: Problem) => follow(problem, item, failure?.range).location.range.start.line === line;
    return (problems.find(isOnLine) ?? problems[0])?.page;
  }

  /** Sets the context keys by which package.json offers the steps and the page in a spec's menus. */
  tellMenus(): void {
    const failed = this.items();
    const ids = (items: vscode.TestItem[]) => items.map(({ id }) => id);
    void vscode.commands.executeCommand('setContext', 'jasmine.failedSpecs', ids(failed));
    const withPage = failed.filter((item) => this.page(item));
    void vscode.commands.executeCommand('setContext', 'jasmine.specsWithPage', ids(withPage));
  }

  haveMoved(): boolean {
    return this.items().some((item) => this.byItem.get(item)?.shownAt !== item.range?.start.line);
  }

  /** VS Code labels the failures of its latest run alone, so a live run would wipe those that it did not repeat. */
  carryInto(view: vscode.TestRun, runId: number | undefined, isStale: (item: vscode.TestItem) => boolean): void {
    const open = new Set(vscode.workspace.textDocuments.map((document) => document.uri.toString()));
    for (const item of this.items()) {
      const failure = this.byItem.get(item);
      if (failure) failure.shownAt = item.range?.start.line;
      if (!failure || failure.result.runId === runId || isStale(item) || !open.has(String(item.uri))) continue;
      const messages = failure.result.failures.flatMap((problem) =>
        convert.failure(follow(problem, item, failure.range)),
      );
      view.failed(item, messages, failure.result.durationMs);
    }
  }
}

/** Moves the places inside a spec by as many lines as the spec has moved. */
function follow(problem: Problem, item: vscode.TestItem, before: vscode.Range | undefined): Problem {
  if (!before || !item.range) return problem;
  const by = item.range.start.line - before.start.line;
  const move = (place: Location): Location => {
    if (convert.spelling(place.uri) !== String(item.uri) || !before.contains(convert.range(place.range).start))
      return place;
    const { start, end } = place.range;
    return { ...place, range: { start: { ...start, line: start.line + by }, end: { ...end, line: end.line + by } } };
  };
  const stack = problem.stack.map((frame) => ({ ...frame, location: move(frame.location) }));
  return { ...problem, location: move(problem.location), stack };
}
