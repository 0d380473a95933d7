// Draws the page as a spec failed. The page is the user's text: nothing in it may run, load or lead anywhere.
import * as vscode from 'vscode';
import * as convert from './convert';
import type { FailedPage } from './protocol';

/** The frame inherits it, so this holds whatever the page's own policy says. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; base-uri 'none'";

/**
 * The policy stops requests, but Chromium still connects ahead for some tags, and a link would empty the frame. So these
 * attributes go first in their tags, where they overrule any others of the same names.
 */
const OVERRULING: Record<string, string> = {
  a: 'inert tabindex=-1',
  area: 'inert tabindex=-1',
  embed: 'src',
  frame: 'src',
  iframe: 'srcdoc src',
  link: 'rel href',
  object: 'data',
};
const OVERRULED_TAG = new RegExp(`<(${Object.keys(OVERRULING).join('|')})(?=[\\s/])`, 'gi');

/** `inert` does nothing to a link in SVG. */
const DEAD_LINKS = '<style>a, a * { pointer-events: none !important }</style>';

export class PageView implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;

  show(spec: string, page: FailedPage): void {
    this.panel ??= this.open();
    this.panel.title = `Page: ${convert.printableLine(spec)}`;
    this.panel.webview.html = framed(page.html);
    this.panel.reveal(undefined, true);
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private open(): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      'jasmine.page',
      'Page',
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: false, enableForms: false, enableCommandUris: false, localResourceRoots: [] },
    );
    panel.onDidDispose(() => (this.panel = undefined));
    return panel;
  }
}

/** A frame of its own also keeps VS Code's styles out of the page, and its links from VS Code, which would open them. */
function framed(html: string): string {
  const disarmed = html.replace(OVERRULED_TAG, (tag, name: string) => `${tag} ${OVERRULING[name.toLowerCase()]} `);
  const source = (disarmed + DEAD_LINKS).replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<!DOCTYPE html>
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<style>iframe { position: fixed; inset: 0; width: 100%; height: 100%; border: 0; background: white; color-scheme: light }</style>
<iframe sandbox title="The page as the spec failed" srcdoc="${source}"></iframe>`;
}
