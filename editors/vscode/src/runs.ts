// Shows the server's runs through the Testing API, whoever started them.
import * as vscode from 'vscode';
import type { NotificationType } from 'vscode-languageclient/node';
import * as convert from './convert';
import { fileCoverage } from './coverage';
import type { Debugger } from './debugger';
import type { Explorer } from './explorer';
import type { Failures } from './failures';
import * as protocol from './protocol';
import type { Server } from './server';
import type { Status } from './status';
import type { StepsDocuments } from './steps';
import { type Result, Totals } from './totals';
import type { Watches } from './watches';

interface Order {
  request: vscode.TestRunRequest;
  done: () => void;
}

interface Run {
  id: number;
  isLive: boolean;
  /** None for a run that the server started by itself. */
  order?: Order;
  /** None for a live run. */
  request?: vscode.TestRunRequest;
  view?: vscode.TestRun;
  /** The URIs of the files in which it has results. */
  files: Set<string>;
  /** A live run's results, which are shown all at once when it ends. */
  held: protocol.SpecFinished[];
  /** Only for a run that is to show a spec's steps. */
  steps?: 'awaited' | 'shown';
}

/** How long VS Code may take to label a run's failures. From then on, it moves the labels with the text. */
const LABELLING_MS = 1000;

const COUNTING_MS = 50;

/** Marks a run for a spec's steps. It gets no `TestRun`, which would wipe the label of the failure that it explains. */
export const STEPS_TAG = 'steps';

export class Runs {
  private readonly orders = new Map<unknown, Order>();
  private readonly active = new Map<number, Run>();
  private readonly totals: Totals;
  private isCountDue = false;
  private lastTag = 0;
  /** When the latest results were shown, if they are those of a live run. */
  private liveShownAt = -Infinity;
  /** An event may have to wait for its file's tree, and later ones must not overtake it. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly controller: vscode.TestController,
    private readonly server: Server,
    private readonly explorer: Explorer,
    private readonly status: Status,
    private readonly watches: Watches,
    private readonly debug: Debugger,
    private readonly failures: Failures,
    stepsDocuments: StepsDocuments,
  ) {
    this.totals = new Totals(explorer);
    const on = <P extends { runId: number }>(type: NotificationType<P>, handle: (run: Run, event: P) => unknown) =>
      server.on(type, (event) =>
        this.inTurn(() => {
          const run = this.active.get(event.runId);
          return run && handle(run, event);
        }),
      );
    server.on(protocol.runStarted, (event) => this.inTurn(() => this.begin(event)));
    on(protocol.specsQueued, (run, event) => this.enqueue(run, event));
    on(protocol.specStarted, async (run, { uri, id }) => {
      const item = !run.isLive && (await explorer.node(uri, id));
      if (item) this.view(run).started(item);
    });
    on(protocol.specFinished, (run, event) => (run.isLive ? run.held.push(event) : this.record(run, event)));
    on(protocol.specUnconfirmed, (run, event) => this.preview(run, event));
    on(protocol.output, (run, { text }) => {
      if (!run.isLive && !run.steps) this.view(run).appendOutput(convert.terminalText(text));
    });
    on(protocol.steps, (run, event) => {
      run.steps = 'shown';
      stepsDocuments.show(event).catch((error: unknown) => server.log.error(`The steps did not open: ${error}`));
    });
    // Not awaited: the run's events go on while the debugger starts.
    on(protocol.debuggee, (run, event) => void debug.attach(event, this.view(run)));
    on(protocol.runFinished, (run, event) => this.finish(run, event).finally(() => this.end(run)));
    explorer.onDidChangeTree(() => this.inTurn(() => this.relabel()));
    explorer.onDidChangeTree(() => this.countSoon());
    server.onDidChangeHealth((health) => health !== 'running' && this.inTurn(() => this.abandon()));
  }

  /** Has `start` send a command with the given tag, and waits for the end of the run, if one comes of it. */
  async track(request: vscode.TestRunRequest, start: (tag: number) => Promise<void>): Promise<void> {
    const tag = ++this.lastTag;
    const finished = new Promise<void>((done) => this.orders.set(tag, { request, done }));
    try {
      await start(tag);
    } finally {
      // A run is announced before the command is answered, so an order that is still here was declined.
      this.inTurn(() => this.take(tag)?.done());
    }
    await finished;
  }

