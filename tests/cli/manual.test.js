// The manual, held against the product.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { PLATFORMS } from '../../npm/platforms.js';
import { cli, REPOSITORY } from '../support/project.js';

const read = (file) => fs.readFileSync(path.resolve(REPOSITORY, file), 'utf8');
const filesIn = (folder, pattern) =>
  fs
    .readdirSync(path.join(REPOSITORY, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => path.join(folder, name));
const unique = (list) => [...new Set(list)].sort();
const PAGES = ['README.md', 'CONTRIBUTING.md', 'editors/vscode/README.md', ...filesIn('docs', /\.md$/)];
const SOURCE = ['server', 'npm', 'editors/vscode/src']
  .flatMap((folder) => filesIn(folder, /\.(?:rs|js|ts)$/))
  .map(read)
  .join('\n');

it("names each command's flags, and no others", async () => {
  const flagsIn = (text) => unique(text.match(/(?<![\w-])--[a-z][a-z-]+/g)).filter((flag) => flag !== '--help');
  const [, ...sections] = read('docs/command-line.md').split(/^## /m);
  const documented = Object.fromEntries(sections.map((text) => [/^`(\w+)`/.exec(text)[1], flagsIn(text)]));
  const commands = (await cli(REPOSITORY, ['--help'])).stdout.match(/(?<=^ {2})(?!help|licenses)[a-z]+/gm);
  assert.deepEqual(unique(Object.keys(documented)), unique(commands));
  for (const command of commands) {
    const { stdout } = await cli(REPOSITORY, [command, '--help']);
    assert.deepEqual(documented[command], flagsIn(stdout.match(/^ {2,6}(?:-\w, )?--[a-z-]+/gm).join(' ')), command);
  }
});

it("lists the server's settings, the extension's commands and the platforms", () => {
  const fields = /struct Settings \{([^}]*)\}/.exec(read('server/src/lsp/state/settings.rs'))[1].match(/(?<=pub )\w+/g);
  const keys = fields.map((name) => name.replace(/_(\w)/g, (_, letter) => letter.toUpperCase()));
  assert.deepEqual(unique(read('docs/settings.md').match(/(?<=^\| `)[a-z]\w+/gm)), unique(keys));
  for (const { title } of JSON.parse(read('editors/vscode/package.json')).contributes.commands) {
    assert.ok(read('docs/editors.md').includes(`| ${title} |`), title);
  }
  const names = unique(PLATFORMS.map(({ name }) => name));
  assert.deepEqual(unique(read('docs/install.md').match(/(?<=`)(?:linux|darwin|win32)-[\w-]+/g)), names);
  assert.deepEqual(unique(read('.github/workflows/release.yml').match(/(?<=platform: )[\w-]+/g)), names);
});

it('quotes only messages that the product has', () => {
  const messages = read('docs/troubleshooting.md').match(/(?<=^### “).*(?=”$)/gm);
  const isKnown = (message) => message.split('…').every((part) => SOURCE.includes(part.trim()));
  assert.ok(messages.length > 0);
  assert.deepEqual(
    messages.filter((message) => !isKnown(message)),
    [],
  );
});

it('has no link that leads nowhere', () => {
  const anchorsOf = (file) =>
    read(file)
      .match(/(?<=^#+ ).*/gm)
      .map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  const leadsSomewhere = (page, link) => {
    const [name, anchor] = link.split('#');
    const file = path.resolve(REPOSITORY, name ? path.join(path.dirname(page), name) : page);
    return fs.existsSync(file) && (!anchor || anchorsOf(file).includes(anchor));
  };
  const broken = PAGES.flatMap((page) =>
    (read(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? [])
      .filter((link) => !leadsSomewhere(page, link))
      .map((link) => `${page}: ${link}`),
  );
  assert.deepEqual(broken, []);
});

it("shows the example's real output", async () => {
  const steady = (text) =>
    text
      .replace(/ in [\d.]+ m?s| \([\d.]+ m?s\)|\d{3,}/g, '')
      .replace(/ [\d.]+ ms$/gm, '')
      .trim();
  const { stdout } = await cli(path.join(REPOSITORY, 'examples/cart'), ['run']);
  assert.equal(steady(/\$ jasmine-lsp run\n([^`]*)/.exec(read('README.md'))[1]), steady(stdout));
  const shown = [...read('docs/values.md').matchAll(/\$ jasmine-lsp (.*)\n([^]*?)```/g)];
  assert.equal(shown.length, 2);
  for (const [, command, output] of shown) {
    const args = command.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ''));
    assert.equal((await cli(path.join(REPOSITORY, 'examples/cart'), args)).stdout, output);
  }
});
