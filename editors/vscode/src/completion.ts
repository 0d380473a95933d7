// With @types/jasmine installed, TypeScript offers matchers too, and VS Code does not merge the two lists.
import * as vscode from 'vscode';
import type { Middleware } from 'vscode-languageclient/node';

/** Mere words from the file, which are no match for an item with a signature and documentation. */
const GUESSES: unknown[] = [vscode.CompletionItemKind.Text, vscode.CompletionItemKind.Snippet];

/** The only way to ask the others is to ask everyone, and so this provider again. It knows that request by this. */
const ECHO = '\u2063';

/** Leaves out of the server's list what another provider offers. A whole spec or hook is more than its name, and stays. */
export function withoutDuplicates(): Middleware['provideCompletionItem'] {
  return async (document, position, context, token, next) => {
    if (context.triggerCharacter === ECHO) return [];
    const answer = await next(document, position, context, token);
    const items = Array.isArray(answer) ? answer : answer?.items;
    if (!items?.length || token.isCancellationRequested) return answer;

    const others = await vscode.commands
      .executeCommand<vscode.CompletionList>('vscode.executeCompletionItemProvider', document.uri, position, ECHO)
      .then(
        (list) => list.items,
        () => [],
      );
    const taken = new Set(others.filter((item) => !GUESSES.includes(item.kind)).map(name));
    const isIncomplete = !Array.isArray(answer) && answer?.isIncomplete;
    return new vscode.CompletionList(
      items.filter((item) => item.kind === vscode.CompletionItemKind.Snippet || !taken.has(name(item))),
      isIncomplete,
    );
  };
}

function name({ label }: vscode.CompletionItem): string {
  return typeof label === 'string' ? label : label.label;
}
