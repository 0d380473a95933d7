// The entry point. Nothing is shown and no server starts before there is a sign of Jasmine, or a command.
import * as vscode from 'vscode';
import { registerCommands } from './commands';
import { watchForJasmine } from './detection';
import { Session } from './session';

let session: Session | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const wake = (): Session => {
    watcher.dispose();
    return (session ??= new Session(context));
  };
  const watcher = watchForJasmine(wake);
  context.subscriptions.push(watcher, ...registerCommands(wake));
}

export async function deactivate(): Promise<void> {
  await session?.server.stop();
}
