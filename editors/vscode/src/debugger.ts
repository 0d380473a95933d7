// Attaches VS Code's own JavaScript debugger to a run, and ties the life of each to the other's.
import * as vscode from 'vscode';
import type { Debuggee } from './protocol';
import type { Server } from './server';

/** Marks a configuration as ours. */
const KEY = 'jasmineAttachment';
/** A large bundle's source map takes longer than js-debug would wait, and its breakpoints would be missed. */
const SOURCE_MAP_PATIENCE_MS = 60_000;

interface Attachment {
  runId: number;
  session?: vscode.DebugSession;
  isReady: boolean;
  /** The debuggee has gone by itself, and the run may go on with another project. */
  hasExited: boolean;
}

interface Message {
  type: 'request' | 'response' | 'event';
  command?: string;
  event?: string;
  success?: boolean;
}

export class Debugger implements vscode.Disposable {
  private readonly attachments = new Map<number, Attachment>();
  private lastKey = 0;
  private readonly subscriptions: vscode.Disposable;

  constructor(private readonly server: Server) {
    const factory = { createDebugAdapterTracker: (session: vscode.DebugSession) => this.track(session) };
    this.subscriptions = vscode.Disposable.from(
      vscode.debug.registerDebugAdapterTrackerFactory('pwa-node', factory),
      vscode.debug.registerDebugAdapterTrackerFactory('pwa-chrome', factory),
    );
  }

  async attach(debuggee: Debuggee, testRun: vscode.TestRun): Promise<void> {
    const key = ++this.lastKey;
    this.attachments.set(key, { runId: debuggee.runId, isReady: false, hasExited: false });
    const folder = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(debuggee.root));
    const options = { testRun, suppressSaveBeforeStart: true };
    try {
      if (await vscode.debug.startDebugging(folder, { ...configuration(debuggee), [KEY]: key }, options)) return;
    } catch (error) {
      this.server.log.error(`The debugger did not start: ${error}`);
    }
    if (!this.attachments.has(key)) return;
    void vscode.window.showErrorMessage(
      'The debugger could not attach. Check that the built-in extension "JavaScript Debugger" is enabled.',
    );
    await this.server.cancel(debuggee.runId);
  }

  /** Ends the sessions of a run that is over. */
  release(runId: number): void {
    for (const [key, attachment] of this.attachments) {
      if (attachment.runId !== runId) continue;
      this.attachments.delete(key);
      if (attachment.session && !attachment.hasExited) void vscode.debug.stopDebugging(attachment.session);
    }
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  /** js-debug has a session for the connection, and below it one for the process or tab. Workers lie deeper. */
  private track(session: vscode.DebugSession): vscode.DebugAdapterTracker | undefined {
    const top = session.parentSession ?? session;
    const attachment = top.parentSession ? undefined : this.attachments.get(top.configuration[KEY]);
    if (!attachment) return undefined;
    attachment.session = top;
    const { runId } = attachment;
    return {
      onDidSendMessage: ({ type, command, event, success }: Message) => {
        if (event === 'terminated') attachment.hasExited = true;
        // That is answered once the breakpoints are set.
        if (session !== top && type === 'response' && success && (command === 'attach' || command === 'launch')) {
          attachment.isReady = true;
          void this.server.execute('jasmine.debuggerAttached', [{ runId }]);
        }
      },
      onWillReceiveMessage: ({ command }: Message) => {
        const isEnding = command === 'disconnect' || command === 'terminate';
        if (isEnding && !(attachment.hasExited && attachment.isReady)) void this.server.cancel(runId);
      },
    };
  }
}

function configuration({ runtime, port, url, root, folders }: Debuggee): vscode.DebugConfiguration {
  const shared = {
    name: 'Jasmine',
    request: 'attach',
    address: '127.0.0.1',
    port,
    // Code is compiled as it loads, so there are no maps on disk to search for, and each must be waited for.
    outFiles: [],
    pauseForSourceMap: true,
    resolveSourceMapLocations: null,
    timeouts: { sourceMapMinPause: SOURCE_MAP_PATIENCE_MS },
    skipFiles: ['<node_internals>/**', '**/node_modules/jasmine-core/**'],
    internalConsoleOptions: 'neverOpen',
  };
  if (runtime === 'node') {
    return { ...shared, type: 'pwa-node', websocketAddress: url, cwd: root, autoAttachChildProcesses: false };
  }
  return {
    ...shared,
    type: 'pwa-chrome',
    urlFilter: url,
    webRoot: root,
    pathMapping: folders,
    // Otherwise js-debug stops waiting for maps at the first code that Angular compiles, and misses a bundle's breakpoints.
    perScriptSourcemaps: 'no',
    // In a remote workspace, the browser is where the server is.
    browserAttachLocation: 'workspace',
  };
}
