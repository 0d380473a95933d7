'use strict';
// Takes the place of grunt-contrib-jasmine's task, and reports its targets. The task itself would download Jasmine.

/** Options that change the page. */
const UNSUPPORTED = ['template', 'host', 'customBootFile'];

/** @param {import('./observer.js').Observer} observer */
exports.observingTask = (observer) => (/** @type {any} */ grunt) => {
  /** @type {[string, object][]} */
  const targets = [];
  /** @param {unknown} patterns */
  const list = (patterns) => [patterns].flat(Infinity).filter(Boolean);
  /** @this {any} */
  function task() {
    const options = this.options();
    const sources = this.files.map((/** @type {any} */ files) => files.orig.src);
    targets.push([
      this.target,
      {
        styles: list(options.styles),
        scripts: [options.polyfills, options.vendor, options.helpers, sources].map(list),
        specs: list(options.specs),
        version: options.version,
        unsupported: UNSUPPORTED.filter((name) => options[name]),
      },
    ]);
    const next = grunt.task._queue.find((/** @type {any} */ entry) => entry.task);
    if (next?.task.name !== 'jasmine') observer.report({ kind: 'grunt', targets });
  }
  grunt.registerMultiTask('jasmine', 'Run Jasmine specs headlessly.', task);
};
