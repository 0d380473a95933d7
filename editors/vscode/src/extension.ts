// The entry point. Nothing is shown and no server starts before there is a sign of Jasmine, or a command.
import * as vscode from 'vscode';
import { AgentServers } from './agents';
import { registerCommands } from './commands';
import { watchForJasmine } from './detection';
import { Session } from './session';

let session: Session | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const agents = new AgentServers();
  const wake = (): Session => {
    watcher.dispose();
    if (!session) {
      session = new Session(context);
      agents.offer(session.server);
    }
    return session;
  };
  const watcher = watchForJasmine(wake);
  context.subscriptions.push(watcher, agents, ...registerCommands(wake));
}

export async function deactivate(): Promise<void> {
  await session?.server.stop();
}