  /** The specs whose latest result is a failure. */
  failed(): vscode.TestItem[] {
    return this.failures.items();
  }

  private inTurn(work: () => unknown): void {
    this.queue = this.queue.then(work).catch((error: unknown) => this.server.log.error(`A result was lost: ${error}`));
  }

  private take(tag: unknown): Order | undefined {
    const order = this.orders.get(tag);
    this.orders.delete(tag);
    return order;
  }

  private begin({ runId, tag, cause }: protocol.RunStarted): void {
    const order = this.take(tag);
    const request = order?.request ?? this.watches.request(tag);
    const run: Run = { id: runId, isLive: cause === 'live', order, request, files: new Set(), held: [] };
    if (tag === STEPS_TAG) run.steps = 'awaited';
    this.active.set(runId, run);
    if (run.order) this.view(run);
    if (!run.isLive) this.tellStatus();
  }

  /** For a run of the server's own, it opens only when there is something to show. */
  private view(run: Run): vscode.TestRun {
    if (!run.view) {
      run.view = run.isLive ? this.liveView() : this.controller.createTestRun(run.request ?? quietRequest());
      if (!run.isLive) this.liveShownAt = -Infinity;
      run.view.token.onCancellationRequested(() => this.active.has(run.id) && this.server.cancel(run.id));
    }
    return run.view;
  }

  private liveView(): vscode.TestRun {
    this.liveShownAt = performance.now();
    return this.controller.createTestRun(quietRequest(), 'Live', false);
  }

  /** A line that is added just as a live run ends would leave the labels of its failures behind. */
  private relabel(): void {
    if (performance.now() - this.liveShownAt > LABELLING_MS || !this.failures.haveMoved()) return;
    const view = this.liveView();
    this.failures.carryInto(view, undefined, (item) => this.explorer.isStale(item));
    view.end();
  }

  private async enqueue(run: Run, { uri, ids }: protocol.SpecsQueued): Promise<void> {
    const specs = (await Promise.all(ids.map((id) => this.explorer.node(uri, id)))).filter((item) => !!item);
    specs.forEach((item) => this.view(run).enqueued(item));
  }

  private note(run: Run, item: vscode.TestItem, result: Result): void {
    run.files.add(String(item.uri));
    this.explorer.markFresh(item);
    this.totals.note(run.id, item, result);
  }

  private async recordUnloaded(run: Run, { unloaded, errors }: protocol.RunFinished): Promise<void> {
    for (const { uri, ids, error } of unloaded) {
      const cause = errors[error];
      for (const item of await Promise.all(ids.map((id) => this.explorer.node(uri, id)))) {
        if (!item || !cause) continue;
        this.note(run, item, 'unloaded');
        this.failures.forget(item);
        this.view(run).errored(item, convert.loadError(cause));
      }
    }
  }

  private async record(run: Run, result: protocol.SpecFinished): Promise<void> {
    const item = await this.explorer.node(result.uri, result.id);
    if (!item) return;
    const view = this.view(run);
    this.note(run, item, result.status);
    this.failures.note(item, result);
    if (result.output) view.appendOutput(convert.terminalText(result.output), undefined, item);
    if (result.status === 'passed') view.passed(item, result.durationMs);
    else if (result.status !== 'failed') view.skipped(item);
    else {
      view.failed(item, result.failures.flatMap(convert.failure), result.durationMs);
      const lines = result.failures.map((failure) => `  ${convert.label(failure.location)}: ${failure.message}\n`);
      view.appendOutput(convert.terminalText(`✗ ${item.label}\n${lines.join('')}`));
    }
  }

