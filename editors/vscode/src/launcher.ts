// Starts runs. The gutter, the Testing view, the lenses and the palette all come through here.
import * as vscode from 'vscode';
import * as convert from './convert';
import { loadDetails, loadDetailsOfSpec } from './coverage';
import type { Explorer } from './explorer';
import * as protocol from './protocol';
import type { Argument, Project, RunCommand } from './protocol';
import { type Runs, STEPS_TAG } from './runs';
import type { Server } from './server';
import type { Watches } from './watches';

type Items = readonly vscode.TestItem[];

export class Launcher {
  private readonly profiles = new Map<RunCommand, vscode.TestRunProfile>();
  private last: Items | undefined;

  constructor(
    private readonly controller: vscode.TestController,
    private readonly server: Server,
    private readonly explorer: Explorer,
    private readonly runs: Runs,
    private readonly watches: Watches,
  ) {
    const add = (label: string, kind: vscode.TestRunProfileKind, command: RunCommand) => {
      const profile = controller.createRunProfile(
        label,
        kind,
        (request, token) => this.run(command, request, token),
        true,
      );
      this.profiles.set(command, profile);
      return profile;
    };
    add('Run', vscode.TestRunProfileKind.Run, 'jasmine.run').supportsContinuousRun = true;
    add('Debug', vscode.TestRunProfileKind.Debug, 'jasmine.debug');
    // VS Code has coverage by test from 1.96, and before that ignores the second member.
    Object.assign(add('Coverage', vscode.TestRunProfileKind.Coverage, 'jasmine.coverage'), {
      loadDetailedCoverage: loadDetails,
      loadDetailedCoverageForTest: loadDetailsOfSpec,
    });
  }

  /** Runs one of the server's commands as a test run. */
  async execute(command: RunCommand, args: Argument[]): Promise<void> {
    await this.server.ready();
    const profile = this.profiles.get(command) ?? this.profiles.get('jasmine.run');
    await this.launch(command, args, new vscode.TestRunRequest(await this.itemsOf(command, args), [], profile));
  }

  /** Runs one spec for its steps, which open when they come. */
  async showSteps(spec: Argument): Promise<void> {
    await this.server.ready();
    await this.saveFor('jasmine.run', [spec], await this.itemsOf('jasmine.run', [spec]));
    await this.server.execute(protocol.SHOW_STEPS, [{ ...spec, tag: STEPS_TAG }]);
  }

  /** Offers what `npm test` runs, and then each project by name. */
  async pickProject(): Promise<void> {
    const projects = await this.explorer.allProjects();
    const tested = projects.filter((project) => project.isTested);
    const byName = [...projects.filter((project) => !project.isTested), ...(tested.length > 1 ? tested : [])];
    const choices = byName.map(({ id, name, isTested }) => ({
      label: name,
      description: isTested ? 'part of npm test' : '',
      run: () => this.execute('jasmine.run', [{ project: id }]),
    }));
    if (tested.length > 0) {
      const description = tested.map(({ name }) => name).join(', ');
      choices.unshift({ label: 'npm test', description, run: () => this.execute('jasmine.test', []) });
    }
    const placeHolder = choices.length > 0 ? 'Which specs are to run?' : 'No Jasmine project was found.';
    await (await vscode.window.showQuickPick(choices, { placeHolder }))?.run();
  }

  private async run(
    command: RunCommand,
    request: vscode.TestRunRequest,
    token: vscode.CancellationToken,
  ): Promise<void> {
    const excluded = request.exclude ?? [];
    const holdsExcluded = new Set(excluded.flatMap(ancestors));
    const wanted = (item: vscode.TestItem): vscode.TestItem[] => {
      if (excluded.includes(item)) return [];
      return holdsExcluded.has(item) ? members(item.children).flatMap(wanted) : [item];
    };
    // The view's own "Run Tests" must not start what `npm test` would not, such as specs that need a database.
    const usual = this.explorer.roots((project) => project.isTested !== false);
    const items = (request.include ?? usual).flatMap(wanted);
    const isEverything = !request.include && excluded.length === 0 && usual.length === this.controller.items.size;
    const targets = items.map((item) => this.explorer.target(item));
    // To the server, no target means everything, which for a watch takes in projects that are yet to come.
    if (request.continuous && isEverything) return this.watches.start(request, [], token);
    if (targets.length === 0) return;
    await (request.continuous ? this.watches.start(request, targets, token) : this.launch(command, targets, request));
  }

