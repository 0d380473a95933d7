// From the protocol's values to VS Code's.
import * as vscode from 'vscode';
import type * as lsp from 'vscode-languageclient/node';
import type { Problem } from './protocol';

/** One spelling for a URI: the server and VS Code escape different characters. */
export function spelling(uri: string): string {
  return vscode.Uri.parse(uri).toString();
}

export function range({ start, end }: lsp.Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

function location(place: lsp.Location): vscode.Location {
  return new vscode.Location(vscode.Uri.parse(place.uri), range(place.range));
}

/** As in `spec/cart.spec.js:4`. */
export function label(place: lsp.Location): string {
  return `${vscode.workspace.asRelativePath(vscode.Uri.parse(place.uri))}:${place.range.start.line + 1}`;
}

export function failure(problem: Problem): vscode.TestMessage {
  const message = new vscode.TestMessage(problem.message);
  message.location = location(problem.location);
  message.expectedOutput = problem.diff?.expected;
  message.actualOutput = problem.diff?.actual;
  message.stackTrace = frames(problem);
  return message;
}

/** It has no location, because the server already shows it there as a diagnostic. */
export function error(problem: Problem): vscode.TestMessage {
  const message = new vscode.TestMessage(`${label(problem.location)}: ${problem.message}`);
  message.stackTrace = frames(problem);
  return message;
}

function frames(problem: Problem): vscode.TestMessageStackFrame[] {
  return problem.stack.map((frame) => {
    const place = location(frame.location);
    return new vscode.TestMessageStackFrame(frame.function || '<anonymous>', place.uri, place.range.start);
  });
}

/** A run's output goes to a terminal, where a line feed alone does not start a line. */
export function terminalText(text: string): string {
  return text.replace(/\r?\n/g, '\r\n');
}
