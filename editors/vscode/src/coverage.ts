// A file's coverage, in the form that the Testing API takes.
import * as vscode from 'vscode';
import type { CoveredFile } from './protocol';

const details = new WeakMap<vscode.FileCoverage, vscode.FileCoverageDetail[]>();

const bySpec = new WeakMap<vscode.FileCoverage, (item: vscode.TestItem) => vscode.StatementCoverage[]>();

/** `items` are those of `file.specs`, where they are known. */
export function fileCoverage(file: CoveredFile, items: (vscode.TestItem | undefined)[]): vscode.FileCoverage {
  const declarations = file.functions.map(
    ({ name, line, count }) => new vscode.DeclarationCoverage(name, count, new vscode.Position(line, 0)),
  );
  const all = [...statements(file), ...declarations];
  const coverage = vscode.FileCoverage.fromDetails(vscode.Uri.parse(file.uri), all);
  details.set(coverage, all);
  bySpec.set(coverage, (item) => {
    const holds = (outer?: vscode.TestItem, inner?: vscode.TestItem): boolean =>
      !!inner && (inner === outer || holds(outer, inner.parent));
    const own = file.specs.filter((_, index) => holds(item, items[index]));
    const ran = new Set(own.flatMap(({ lines }) => lines));
    return file.lines.map(({ line }) => new vscode.StatementCoverage(ran.has(line), new vscode.Position(line, 0)));
  });
  return Object.assign(coverage, { includesTests: items.filter((item) => !!item) });
}

export async function loadDetails(
  _: vscode.TestRun,
  coverage: vscode.FileCoverage,
): Promise<vscode.FileCoverageDetail[]> {
  return details.get(coverage) ?? [];
}

export async function loadDetailsOfSpec(
  _: vscode.TestRun,
  coverage: vscode.FileCoverage,
  item: vscode.TestItem,
): Promise<vscode.FileCoverageDetail[]> {
  return bySpec.get(coverage)?.(item) ?? [];
}

function statements({ lines, branches }: CoveredFile): vscode.StatementCoverage[] {
  const byLine = new Map(
    lines.map(({ line, count }) => [line, new vscode.StatementCoverage(count, new vscode.Position(line, 0))]),
  );
  for (const { line, counts } of branches) {
    // VS Code has branches only within a statement, which may have begun on an earlier line.
    let start = line;
    while (start > 0 && !byLine.has(start)) start--;
    const [first] = byLine.values();
    (byLine.get(start) ?? first)?.branches.push(...counts.map((count) => new vscode.BranchCoverage(count)));
  }
  return [...byLine.values()];
}