  private async launch(command: RunCommand, args: Argument[], request: vscode.TestRunRequest): Promise<void> {
    await this.saveFor(command, args, request.include);
    await this.runs.track(request, async (tag) => {
      if (await this.server.execute(command, [...args, { tag }])) this.last = request.include;
    });
  }

  /** Neither a project's own build nor the debugger can see the editor's text. */
  private async saveFor(command: RunCommand, args: Argument[], items: Items | undefined): Promise<void> {
    const projects = this.explorer.projectsOf(items);
    const needSaving = projects.filter((project) => project.readsDisk || command === 'jasmine.debug');
    if (needSaving.length > 0 && !(await this.isBuiltDirectly(command, args))) await saveFilesOf(needSaving);
  }

  /** Angular's direct build reads the editor's text. Each run may teach the server that a file needs the other build. */
  private async isBuiltDirectly(command: RunCommand, [target, ...others]: Argument[]): Promise<boolean> {
    const uri = others.length === 0 && ['jasmine.run', 'jasmine.runFile'].includes(command) && target?.uri;
    if (!uri || !vscode.workspace.textDocuments.some((document) => document.isDirty)) return false;
    const { projects } = await (await this.server.ready()).sendRequest(protocol.projects, {});
    const files = projects.flatMap((project) => project.files);
    return files.some((file) => file.isBuiltDirectly && convert.spelling(file.uri) === convert.spelling(uri));
  }

  /** What a command is about, so that VS Code's own "Rerun Last Run" repeats the same. None means everything. */
  private async itemsOf(command: RunCommand, args: Argument[]): Promise<Items | undefined> {
    if (command === 'jasmine.runLast') return this.last;
    if (command === 'jasmine.test') {
      const tested = this.explorer.roots((project) => project.isTested === true);
      return tested.length > 0 ? tested : undefined;
    }
    const items = command === 'jasmine.runFailed' ? this.runs.failed() : [];
    for (const { uri, id, line, project } of args) {
      if (project) items.push(...this.explorer.roots((other) => other.id === project));
      const file = uri && (await this.explorer.file(uri));
      if (!file) continue;
      if (command === 'jasmine.runProject') items.push(file.parent ?? file);
      else items.push((id && (await this.explorer.node(uri, id))) || innermost(file, line ?? undefined));
    }
    return items.length > 0 ? items : undefined;
  }
}

function members(collection: vscode.TestItemCollection): vscode.TestItem[] {
  return [...collection].map(([, item]) => item);
}

function ancestors({ parent }: vscode.TestItem): vscode.TestItem[] {
  return parent ? [parent, ...ancestors(parent)] : [];
}

/** It stops above specs that share a line, since the line selects them all. */
function innermost(item: vscode.TestItem, line: number | undefined): vscode.TestItem {
  if (line === undefined) return item;
  const [only, another] = members(item.children).filter(
    ({ range }) => range && range.start.line <= line && line <= range.end.line,
  );
  return only && !another ? innermost(only, line) : item;
}

async function saveFilesOf(projects: Project[]): Promise<void> {
  const folders = projects.map((project) => convert.spelling(project.uri).replace(/\/?$/, '/'));
  const isInside = (document: vscode.TextDocument) =>
    folders.some((folder) => document.uri.toString().startsWith(folder));
  const dirty = vscode.workspace.textDocuments.filter((document) => document.isDirty && isInside(document));
  await Promise.all(dirty.map((document) => document.save()));
}
