// Joins the server to the Testing view, the gutter and the status bar.
import * as vscode from 'vscode';
import { withoutDuplicates } from './completion';
import { Debugger } from './debugger';
import { Explorer } from './explorer';
import { Failures } from './failures';
import { Gutter } from './gutter';
import { Launcher } from './launcher';
import { PageView } from './page';
import { RUN_COMMANDS, SHOW_STEPS } from './protocol';
import { Runs } from './runs';
import { Server } from './server';
import { Status } from './status';
import { StepsDocuments } from './steps';
import { Watches } from './watches';

export class Session {
  readonly server: Server;
  readonly explorer: Explorer;
  readonly launcher: Launcher;
  readonly failures = new Failures();
  readonly pageView = new PageView();

  constructor(context: vscode.ExtensionContext) {
    const controller = vscode.tests.createTestController('jasmine', 'Jasmine');
    const status = new Status();
    this.server = new Server(context.extensionUri, {
      provideCompletionItem: withoutDuplicates(),
      executeCommand: (command, args, next) => {
        if (command === SHOW_STEPS) return this.launcher.showSteps(args[0]);
        const run = RUN_COMMANDS.find((name) => name === command);
        return run ? this.launcher.execute(run, args) : next(command, args);
      },
    });
    this.explorer = new Explorer(controller, this.server, status);
    const watches = new Watches(this.server);
    const debug = new Debugger(this.server);
    const steps = new StepsDocuments();
    const gutter = new Gutter(this.server, status);
    const runs = new Runs(controller, this.server, this.explorer, status, watches, debug, this.failures, steps);
    this.launcher = new Launcher(controller, this.server, this.explorer, runs, watches);
    this.server.onDidChangeHealth((health) => status.update({ health }));
    context.subscriptions.push(controller, status, this.explorer, debug, steps, gutter, this.pageView, this.server);
    void this.server.restart();
  }
}
