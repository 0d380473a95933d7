// The items of the Testing view: projects, their files, and each file's tree.
import * as vscode from 'vscode';
import * as convert from './convert';
import * as protocol from './protocol';
import type { Server } from './server';
import type { Status } from './status';

interface File {
  item: vscode.TestItem;
  project: protocol.Project;
  nodes: Map<string, vscode.TestItem>;
  loaded?: Promise<void>;
}

export class Explorer implements vscode.Disposable {
  private files = new Map<string, File>();
  private projects = new Map<string, protocol.Project>();
  private readonly stale = new WeakSet<vscode.TestItem>();
  private listed: Promise<void> = Promise.resolve();
  private readonly subscriptions: vscode.Disposable;
  private readonly treeChanges = new vscode.EventEmitter<void>();
  readonly onDidChangeTree = this.treeChanges.event;

  constructor(
    private readonly controller: vscode.TestController,
    private readonly server: Server,
    private readonly status: Status,
  ) {
    controller.refreshHandler = () => this.reload();
    controller.resolveHandler = async (item) => {
      await (item?.uri ? this.file(item.uri.toString()) : this.listed);
    };
    server.on(protocol.projectsChanged, () => this.list());
    server.on(protocol.treeChanged, (tree) => this.show(tree));
    this.subscriptions = vscode.Disposable.from(
      this.treeChanges,
      server.onDidChangeHealth((health) => health === 'running' && this.reload()),
      vscode.workspace.onDidOpenTextDocument((document) => this.file(document.uri.toString())),
    );
  }

  /** A file's item, with its tree in place. */
  async file(uri: string): Promise<vscode.TestItem | undefined> {
    await this.listed;
    const file = this.files.get(convert.spelling(uri));
    await (file && this.load(file));
    return file?.item;
  }

  async node(uri: string, id: string): Promise<vscode.TestItem | undefined> {
    await this.file(uri);
    return this.files.get(convert.spelling(uri))?.nodes.get(id);
  }

  /** An item that is in the view now. `uri` is in VS Code's spelling. */
  shown(uri: string, id: string): vscode.TestItem | undefined {
    return this.files.get(uri)?.nodes.get(id);
  }

  /** What to ask the server for, to run an item. */
  target(item: vscode.TestItem): protocol.Argument {
    if (!item.uri) return { project: item.id };
    const uri = item.uri.toString();
    return item.id === uri ? { uri } : { uri, id: item.id };
  }

  /** The projects that these items are in, or all. */
  projectsOf(items: readonly vscode.TestItem[] | undefined): protocol.Project[] {
    if (!items) return [...this.projects.values()];
    return items.flatMap(
      (item) => (item.uri ? this.files.get(item.uri.toString())?.project : this.projects.get(item.id)) ?? [],
    );
  }

  /** The items of the projects that pass a test. */
  roots(isWanted: (project: protocol.Project) => boolean): vscode.TestItem[] {
    return [...this.projects.values()].filter(isWanted).flatMap(({ id }) => this.controller.items.get(id) ?? []);
  }

  /** The projects, once they are known. */
  async allProjects(): Promise<protocol.Project[]> {
    await this.server.ready();
    await this.listed;
    return this.projectsOf(undefined);
  }

  /** Notes that an item has a new result, which the next edit may outdate. */
  markFresh(item: vscode.TestItem): void {
    this.stale.delete(item);
  }

  isStale(item: vscode.TestItem): boolean {
    return this.stale.has(item);
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private reload(): Promise<void> {
    this.files.forEach((file) => (file.loaded = undefined));
    return this.list();
  }

  private list(): Promise<void> {
    this.listed = this.listed
      .then(async () => {
        this.showProjects((await (await this.server.ready()).sendRequest(protocol.projects, {})).projects);
        this.treeChanges.fire();
        void this.fill();
      })
      .catch((error: unknown) => this.server.log.warn(`Projects could not be listed: ${error}`));
    return this.listed;
  }

  /** One file at a time, so that a large workspace does not hold up other requests. */
  private async fill(): Promise<void> {
    for (const document of vscode.workspace.textDocuments) await this.file(document.uri.toString());
    for (const file of this.files.values()) await this.load(file);
  }

  private showProjects(projects: protocol.Project[]): void {
    const before = this.files;
    this.files = new Map();
    this.projects = new Map(projects.map((project) => [project.id, project]));
    const roots = projects.map((project) => {
      const root = this.controller.items.get(project.id) ?? this.controller.createTestItem(project.id, project.name);
      root.label = project.isTested === false ? `${project.name} (not in npm test)` : project.name;
      root.sortText = `${project.isTested ? 0 : 1} ${project.name}`;
      root.error = project.error ?? undefined;
      const items = project.files.map(({ uri, name }) => {
        const key = convert.spelling(uri);
        const known = before.get(key);
        const file = known?.item.parent === root ? known : this.newFile(key, name, project);
        file.project = project;
        this.files.set(key, file);
        return file.item;
      });
      root.children.replace(items);
      return root;
    });
    this.controller.items.replace(roots);
    this.status.update({ hasSpecs: roots.length > 0 });
    void vscode.commands.executeCommand('setContext', 'jasmine.hasSpecs', roots.length > 0);
  }

  private newFile(uri: string, name: string, project: protocol.Project): File {
    const item = this.controller.createTestItem(uri, name, vscode.Uri.parse(uri));
    item.canResolveChildren = true;
    return { item, project, nodes: new Map() };
  }

  private load(file: File): Promise<void> {
    return (file.loaded ??= this.server
      .ready()
      .then(async (client) => this.show(await client.sendRequest(protocol.tree, { uri: file.item.id })))
      .catch((error: unknown) => {
        file.loaded = undefined;
        this.server.log.debug(`No tree for ${file.item.id}: ${error}`);
      }));
  }

  /** Items are kept where their ids are, and with them their results and whether they are expanded. */
  private show(tree: protocol.Tree): void {
    const file = this.files.get(convert.spelling(tree.uri));
    if (!file) return;
    const outdated: vscode.TestItem[] = [];
    const fill = (parent: vscode.TestItem, nodes: protocol.Node[]) => {
      const items = nodes.map((node, order) => {
        const item = parent.children.get(node.id) ?? this.controller.createTestItem(node.id, node.title, file.item.uri);
        item.range = convert.range(node.range);
        // Not a description, which screen readers would read in place of the label.
        item.label = node.mode === 'normal' ? node.title : `${node.title} (${node.mode})`;
        item.sortText = String(order).padStart(6, '0');
        file.nodes.set(node.id, item);
        if (node.stale && node.children.length === 0 && !this.stale.has(item)) outdated.push(item);
        fill(item, node.children);
        return item;
      });
      parent.children.replace(items);
    };
    file.nodes.clear();
    fill(file.item, tree.children);
    outdated.forEach((item) => this.stale.add(item));
    if (outdated.length > 0) this.controller.invalidateTestResults(outdated);
    this.treeChanges.fire();
  }
}
