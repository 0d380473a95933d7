// What Neovim draws, kept as a user interface would keep it (:help ui-linegrid).

export class Screen {
  rows = [];
  #styles = new Map();
  #colours = {};

  apply(batches) {
    for (const [event, ...calls] of batches) {
      for (const args of calls) this.#events[event]?.(...args);
    }
  }

  #events = {
    grid_resize: (_, width, height) => {
      this.rows = Array.from({ length: height }, () => Array(width).fill([' ', 0]));
    },
    grid_clear: () => this.rows.forEach((row) => row.fill([' ', 0])),
    grid_line: (_, row, column, cells) => {
      let style = 0;
      for (const [text, newStyle = style, count = 1] of cells) {
        style = newStyle;
        this.rows[row].fill([text, style], column, (column += count));
      }
    },
    grid_scroll: (_, top, bottom, left, right, by) => {
      const before = this.rows.map((row) => row.slice(left, right));
      for (let row = Math.max(top, top - by); row < Math.min(bottom, bottom - by); row++) {
        this.rows[row].splice(left, right - left, ...before[row + by]);
      }
    },
    hl_attr_define: (id, style) => this.#styles.set(id, style),
    default_colors_set: (foreground, background) => (this.#colours = { foreground, background }),
  };

  get text() {
    return this.rows
      .map((row) =>
        row
          .map(([text]) => text)
          .join('')
          .trimEnd(),
      )
      .join('\n');
  }

  /** The same cells and colours, for a browser to take a picture of. */
  get html() {
    const hex = (colour) => `#${colour.toString(16).padStart(6, '0')}`;
    const cell = ([text, id]) => {
      const { foreground, background, reverse, bold, underline, undercurl } = {
        ...this.#colours,
        ...this.#styles.get(id),
      };
      const [ink, paper] = reverse ? [background, foreground] : [foreground, background];
      const extras = `${bold ? 'font-weight:bold;' : ''}${underline || undercurl ? 'text-decoration:underline' : ''}`;
      return `<span style="color:${hex(ink)};background:${hex(paper)};${extras}">${text.replace('&', '&amp;').replace('<', '&lt;')}</span>`;
    };
    return `<style>
      main { width: fit-content; padding: 8px; background: ${hex(this.#colours.background)} }
      div { display: flex; font: 15px/20px 'DejaVu Sans Mono', monospace; white-space: pre }
      span { width: 9px }
    </style><main>${this.rows.map((row) => `<div>${row.map(cell).join('')}</div>`).join('')}</main>`;
  }
}