  /** A `TestRun` cannot take a failure back. So this one goes into a run of its own, and the verdict into a newer one. */
  private async preview(run: Run, failure: protocol.SpecFinished): Promise<void> {
    await this.record(run, failure);
    this.view(run).appendOutput("The project's own build is to confirm this.\r\n");
    this.view(run).end();
    run.view = undefined;
    // VS Code shows all runs of one request as one result, in which the failure would win.
    run.request &&= new vscode.TestRunRequest(run.request.include, run.request.exclude, run.request.profile);
  }

  private async finish(run: Run, event: protocol.RunFinished): Promise<void> {
    const { report, summary, errors, unloaded, coverage } = event;
    if (run.steps === 'awaited' && report.status !== 'cancelled') {
      // A notification would make a link of `[text](command:…)` in a spec's title or an error.
      void vscode.window.showWarningMessage(summary.replaceAll('](', ']\u200b('));
    }
    if (run.steps) return;
    // Even if it was cancelled: the server keeps these results, and does not run their specs again.
    for (const result of run.held) await this.record(run, result);
    await this.recordUnloaded(run, event);
    if (run.isLive && run.view) this.failures.carryInto(run.view, run.id, (item) => this.explorer.isStale(item));
    // Half-typed code is overtaken all the time.
    if (run.isLive && (run.files.size === 0 || report.status === 'cancelled')) return;
    const view = this.view(run);
    for (const file of coverage ?? []) {
      const items = await Promise.all(file.specs.map(({ uri, id }) => this.explorer.node(uri, id)));
      view.addCoverage(fileCoverage(file, items));
    }
    const asked = run.request?.include;
    for (const [index, error] of errors.entries()) {
      const message = convert.error(error);
      view.appendOutput(convert.terminalText(`${message.message}\n`));
      if (unloaded.some((specs) => specs.error === index)) continue;
      this.totals.noteError(run.id, String(message.message), run.files);
      const file = (await this.explorer.file(error.location.uri)) ?? (await this.holder(asked?.[0]));
      const holders = file ? [file] : run.request ? [...this.controller.items].map(([, item]) => item) : [];
      holders.forEach((item) => view.errored(item, message));
    }
    // Or a spec that could not run would keep the green of an earlier run.
    if (errors.length > 0 && run.files.size === 0) asked?.forEach((item) => view.errored(item, []));
    const verdict = report.status === 'passed' || report.status === 'failed' ? '' : ` (${report.status})`;
    view.appendOutput(`${summary}${verdict}${report.seed ? `. Seed: ${report.seed}` : ''}\r\n`);
    this.status.update({ last: run.isLive ? undefined : { status: report.status, summary: summary + verdict } });
  }

  /** The file or project that is to show an error from outside the spec files. */
  private async holder(item: vscode.TestItem | undefined): Promise<vscode.TestItem | undefined> {
    return item?.uri ? this.explorer.file(item.uri.toString()) : item;
  }

  private end(run: Run): void {
    this.active.delete(run.id);
    this.debug.release(run.id);
    run.view?.end();
    run.order?.done();
    if (run.files.size > 0) this.failures.tellMenus();
    this.tellStatus();
  }

  private abandon(): void {
    for (const run of this.active.values()) {
      run.view?.appendOutput('The server stopped during this run.\r\n');
      this.end(run);
    }
  }

  private tellStatus(): void {
    this.status.update({ isBusy: [...this.active.values()].some((run) => !run.isLive), count: this.totals.count() });
  }

  /** One edit may change the trees of hundreds of files. */
  private countSoon(): void {
    if (this.isCountDue) return;
    this.isCountDue = true;
    setTimeout(() => {
      this.isCountDue = false;
      this.inTurn(() => this.tellStatus());
    }, COUNTING_MS);
  }
}

/** VS Code opens no panel and no peek for a continuous run that preserves the focus. */
function quietRequest(): vscode.TestRunRequest {
  return new vscode.TestRunRequest(undefined, [], undefined, true, true);
}
