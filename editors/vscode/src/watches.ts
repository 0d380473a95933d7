// Continuous runs. The server does the watching, and tags each run that comes of it.
import * as vscode from 'vscode';
import type { Argument } from './protocol';
import type { Server } from './server';

interface Watch {
  request: vscode.TestRunRequest;
  targets: Argument[];
}

export class Watches {
  private readonly byTag = new Map<string, Watch>();
  private count = 0;

  constructor(private readonly server: Server) {
    // A server that starts again knows nothing of them.
    server.onDidChangeHealth((health) => {
      if (health === 'running') this.byTag.forEach(({ targets }, tag) => void this.send(tag, targets));
    });
  }

  async start(request: vscode.TestRunRequest, targets: Argument[], token: vscode.CancellationToken): Promise<void> {
    await this.server.ready();
    if (token.isCancellationRequested) return;
    const tag = `watch-${++this.count}`;
    this.byTag.set(tag, { request, targets });
    token.onCancellationRequested(async () => {
      this.byTag.delete(tag);
      await this.server.execute('jasmine.unwatch', [{ tag }]).catch((error: unknown) => {
        this.server.log.debug(`No watch to end: ${error}`);
      });
    });
    await this.send(tag, targets);
  }

  /** A new request for a run with this tag, since VS Code takes runs that share one for parts of the same run. */
  request(tag: unknown): vscode.TestRunRequest | undefined {
    const asked = typeof tag === 'string' ? this.byTag.get(tag)?.request : undefined;
    return asked && new vscode.TestRunRequest(asked.include, asked.exclude, asked.profile, true, true);
  }

  private async send(tag: string, targets: Argument[]): Promise<void> {
    await this.server.execute('jasmine.watch', [...targets, { tag }]);
  }
}
