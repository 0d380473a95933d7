// Offers `jasmine-lsp mcp` to the editor's agent, once for each folder of a trusted workspace.
import * as vscode from 'vscode';
import type { Server } from './server';

/** VS Code has these from 1.101, and our types are those of the oldest version that we serve. */
interface WithMcp {
  McpStdioServerDefinition?: new (label: string, command: string, args: string[], env: object) => object;
  lm?: {
    registerMcpServerDefinitionProvider?(
      id: string,
      provider: { onDidChangeMcpServerDefinitions: vscode.Event<void>; provideMcpServerDefinitions(): object[] },
    ): vscode.Disposable;
  };
}

const { McpStdioServerDefinition: Definition, lm } = vscode as WithMcp;

/** The flag for each setting that says how specs run. The agent then runs them as a click does. */
const FLAGS = {
  config: '--config',
  runtime: '--runtime',
  build: '--build',
  nodePath: '--node-path',
  nodeArgs: '--node-arg',
  browserPath: '--browser-path',
};

export class AgentServers implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly subscriptions: vscode.Disposable[] = [this.changed];
  private server: Server | undefined;

  constructor() {
    if (!lm?.registerMcpServerDefinitionProvider) return;
    const refresh = () => this.changed.fire();
    this.subscriptions.push(
      lm.registerMcpServerDefinitionProvider('jasmine', {
        onDidChangeMcpServerDefinitions: this.changed.event,
        provideMcpServerDefinitions: () => this.definitions(),
      }),
      vscode.workspace.onDidGrantWorkspaceTrust(refresh),
      vscode.workspace.onDidChangeWorkspaceFolders(refresh),
      vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration('jasmine') && refresh()),
    );
  }

  /** Nothing is offered before there is a sign of Jasmine. */
  offer(server: Server): void {
    this.server = server;
    this.changed.fire();
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private definitions(): object[] {
    if (!Definition || !this.server || !vscode.workspace.isTrusted) return [];
    const command = this.server.binary();
    const folders = (vscode.workspace.workspaceFolders ?? []).filter(({ uri }) => uri.scheme === 'file');
    return folders.map(({ name, uri }, index) => {
      const settings = vscode.workspace.getConfiguration('jasmine', uri);
      // That setting is about the first folder.
      const wanted = Object.entries(FLAGS).filter(([key]) => index === 0 || key !== 'config');
      const flags = wanted.flatMap(([key, flag]) =>
        [settings.get<string | string[] | null>(key)].flat().flatMap((value) => (value ? `${flag}=${value}` : [])),
      );
      const label = folders.length > 1 ? `Jasmine (${name})` : 'Jasmine';
      return new Definition(label, command, ['mcp', uri.fsPath, ...flags], { ...settings.get<object>('env') });
    });
  }
}
