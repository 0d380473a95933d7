// Joins the server to the Testing view and the status bar.
import * as vscode from 'vscode';
import { withoutDuplicates } from './completion';
import { Debugger } from './debugger';
import { Explorer } from './explorer';
import { Launcher } from './launcher';
import { RUN_COMMANDS } from './protocol';
import { Runs } from './runs';
import { Server } from './server';
import { Status } from './status';
import { Watches } from './watches';

export class Session {
  readonly server: Server;
  readonly launcher: Launcher;

  constructor(context: vscode.ExtensionContext) {
    const controller = vscode.tests.createTestController('jasmine', 'Jasmine');
    const status = new Status();
    this.server = new Server(context.extensionUri, {
      provideCompletionItem: withoutDuplicates(),
      executeCommand: (command, args, next) => {
        const run = RUN_COMMANDS.find((name) => name === command);
        return run ? this.launcher.execute(run, args) : next(command, args);
      },
    });
    const explorer = new Explorer(controller, this.server, status);
    const watches = new Watches(this.server);
    const debug = new Debugger(this.server);
    const runs = new Runs(controller, this.server, explorer, status, watches, debug);
    this.launcher = new Launcher(controller, this.server, explorer, runs, watches);
    this.server.onDidChangeHealth((health) => status.update({ health }));
    context.subscriptions.push(controller, status, explorer, debug, this.server);
    void this.server.restart();
  }
}
