// Options for a single test that cannot run on some system. The report names it, with the reason.

export const IS_LINUX = process.platform === 'linux';
export const IS_WINDOWS = process.platform === 'win32';

export const onlyOnLinux = (reason) => ({ skip: !IS_LINUX && reason });
/** With no reason, it runs there too. */
export const notOnWindows = (reason) => ({ skip: IS_WINDOWS && reason });
