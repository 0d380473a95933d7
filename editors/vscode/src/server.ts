// The server's process: which binary, what it is told at the start, and when it starts again.
import * as os from 'node:os';
import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import * as lsp from 'vscode-languageclient/node';
import { SOURCES } from './detection';

/** Templates and stylesheets. The server gets their text, so that an edit in one reruns the specs that load it. */
const RESOURCES = ['html', 'css', 'scss', 'sass', 'less'].map((language) => ({ scheme: 'file', language }));

const SETTLING_MS = 300;

export type Health = 'starting' | 'running' | 'stopped';

export class Server implements vscode.Disposable {
  readonly log = vscode.window.createOutputChannel('Jasmine', { log: true });
  private readonly health = new vscode.EventEmitter<Health>();
  readonly onDidChangeHealth = this.health.event;
  /** They outlive a client, which is made anew for each restart. */
  private readonly listeners: ((client: lsp.LanguageClient) => void)[] = [];
  private readonly subscriptions: vscode.Disposable;
  private client: lsp.LanguageClient | undefined;
  private started: Promise<void> = Promise.resolve();
  private startedWith = '';

  constructor(
    private readonly extension: vscode.Uri,
    private readonly middleware: lsp.Middleware,
  ) {
    this.subscriptions = vscode.Disposable.from(
      this.log,
      this.health,
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.restartIfOutdated()),
      vscode.workspace.onDidChangeConfiguration(async (event) => {
        if (event.affectsConfiguration('jasmine.serverPath')) await this.restartIfOutdated();
        if (event.affectsConfiguration('jasmine') && this.client?.isRunning()) {
          await this.client.sendNotification(lsp.DidChangeConfigurationNotification.type, { settings: null });
        }
      }),
    );
  }

  on<P>(type: lsp.NotificationType<P>, handler: lsp.NotificationHandler<P>): void {
    this.listeners.push((client) => client.onNotification(type, handler));
  }

  /** The client, once any restart is over. */
  async ready(): Promise<lsp.LanguageClient> {
    for (let awaited; awaited !== this.started; await awaited) awaited = this.started;
    if (!this.client || this.client.state === lsp.State.Stopped || this.client.state === lsp.State.StartFailed) {
      throw new Error('The Jasmine server is not running. Try "Jasmine: Restart Server".');
    }
    return this.client;
  }

  async execute(command: string, args: object[]): Promise<unknown> {
    return (await this.ready()).sendRequest(lsp.ExecuteCommandRequest.type, { command, arguments: args });
  }

  /** Cancels one run, or all. */
  async cancel(runId?: number): Promise<void> {
    if (this.client?.isRunning()) await this.execute('jasmine.stop', [{ runId }]);
  }

  restart(): Promise<void> {
    return (this.started = this.started.then(() => this.stop()).then(() => this.start()));
  }

  /** Trust also lets the workspace's own settings count. Those are two events, and a run must not fall between them. */
  private restartIfOutdated(): Promise<void> {
    return (this.started = this.started.then(async () => {
      await sleep(SETTLING_MS);
      if (this.startedWith === this.conditions()) return;
      await this.stop();
      await this.start();
    }));
  }

  private conditions(): string {
    return `${vscode.workspace.isTrusted} ${this.binary()}`;
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch((error: unknown) => this.log.debug(`The server did not stop in order: ${error}`));
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private async start(): Promise<void> {
    const command = this.binary();
    this.startedWith = this.conditions();
    this.log.info(`Starting ${command}`);
    const client = new Client(
      'jasmine',
      'Jasmine',
      // Not the workspace, where Windows would look first for a program with a bare name.
      { command, args: ['--stdio'], options: { cwd: this.extension.fsPath } },
      {
        documentSelector: [...SOURCES, ...RESOURCES],
        outputChannel: this.log,
        revealOutputChannelOn: lsp.RevealOutputChannelOn.Never,
        initializationOptions: () => vscode.workspace.getConfiguration().get('jasmine'),
        middleware: this.middleware,
      },
    );
    this.client = client;
    this.listeners.forEach((listen) => listen(client));
    client.onDidChangeState(({ newState }) => {
      this.health.fire(
        newState === lsp.State.Running ? 'running' : newState === lsp.State.Starting ? 'starting' : 'stopped',
      );
    });
    await client.start().catch((error: unknown) => void this.reportFailure(command, error));
  }

  binary(): string {
    const named = vscode.workspace.getConfiguration('jasmine').get<string>('serverPath');
    if (!named) {
      return path.join(this.extension.fsPath, 'bin', process.platform === 'win32' ? 'jasmine-lsp.exe' : 'jasmine-lsp');
    }
    if (path.basename(named) === named) return named;
    // Even the user's own relative path must not lead into a workspace that is not trusted.
    const folder = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0]?.uri : undefined;
    return path.resolve((folder ?? this.extension).fsPath, named.replace(/^~(?=[/\\])/, os.homedir));
  }

  private async reportFailure(command: string, error: unknown): Promise<void> {
    this.log.error(`${command} did not start: ${error}`);
    const choice = await vscode.window.showErrorMessage(
      `The Jasmine server did not start: ${command}. Check the setting jasmine.serverPath.`,
      'Open Setting',
      'Show Log',
    );
    if (choice === 'Show Log') this.log.show();
    else if (choice) await vscode.commands.executeCommand('workbench.action.openSettings', 'jasmine.serverPath');
  }
}

class Client extends lsp.LanguageClient {
  protected override fillInitializeParams(params: lsp.InitializeParams): void {
    super.fillInitializeParams(params);
    // The Testing view and the status item already show a run's progress.
    params.capabilities.window = { ...params.capabilities.window, workDoneProgress: false };
    params.capabilities.experimental = {
      jasmine: true,
      jasmineDebugs: true,
      jasmineShowsFailures: true,
      jasmineShowsResults: true,
      jasmineSteps: true,
      jasmineUntrusted: !vscode.workspace.isTrusted,
    };
  }

  /** A failed start is reported once, with advice, and the status item shows a server that is down. */
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}
