// The packages that `server/packages.json` builds into the binary. They are not installed where the type checker looks.

declare module 'cjs-module-lexer';
declare module 'node-inspect-extracted';
declare module 'path-browserify';
declare module 'path-browserify-win32';
declare module 'whatwg-url';
