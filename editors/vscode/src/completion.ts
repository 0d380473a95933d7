// With @types/jasmine installed, TypeScript offers matchers too, and VS Code does not merge the two lists.
import * as vscode from 'vscode';
import type { Middleware } from 'vscode-languageclient/node';

/** Mere words from the file, which are no match for an item with a signature and documentation. */
const GUESSES: unknown[] = [vscode.CompletionItemKind.Text, vscode.CompletionItemKind.Snippet];

/** Leaves out of the server's list what another provider offers. */
export function withoutDuplicates(): Middleware['provideCompletionItem'] {
  // The only way to ask the others is to ask everyone, and so this provider again.
  const echoes = new Map<string, vscode.CancellationToken>();
  return async (document, position, context, token, next) => {
    // Typing goes on meanwhile, so the document's version is no part of it.
    const key = `${document.uri}:${position.line}:${position.character}`;
    if (echoes.delete(key)) return [];
    const answer = await next(document, position, context, token);
    const items = Array.isArray(answer) ? answer : answer?.items;
    if (!items?.length || token.isCancellationRequested) return answer;

    echoes.set(key, token);
    const others = await vscode.commands
      .executeCommand<vscode.CompletionList>('vscode.executeCompletionItemProvider', document.uri, position)
      .then(
        (list) => list.items,
        () => [],
      );
    // A later request at this place may be waiting for its own echo by now.
    if (echoes.get(key) === token) echoes.delete(key);
    const taken = new Set(others.filter((item) => !GUESSES.includes(item.kind)).map(name));
    const isIncomplete = !Array.isArray(answer) && answer?.isIncomplete;
    return new vscode.CompletionList(
      items.filter((item) => !taken.has(name(item))),
      isIncomplete,
    );
  };
}

function name({ label }: vscode.CompletionItem): string {
  return typeof label === 'string' ? label : label.label;
}
