/* exported __default, __exportAll, __import, __namespace */
// Stands at the top of each module whose `import` and `export` were rewritten as CommonJS.

/** @param {any} module */
function __default(module) {
  return module && module.__esModule ? module.default : module;
}

/**
 * Exports a live binding that a spy can replace. In a cycle of imports it reads as undefined until it is set up.
 * @param {string} name
 * @param {() => unknown} read
 */
function __export(name, read) {
  Object.defineProperty(exports, name, {
    enumerable: true,
    configurable: true,
    get() {
      try {
        return read();
      } catch {
        return undefined;
      }
    },
    set(value) {
      Object.defineProperty(exports, name, { value, writable: true });
    },
  });
}

/**
 * Passes on another module's export, which `spyOn` cannot replace here.
 * @param {string} name
 * @param {() => unknown} read
 */
function __pass(name, read, configurable = true) {
  __export(name, read);
  Object.defineProperty(exports, name, { configurable, set: undefined });
}

/**
 * What `import * as` gives under `esModuleInterop`: of plain CommonJS, a view that cannot be changed or called.
 * @param {any} module
 */
function __namespace(module) {
  if (module && module.__esModule) return module;
  const view = { default: module };
  for (const name of Object.getOwnPropertyNames(module ?? {})) {
    if (name !== 'default') Object.defineProperty(view, name, { enumerable: true, get: () => module[name] });
  }
  return view;
}

/** @param {any} module */
function __exportAll(module) {
  for (const name of Object.keys(module)) {
    if (name !== 'default' && !Object.hasOwn(exports, name)) __pass(name, () => module[name], false);
  }
}

/** @param {string} specifier */
async function __import(specifier) {
  await undefined;
  let module;
  try {
    module = require(specifier);
  } catch (error) {
    const { code } = /** @type {NodeJS.ErrnoException} */ (error);
    if (code === 'ERR_REQUIRE_ESM' || code === 'ERR_REQUIRE_ASYNC_MODULE' || code === 'ERR_PACKAGE_PATH_NOT_EXPORTED')
      return import(specifier);
    throw error;
  }
  return module && module.__esModule
    ? module
    : Object.create(Object(module), { default: { value: module, enumerable: true } });
}
