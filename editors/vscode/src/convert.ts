// From the protocol's values to VS Code's.
import * as vscode from 'vscode';
import type * as lsp from 'vscode-languageclient/node';
import type { Problem } from './protocol';

/** VS Code cuts the middle out of a longer value in a label. */
const LABEL_CHARS = 30;
const MAX_PEEK_LINES = 200;
/** Where Unicode's signs for the control characters start, such as ␛. */
const CONTROL_PICTURES = 0x2400;

/** One spelling for a URI: the server and VS Code escape different characters. */
export function spelling(uri: string): string {
  return vscode.Uri.parse(uri).toString();
}

export function range({ start, end }: lsp.Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

export function location(place: lsp.Location): vscode.Location {
  return new vscode.Location(vscode.Uri.parse(place.uri), range(place.range));
}

/** As in `spec/cart.spec.js:4`. */
export function label(place: lsp.Location): string {
  return `${vscode.workspace.asRelativePath(vscode.Uri.parse(place.uri))}:${place.range.start.line + 1}`;
}

/** The messages of a failure. The menus in package.json choose their commands by `contextValue`. */
export function failure(problem: Problem): vscode.TestMessage[] {
  const { page } = problem;
  const messages = explanation(problem);
  if (page) {
    // Not Markdown, and with no escape codes, which VS Code obeys even in plain text.
    const markup = page.markup.split(/\r?\n/).map(printableLine).join('\n');
    const message = new vscode.TestMessage(`The page as the spec failed:\n\n${markup}`);
    messages.push(Object.assign(message, { location: location(problem.location) }));
  }
  const contextValue = page ? 'jasmine.failureWithPage' : 'jasmine.failure';
  return messages.map((message) => Object.assign(message, { contextValue }));
}

/**
 * VS Code labels a line with the first message there: with its first line, or if it has a diff, with the two ends of
 * each value. Where that would hide what differs, a message with the headline goes first.
 */
function explanation(problem: Problem): vscode.TestMessage[] {
  const { headline, diff, patch } = problem;
  const message = explained(problem);
  const placed = (text: string | vscode.MarkdownString) =>
    Object.assign(new vscode.TestMessage(text), { location: location(problem.location), stackTrace: frames(problem) });
  const heading = message.startsWith(headline) ? '' : `${headline}\n\n`;
  if (!diff) return [placed(heading + message)];
  const sideBySide = Object.assign(placed(message), { expectedOutput: diff.expected, actualOutput: diff.actual });
  if (labelShowsDifference(diff.expected, diff.actual)) return [sideBySide];

  const summary = new vscode.MarkdownString().appendText(headline);
  summary.appendMarkdown(codeLines(`- expected\n+ actual\n${patch}`));
  if (message !== headline) summary.appendMarkdown(codeLines(message));
  return [placed(summary), sideBySide];
}

/** A paragraph of Markdown. VS Code fills a code block only after it has sized the peek, which then hides most of it. */
function codeLines(text: string): string {
  const lines = text.split(/\r?\n/).filter((line) => line.trim());
  const spans = lines.slice(0, MAX_PEEK_LINES).map((line) => {
    const fence = '`'.repeat(Math.max(0, ...(line.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
    return `${fence} ${line.replaceAll(' ', '\u00a0')} ${fence}`;
  });
  return `\n\n${[...spans, ...(lines.length > MAX_PEEK_LINES ? ['…'] : [])].join('  \n')}`;
}

function labelShowsDifference(...values: [string, string]): boolean {
  const flat = values.map((value) => value.replace(/\s+/g, ' '));
  const isCut = flat.some(({ length }) => length > LABEL_CHARS);
  const [a, b] = isCut ? flat.map((value) => value.slice(0, LABEL_CHARS / 2 - 1)) : flat;
  return a !== b;
}

/** It has no stack, or each spec would put a label on the line that the server's diagnostic already marks. */
export function loadError(problem: Problem): vscode.TestMessage {
  return new vscode.TestMessage(`Loading stopped at ${label(problem.location)}: ${problem.message}`);
}

/** It has no location, because the server already shows it there as a diagnostic. */
export function error(problem: Problem): vscode.TestMessage {
  const message = new vscode.TestMessage(`${label(problem.location)}: ${explained(problem)}`);
  message.stackTrace = frames(problem);
  return message;
}

/** The message, and for a late failure a line that names the spec that started the work. */
function explained({ message, startedBy }: Problem): string {
  return startedBy ? `${message}\nStarted by “${startedBy.name}” at ${label(startedBy.location)}` : message;
}

function frames({ stack, startedBy }: Problem): vscode.TestMessageStackFrame[] {
  const starter = startedBy ? [{ function: `Started by “${startedBy.name}”`, location: startedBy.location }] : [];
  return [...stack, ...starter].map((frame) => {
    const place = location(frame.location);
    return new vscode.TestMessageStackFrame(frame.function || '<anonymous>', place.uri, place.range.start);
  });
}

/** Puts a sign in place of each character that would end the line or steer a terminal. The length stays the same. */
export function printableLine(text: string): string {
  return text.replace(/(?!\t)[\p{Cc}\u2028\u2029]/gu, (character) =>
    character < ' ' ? String.fromCharCode(CONTROL_PICTURES + character.charCodeAt(0)) : '\ufffd',
  );
}

/** A run's output goes to a terminal, where a line feed alone does not start a line. */
export function terminalText(text: string): string {
  return text.replace(/\r?\n/g, '\r\n');
}
